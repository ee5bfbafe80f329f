#include "client/ctl/jobs/booking.h"

#include <inttypes.h>

#include "client/ctl/display/format.h"
#include "client/ctl/jobs/job_reply.h"
#include "client/ctl/remote/remote.h"

enum admit_status book_exactly(const struct invocation *call, const struct request *request,
                               struct admit_value **job)
{
    struct json_writer params = params_begin();
    request_write(&params, request);
    json_put_bool(&params, "wait", false);
    return remote_try(call, "submit", &params, job);
}

/* After a signal, a job that may have been stored must be known, so that it can be cancelled. */
static enum admit_status book_with(const struct invocation *call, const struct request *request,
                                   struct additions additions, struct admit_value **job)
{
    struct request whole = *request; /* borrows all that it points to */
    if (!whole.label)
        whole.label = (char *)additions.label;
    if (additions.at_once && whole.decide_by.kind == WHEN_UNSET)
        whole.decide_by.kind = WHEN_AT_ONCE;
    enum admit_status status = book_exactly(call, &whole, job);
    return status == ADMIT_INTERRUPTED && whole.key ? book_exactly(call, &whole, job) : status;
}

static bool is_conflict(const struct invocation *call, enum admit_status status)
{
    return status == ADMIT_REFUSED && remote_refused_as(call, "key_conflict");
}

/*
 * The daemon compares whole requests, additions included, and does not show them as they were sent.
 * So each form that the first request may have had is tried. None of them can make a new job.
 */
static enum admit_status join(const struct invocation *call, const struct request *request,
                              const struct admit_value *holder, struct admit_value **job)
{
    const char *label = admit_text(holder, "label");
    enum admit_status status = book_with(call, request, (struct additions){0}, job);
    if (is_conflict(call, status) && label)
        status = book_with(call, request, (struct additions){label, true}, job);
    if (is_conflict(call, status) && label)
        status = book_with(call, request, (struct additions){label, false}, job);
    return status;
}

/* Leaves `*holder` NULL if the key is free. A refusal is left for the submit to report. */
static enum admit_status find_holder(const struct invocation *call, const char *key,
                                     struct admit_value **holder)
{
    struct json_writer params = params_begin();
    json_put_text(&params, "key", key);
    enum admit_status status = remote_try(call, "get", &params, holder);
    return status == ADMIT_REFUSED && !remote_refused_as(call, "not_leader") ? ADMIT_OK : status;
}

struct admit_value *book(const struct invocation *call, const struct request *request,
                         struct additions additions)
{
    const char *key = call->options[OPT_KEY];
    struct admit_value *holder = NULL;
    struct admit_value *job = NULL;
    enum admit_status status = key ? find_holder(call, key, &holder) : ADMIT_OK;
    if (status == ADMIT_OK)
        status = book_with(call, request, additions, &job);
    if (key && is_conflict(call, status)) {
        status = holder ? ADMIT_OK : find_holder(call, key, &holder);
        if (status == ADMIT_OK)
            status = join(call, request, holder, &job);
    }
    remote_check(call, status);
    if (holder)
        tell_if_spent(holder);
    admit_value_free(holder);
    return job;
}

void tell_if_spent(const struct admit_value *job)
{
    if (job_is_live(job) || !admit_text(job, "key"))
        return;
    int64_t closed = job_closed(job);
    complain("the key \"%s\" is spent: job %" PRId64 " has been %s%s%s; a new job needs a new key",
             text_of(job, "key"), admit_int(job, "job"), text_of(job, "state"),
             closed ? " since " : "", closed ? format_moment(closed).text : "");
}
