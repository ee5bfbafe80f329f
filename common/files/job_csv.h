#ifndef FILES_JOB_CSV_H
#define FILES_JOB_CSV_H

#include "common/files/job_reading.h"

/* `text` is decoded and NUL-terminated. */
bool job_csv_read(struct job_reading *reading, const char *text);

#endif
