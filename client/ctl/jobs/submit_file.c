#include "client/ctl/jobs/submit_file.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client/ctl/display/format.h"
#include "client/ctl/jobs/booking.h"
#include "client/ctl/jobs/job_reply.h"
#include "client/ctl/jobs/job_view.h"
#include "client/ctl/jobs/load_jobs.h"
#include "client/ctl/remote/pieces.h"
#include "client/ctl/remote/remote.h"
#include "common/base/alloc.h"
#include "common/text/text_file.h"

enum {
    ERRORS_SHOWN = 10,
    ANSWERS_AT_ONCE = 1000,
    STAGES_AT_ONCE = 50000, /* in the replies to one piece, which the daemon must hold */
    MOST_STALLS = 10,       /* a second each */
};

struct submission {
    const struct invocation *call;
    const char *name;
    struct job_file file;
    struct pieces pieces;
    char **params;
    int64_t *numbers; /* 0 until the job is stored */
    size_t stored;
    int64_t newest; /* the last job stored */
    size_t errors;
};

static void write_params(struct submission *submission, bool for_submit)
{
    struct json_writer writer = {0};
    for (size_t i = 0; i < submission->file.job_count; i++) {
        json_writer_clear(&writer);
        json_open_object(&writer, NULL);
        request_write(&writer, &submission->file.jobs[i].request);
        if (for_submit)
            json_put_bool(&writer, "wait", false);
        json_close_object(&writer);
        free(submission->params[i]);
        submission->params[i] = xstrdup(writer.text.data);
    }
    json_writer_free(&writer);
}

static const char *error_code(const struct admit_value *reply)
{
    return text_of(admit_member(admit_member(reply, "error"), "data"), "code");
}

static bool is_overloaded(const struct admit_value *reply)
{
    return strcmp(error_code(reply), "overloaded") == 0;
}

/* A job whose commit failed may be stored all the same, so only a key makes another try safe. */
static bool is_worth_another_try(const struct submission *submission, size_t index,
                                 const struct admit_value *reply)
{
    return is_overloaded(reply) || strcmp(error_code(reply), "not_leader") == 0 ||
           (strcmp(error_code(reply), "storage_failed") == 0 &&
            submission->file.jobs[index].request.key);
}

static void report_error(struct submission *submission, size_t index,
                         const struct admit_value *reply)
{
    if (submission->errors++ < ERRORS_SHOWN)
        complain("%s:%zu: %s [%s]", submission->name, submission->file.jobs[index].line,
                 text_of(admit_member(reply, "error"), "message"), error_code(reply));
}

/* Sends a piece that begins with job `first`, and returns its replies or NULL. */
static struct admit_value *send_piece(struct submission *submission, const char *method,
                                      size_t first, size_t count)
{
    const struct invocation *call = submission->call;
    struct admit_value *replies = NULL;
    enum admit_status status =
        pieces_send(&submission->pieces, method, submission->params + first, count, &replies);
    if (status == ADMIT_REFUSED && remote_refused_as(call, "too_large"))
        complain("%s:%zu: %s [too_large]", submission->name, submission->file.jobs[first].line,
                 admit_error_message(call->client));
    else
        remote_check(call, status);
    return replies;
}

/* A quote fails wherever a submit would, and stores nothing. For a key in use it gives that job. */
static bool check_jobs(struct submission *submission)
{
    size_t count = submission->file.job_count;
    size_t spent = 0;
    write_params(submission, false);
    for (size_t next = 0; next < count;) {
        struct admit_value *replies = send_piece(submission, "quote", next, count - next);
        if (!replies)
            return false;
        for (size_t i = 0; i < admit_count(replies); i++, next++) {
            const struct admit_value *reply = admit_item(replies, i);
            const struct admit_value *job = admit_member(reply, "result");
            if (admit_member(reply, "error") && !is_worth_another_try(submission, next, reply))
                report_error(submission, next, reply);
            if (admit_member(job, "job") && !job_is_live(job) && spent++ < ERRORS_SHOWN)
                tell_if_spent(job);
        }
        admit_value_free(replies);
    }
    if (spent > ERRORS_SHOWN)
        complain("%zu more keys are spent", spent - ERRORS_SHOWN);
    if (submission->errors > ERRORS_SHOWN)
        complain("%s: and %zu more", submission->name, submission->errors - ERRORS_SHOWN);
    return submission->errors == 0;
}

/* Sends the first run of jobs that are not stored yet. `*crowded` says if some must wait. */
static bool store_piece(struct submission *submission, bool last_try, bool *crowded)
{
    size_t first = 0;
    while (submission->numbers[first])
        first++;
    size_t end = first;
    while (end < submission->file.job_count && !submission->numbers[end])
        end++;
    struct admit_value *replies = send_piece(submission, "submit", first, end - first);
    for (size_t i = 0; i < admit_count(replies); i++) {
        const struct admit_value *reply = admit_item(replies, i);
        int64_t number = admit_int(admit_member(reply, "result"), "job");
        if (number) {
            submission->numbers[first + i] = submission->newest = number;
            submission->stored++;
        } else if (is_worth_another_try(submission, first + i, reply) && !last_try) {
            *crowded = true;
        } else {
            report_error(submission, first + i, reply);
        }
    }
    bool going = replies && !submission->errors;
    admit_value_free(replies);
    return going;
}

