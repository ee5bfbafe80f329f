#include "daemon/planner/windows/groups.h"

#include <assert.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/base/order.h"
#include "daemon/planner/windows/queue.h"
#include "daemon/planner/windows/timing.h"

/* A group exists only while it has a pending job. */
struct group {
    TAILQ_ENTRY(group) link;
    struct queue queue;
    size_t *pools;
    size_t pool_count;
    int64_t close_ms;      /* of the open window; INT64_MAX if none is open */
    int64_t answer_due_ms; /* from when a window must look at some patient job; or INT64_MAX */
    bool may_split;        /* a job that joined pools has left or changed */
};

/* What outlasts a pool's groups. */
struct member {
    struct group *group; /* NULL while no pending job wants the pool */
    int holds;
    uint64_t solving;     /* the serial of the window being solved; or 0 */
    uint64_t last_ticket; /* that it is past */
    int64_t last_close_ms;
};

struct groups {
    const struct pools *pools;
    TAILQ_HEAD(, group) all;
    struct member *members; /* by resource */
    size_t member_count;
    uint64_t serial;
    int64_t next_window;
};

struct groups *groups_new(const struct pools *pools, int64_t next_window)
{
    struct groups *groups = xcalloc(1, sizeof *groups);
    groups->pools = pools;
    groups->next_window = next_window;
    TAILQ_INIT(&groups->all);
    return groups;
}

static void group_free(struct groups *groups, struct group *group)
{
    TAILQ_REMOVE(&groups->all, group, link);
    free(group->queue.items);
    free(group->pools);
    free(group);
}

void groups_free(struct groups *groups)
{
    for (struct group *group = TAILQ_FIRST(&groups->all), *next; group; group = next) {
        next = TAILQ_NEXT(group, link);
        group_free(groups, group);
    }
    free(groups->members);
    free(groups);
}

static struct member *member_of(struct groups *groups, size_t pool)
{
    if (pool >= groups->member_count)
        groups->members = xresize(groups->members, pool + 1, sizeof *groups->members);
    while (groups->member_count <= pool)
        groups->members[groups->member_count++] = (struct member){0};
    return &groups->members[pool];
}

static struct member peek(const struct groups *groups, size_t pool)
{
    return pool < groups->member_count ? groups->members[pool] : (struct member){0};
}

static void add_pool(struct groups *groups, struct group *group, size_t pool)
{
    group->pools = xresize(group->pools, group->pool_count + 1, sizeof *group->pools);
    group->pools[group->pool_count++] = pool;
    member_of(groups, pool)->group = group;
}

static struct group *group_new(struct groups *groups)
{
    struct group *group = xcalloc(1, sizeof *group);
    group->close_ms = group->answer_due_ms = INT64_MAX;
    TAILQ_INSERT_TAIL(&groups->all, group, link);
    return group;
}

static void take_timers(struct group *group, const struct group *other)
{
    group->close_ms = min64(group->close_ms, other->close_ms);
    group->answer_due_ms = min64(group->answer_due_ms, other->answer_due_ms);
}

/* The smaller queue moves. */
static struct group *merge(struct groups *groups, struct group *a, struct group *b)
{
    struct group *kept = a->queue.count >= b->queue.count ? a : b;
    struct group *gone = kept == a ? b : a;
    for (size_t i = 0; i < gone->queue.count; i++)
        queue_adopt(&kept->queue, gone->queue.items[i]);
    for (size_t i = 0; i < gone->pool_count; i++)
        add_pool(groups, kept, gone->pools[i]);
    take_timers(kept, gone);
    kept->may_split |= gone->may_split;
    group_free(groups, gone);
    return kept;
}

/* Makes one group of all the job's pools, and of `group` unless that is NULL. */
static struct group *join_pools(struct groups *groups, struct group *group, struct live_job *live)
{
    const struct job_options *options = &live->job.terms.options;
    for (size_t i = 0; i < options->count; i++) {
        for (size_t use = 0; use < options->items[i].uses.count; use++) {
            size_t pool = options->items[i].uses.items[use].resource;
            struct group *other = peek(groups, pool).group;
            if (!group)
                group = other ? other : group_new(groups);
            if (!other)
                add_pool(groups, group, pool);
            else if (other != group)
                group = merge(groups, group, other);
        }
    }
    assert(group);
    live->group_pool = job_first_use(&live->job)->resource;
    return group;
}

