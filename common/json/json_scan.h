/*
 * Checks text against RFC 8259 without allocating. json-c's strict mode lets through NaN, "1.",
 * "-01", single quotes, raw tabs, NULs and bad UTF-8, and it allocates before it counts.
 */
#ifndef JSON_JSON_SCAN_H
#define JSON_JSON_SCAN_H

#include <stddef.h>

#include "common/base/error.h"

#define JSON_DEPTH_MAX 64

/* An object counts as this many values, being that much larger in memory. */
#define JSON_OBJECT_COST 4

struct json_limits {
    size_t depth;  /* at most JSON_DEPTH_MAX */
    size_t values; /* 0 for no limit */
};

struct json_extent {
    size_t end;   /* just past the value; after a failure, where the fault is */
    size_t items; /* directly inside it, if it is an array or an object */
};

/* Scans one value, after any white space. Fails with ERROR_PARSE or ERROR_TOO_LARGE. */
bool json_scan(const char *text, size_t size, const struct json_limits *limits,
               struct json_extent *extent, struct error *error);

/* The same for a text that must hold nothing else. The error says at which byte the fault is. */
bool json_scan_whole(const char *text, size_t size, const struct json_limits *limits,
                     struct json_extent *extent, struct error *error);

/* True for printable ASCII that needs no escape inside a string. */
static inline bool json_is_plain(char byte)
{
    return byte >= ' ' && byte <= '~' && byte != '"' && byte != '\\';
}

/* The number of JSON white space characters at the start. */
size_t json_space(const char *text, size_t size);

#endif
