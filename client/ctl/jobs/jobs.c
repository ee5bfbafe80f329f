/* The commands that act on single jobs. */
#include <inttypes.h>
#include <string.h>

#include "client/ctl/commands.h"
#include "client/ctl/display/format.h"
#include "client/ctl/jobs/booking.h"
#include "client/ctl/jobs/job_arguments.h"
#include "client/ctl/jobs/job_reply.h"
#include "client/ctl/jobs/job_view.h"
#include "client/ctl/jobs/submit_file.h"
#include "client/ctl/remote/remote.h"
#include "client/ctl/series/series.h"
#include "client/ctl/series/submit_series.h"

/* Frees the job, which is NULL after a failure, and returns the exit status. */
static int show_answer(const struct invocation *call, struct admit_value *job)
{
    int status = job_status(job);
    if (job)
        show_job(call, job);
    admit_value_free(job);
    return status;
}

/* Replaces a live job with itself once it is ready, running or over; with NULL after a failure. */
static struct admit_value *await_ready(const struct invocation *call, struct admit_value *job)
{
    if (!job_is_live(job))
        return job;
    int64_t number = admit_int(job, "job");
    admit_value_free(job);
    remote_outlast_restarts(call);
    if (!remote_check(call, admit_wait_ready(call->client, number, call->wait_ms, &job)))
        complain("job %" PRId64 " stands; 'admitctl get %" PRId64 "' shows it", number, number);
    return job;
}

static struct admit_value *await_running(const struct invocation *call, struct admit_value *job)
{
    while (text_is(job = await_ready(call, job), "state", "admitted")) {
        struct admit_value *started = NULL;
        enum admit_status status = admit_start(call->client, admit_int(job, "job"), &started);
        if (status == ADMIT_OK ||
            (!remote_refused_as(call, "does_not_fit") && !remote_refused_as(call, "wrong_state"))) {
            remote_check(call, status);
            admit_value_free(job);
            return started;
        }
    }
    return job;
}

static void check_submit_options(const struct invocation *call)
{
    const char *const *options = call->options;
    if (!options[OPT_FILE] && (options[OPT_ORIGIN] || options[OPT_IGNORE_COLUMNS]))
        usage_error(call, "--origin and --ignore-columns go with --file");
    if (options[OPT_FOR] && !options[OPT_EVERY])
        usage_error(call, "--for goes with --every");
    if (options[OPT_FILE] && options[OPT_EVERY])
        usage_error(call, "give --file or --every, not both");
    if (options[OPT_WAIT] && strcmp(options[OPT_WAIT], "running") != 0)
        usage_error(call,
                    "--wait takes only \"running\"; without it, submit waits for the decision");
    if (options[OPT_WAIT] && (options[OPT_FILE] || options[OPT_EVERY] || options[OPT_NO_WAIT]))
        usage_error(call, "--wait cannot go with --file, --every or --no-wait");
}

/* Storing and waiting are separate calls, since waiting can be repeated even without a key. */
int command_submit(const struct invocation *call)
{
    check_submit_options(call);
    if (call->options[OPT_FILE])
        return submit_file(call);
    if (call->options[OPT_EVERY])
        return submit_series(call);
    struct request request = job_from_arguments(call);
    struct admit_value *job = book(call, &request, (struct additions){0});
    request_free(&request);
    if (call->options[OPT_WAIT])
        return show_answer(call, await_running(call, job));
    return show_answer(call, call->options[OPT_NO_WAIT] ? job : remote_await(call, job));
}

int command_quote(const struct invocation *call)
{
    struct request request = job_from_arguments(call);
    struct json_writer params = params_begin();
    request_write(&params, &request);
    request_free(&request);
    return show_answer(call, remote_call(call, "quote", &params));
}

int command_modify(const struct invocation *call)
{
    const char *word = job_word(call);
    struct request changes = job_fields(call, word ? 1 : 0);
    struct json_writer params = params_begin();
    params_add_job(&params, call, word);
    size_t named = params.text.length;
    request_write(&params, &changes);
    request_free(&changes);
    if (params.text.length == named) {
        json_writer_free(&params);
        usage_error(call, "say what to change: new stages, or an option such as --deadline");
    }
    return show_answer(call, remote_call(call, "modify", &params));
}

/* Shows the reply to a method, and returns the exit status. It frees the job, which may be NULL. */
typedef int reply_handler(const struct invocation *call, struct admit_value *job);

static int show_reply(const struct invocation *call, struct admit_value *job)
{
    int status = job ? STATUS_DONE : STATUS_FAILED;
    show_answer(call, job);
    return status;
}

static int show_when_decided(const struct invocation *call, struct admit_value *job)
{
    return show_answer(call, remote_await(call, job));
}

static int show_when_ready(const struct invocation *call, struct admit_value *job)
{
    return show_answer(call, await_ready(call, job));
}

/* `word` is NULL if --key names the job. */
static struct admit_value *call_on_job(const struct invocation *call, const char *method,
                                       const char *word)
{
    struct json_writer params = params_begin();
    params_add_job(&params, call, word);
    struct admit_value *job = remote_call(call, method, &params);
    if (!job && remote_refused_as(call, "not_found"))
        series_suggest(call, word ? word : call->options[OPT_KEY]);
    return job;
}

static int act_on_jobs(const struct invocation *call, const char *method, reply_handler *handle)
{
    int status = job_word(call) ? STATUS_DONE : handle(call, call_on_job(call, method, NULL));
    for (size_t i = 0; i < call->word_count; i++)
        status = worse_status(status, handle(call, call_on_job(call, method, call->words[i])));
    return status;
}

int command_get(const struct invocation *call)
{
    return act_on_jobs(call, "get", show_reply);
}

int command_wait(const struct invocation *call)
{
    const char *until = call->options[OPT_WAIT_UNTIL];
    bool ready = until && strcmp(until, "ready") == 0;
    if (until && !ready && strcmp(until, "decided") != 0)
        usage_error(call, "--until is decided or ready");
    return act_on_jobs(call, "get", ready ? show_when_ready : show_when_decided);
}

int command_start(const struct invocation *call)
{
    return act_on_jobs(call, "start", show_reply);
}

/* The exit status tells a script that its job has been given up. */
int command_keepalive(const struct invocation *call)
{
    return act_on_jobs(call, "keepalive", show_answer);
}

int command_finish(const struct invocation *call)
{
    return act_on_jobs(call, "finish", show_reply);
}

static bool cancel_live_jobs(const struct invocation *call, const struct series *series)
{
    struct table *table = job_table_new();
    bool going = true;
    for (size_t i = 0; going && i < series->count; i++) {
        struct admit_value *job = NULL;
        if (job_is_live(series->jobs[i]))
            going = remote_check(
                call, admit_cancel(call->client, admit_int(series->jobs[i], "job"), &job));
        if (job)
            show_job_row(call, table, job);
        admit_value_free(job);
    }
    table_finish(table, going && !call->options[OPT_JSON] ? "All its jobs are over." : NULL);
    return going;
}

int command_cancel(const struct invocation *call)
{
    const char *name = call->options[OPT_SERIES];
    if (!name)
        return act_on_jobs(call, "cancel", show_reply);
    if (call->word_count || call->options[OPT_KEY])
        usage_error(call, "give --series or jobs, not both");
    struct series series;
    bool fetched = series_fetch(call, name, &series);
    if (fetched && !series.count)
        complain("there is no series \"%s\" [not_found]", name);
    bool done = fetched && series.count && cancel_live_jobs(call, &series);
    series_free(&series);
    return done ? STATUS_DONE : STATUS_FAILED;
}