/* No piece waits for its decisions, so that all enter one window, unless the daemon is full. */
static bool store_jobs(struct submission *submission)
{
    const struct invocation *call = submission->call;
    write_params(submission, true);
    for (int stalls = 0; submission->stored < submission->file.job_count;) {
        size_t before = submission->stored;
        bool crowded = false;
        if (!store_piece(submission, stalls == MOST_STALLS, &crowded))
            return false;
        stalls = submission->stored > before ? 0 : stalls + 1;
        if (crowded && submission->newest &&
            !remote_check(call, admit_wait(call->client, submission->newest, call->wait_ms, NULL)))
            return false;
        if (stalls > 1)
            sleep(1);
    }
    return true;
}

struct answers {
    struct table *table;
    bool waits;
    size_t refused;
    size_t pending;
    int status;
};

static bool show_answer(const struct invocation *call, const struct admit_value *reply,
                        struct answers *answers)
{
    const struct admit_value *job = admit_member(reply, "result");
    struct admit_value *decided = NULL;
    if (!job) {
        complain("%s [%s]", text_of(admit_member(reply, "error"), "message"), error_code(reply));
        return false;
    }
    if (answers->waits && text_is(job, "state", "pending")) {
        if (!remote_check(call,
                          admit_wait(call->client, admit_int(job, "job"), call->wait_ms, &decided)))
            return false;
        job = decided;
    }
    show_job_row(call, answers->table, job);
    answers->status = worse_status(answers->status, job_status(job));
    answers->refused += job_status(job) != STATUS_DONE;
    answers->pending += text_is(job, "state", "pending");
    admit_value_free(decided);
    return true;
}

/* Moves the stored jobs to the front, and makes their `params` name them. */
static void name_stored_jobs(struct submission *submission)
{
    for (size_t i = 0, count = 0; i < submission->file.job_count; i++) {
        if (submission->numbers[i]) {
            submission->numbers[count] = submission->numbers[i];
            free(submission->params[count]);
            submission->params[count++] = xformat("{\"job\":%" PRId64 "}", submission->numbers[i]);
        }
    }
}

/* A reply has the stages once for each pool. A path is guessed to have ten. */
static int64_t stages_in_reply(const struct request *request)
{
    size_t pools = 1 + request->pools.count + request->shape.by_pool.count;
    int64_t most = (int64_t)(request->shape.stages.count * (request->source ? 10 : pools));
    for (size_t i = 0; i < request->option_count; i++)
        most = max64(most, stages_in_reply(&request->options[i]));
    return most;
}

static int64_t answers_at_once(const struct job_file *file)
{
    int64_t most_stages = 1;
    for (size_t i = 0; i < file->job_count; i++)
        most_stages = max64(most_stages, stages_in_reply(&file->jobs[i].request));
    return min64(ANSWERS_AT_ONCE, divide_up(STAGES_AT_ONCE, most_stages));
}

static bool collect_answers(struct submission *submission, struct answers *answers)
{
    const struct invocation *call = submission->call;
    bool going = true;
    int64_t at_once = answers_at_once(&submission->file);
    name_stored_jobs(submission);
    for (size_t next = 0; going && next < submission->stored;) {
        size_t count = (size_t)min64((int64_t)(submission->stored - next), at_once);
        /* Once the last is decided, most of the others are too and need no call of their own. */
        int64_t last = submission->numbers[next + count - 1];
        if (answers->waits &&
            !remote_check(call, admit_wait(call->client, last, call->wait_ms, NULL)))
            return false;
        struct admit_value *replies = send_piece(submission, "get", next, count);
        going = replies != NULL;
        for (size_t i = 0; going && i < admit_count(replies); i++, next++)
            going = show_answer(call, admit_item(replies, i), answers);
        admit_value_free(replies);
    }
    return going;
}

static int submit_checked(struct submission *submission)
{
    const struct invocation *call = submission->call;
    size_t count = submission->file.job_count;
    bool stored = store_jobs(submission);
    struct answers answers = {job_table_new(), stored && !call->options[OPT_NO_WAIT], 0, 0, 0};
    if (answers.waits)
        remote_outlast_restarts(call);
    bool collected = collect_answers(submission, &answers);
    table_finish(answers.table, NULL);
    if (!stored || !collected) {
        complain("%zu of %zu jobs are known to be stored; if all have keys, it is safe to submit "
                 "the file again",
                 submission->stored, count);
        return STATUS_FAILED;
    }
    if (!call->options[OPT_JSON])
        print("%zu admitted, %zu rejected, %zu pending\n",
              count - answers.refused - answers.pending, answers.refused, answers.pending);
    return answers.status;
}

int submit_file(const struct invocation *call)
{
    struct submission submission = {.call = call,
                                    .name = file_display_name(call->options[OPT_FILE]),
                                    .pieces = pieces_begin(call->client)};
    int status = STATUS_FAILED;
    bool loaded = load_jobs(call, &submission.file);
    submission.params = xcalloc(submission.file.job_count, sizeof *submission.params);
    submission.numbers = xcalloc(submission.file.job_count, sizeof *submission.numbers);
    if (loaded && check_jobs(&submission))
        status = submit_checked(&submission);
    else
        complain("nothing was submitted");
    for (size_t i = 0; i < submission.file.job_count; i++)
        free(submission.params[i]);
    free(submission.params);
    free(submission.numbers);
    job_file_free(&submission.file);
    return status;
}
