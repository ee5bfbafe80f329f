/*
 * A spreadsheet may save a date as days since 1899, such as 46389.9166. In a file that counts
 * seconds from 0 that is a possible time too, so only the whole file can tell which is meant.
 */
#ifndef FILES_DAY_NUMBERS_H
#define FILES_DAY_NUMBERS_H

#include "common/files/job_file.h"

/* Fails if the file's times are such numbers, and gives the line of one. */
bool day_numbers_refuse(const struct job_file *file, size_t *line, struct error *error);

#endif
