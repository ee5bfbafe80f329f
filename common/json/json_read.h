/* Strict parsing on top of json-c, and typed access that never converts or saturates silently. */
#ifndef JSON_JSON_READ_H
#define JSON_JSON_READ_H

#include <json-c/json.h>

#include "common/json/json_scan.h"
#include "common/text/when.h"

/* Reusable, by one thread at a time. */
struct json_parser;

struct json_parser *json_parser_new(void);
void json_parser_free(struct json_parser *parser);

/*
 * Parses text that holds exactly one value, with no name twice in an object. The caller releases
 * `*value` with json_object_put; it is NULL for JSON's null.
 */
bool json_parse(struct json_parser *parser, const char *text, size_t size,
                const struct json_limits *limits, json_object **value, struct error *error);

/* NULL if the member is missing or null, or if `object` is no object. */
json_object *json_member(json_object *object, const char *name);

/* The first member that is in neither NULL-ended list, or NULL. Either list may be NULL. */
const char *json_unknown_member(json_object *object, const char *const *known,
                                const char *const *also_known);
bool json_check_members(json_object *object, const char *const *known,
                        const char *const *also_known, struct error *error);

/* These take a number or text. A duration is in microseconds, and more than 0. */
bool json_as_amount(json_object *value, int64_t least, int64_t *amount, struct error *error);
bool json_as_duration(json_object *value, int64_t *micros, struct error *error);

/* These leave the output as it is if the member is missing or null. An error names the member. */
bool json_get_text(json_object *object, const char *name, const char **text, struct error *error);
bool json_get_bool(json_object *object, const char *name, bool *value, struct error *error);
bool json_get_int(json_object *object, const char *name, int64_t least, int64_t most,
                  int64_t *value, struct error *error);
bool json_get_amount(json_object *object, const char *name, int64_t least, int64_t *amount,
                     struct error *error);
bool json_get_weight(json_object *object, const char *name, double *weight, struct error *error);
bool json_get_when(json_object *object, const char *name, struct when *when, struct error *error);

#endif
