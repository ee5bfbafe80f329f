/* What one reader of the page asks to see, and which jobs that covers. */
#ifndef HTTP_PAGE_VIEW_H
#define HTTP_PAGE_VIEW_H

#include "daemon/planner/jobs/job.h"
#include "daemon/server/rpc/access.h"

/* 0 or an empty text means that the reader made no choice. */
struct page_view {
    struct identity identity;
    int64_t span; /* of the plans, in seconds */
    int64_t job;  /* to explain */
    char pool[NAME_SIZE];
    char search[256];
};

/* Reads a query such as "span=600&search=nightly+backup". Unknown names are ignored. */
bool page_view_parse(const char *query, struct page_view *view, struct error *error);

/* Whether the reader may see the job, and it is in the chosen pool and matches the search. */
bool page_view_covers(const struct page_view *view, const struct job *job);

#endif
