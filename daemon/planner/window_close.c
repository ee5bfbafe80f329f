/* Closing a window: choosing its jobs, pricing them, and taking the snapshot. */
#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/planner/snapshot.h"
#include "daemon/planner/state.h"

/* Of the work for a window with no new job, whose plan has been searched before. */
enum {
    SECOND_LOOK_DIVISOR = 8
};

static double area_to_learn(const struct live_job *live)
{
    struct shape shape = job_shape(&live->job);
    return live->job.weight_stated && !live->is_learnt ? shape_area(&shape) : 0;
}

/*
 * A few jobs stand for all of a large window, so that the price's memory spans many windows. One
 * is picked each time that the running total of area passes another equal part.
 */
static void learn_price(struct planner *planner, struct pool *pool)
{
    struct live_job *live;
    double total = 0;
    size_t count = 0;
    TAILQ_FOREACH (live, &pool->pending, link) {
        total += area_to_learn(live);
        count += area_to_learn(live) > 0;
    }
    double part = total / PRICE_SAMPLES_A_WINDOW;
    double running = part / 2;
    TAILQ_FOREACH (live, &pool->pending, link) {
        double area = area_to_learn(live);
        live->is_learnt = true;
        if (count > PRICE_SAMPLES_A_WINDOW) {
            running += area;
            area = floor(running / part) * part;
            running -= area;
        }
        if (area <= 0)
            continue;
        int64_t forgotten = price_learn(pool->price, &live->job, area, live->account);
        if (planner->listener.price_learnt)
            planner->listener.price_learnt(planner->listener.context, live->job.id, area,
                                           forgotten);
    }
}

static int64_t answer_by_ms(const struct window *window, const struct job *job)
{
    return job->decide_by == NO_TIME
               ? INT64_MIN
               : pool_last_moment_ms(&window->settings, job) - window->notice_ms;
}

static struct candidate make_candidate(const struct window *window, const struct live_job *live,
                                       const struct price *price)
{
    const struct job *job = &live->job;
    struct candidate candidate = {
        .id = job->id,
        .revision = job->revision,
        .terms = job_terms(job, pool_earliest_start(live->pool, window->closed_ms)),
        .answer_by_ms = answer_by_ms(window, job),
    };
    candidate.terms.shape = shape_copy(&candidate.terms.shape);
    candidate.terms.share = pool_room(live->pool, live->account).share ? live->account + 1 : 0;
    if (job->tentative.start != NO_TIME)
        candidate.placement =
            (struct placement){true, job->tentative.start, stages_copy(&live->tentative_stages)};
    double clearing = price_clearing_weight(price, job, candidate.terms.release);
    candidate.clearing_weight = job->weight < clearing ? clearing : 0;
    return candidate;
}

/* So that a small window's cost does not follow the number of promises far from its jobs. */
static struct span stretch_to_copy(const struct window *window)
{
    struct span stretch = {TIME_NEVER, 0};
    for (size_t i = 0; i < window->count; i++) {
        stretch.start = min64(stretch.start, window->candidates[i].terms.release);
        stretch.end = max64(stretch.end, window->candidates[i].terms.deadline);
    }
    /* As long again holds most offers. The others are found when the window is finished. */
    stretch.end += max64(0, stretch.end - stretch.start);
    if (window->count > SMALL_WINDOW_JOBS)
        stretch.end = TIME_NEVER;
    return stretch;
}

/* The solve will take time, so its starts must lie later, and it needs ledgers of its own. */
static void prepare_full_solve(struct window *window, const struct pool *pool)
{
    int64_t earliest = pool_earliest_start(
        pool, window->closed_ms + pool_deciding_ms(&pool->settings, window->count));
    for (size_t i = 0; i < window->count; i++)
        window->candidates[i].terms.release = max64(window->candidates[i].terms.release, earliest);
    struct span stretch = stretch_to_copy(window);
    window->free = profile_slice(pool->free, stretch.start, stretch.end);
    window->shares = xcalloc(pool->share_count, sizeof *window->shares);
    for (size_t i = 0; i < pool->share_count; i++)
        if (pool->shares[i])
            window->shares[i] = profile_slice(pool->shares[i], stretch.start, stretch.end);
    window->sees_all_time = stretch.end == TIME_NEVER;
}

