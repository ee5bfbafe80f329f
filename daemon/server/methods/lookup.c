#include "daemon/server/methods/lookup.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "daemon/server/methods/encode.h"
#include "daemon/server/rpc/digest.h"
#include "daemon/server/rpc/reads.h"

struct job_read {
    struct read read;
    struct call *call;
    job_handler *handle;
    int64_t id;
    struct job job; /* its number stays 0 if there is none */
};

void answer_with_job(struct call *call, const struct job *job)
{
    encode_job(call_result(call), job);
    call_answer_when_stored(call, job->revision);
}

bool lookup_number(const struct call *call, json_object *params, int64_t *id, struct error *error)
{
    const struct identity *identity = &call->session->identity;
    const char *key = NULL;
    char client[NAME_SIZE];
    name_copy(client, identity->client);
    *id = 0;
    if (!json_get_int(params, "job", 1, INT64_MAX, id, error) ||
        !json_get_text(params, "key", &key, error) || !params_name(params, "client", client, error))
        return false;
    if (!key == !*id)
        return fail_field(error, "job", "name the job by either job or key");
    if (!access_sees_all(identity) && strcmp(client, identity->client) != 0)
        return fail(error, ERROR_FORBIDDEN, "a client may name only its own jobs");
    if (key)
        *id = journal_job_with_key(call_journal(call), digest_key(client, key));
    return true;
}

/* When very many jobs are due at once, the planner may not have come to this one yet. */
static const struct job *find_current(const struct call *call, int64_t id)
{
    if (journal_state(call_journal(call)) == JOURNAL_READY)
        planner_catch_up(call_planner(call), id);
    return planner_find(call_planner(call), id);
}

const struct job *lookup_live(const struct call *call, int64_t id)
{
    const struct job *job = find_current(call, id);
    return job && access_may_see(&call->session->identity, job) ? job : NULL;
}

static bool keep_job(void *context, const struct job *job)
{
    *(struct job *)context = job_copy(job);
    return false;
}

static bool run(struct read *read, struct reader *reader)
{
    struct job_read *lookup = (struct job_read *)read;
    bool succeeded = reader_job(reader, lookup->id, keep_job, &lookup->job, &read->error);
    read->bytes = options_size(&lookup->job.terms.options) * sizeof(struct stage);
    return succeeded;
}

/* A job that is live in the database was submitted after the call came, which did not find it. */
static void done(struct read *read)
{
    struct job_read *lookup = (struct job_read *)read;
    const struct job *job = &lookup->job;
    bool found =
        job->id && job->closed != NO_TIME && access_may_see(&lookup->call->session->identity, job);
    if (!read->succeeded || !lookup->handle(lookup->call, found ? job : NULL, &read->error))
        call_fail(lookup->call, &read->error);
    job_free(&lookup->job);
    free(lookup);
}

bool lookup_job(struct call *call, int64_t id, job_handler *handle, struct error *error)
{
    if (id == 0 || find_current(call, id))
        return handle(call, lookup_live(call, id), error);
    struct job_read lookup = {{.run = run, .done = done}, call, handle, id, job_blank()};
    reads_start_when_current(call->session->rpc->reads, call->session->connection,
                             xcopy(&lookup, 1, sizeof lookup));
    return true;
}
