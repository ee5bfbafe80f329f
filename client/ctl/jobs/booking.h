/* Submitting one job, and what a key that was used before means for it. */
#ifndef JOBS_BOOKING_H
#define JOBS_BOOKING_H

#include "client/ctl/usage/options.h"
#include "common/request/request.h"

/* What `run` adds to a job that does not state it. */
struct additions {
    const char *label; /* NULL for none */
    bool at_once;
};

/* Submits the request as it is, and returns once the job is stored. It prints nothing. */
enum admit_status book_exactly(const struct invocation *call, const struct request *request,
                               struct admit_value **job);

/*
 * Returns the stored job, or NULL after saying what went wrong. A key joins the job that was
 * stated the same way, whether that job came with additions or not.
 */
struct admit_value *book(const struct invocation *call, const struct request *request,
                         struct additions additions);

/* If the job is over, says that its key is spent and since when. */
void tell_if_spent(const struct admit_value *job);

#endif
