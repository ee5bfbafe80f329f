/* Jobs from the daemon's replies, shown to people. */
#ifndef JOBS_JOB_VIEW_H
#define JOBS_JOB_VIEW_H

#include "client/ctl/display/table.h"
#include "client/ctl/usage/options.h"

/* A line that says from when to when a job, an offer or a tentative plan runs. */
void print_interval(const char *label, const struct admit_value *interval, const char *remark);

/* An option's pools, as "ams-fra,fra-zrh". The caller frees it. */
char *option_pools_text(const struct admit_value *job, int64_t option);

/* As a record of several lines, or as JSON. */
void show_job(const struct invocation *call, const struct admit_value *job);

/* For many jobs: a table to finish with table_finish, which stays empty with --json. */
struct table *job_table_new(void);
void show_job_row(const struct invocation *call, struct table *table,
                  const struct admit_value *job);

#endif
