/*
 * Turns JSON text into json-c's objects. json-c's own parser would change what it reads: it turns
 * some surrogate pairs into U+FFFD, saturates large integers, and lets a repeated name win.
 */
#ifndef JSON_JSON_TREE_H
#define JSON_JSON_TREE_H

#include <json-c/json.h>

#include "common/json/json_scan.h"

/* Reusable, by one thread at a time. */
struct json_parser;

struct json_parser *json_parser_new(void);
void json_parser_free(struct json_parser *parser);

/*
 * Parses text that holds exactly one value, with no name twice in an object. The caller releases
 * `*value` with json_object_put; it is NULL for JSON's null. A number that is no 64-bit integer
 * becomes a double that keeps its text.
 */
bool json_parse(struct json_parser *parser, const char *text, size_t size,
                const struct json_limits *limits, json_object **value, struct error *error);

/*
 * The same for the next value of a text that has passed json_scan and is NUL-terminated. Commas
 * before the value are skipped, so this can step through an array. `*at` moves past the value even
 * if a name is repeated, which is the only failure.
 */
bool json_parse_next(struct json_parser *parser, const char **at, json_object **value,
                     struct error *error);

#endif
