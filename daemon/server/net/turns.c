#include "daemon/server/net/turns.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <time.h>

#include "common/base/clock.h"
#include "daemon/runtime/loop.h"

/*
 * How long a turn lasts, and how long turns follow each other before the loop sees to its sockets,
 * timers and commits. Going round the loop takes some microseconds, so this wastes about 1%.
 */
#define TURN_SECONDS 0.001

/*
 * Parsing one very large request cannot be split. Another client's answer takes a few trips round
 * the loop, so after a turn this long its group rests as long, rather than filling each trip.
 */
#define REST_MS 10

struct turns {
    struct fair_queue groups;
    struct event *round;
    bool round_is_due;
    double turn_began; /* by the steady clock */
};

static double processor_seconds(void)
{
    struct timespec time = {0};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

/*
 * A turn may have been long only because another process had the processor. So a long one costs at
 * most what this thread has used since the round began, which is too slow to read for every turn.
 */
static void give_turn(struct turns *turns, double used_before_round)
{
    struct turn_group *group = (struct turn_group *)fair_queue_first(&turns->groups);
    struct turn_taker *taker = (struct turn_taker *)fair_queue_first(&group->takers);
    assert(taker && taker->group == group);
    turns_cancel(turns, taker);
    taker->take_turn(taker->context);
    double ended = clock_steady_seconds();
    double cost = ended - turns->turn_began;
    if (cost > TURN_SECONDS)
        cost = fmin(cost, processor_seconds() - used_before_round);
    fair_queue_charge(&taker->group->takers, &taker->entry, cost);
    fair_queue_charge(&turns->groups, &group->entry, cost);
    if (cost * 1000 > REST_MS)
        group->rests_until = ended + REST_MS / 1000.0;
    turns->turn_began = ended;
}

static void plan_round(struct turns *turns)
{
    if (!turns->round_is_due)
        loop_after_ms(turns->round, 0);
    turns->round_is_due = true;
}

static bool next_is_resting(struct turns *turns)
{
    const struct turn_group *group = (struct turn_group *)fair_queue_first(&turns->groups);
    return group && group->rests_until > turns->turn_began;
}

static LOOP_CALLBACK(run_round)
{
    struct turns *turns = context;
    double used = processor_seconds();
    turns->turn_began = clock_steady_seconds();
    double end = turns->turn_began + TURN_SECONDS;
    while (turns->groups.count && turns->turn_began < end && !next_is_resting(turns))
        give_turn(turns, used);
    turns->round_is_due = false;
    if (next_is_resting(turns))
        loop_after_ms(turns->round, 1);
    else if (turns->groups.count)
        plan_round(turns);
}

struct turns *turns_new(struct event_base *base)
{
    struct turns *turns = xcalloc(1, sizeof *turns);
    turns->round = loop_timer(base, run_round, turns);
    return turns;
}

void turns_free(struct turns *turns)
{
    assert(turns->groups.count == 0);
    fair_queue_free(&turns->groups);
    event_free(turns->round);
    free(turns);
}

void turns_request(struct turns *turns, struct turn_taker *taker)
{
    fair_queue_add(&taker->group->takers, &taker->entry);
    fair_queue_add(&turns->groups, &taker->group->entry);
    plan_round(turns);
}

void turns_request_now(struct turns *turns, struct turn_taker *taker)
{
    if (!turns->round_is_due)
        loop_soon(turns->round);
    turns->round_is_due = true;
    turns_request(turns, taker);
}

void turns_cancel(struct turns *turns, struct turn_taker *taker)
{
    if (!taker->entry.place)
        return;
    fair_queue_remove(&taker->group->takers, &taker->entry);
    if (taker->group->takers.count == 0)
        fair_queue_remove(&turns->groups, &taker->group->entry);
}

void turns_move(struct turns *turns, struct turn_taker *taker, struct turn_group *group)
{
    bool was_waiting = taker->entry.place != 0;
    turns_cancel(turns, taker);
    taker->group = group;
    taker->entry.used = 0;
    if (was_waiting)
        turns_request(turns, taker);
}

bool turns_time_is_up(const struct turns *turns)
{
    return clock_steady_seconds() - turns->turn_began >= TURN_SECONDS;
}
