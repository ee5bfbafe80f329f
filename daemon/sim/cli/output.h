/* What admitsim's commands write: errors, files and progress. */
#ifndef CLI_OUTPUT_H
#define CLI_OUTPUT_H

#include "common/base/buffer.h"
#include "common/base/error.h"

/* Prints the error, and returns the exit status for a failure. */
int output_error(const struct error *error);
void output_warning(const char *text);

/* Flushes standard output, and returns the exit status: a failure if any write to it failed. */
int output_finish(void);

/* "-" is standard output. */
bool output_file(const char *path, const struct buffer *text, struct error *error);

/* Redraws one line on standard error, if that is a terminal; erases it once done reaches total. */
void output_progress(const char *label, double done, double total);

#endif
