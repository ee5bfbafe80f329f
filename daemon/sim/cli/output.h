/* What admitsim's commands write: errors, files, decisions and progress. */
#ifndef CLI_OUTPUT_H
#define CLI_OUTPUT_H

#include "common/base/error.h"
#include "common/json/json_write.h"
#include "daemon/solver/solver.h"

/* Prints the error, and returns the exit status for a failure. */
int output_error(const struct error *error);

/* Flushes standard output, and returns the exit status: a failure if any write to it failed. */
int output_finish(void);

/* "-" is standard output. */
bool output_file(const char *path, const struct buffer *text, struct error *error);

/* Writes key, state and, if admitted, start, end and any poured stages into an open object. */
void output_decision(struct json_writer *writer, const char *key, const struct solver_job *job,
                     const struct placement *placement);

/* Redraws one line on standard error, if that is a terminal; erases it once done reaches total. */
void output_progress(const char *label, double done, double total);

#endif