static struct group *group_of(const struct groups *groups, const struct live_job *live)
{
    return live->group_place ? groups->members[live->group_pool].group : NULL;
}

void groups_add(struct groups *groups, struct live_job *live, int64_t now_ms)
{
    const struct job *job = &live->job;
    assert(job->state == JOB_PENDING);
    struct group *group = join_pools(groups, group_of(groups, live), live);
    struct pace pace = pools_pace(groups->pools, job);
    size_t count = group->queue.count + !live->group_place;
    group->may_split |= live->group_place && group->pool_count > 1;
    group->close_ms = min64(group->close_ms, timing_close_ms(&pace, job, count, now_ms));
    /* Until a window has planned a patient job, it may be due as soon as its release is near. */
    int64_t due_ms = job->decide_by == NO_TIME
                         ? job->submitted * 1000
                         : min64(timing_answer_by_ms(&pace, job, count),
                                 job->terms.release * 1000 - timing_notice_ms(&pace, count));
    queue_put(&group->queue, live, due_ms, groups->serial);
}

static void release_pools(struct groups *groups, const struct group *group)
{
    for (size_t i = 0; i < group->pool_count; i++)
        groups->members[group->pools[i]].group = NULL;
}

void groups_remove(struct groups *groups, struct live_job *live)
{
    struct group *group = group_of(groups, live);
    if (!group)
        return;
    queue_remove(&group->queue, live);
    group->may_split = group->pool_count > 1;
    if (group->queue.count > 0)
        return;
    release_pools(groups, group);
    group_free(groups, group);
}

int64_t groups_close_for(const struct groups *groups, const struct job *job, int64_t now_ms)
{
    const struct group *group = peek(groups, job_first_use(job)->resource).group;
    struct pace pace = pools_pace(groups->pools, job);
    return min64(group ? group->close_ms : INT64_MAX,
                 timing_close_ms(&pace, job, group ? group->queue.count : 0, now_ms));
}

static bool wants_pool(const struct job *job, size_t pool)
{
    for (size_t i = 0; i < job->terms.options.count; i++)
        for (size_t use = 0; use < job->terms.options.items[i].uses.count; use++)
            if (job->terms.options.items[i].uses.items[use].resource == pool)
                return true;
    return false;
}

bool groups_have_rival(const struct groups *groups, const struct uses *uses, struct span span)
{
    for (size_t use = 0; use < uses->count; use++) {
        size_t pool = uses->items[use].resource;
        const struct group *group = peek(groups, pool).group;
        if (!group || !pools_of_resource(groups->pools, pool)->counts[JOB_PENDING])
            continue;
        for (size_t i = 0; i < group->queue.count; i++) {
            const struct queued *entry = &group->queue.items[i];
            if (entry->interval.start < span.end && entry->interval.end > span.start &&
                wants_pool(&entry->live->job, pool))
                return true;
        }
    }
    return false;
}

void groups_close_by(struct groups *groups, size_t pool, int64_t close_ms)
{
    struct group *group = peek(groups, pool).group;
    if (group)
        group->close_ms = min64(group->close_ms, close_ms);
}

void groups_hold(struct groups *groups, size_t pool, int change)
{
    member_of(groups, pool)->holds += change;
    assert(groups->members[pool].holds >= 0);
}

bool groups_is_held(const struct groups *groups, size_t pool)
{
    return peek(groups, pool).holds > 0;
}

static struct pace pace_of(const struct groups *groups, const struct group *group)
{
    struct pace pace = PACE_OF_NO_POOL;
    for (size_t i = 0; i < group->pool_count; i++)
        pace = pace_with(pace, pools_of_resource(groups->pools, group->pools[i]));
    return pace;
}

/* Patient jobs that fall due get at most one window for each window's length. */
static int64_t next_close_ms(const struct groups *groups, const struct group *group)
{
    int64_t last_close_ms = 0;
    for (size_t i = 0; i < group->pool_count; i++) {
        const struct member *member = &groups->members[group->pools[i]];
        if (member->solving || member->holds)
            return INT64_MAX;
        last_close_ms = max64(last_close_ms, member->last_close_ms);
    }
    return min64(group->close_ms,
                 max64(group->answer_due_ms, last_close_ms + pace_of(groups, group).window_ms));
}

