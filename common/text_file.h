/* Text files in the encodings that editors and spreadsheets save, turned into plain UTF-8. */
#ifndef COMMON_TEXT_FILE_H
#define COMMON_TEXT_FILE_H

#include "common/buffer.h"
#include "common/error.h"

/* Appends a file's bytes as they are; "-" is standard input. The error names the file. */
bool file_read_bytes(const char *path, struct buffer *bytes, struct error *error);

/*
 * Appends `bytes` as UTF-8 with no byte-order mark and no NUL, each line ended by a bare newline.
 * Takes UTF-8, UTF-16 and UTF-32. Anything else is an error that gives `name` and the line.
 */
bool text_decode(const char *name, const char *bytes, size_t size, struct buffer *text,
                 struct error *error);

#endif
