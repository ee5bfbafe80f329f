/* What happens while a forced change is being solved, in virtual time. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include "tests/unit/world.h"

#include <cmocka.h>

static const struct pool_change outage = {.pool = "a", .change = {0, TIME_NEVER, 0}};

static int begin(void **state)
{
    static struct world world;
    world = (struct world){.pools = {pool_settings_default("a"), pool_settings_default("b")}};
    world.pools[0].capacity = world.pools[1].capacity = 10;
    world_begin(&world);
    *state = &world;
    return 0;
}

static int end(void **state)
{
    world_end(*state);
    return 0;
}

/* For a fixed time, in the first `count` of these pools that has room. */
static int64_t book(struct world *world, char *first, size_t count, int64_t demand)
{
    struct request options[] = {{.pool = first}, {.pool = "b"}};
    return world_submit(world, "anyone",
                        &(struct request){.release = world_in(world, 100),
                                          .deadline = world_in(world, 110),
                                          .decide_by.kind = WHEN_AT_ONCE,
                                          .shape.stages = {&(struct stage){10, demand}, 1},
                                          .options = options,
                                          .option_count = count});
}

static struct replan *solve(struct world *world, const struct pool_change *changes, size_t count)
{
    struct replan *replan =
        planner_begin_replan(world->planner, changes, count, &world_means, world->now_ms);
    replan_solve(replan);
    return replan;
}

static void finish(struct world *world, struct replan *replan)
{
    struct error error;
    assert_true(planner_finish_replan(world->planner, replan, false, world->now_ms,
                                      world_ignore_report, NULL, &error));
    replan_free(replan);
}

static void a_job_admitted_in_another_pool_is_not_pushed_out_by_a_reroute(void **state)
{
    struct world *world = *state;
    int64_t flexible = book(world, "a", 2, 10);
    struct replan *replan = solve(world, &outage, 1);
    int64_t bystander = book(world, "b", 1, 10);
    finish(world, replan);
    assert_int_equal(world_job(world, bystander)->state, JOB_ADMITTED);
    assert_int_equal(world_job(world, flexible)->state, JOB_REVOKED);
}

static void no_job_is_rerouted_into_a_pool_that_was_removed(void **state)
{
    struct world *world = *state;
    struct error error;
    int64_t flexible = book(world, "a", 2, 10);
    struct replan *replan = solve(world, &outage, 1);
    assert_true(planner_configure(
        world->planner, &(struct planner_settings){.pools = world->pools, .pool_count = 1},
        world->now_ms, &error));
    finish(world, replan);
    assert_int_equal(world_job(world, flexible)->state, JOB_REVOKED);
}

static void a_reload_applies_whatever_an_operator_changed_during_its_solve(void **state)
{
    struct world *world = *state;
    struct pool_settings pools[] = {world->pools[0], world->pools[1]};
    struct planner_settings settings = {.pools = pools, .pool_count = 2};
    struct pool_change *changes = NULL;
    struct error error;
    pools[0].capacity = 5;
    assert_true(items_parse("1-10", &pools[1].items, &error));
    size_t count = planner_changes_for(world->planner, &settings, world->now_ms, &changes);
    struct replan *replan = solve(world, changes, count);
    assert_true(planner_set_capacity(world->planner, 1, (struct capacity_change){0, TIME_NEVER, 20},
                                     world->now_ms, &error));
    int64_t too_big = book(world, "b", 1, 20);
    finish(world, replan);
    assert_true(planner_configure(world->planner, &settings, world->now_ms, &error));
    assert_int_equal(world_job(world, too_big)->state, JOB_REVOKED);
    words_free(&pools[1].items);
    free(changes);
}

#define IN_A_WORLD(test) cmocka_unit_test_setup_teardown(test, begin, end)

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_A_WORLD(a_job_admitted_in_another_pool_is_not_pushed_out_by_a_reroute),
        IN_A_WORLD(no_job_is_rerouted_into_a_pool_that_was_removed),
        IN_A_WORLD(a_reload_applies_whatever_an_operator_changed_during_its_solve),
    };
    return cmocka_run_group_tests_name("replan", tests, NULL, NULL);
}
