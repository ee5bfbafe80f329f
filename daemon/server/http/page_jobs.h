/*
 * The few live jobs that the page shows: those for its tables, and the largest in each plan. They
 * are picked in a walk over all jobs, which may take many turns of the loop. Jobs that change
 * meanwhile can be missed, until the page's next refresh. All calls take the same planner.
 */
#ifndef HTTP_PAGE_JOBS_H
#define HTTP_PAGE_JOBS_H

#include "common/json/json_write.h"
#include "daemon/planner/planner.h"
#include "daemon/server/http/page_view.h"

/* Beyond this many pools, the page shows a table of them and draws only one that is chosen. */
#define PLANS_MAX 6

struct survey;

/* It borrows the view. */
struct survey *survey_new(const struct page_view *view);
void survey_free(struct survey *survey);

/* Asks for the largest jobs of a pool that start before `end`. Plans are numbered from 0. */
void survey_add_plan(struct survey *survey, const char *pool, int64_t end);

/* Looks at a bounded number of jobs. Returns true once it has seen all. */
bool survey_walk_on(struct survey *survey, const struct planner *planner);

/* These write members into an open object. */
void survey_write_tables(const struct survey *survey, const struct planner *planner,
                         struct json_writer *writer);
void survey_write_plan(const struct survey *survey, size_t plan, const struct planner *planner,
                       struct json_writer *writer);

/* A whole object, of bounded size, for a row of a table. */
void write_job_row(struct json_writer *writer, const struct job *job);

#endif
