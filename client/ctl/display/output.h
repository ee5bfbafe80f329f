/* Everything that admitctl prints. A failed write is remembered until output_flush reports it. */
#ifndef DISPLAY_OUTPUT_H
#define DISPLAY_OUTPUT_H

#include <stdarg.h>
#include <stdbool.h>

#include "client/lib/admit.h"
#include "common/json/json_write.h"

/* ANSI codes. */
enum colour {
    PLAIN = 0,
    BOLD = 1,
    DIM = 2,
    RED = 31,
    GREEN = 32,
    YELLOW = 33,
    CYAN = 36,
};

/* For text that no user wrote. */
__attribute__((format(printf, 1, 2))) void print(const char *format, ...);

/* Part of a line, with whatever could command a terminal replaced. Coloured on a terminal only. */
__attribute__((format(printf, 2, 3))) void print_safely(enum colour colour, const char *format,
                                                        ...);

/* Ends a line that has `indent` columns so far, made safe and broken between words if too long. */
void print_wrapped(size_t indent, const char *text);

/* An indented line of a record: a label and its value. */
__attribute__((format(printf, 2, 3))) void print_field(const char *label, const char *format, ...);
void print_json(const struct admit_value *value);

/* Closes an object that is open, prints it as a line, and frees the writer. */
void print_object(struct json_writer *object);

/* "null" for NULL. Valid as long as admit_json says. */
const char *json_of(const struct admit_value *value);

/* A line on standard error, made safe likewise. */
__attribute__((format(printf, 1, 2))) void complain(const char *format, ...);
__attribute__((format(printf, 1, 0))) void complain_list(const char *format, va_list list);

/* False if any write has failed, which it says once. */
bool output_flush(void);

size_t text_columns(const char *text);
size_t terminal_columns(void);

/* The terminal's width; no limit for a file or a pipe, so that scripts see whole lines. */
size_t line_limit(void);
bool terminal_has_unicode(void);

#endif
