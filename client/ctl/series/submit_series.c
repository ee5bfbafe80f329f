#include "client/ctl/series/submit_series.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "client/ctl/display/format.h"
#include "client/ctl/display/table.h"
#include "client/ctl/jobs/booking.h"
#include "client/ctl/jobs/job_arguments.h"
#include "client/ctl/jobs/job_reply.h"
#include "client/ctl/remote/daemon.h"
#include "client/ctl/remote/remote.h"
#include "client/ctl/series/calendar.h"
#include "client/ctl/series/series.h"
#include "client/lib/value.h"
#include "common/base/alloc.h"
#include "common/text/units.h"

struct date {
    struct occurrence occurrence;
    struct admit_value *job;
    bool is_new;
    bool differs; /* its job was booked with another request */
};

struct dates {
    struct date *items;
    size_t count;
    size_t too_far; /* how many more lie past the horizon */
};

static int64_t horizon_end(const struct invocation *call, const struct request *request)
{
    const struct admit_value *pools = admit_member(daemon_status(call), "pools");
    int64_t horizon = TIME_MAX;
    for (size_t i = 0; i < admit_count(pools); i++)
        if (request_may_use(request, admit_item(pools, i)))
            horizon = min64(horizon, admit_int(admit_item(pools, i), "horizon"));
    return daemon_now_ms() / 1000 + horizon;
}

/* The daemon would cut an interval short at the horizon, so such a date is left for later. */
static struct dates dates_to_book(const struct calendar *calendar, int64_t horizon)
{
    struct dates dates = {
        .items = xcalloc((size_t)(calendar->end_day - calendar->first_day), sizeof *dates.items)};
    for (int64_t day = calendar->first_day; day < calendar->end_day; day++) {
        struct occurrence occurrence = calendar_occurrence(calendar, day);
        if (!calendar_includes(calendar, day) || occurrence.deadline * 1000 <= daemon_now_ms())
            continue;
        if (occurrence.deadline > horizon)
            dates.too_far++;
        else
            dates.items[dates.count++].occurrence = occurrence;
    }
    return dates;
}

/* The number of the latest try at a date, and in `*job` its job; 0 and NULL if there was none. */
static size_t latest_try(const struct series *series, const char *date,
                         const struct admit_value **job)
{
    *job = NULL;
    for (size_t tries = 0;; tries++) {
        char *key = series_key(series->name, date, tries + 1);
        const struct admit_value *found = series_find(series, key);
        free(key);
        if (!found)
            return tries;
        *job = found;
    }
}

static bool would_be_admitted(const struct invocation *call, const struct request *request)
{
    struct admit_value *quote = NULL;
    struct json_writer params = params_begin();
    request_write(&params, request);
    remote_try(call, "quote", &params, &quote);
    bool admitted = job_is_live(quote);
    admit_value_free(quote);
    return admitted;
}

static enum admit_status book_try(const struct invocation *call, struct request request,
                                  struct date *date, size_t try)
{
    admit_value_free(date->job);
    request.key = series_key(call->options[OPT_KEY], date->occurrence.date, try);
    enum admit_status status = book_exactly(call, &request, &date->job);
    free(request.key);
    return status;
}

/*
 * A date whose job never ran gets a new try if it was refused and would fit now, or if the request
 * has changed. One that was cancelled is otherwise left so, or a timer would undo the cancelling.
 */
static bool book_date(const struct invocation *call, const struct series *series,
                      struct request request, struct date *date)
{
    const struct admit_value *earlier = NULL;
    size_t tries = latest_try(series, date->occurrence.date, &earlier);
    request.key = NULL;
    request.release = (struct when){WHEN_ABSOLUTE, date->occurrence.release * MICROS};
    request.deadline = (struct when){WHEN_ABSOLUTE, date->occurrence.deadline * MICROS};
    date->is_new = !earlier;
    if (earlier) {
        enum admit_status status = book_try(call, request, date, tries);
        date->differs = status == ADMIT_REFUSED && remote_refused_as(call, "key_conflict");
        if (date->differs)
            date->job = value_keep(earlier);
        else if (!remote_check(call, status))
            return false;
        bool never_ran =
            !job_is_live(date->job) && admit_int(date->job, "end") <= admit_int(date->job, "start");
        date->is_new = never_ran && (date->differs || (job_status(date->job) == STATUS_REJECTED &&
                                                       would_be_admitted(call, &request)));
    }
    date->differs &= !date->is_new && job_is_live(date->job);
    return !date->is_new || remote_check(call, book_try(call, request, date, tries + 1));
}

