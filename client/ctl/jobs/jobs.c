/* The commands that act on single jobs. */
#include "client/ctl/commands.h"
#include "client/ctl/jobs/job_arguments.h"
#include "client/ctl/jobs/job_view.h"
#include "client/ctl/jobs/submit_file.h"
#include "client/ctl/remote/remote.h"

static struct json_writer new_job_params(const struct invocation *call)
{
    struct request request = job_from_arguments(call);
    struct json_writer params = params_begin();
    request_write(&params, &request);
    request_free(&request);
    return params;
}

/* Frees the job, which is NULL after a failure, and returns the exit status. */
static int show_answer(const struct invocation *call, struct admit_value *job)
{
    int status = job_status(job);
    if (job)
        show_job(call, job);
    admit_value_free(job);
    return status;
}

/* Storing and waiting are two calls, since the second can be repeated even without a key. */
int command_submit(const struct invocation *call)
{
    if (call->options[OPT_FILE])
        return submit_file(call);
    if (call->options[OPT_ORIGIN])
        usage_error(call, "--origin goes with --file");
    struct json_writer params = new_job_params(call);
    json_put_bool(&params, "wait", false);
    struct admit_value *job = remote_call(call, "submit", &params);
    return show_answer(call, call->options[OPT_NO_WAIT] ? job : remote_await(call, job));
}

int command_quote(const struct invocation *call)
{
    struct json_writer params = new_job_params(call);
    return show_answer(call, remote_call(call, "quote", &params));
}

int command_modify(const struct invocation *call)
{
    const char *word = job_word(call);
    struct request changes = job_terms(call, word ? 1 : 0);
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

static int act_on_job(const struct invocation *call, const char *method, const char *word,
                      bool waits)
{
    struct json_writer params = params_begin();
    params_add_job(&params, call, word);
    struct admit_value *job = remote_call(call, method, &params);
    if (waits)
        return show_answer(call, remote_await(call, job));
    int status = job ? STATUS_DONE : STATUS_FAILED;
    show_answer(call, job);
    return status;
}

static int act_on_jobs(const struct invocation *call, const char *method, bool waits)
{
    int status = job_word(call) ? STATUS_DONE : act_on_job(call, method, NULL, waits);
    for (size_t i = 0; i < call->word_count; i++)
        status = worse_status(status, act_on_job(call, method, call->words[i], waits));
    return status;
}

int command_get(const struct invocation *call)
{
    return act_on_jobs(call, "get", false);
}

int command_wait(const struct invocation *call)
{
    return act_on_jobs(call, "get", true);
}

int command_cancel(const struct invocation *call)
{
    return act_on_jobs(call, "cancel", false);
}

int command_finish(const struct invocation *call)
{
    return act_on_jobs(call, "finish", false);
}
