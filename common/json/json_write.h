/*
 * Writes JSON straight into a buffer. A tree of json-c objects takes about 800 bytes an object,
 * which a page of jobs or a batch's reply cannot afford.
 *
 * `name` is the member's name inside an object, and NULL anywhere else.
 */
#ifndef JSON_JSON_WRITE_H
#define JSON_JSON_WRITE_H

#include <stdbool.h>
#include <stdint.h>

#include "common/base/buffer.h"

/* Zeroed, it is ready. */
struct json_writer {
    struct buffer text;
    bool needs_comma;
};

void json_open_object(struct json_writer *writer, const char *name);
void json_close_object(struct json_writer *writer);
void json_open_array(struct json_writer *writer, const char *name);
void json_close_array(struct json_writer *writer);

/* NULL is written as null, and a byte that is not UTF-8 as U+FFFD. */
void json_put_text(struct json_writer *writer, const char *name, const char *text);
void json_put_int(struct json_writer *writer, const char *name, int64_t value);

/* What is not finite is written as null. */
void json_put_number(struct json_writer *writer, const char *name, double value);
void json_put_bool(struct json_writer *writer, const char *name, bool value);

/* `json` must be one valid JSON value. */
void json_put_raw(struct json_writer *writer, const char *name, const char *json);

/* Starts afresh, keeping the memory. */
void json_writer_clear(struct json_writer *writer);
void json_writer_free(struct json_writer *writer);

#endif
