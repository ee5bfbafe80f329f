#include "daemon/planner/clients/accounts.h"

#include <assert.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/text/units.h"

/* Memory as it was measured, with the allocator's overhead, and rounded up. */
enum {
    JOB_BYTES = 768,
    USE_BYTES = 160,
    STAGE_BYTES = 128, /* with its steps in the ledgers of a pool and a share */
    KEY_BYTES = 64,    /* the table of keys is doubled when it is three quarters full */
    SPENT_BYTES = 4 * sizeof(struct spent),
};

/* Sums of weights such as 0.1 are not exact, and a budget of 1 must hold ten of them. */
#define BUDGET_TOLERANCE 1e-12

struct accounts {
    struct account **items;
    size_t count;
    int64_t pending;
    struct planner_limits limits;
};

struct accounts *accounts_new(void)
{
    return xcalloc(1, sizeof(struct accounts));
}

void accounts_free(struct accounts *accounts)
{
    for (size_t i = 0; i < accounts->count; i++) {
        free(accounts->items[i]->spent);
        free(accounts->items[i]);
    }
    free(accounts->items);
    free(accounts);
}

void accounts_configure(struct accounts *accounts, const struct planner_settings *settings)
{
    accounts->limits = settings->limits;
    for (size_t i = 0; i < accounts->count; i++) {
        struct quota none = {0};
        name_copy(none.client, accounts->items[i]->quota.client);
        accounts->items[i]->quota = none;
    }
    for (size_t i = 0; i < settings->quota_count; i++)
        accounts_find(accounts, settings->quotas[i].client)->quota = settings->quotas[i];
}

struct account *accounts_find(struct accounts *accounts, const char *client)
{
    for (size_t i = 0; i < accounts->count; i++)
        if (strcmp(accounts->items[i]->quota.client, client) == 0)
            return accounts->items[i];
    struct account *account = xcalloc(1, sizeof *account);
    account->index = accounts->count;
    name_copy(account->quota.client, client);
    accounts->items = xresize(accounts->items, accounts->count + 1, sizeof *accounts->items);
    return accounts->items[accounts->count++] = account;
}

size_t accounts_count(const struct accounts *accounts)
{
    return accounts->count;
}

const struct account *accounts_at(const struct accounts *accounts, size_t index)
{
    return accounts->items[index];
}

int64_t accounts_pending(const struct accounts *accounts)
{
    return accounts->pending;
}

const struct size_limits *accounts_size_limits(const struct accounts *accounts)
{
    return &accounts->limits.size;
}

static int64_t job_bytes(const struct job *job)
{
    const char *const texts[] = {job->key, job->label, job->source, job->destination};
    size_t bytes = JOB_BYTES + STAGE_BYTES * options_size(&job->terms.options);
    for (size_t i = 0; i < job->terms.options.count; i++)
        bytes += USE_BYTES * job->terms.options.items[i].uses.count;
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        bytes += texts[i] ? strlen(texts[i]) : 0;
    return (int64_t)bytes;
}

void accounts_count_job(struct accounts *accounts, struct account *account, const struct job *job,
                        int sign)
{
    account->live += sign;
    account->bytes += sign * job_bytes(job);
    if (job->state == JOB_PENDING) {
        accounts->pending += sign;
        account->pending += sign;
        account->pending_weight += sign * options_lightest(&job->terms.options);
    }
    if (account->pending == 0)
        account->pending_weight = 0;
    assert(account->pending >= 0 && account->live >= account->pending);
}

void account_count_keys(struct account *account, int64_t change)
{
    account->bytes += change * KEY_BYTES;
}

/* Once the limit is reached, only a client with less than an equal part of it may add more. */
static bool check_pending(const struct accounts *accounts, const struct account *account,
                          struct error *error)
{
    int64_t limit = accounts->limits.max_pending;
    return !limit || accounts->pending < limit ||
           account->pending < limit / (int64_t)accounts->count ||
           fail(error, ERROR_OVERLOADED,
                "the limit of %" PRId64 " pending jobs is reached (max_pending); try again later",
                limit);
}

static bool check_memory(const struct accounts *accounts, const struct account *account,
                         int64_t more, struct error *error)
{
    char text[UNITS_TEXT_SIZE];
    int64_t limit = accounts->limits.max_client_memory;
    return !limit || more <= 0 || account->bytes + more <= limit ||
           fail(error, ERROR_OVERLOADED,
                "your live jobs and kept keys fill the %s bytes of memory that one client may "
                "take (max_client_memory); cancel some jobs, or try again later",
                amount_format(limit, text));
}

bool accounts_check_room(const struct accounts *accounts, const struct account *account,
                         const struct job *job, const struct job *old, struct error *error)
{
    return check_memory(accounts, account, job_bytes(job) - (old ? job_bytes(old) : 0), error) &&
           (old || check_pending(accounts, account, error));
}

bool accounts_check_growth(const struct accounts *accounts, const struct account *account,
                           size_t stages, struct error *error)
{
    return check_memory(accounts, account, (int64_t)stages * STAGE_BYTES, error);
}

void account_spend(struct account *account, int64_t time, double weight)
{
    account->spent_weight += weight;
    if (account->spent_end > account->first_spent &&
        account->spent[account->spent_end - 1].time >= time) {
        account->spent[account->spent_end - 1].weight += weight;
        return;
    }
    account->spent = xgrow(account->spent, &account->spent_allocated, account->spent_end + 1,
                           sizeof *account->spent);
    account->spent[account->spent_end++] = (struct spent){time, weight};
    account->bytes += SPENT_BYTES;
}

static void forget_spending_until(struct account *account, int64_t time)
{
    while (account->first_spent < account->spent_end &&
           account->spent[account->first_spent].time <= time) {
        account->spent_weight -= account->spent[account->first_spent++].weight;
        account->bytes -= SPENT_BYTES;
    }
    if (account->first_spent * 2 <= account->spent_end)
        return;
    /* Summing afresh as the rest moves down keeps rounding errors from piling up. */
    account->spent_end -= account->first_spent;
    account->spent_weight = 0;
    for (size_t i = 0; i < account->spent_end; i++) {
        account->spent[i] = account->spent[account->first_spent + i];
        account->spent_weight += account->spent[i].weight;
    }
    account->first_spent = 0;
}

/* Times are rounded down, so a spending counts for a second more than the period. */
void accounts_forget_spending(struct accounts *accounts, int64_t now)
{
    for (size_t i = 0; i < accounts->count; i++)
        forget_spending_until(accounts->items[i],
                              now - accounts->items[i]->quota.weight_budget.period - 1);
}

double account_budget_left(const struct account *account)
{
    const struct weight_budget *budget = &account->quota.weight_budget;
    return budget->period
               ? (double)(budget->weight * (1 + BUDGET_TOLERANCE) - account->spent_weight)
               : INFINITY;
}
