/* Windows whose timing matters, in virtual time. */
#include <setjmp.h>
#include <stdarg.h>

#include "common/base/alloc.h"
#include "daemon/planner/windows/snapshot.h"
#include "tests/unit/world.h"

#include <cmocka.h>

static int64_t submit(struct world *world, int64_t seconds, int64_t deadline, double weight)
{
    return world_submit(world, "anyone",
                        &(struct request){.deadline = world_in(world, deadline),
                                          .weight = weight,
                                          .shape.stages = {&(struct stage){seconds, 10}, 1}});
}

static struct world *begin(struct world *world, int64_t window_ms)
{
    *world = (struct world){.pool = pool_settings_default(DEFAULT_POOL)};
    world->pool.capacity = 10;
    world->pool.window_ms = window_ms;
    world_begin(world);
    return world;
}

static void after_a_late_solve_the_heaviest_job_chooses_first(void **state)
{
    (void)state;
    struct world *world = begin(&(struct world){0}, 1000);
    int64_t light = submit(world, 10, 1000, 1);
    int64_t heavy = submit(world, 30, 38, 1e6);
    world_wait(world, 1000);
    assert_non_null(world->solves[0].window);
    world->solves[0].ends_ms += 3000;
    world_wait(world, 4000);
    assert_int_not_equal(world_job(world, heavy)->held.start, NO_TIME);
    assert_int_equal(world_job(world, light)->held.start, world_job(world, heavy)->held.end);
    world_end(world);
}

static void a_long_window_ends_in_time_for_a_deadline_even_after_a_restart(void **state)
{
    (void)state;
    struct world *world = begin(&(struct world){0}, 60000);
    int64_t id = submit(world, 5, 30, 1);
    world_wait(world, 12000);
    world_restart(world);
    world_wait(world, 10000);
    assert_int_equal(world_job(world, id)->state, JOB_PENDING);
    world_wait(world, 8000);
    assert_int_equal(world_job(world, id)->state, JOB_COMPLETED);
    world_end(world);
}

static void a_quote_allows_for_the_window(void **state)
{
    (void)state;
    struct world *world = begin(&(struct world){0}, 10000);
    struct request request = {.shape.stages = {&(struct stage){5, 10}, 1}};
    struct job quote;
    struct error error;
    assert_true(planner_quote(world->planner, "anyone", &request, world->now_ms, &quote, &error));
    int64_t id = world_submit(world, "anyone", &request);
    world_wait(world, 10000);
    assert_int_equal(world_job(world, id)->held.start, quote.held.start);
    job_free(&quote);
    world_end(world);
}

static int64_t submit_far(struct world *world, int64_t release, enum when_kind decide_by)
{
    return world_submit(world, "crowd",
                        &(struct request){.release = world_in(world, release),
                                          .deadline = world_in(world, release + 100000),
                                          .decide_by.kind = decide_by,
                                          .shape.stages = {&(struct stage){1, 1}, 1}});
}

static void distant_jobs_do_not_delay_a_near_one(void **state)
{
    (void)state;
    struct world *world = begin(&(struct world){0}, 1000);
    for (int i = 0; i < 25000; i++)
        submit_far(world, 7L * 86400, WHEN_LATEST);
    int64_t near = submit(world, 10, 13, 1);
    world_wait(world, 1000);
    assert_int_equal(world_job(world, near)->held.start, WORLD_BEGINS + 2);
    world_end(world);
}

static void a_flood_that_needs_several_windows_leaves_room_in_the_first(void **state)
{
    (void)state;
    struct world *world = begin(&(struct world){0}, 1000);
    int64_t last = 0;
    for (int i = 0; i < 25000; i++)
        last = submit_far(world, 1000, WHEN_UNSET);
    int64_t other = submit(world, 10, 100, 1);
    uint64_t ticket = planner_hasten_window(world->planner, 0, world->now_ms + 1000);
    world_wait(world, 1500);
    assert_false(planner_window_is_done(world->planner, DEFAULT_POOL, ticket));
    assert_int_equal(world_job(world, other)->window, 1);
    assert_int_equal(world_job(world, last)->state, JOB_PENDING);
    world_wait(world, 500);
    assert_int_equal(world_job(world, last)->window, 2);
    assert_true(planner_window_is_done(world->planner, DEFAULT_POOL, ticket));
    world_end(world);
}

static void a_job_can_be_brought_up_to_date_ahead_of_a_crowd_that_starts_with_it(void **state)
{
    (void)state;
    struct world *world = begin(&(struct world){0}, 1000);
    int64_t ids[5];
    for (size_t i = 0; i < 5; i++)
        ids[i] = submit_far(world, 100, WHEN_AT_ONCE);
    world->now_ms += 100500;
    planner_advance_some(world->planner, world->now_ms, 2);
    assert_int_equal(world_job(world, ids[1])->state, JOB_RUNNING);
    planner_catch_up(world->planner, ids[4]);
    assert_int_equal(world_job(world, ids[4])->state, JOB_RUNNING);
    assert_int_equal(world_job(world, ids[2])->state, JOB_ADMITTED);
    assert_int_equal(planner_next_due_ms(world->planner), world->now_ms);
    world_wait(world, 1000);
    assert_int_equal(world_job(world, ids[2])->state, JOB_COMPLETED);
    world_end(world);
}

static void jobs_beyond_what_a_solve_can_copy_are_still_admitted(void **state)
{
    (void)state;
    enum {
        STAGES = 1100000
    };
    struct world *world = begin(&(struct world){0}, 1000);
    struct request ragged = {.decide_by.kind = WHEN_AT_ONCE,
                             .shape.stages = {xcalloc(STAGES, sizeof(struct stage)), STAGES}};
    for (size_t i = 0; i < STAGES; i++)
        ragged.shape.stages.items[i] = (struct stage){1, 1 + (int64_t)(i % 2)};
    int64_t first = world_submit(world, "crowd", &ragged);
    int64_t ids[SMALL_WINDOW_JOBS + 1];
    for (size_t i = 0; i < COUNT_OF(ids); i++)
        ids[i] = submit(world, 1, 2L * STAGES, 1);
    world_wait(world, 2000);
    for (size_t i = 0; i < COUNT_OF(ids); i++)
        assert_true(world_job(world, ids[i])->held.start >= world_job(world, first)->held.end);
    assert_false(world->last_optimal);
    request_free(&ragged);
    world_end(world);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(after_a_late_solve_the_heaviest_job_chooses_first),
        cmocka_unit_test(a_long_window_ends_in_time_for_a_deadline_even_after_a_restart),
        cmocka_unit_test(a_quote_allows_for_the_window),
        cmocka_unit_test(a_job_can_be_brought_up_to_date_ahead_of_a_crowd_that_starts_with_it),
        cmocka_unit_test(jobs_beyond_what_a_solve_can_copy_are_still_admitted),
        cmocka_unit_test(distant_jobs_do_not_delay_a_near_one),
        cmocka_unit_test(a_flood_that_needs_several_windows_leaves_room_in_the_first),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