static struct window *take_snapshot(struct pool *pool, const struct price *price,
                                    const struct solve_means *means, int64_t now_ms)
{
    const struct pool_settings *settings = &pool->settings;
    size_t count = (size_t)pool->counts[JOB_PENDING];
    struct window *window = xcalloc(1, sizeof *window);
    *window = (struct window){
        .settings = *settings,
        .means = *means,
        .gains = pool->gains,
        .closed_ms = now_ms,
        .notice_ms = max64(settings->window_ms, pool_deciding_ms(settings, count)) + LATE_TIMER_MS +
                     pool_deciding_ms(settings, count) + settings->lead_ms,
        .candidates = xcalloc(count, sizeof *window->candidates),
        .free = pool->free,
        .shares = pool->shares,
        .share_count = pool->share_count,
        .sees_all_time = true,
        .record = {.closed = now_ms / 1000, .reserve_price = price_level(price)},
    };
    name_copy(window->record.pool, settings->name);
    name_copy(window->record.algorithm, algorithm_name(settings->algorithm));
    const struct live_job *live;
    bool has_newcomer = false;
    TAILQ_FOREACH (live, &pool->pending, link) {
        window->candidates[window->count++] = make_candidate(window, live, price);
        has_newcomer |= !live->job.deferred;
    }
    if (!has_newcomer)
        window->means.work_per_job =
            (uint64_t)divide_up((int64_t)means->work_per_job, SECOND_LOOK_DIVISOR);
    return window;
}

static struct window *close_pool_window(struct planner *planner, struct pool *pool,
                                        const struct solve_means *means, int64_t now_ms)
{
    if (pool->settings.reserve_price)
        learn_price(planner, pool);
    struct window *window = take_snapshot(pool, pool_price(planner, pool, now_ms), means, now_ms);
    window->serial = pool->solving = ++planner->window_serial;
    pool->close_ms = pool->answer_due_ms = INT64_MAX;
    pool->last_close_ms = now_ms;
    if (window_solve_quickly(window)) {
        window->free = NULL;
        window->shares = NULL;
        window->share_count = 0;
    } else {
        prepare_full_solve(window, pool);
    }
    return window;
}

struct window *planner_close_window(struct planner *planner, const struct solve_means *means,
                                    int64_t now_ms)
{
    for (size_t i = 0; i < planner->pool_count; i++)
        if (pool_next_close_ms(planner->pools[i]) <= now_ms)
            return close_pool_window(planner, planner->pools[i], means, now_ms);
    return NULL;
}

void window_free(struct window *window)
{
    for (size_t i = 0; i < window->count; i++) {
        shape_free(&window->candidates[i].terms.shape);
        stages_free(&window->candidates[i].placement.poured);
        verdict_free(window->candidates[i].verdict);
    }
    free(window->candidates);
    for (size_t i = 0; i < window->share_count; i++)
        profile_free(window->shares[i]);
    free(window->shares);
    profile_free(window->free);
    free(window);
}

uint64_t planner_hasten_window(struct planner *planner, size_t pool, int64_t now_ms)
{
    if (planner->pools[pool]->counts[JOB_PENDING])
        planner->pools[pool]->close_ms = now_ms;
    return planner->window_serial + 1;
}

bool planner_window_is_done(const struct planner *planner, const char *name, uint64_t ticket)
{
    const struct pool *pool = pool_named(planner, name);
    return !pool || pool->last_solved >= ticket || (!pool->solving && !pool->counts[JOB_PENDING]);
}
