/* Text files in the encodings that editors and spreadsheets save, turned into plain UTF-8. */
#ifndef TEXT_TEXT_FILE_H
#define TEXT_TEXT_FILE_H

#include "common/base/buffer.h"
#include "common/base/error.h"

/* Appends a file's bytes as they are; "-" is standard input. The error names the file. */
bool file_read_bytes(const char *path, struct buffer *bytes, struct error *error);

/*
 * Appends `bytes` as UTF-8 with no byte-order mark and no NUL, each line ended by a bare newline.
 * Takes UTF-8, UTF-16 and UTF-32. Anything else is an error that gives `name` and the line.
 */
bool text_decode(const char *name, const char *bytes, size_t size, struct buffer *text,
                 struct error *error);

/* What to call a path in a message. */
const char *file_display_name(const char *path);

/* The number of bytes in the white space character at the start, or 0 if there is none. */
size_t text_space_at(const char *text);

/* The first character that is no white space. */
const char *text_skip_spaces(const char *text);

/* Cuts white space off the end, and returns the first character that is none. */
char *text_trim(char *text);

#endif
