/* Rows of CSV that would make a valid job, but most likely not the one that was meant. */
#ifndef FILES_MISREADS_H
#define FILES_MISREADS_H

#include "common/files/job_file.h"
#include "common/text/csv.h"
#include "common/text/numerals.h"

/* `column` is the name of the cell at `index`. An error names it. */
bool misreads_check_cell(const char *column, const struct csv_reader *row, size_t index,
                         struct decimal_marks marks, struct error *error);

/* Fails if the row, whose job has just been added, ends the file with a total of the others. */
bool misreads_check_total(const struct csv_reader *row, const struct job_file *file,
                          struct error *error);

#endif
