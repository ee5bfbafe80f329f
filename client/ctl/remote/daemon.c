#include "client/ctl/remote/daemon.h"

#include <string.h>

#include "client/ctl/display/format.h"
#include "client/ctl/remote/remote.h"
#include "client/lib/value.h"
#include "common/base/clock.h"

/* The daemon tells its time in whole seconds, so only a larger difference can be measured. */
#define NOTABLE_SKEW_MS 2000

static struct {
    bool asked;
    struct admit_value *status;
    int64_t skew_ms; /* the daemon's clock less ours */
} known;

static void ask(const struct invocation *call)
{
    int64_t before = clock_wall_ms();
    known.status = remote_call(call, "status", NULL);
    int64_t after = clock_wall_ms();
    int64_t theirs = (int64_t)admit_number(known.status, "now") * 1000 + 500;
    if (known.status && (theirs < before - NOTABLE_SKEW_MS || theirs > after + NOTABLE_SKEW_MS))
        known.skew_ms = theirs - after;
}

/* A standby answers `status` too. The library keeps trying any other call until one leads. */
static bool await_leader(const struct invocation *call)
{
    return remote_check(call, admit_call(call->client, "windows", "{\"limit\":1}", NULL));
}

const struct admit_value *daemon_status(const struct invocation *call)
{
    if (!known.asked)
        ask(call);
    known.asked = true;
    while (status_is_of_standby(known.status)) {
        daemon_forget();
        if (await_leader(call))
            ask(call);
    }
    return known.status;
}

void daemon_forget(void)
{
    admit_value_free(known.status);
    known.status = NULL;
}

const struct admit_value *daemon_pool(const struct invocation *call, const char *name)
{
    const struct admit_value *pools = admit_member(daemon_status(call), "pools");
    for (size_t i = 0; i < admit_count(pools); i++)
        if (text_is(admit_item(pools, i), "name", name))
            return admit_item(pools, i);
    return NULL;
}

bool daemon_moves_jobs_up(const struct invocation *call)
{
    return admit_member(admit_item(admit_member(daemon_status(call), "pools"), 0), "patience");
}

static bool option_uses(const struct request *option, const struct request *job, const char *pool)
{
    struct shape shape = shape_inherit(&option->shape, &job->shape);
    if (uses_find(&shape.by_pool, pool))
        return true;
    if (shape.stages.count && stages_peak(&shape.stages) == 0)
        return false;
    const struct request *naming = option->pool || option->pools.count ? option : job;
    if (naming->pools.count)
        return words_find(&naming->pools, pool) < naming->pools.count;
    return strcmp(naming->pool ? naming->pool : DEFAULT_POOL, pool) == 0;
}

bool request_may_use(const struct request *request, const struct admit_value *pool)
{
    if (request->source)
        return admit_member(pool, "link") != NULL;
    for (size_t i = 0; i < request->option_count; i++)
        if (option_uses(&request->options[i], request, text_of(pool, "name")))
            return true;
    return !request->option_count && option_uses(request, request, text_of(pool, "name"));
}

int64_t daemon_now_ms(void)
{
    return clock_wall_ms() + known.skew_ms;
}
