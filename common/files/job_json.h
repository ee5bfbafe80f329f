#ifndef FILES_JOB_JSON_H
#define FILES_JOB_JSON_H

#include "common/files/job_reading.h"

/* `text` is decoded and NUL-terminated. */
bool job_json_read(struct job_reading *reading, const char *text, size_t size);

#endif
