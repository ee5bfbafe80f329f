/* What Slurm's sacct prints with --parsable or --parsable2, also after a spreadsheet has saved it.
 */
#ifndef INPUT_SACCT_H
#define INPUT_SACCT_H

#include "daemon/sim/input/log.h"

bool sacct_recognise(const char *text);

/* The times in the log count from its first submission. `name` stands for the file in errors. */
bool sacct_read(const char *name, const char *text, struct log *log, struct error *error);

#endif
