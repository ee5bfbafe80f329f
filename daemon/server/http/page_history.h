/* The part of the page's state that comes from the database. It runs on the reader's thread. */
#ifndef HTTP_PAGE_HISTORY_H
#define HTTP_PAGE_HISTORY_H

#include "common/json/json_write.h"
#include "daemon/server/http/page_view.h"
#include "daemon/store/reader.h"

struct history_request {
    const struct page_view *view;
    struct words pools; /* whose windows are wanted */
    bool job_is_known;  /* the job to explain was live, and is written already */
    int64_t job_window; /* the window that decided it, or 0 */
};

/* Writes the members that explain a job, if the reader may see it, and notes it in `request`. */
void history_write_job(struct history_request *request, const struct job *job,
                       struct json_writer *writer);

/* Writes members into an open object. */
bool history_write(struct history_request *request, struct reader *reader,
                   struct json_writer *writer, struct error *error);

#endif
