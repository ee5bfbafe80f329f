/* A job to and from its row. */
#ifndef STORE_JOB_ROW_H
#define STORE_JOB_ROW_H

#include "daemon/planner/jobs/job.h"
#include "daemon/store/sql.h"
#include "daemon/store/texts.h"

/* The parts of a job's row that a change can have touched. */
unsigned job_parts_changed(const struct job *job, enum change change);

/* Sets those parts of the row, with copies of the job's texts. */
void job_row_fill(struct job_row *row, unsigned parts, const struct job *job, struct texts *texts);

/* The names of job_pools, parted by spaces. */
const char *job_pools_text(const struct job *job, struct texts *texts);

/* Reads the columns of job_table. A job that cannot be right fails the connection as damage. */
struct job job_row_read(struct sql *sql);

#endif
