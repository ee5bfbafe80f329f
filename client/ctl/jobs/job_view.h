/* Jobs from the daemon's replies, shown to people. */
#ifndef JOBS_JOB_VIEW_H
#define JOBS_JOB_VIEW_H

#include "client/ctl/display/table.h"
#include "client/ctl/usage/options.h"

/* The caller frees them. */
struct stages job_stages(const struct admit_value *job);

/* "10m:90 20m:60" or "40T at up to 10G", cut short after `most` stages. The caller frees it. */
char *job_shape_text(const struct admit_value *job, size_t most);

/* "job 17 (backup): admitted", as a line. */
void print_job_title(const struct admit_value *job);

/* A line that says from when to when a job, an offer or a tentative plan runs. */
void print_interval(const char *label, const struct admit_value *interval, const char *remark);

/* As a record of several lines, or as JSON. */
void show_job(const struct invocation *call, const struct admit_value *job);

/* For many jobs: a table to finish with table_finish, which stays empty with --json. */
struct table *job_table_new(void);
void show_job_row(const struct invocation *call, struct table *table,
                  const struct admit_value *job);

/* The exit status that an answer stands for. */
int job_status(const struct admit_value *job);

/* Of two exit statuses: a failure outweighs a rejection. */
int worse_status(int a, int b);

#endif