int64_t groups_next_close_ms(const struct groups *groups)
{
    int64_t close_ms = INT64_MAX;
    const struct group *group;
    TAILQ_FOREACH (group, &groups->all, link)
        close_ms = min64(close_ms, next_close_ms(groups, group));
    return close_ms;
}

/* Sorts the group's jobs into new groups, each of which keeps its timers. */
static void split(struct groups *groups, struct group *old)
{
    release_pools(groups, old);
    for (size_t i = 0; i < old->queue.count; i++) {
        struct group *group = join_pools(groups, NULL, old->queue.items[i].live);
        queue_adopt(&group->queue, old->queue.items[i]);
        take_timers(group, old);
    }
    group_free(groups, old);
}

static struct group *first_due(const struct groups *groups, int64_t now_ms)
{
    struct group *group;
    TAILQ_FOREACH (group, &groups->all, link)
        if (next_close_ms(groups, group) <= now_ms)
            break;
    return group;
}

/* The next window follows at once if this one leaves out a job that is due. */
static void leave_out(struct group *group, const struct queued *entry, int64_t now_ms,
                      struct intake *intake)
{
    group->answer_due_ms = min64(group->answer_due_ms, entry->due_ms);
    if (entry->due_ms > now_ms)
        return;
    group->close_ms = now_ms;
    intake->overdue++;
    if (entry->since < intake->last_ticket)
        intake->last_ticket = entry->since;
}

static void take_jobs(struct group *group, int64_t now_ms, struct intake *intake)
{
    const struct queue *queue = &group->queue;
    bool *taken = xcalloc(queue->count, sizeof *taken);
    intake->count = queue_choose(queue, now_ms, taken);
    intake->pending = queue->count;
    intake->jobs = xresize(NULL, queue->count, sizeof *intake->jobs);
    struct ranked *order = xresize(NULL, intake->count, sizeof *order);
    for (size_t i = 0, count = 0, others = intake->count; i < queue->count; i++) {
        if (taken[i]) {
            order[count++] = (struct ranked){(uint64_t)queue->items[i].live->job.id, i};
        } else {
            intake->jobs[others++] = queue->items[i].live;
            leave_out(group, &queue->items[i], now_ms, intake);
        }
    }
    order_sort(order, intake->count);
    for (size_t i = 0; i < intake->count; i++)
        intake->jobs[i] = queue->items[order[i].index].live;
    free(order);
    free(taken);
}

bool groups_close_window(struct groups *groups, int64_t now_ms, struct intake *intake)
{
    struct group *group;
    while ((group = first_due(groups, now_ms)) && group->may_split) {
        split(groups, group);
        assert(TAILQ_FIRST(&groups->all) != group);
    }
    if (!group)
        return false;
    *intake = (struct intake){
        .serial = ++groups->serial,
        .pace = pace_of(groups, group),
        .pools = xcopy(group->pools, group->pool_count, sizeof *group->pools),
        .pool_count = group->pool_count,
    };
    intake->last_ticket = intake->serial;
    group->close_ms = group->answer_due_ms = INT64_MAX;
    take_jobs(group, now_ms, intake);
    for (size_t i = 0; i < group->pool_count; i++) {
        groups->members[group->pools[i]].solving = intake->serial;
        groups->members[group->pools[i]].last_close_ms = now_ms;
    }
    return true;
}

void groups_defer(struct groups *groups, struct live_job *live, int64_t due_ms)
{
    struct group *group = group_of(groups, live);
    assert(group);
    queue_put(&group->queue, live, due_ms, groups->serial);
    group->answer_due_ms = min64(group->answer_due_ms, due_ms);
}

void groups_end_window(struct groups *groups, const struct intake *intake)
{
    for (size_t i = 0; i < intake->pool_count; i++) {
        struct member *member = &groups->members[intake->pools[i]];
        assert(member->solving == intake->serial);
        member->solving = 0;
        member->last_ticket = intake->last_ticket;
    }
}

int64_t groups_number_window(struct groups *groups)
{
    return groups->next_window++;
}

uint64_t groups_draw_ticket(const struct groups *groups)
{
    return groups->serial + 1;
}

bool groups_is_past(const struct groups *groups, const struct pool *pool, uint64_t ticket)
{
    struct member member = peek(groups, pool->resource);
    return member.last_ticket >= ticket || (!member.solving && !pool->counts[JOB_PENDING]);
}
