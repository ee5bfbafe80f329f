#include "client/ctl/run/claim.h"

#include <inttypes.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client/ctl/display/format.h"
#include "client/ctl/jobs/booking.h"
#include "client/ctl/jobs/job_arguments.h"
#include "client/ctl/jobs/job_reply.h"
#include "client/ctl/remote/daemon.h"
#include "client/ctl/remote/remote.h"
#include "client/ctl/series/series.h"
#include "client/lib/value.h"
#include "common/base/alloc.h"
#include "common/base/utf8.h"

/* Such as "alice: make". The arguments are left out, since they may hold secrets. */
static char *default_label(const char *program)
{
    const struct passwd *user = getpwuid(getuid());
    const char *slash = strrchr(program, '/');
    const char *name = slash ? slash + 1 : program;
    char *label = user ? xformat("%.64s: %.128s", user->pw_name, name)
                       : xformat("%u: %.128s", (unsigned)getuid(), name);
    utf8_make_printable(label);
    return label;
}

/* With a key, the submit can be sent again after a lost connection. */
static bool make_up_key(struct request *request)
{
    uint32_t bits[RUN_KEY_DIGITS / 8];
    if (getentropy(bits, sizeof bits) != 0) {
        complain("cannot get random bytes: %m");
        return false;
    }
    request->key =
        xformat(RUN_KEY_PREFIX "%08" PRIx32 "%08" PRIx32 "%08" PRIx32, bits[0], bits[1], bits[2]);
    return true;
}

/* A job with a release, or in a pool with patience, can wait to be planned with others. */
static bool is_in_a_hurry(const struct invocation *call, const struct request *request)
{
    const struct admit_value *pools = admit_member(daemon_status(call), "pools");
    for (size_t i = 0; i < admit_count(pools); i++) {
        const struct admit_value *pool = admit_item(pools, i);
        if (request_may_use(request, pool) && !text_is(pool, "patience", "none") &&
            !text_is(pool, "patience", "at_once"))
            return false;
    }
    return request->release.kind == WHEN_UNSET;
}

static struct admit_value *submit(const struct invocation *call)
{
    struct request request = job_from_arguments(call);
    int64_t length_ms = stages_length(&request.shape.stages) * 1000;
    if (length_ms && !request.options && option_milliseconds(call, OPT_WARN, 0) >= length_ms)
        usage_error(call, "--warn must be shorter than the job");
    struct admit_value *job = NULL;
    char *label = default_label(call->program[0]);
    if (daemon_status(call) && (request.key || make_up_key(&request))) {
        struct additions additions = {label, is_in_a_hurry(call, &request)};
        job = book(call, &request, daemon_moves_jobs_up(call) ? additions : (struct additions){0});
    }
    free(label);
    request_free(&request);
    return job;
}

static void refuse_job_options(const struct invocation *call)
{
    if (call->word_count)
        usage_error(call, "--job names a job that has its stages already");
    for (enum option option = 0; option < OPTION_COUNT; option++)
        if (call->options[option] && (NEW_JOB_OPTIONS & TAKES(option)))
            usage_error(call, "--job takes the job as it was booked, so --%s cannot change it",
                        option_specs[option].name);
}

static struct admit_value *find_booked(const struct invocation *call, const char *word)
{
    refuse_job_options(call);
    if (!daemon_status(call))
        return NULL;
    struct admit_value *job = NULL;
    struct json_writer params = params_begin();
    params_add_job(&params, call, word);
    enum admit_status status = remote_try(call, "get", &params, &job);
    if (status != ADMIT_OK && !remote_refused_as(call, "not_found")) {
        remote_check(call, status);
        return NULL;
    }
    if (!job_is_live(job)) {
        struct series series;
        if (series_fetch(call, word, &series) && !series.count && !job)
            complain("you have no job or series \"%s\" [not_found]", word);
        if (series.count) {
            admit_value_free(job);
            job = value_keep(series_current(&series, daemon_now_ms() / 1000));
        }
        series_free(&series);
    }
    tell_if_spent(job);
    return job;
}

struct admit_value *claim_job(const struct invocation *call)
{
    return call->options[OPT_BOOKED_JOB] ? find_booked(call, call->options[OPT_BOOKED_JOB])
                                         : submit(call);
}