/* No date waits for its answer before all are stored, so that they are planned together. */
static bool book_dates(const struct invocation *call, const struct request *request,
                       struct dates *dates)
{
    struct series series;
    bool going = series_fetch(call, call->options[OPT_KEY], &series);
    for (size_t i = 0; going && i < dates->count; i++)
        going = book_date(call, &series, *request, &dates->items[i]);
    series_free(&series);
    for (size_t i = 0; going && !call->options[OPT_NO_WAIT] && i < dates->count; i++)
        going = (dates->items[i].job = remote_await(call, dates->items[i].job)) != NULL;
    return going;
}

static void add_row(struct table *table, const struct date *date)
{
    const struct admit_value *job = date->job;
    table_add(table, PLAIN, "%s %s", format_local(date->occurrence.release, "%a").text,
              date->occurrence.date);
    table_add(table, PLAIN, "%" PRId64, admit_int(job, "job"));
    table_add(table, state_colour(text_of(job, "state")), "%s", text_of(job, "state"));
    if (admit_member(job, "reason") || !admit_member(job, "start"))
        table_add(table, PLAIN, "%s", text_of(job, "reason"));
    else
        table_add(table, PLAIN, "%s", format_time(admit_int(job, "start")).text);
    table_add(table, PLAIN, "%s", date->is_new ? "new" : "earlier");
}

static void print_refusal(const struct date *date)
{
    char *text = xformat("%s is %s: %s", date->occurrence.date, text_of(date->job, "state"),
                         format_message(text_of(date->job, "message")).text);
    print_wrapped(0, text);
    free(text);
}

static void print_dates(const struct dates *dates)
{
    static const char *const titles[] = {"DATE", ">JOB", "STATE", "START OR REASON", "ASKED", NULL};
    struct table *table = table_new(titles);
    size_t added = 0;
    size_t refused = 0;
    for (size_t i = 0; i < dates->count; i++)
        if (dates->items[i].job)
            add_row(table, &dates->items[i]);
    table_finish(table, NULL);
    for (const struct date *date = dates->items; date < dates->items + dates->count; date++) {
        bool is_refused = job_status(date->job) == STATUS_REJECTED;
        if (is_refused)
            print_refusal(date);
        refused += is_refused;
        added += date->job && date->is_new && !is_refused;
    }
    print("%zu date%s: %zu added, %zu refused\n", dates->count, dates->count == 1 ? "" : "s", added,
          refused);
}

static int show_dates(const struct invocation *call, const struct dates *dates)
{
    const char *name = call->options[OPT_KEY];
    int status = STATUS_DONE;
    size_t differing = 0;
    size_t cancelled = 0;
    for (const struct date *date = dates->items; date < dates->items + dates->count; date++) {
        if (date->job && call->options[OPT_JSON])
            print_json(date->job);
        if (job_status(date->job) == STATUS_REJECTED)
            status = STATUS_REJECTED;
        differing += date->differs;
        cancelled += text_is(date->job, "state", "cancelled");
    }
    if (!call->options[OPT_JSON])
        print_dates(dates);
    if (dates->too_far)
        complain("%zu more lie past the pool's horizon; the same command books them once they are "
                 "nearer",
                 dates->too_far);
    if (cancelled)
        complain("the %zu cancelled stay so, since their keys are spent; a new --key books them",
                 cancelled);
    if (differing)
        complain("%zu were booked with another request and stay as they are; to replace them, "
                 "first run 'admitctl cancel --series %s' [key_conflict]",
                 differing, name);
    return differing ? STATUS_FAILED : status;
}

int submit_series(const struct invocation *call)
{
    const char *name = call->options[OPT_KEY];
    if (!name)
        usage_error(call, "--every needs --key, which names the series");
    if (strlen(name) > KEY_MAX_BYTES - SERIES_SUFFIX_BYTES)
        usage_error(call, "the key of a series has at most %d bytes",
                    KEY_MAX_BYTES - SERIES_SUFFIX_BYTES);
    struct calendar calendar = calendar_from_options(call);
    struct request request = job_without_interval(call);
    struct dates dates = dates_to_book(&calendar, horizon_end(call, &request));
    bool booked = book_dates(call, &request, &dates);
    int status = booked || dates.items[0].job ? show_dates(call, &dates) : STATUS_FAILED;
    for (size_t i = 0; i < dates.count; i++)
        admit_value_free(dates.items[i].job);
    free(dates.items);
    request_free(&request);
    return booked ? status : STATUS_FAILED;
}
