/* The reserve price, seen from outside a planner that is fed streams of jobs. */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/base/rng.h"
#include "tests/unit/world.h"

#include <cmocka.h>

/* Each job takes a tenth of the pool for ten seconds, so one a second fills it. */
enum {
    CAPACITY = 100,
    AREA = 100,
    RUSH = 4, /* jobs a second */
};

static struct rng rng;

static int begin(void **state)
{
    static struct world world;
    world = (struct world){.pool = pool_settings_default(DEFAULT_POOL)};
    world.pool.capacity = CAPACITY;
    world_begin(&world);
    rng.state = 1;
    *state = &world;
    return 0;
}

static int end(void **state)
{
    world_end(*state);
    return 0;
}

static void begin_again(void **state)
{
    end(state);
    begin(state);
}

static int64_t submit(struct world *world, const char *client, double weight, int64_t release)
{
    struct request request = {.release = world_in(world, release),
                              .deadline = world_in(world, release + 40),
                              .weight = weight,
                              .shape.stages = {&(struct stage){10, 10}, 1}};
    return world_submit(world, client, &request);
}

/* Weights run from `scale` to 100 times that. */
static void offer(struct world *world, const char *client, int count, double scale)
{
    for (int i = 0; i < count; i++)
        submit(world, client, scale * (double)rng_between(&rng, 1, 100), 0);
}

static void rush(struct world *world, int seconds, double scale)
{
    for (int i = 0; i < seconds; i++) {
        offer(world, "crowd", RUSH, scale);
        world_wait(world, 1000);
    }
}

static double price(const struct world *world)
{
    return planner_reserve_price(world->planner, 0, world->now_ms);
}

static double admitted_weight(const struct world *world)
{
    double weight = 0;
    for (size_t i = 0; i < world->job_count; i++)
        weight += world->jobs[i].held.start == NO_TIME ? 0 : job_option(&world->jobs[i])->weight;
    return weight;
}

static void it_is_zero_under_light_load(void **state)
{
    for (int i = 0; i < 600; i++) {
        offer(*state, "crowd", (int)rng_below(&rng, 2), 1);
        world_wait(*state, 1000);
        assert_true(price(*state) == 0);
    }
}

static void it_gains_weight_under_overload(void **state)
{
    rush(*state, 400, 1);
    double with_price = admitted_weight(*state);
    begin_again(state);
    struct world *world = *state;
    world->pool.reserve_price = false;
    world_restart(world);
    rush(world, 400, 1);
    assert_true(price(world) == 0 && with_price > 1.15 * admitted_weight(world));
}

/* Neither whole weights nor the shapes of the jobs make one of them better than another. */
static void no_job_is_refused_for_one_that_is_no_better(void **state)
{
    struct world *world = *state;
    for (int i = 0; i < 400; i++) {
        struct stage stage = {187 * rng_between(&rng, 1, 7), 13};
        world_submit(world, "crowd",
                     &(struct request){.deadline = world_in(world, stage.duration + 100),
                                       .weight = round(0.37 * 13 * (double)stage.duration),
                                       .shape.stages = {&stage, 1}});
        world_wait(world, 1000);
        assert_true(price(world) == 0);
    }
}

static void jobs_that_can_all_wait_their_turn_pay_nothing(void **state)
{
    struct world *world = *state;
    for (int i = 0; i < 200 * RUSH; i++) {
        world_submit(world, "crowd",
                     &(struct request){.weight = (double)rng_between(&rng, 1, 100),
                                       .shape.stages = {&(struct stage){10, 10}, 1}});
        world_wait(world, 1000 / RUSH);
    }
    assert_true(price(world) == 0);
}

/* A price would have let the huge job in, but nothing says that another will come. */
static void it_does_not_gamble_on_a_huge_job(void **state)
{
    struct world *world = *state;
    for (int i = 0; i < 300; i++) {
        offer(world, "crowd", i % 2, 1);
        if (i % 100 == 99)
            world_submit(world, "crowd",
                         &(struct request){.deadline = world_in(world, 65),
                                           .weight = 20000,
                                           .shape.stages = {&(struct stage){60, 100}, 1}});
        world_wait(world, 1000);
        assert_true(price(world) == 0);
    }
}

static void a_few_batches_are_no_stream(void **state)
{
    for (int i = 0; i < 3; i++) {
        offer(*state, "crowd", 500, 1);
        world_wait(*state, 3000);
    }
    assert_true(price(*state) == 0);
}

/* The two clients take turns, so that sampling every so many jobs could miss one of them. */
static void a_flood_decided_at_once_is_sampled_sparingly_and_fairly(void **state)
{
    struct world *world = *state;
    world->pool.patience = PATIENCE_AT_ONCE;
    world_restart(world);
    for (int i = 0; i < 10 * 640; i++) {
        offer(world, i % 2 ? "odd" : "even", 1, 1);
        if (i % 640 == 639)
            world_wait(world, 1000);
    }
    double areas[2] = {0};
    int samples = 0;
    for (size_t i = 640; i < world->job_count; i++) {
        areas[i % 2] += world->price_areas[i];
        samples += world->price_areas[i] > 0;
    }
    assert_in_range(samples, 9 * 14, 9 * 18);
    for (size_t i = 0; i < 2; i++)
        assert_true(fabs(areas[i] / (9 * 320 * AREA) - 1) < 0.1);
    assert_true(price(world) > 0);
}

/* Memory is plentiful, and must neither dilute the price of the first pool nor get one. */
static void a_job_of_two_pools_pays_for_the_scarce_one(void **state)
{
    rush(*state, 100, 1);
    double alone = price(*state);
    begin_again(state);
    struct world *world = *state;
    world->pools[1] = pool_settings_default("memory");
    world->pools[1].capacity = 100L * CAPACITY;
    world_restart(world);
    struct request request = {.shape.stages = {&(struct stage){10, 10}, 1}};
    words_add(&request.pools, "memory");
    words_add(&request.pools, DEFAULT_POOL);
    for (int i = 1; i <= 100 * RUSH; i++) {
        request.deadline = world_in(world, 40);
        request.weight = (double)rng_between(&rng, 1, 100);
        world_submit(world, "crowd", &request);
        world_wait(world, i % RUSH ? 0 : 1000);
    }
    assert_true(fabs(price(world) / alone - 1) < 0.05);
    assert_true(planner_reserve_price(world->planner, 1, world->now_ms) == 0);
    request.deadline = world_in(world, 1000);
    request.weight = 1;
    int64_t id = world_submit(world, "crowd", &request);
    world_wait(world, 2000);
    assert_int_equal(world_job(world, id)->verdict->reason, REASON_BELOW_RESERVE_PRICE);
    words_free(&request.pools);
}

static void a_refused_job_is_told_a_weight_that_clears(void **state)
{
    struct world *world = *state;
    rush(world, 200, 1);
    struct request request = {.weight = 1, .shape.stages = {&(struct stage){10, 10}, 1}};
    struct job answer;
    struct error error;
    assert_true(planner_quote(world->planner, "crowd", &request, world->now_ms, &answer, &error));
    assert_int_equal(answer.verdict->reason, REASON_BELOW_RESERVE_PRICE);
    request.weight = answer.verdict->clearing_weight;
    assert_true(fabs(request.weight / (price(world) * AREA) - 1) < 0.011);
    job_free(&answer);
    assert_true(planner_quote(world->planner, "crowd", &request, world->now_ms, &answer, &error));
    assert_int_equal(answer.state, JOB_ADMITTED);
    job_free(&answer);
}

static void it_survives_a_restart_and_fades_after_the_rush(void **state)
{
    struct world *world = *state;
    rush(world, 400, 1);
    double before = price(world);
    world_restart(world);
    assert_true(before > 0 && fabs(price(world) / before - 1) < 0.05);
    world_wait(world, 60000);
    assert_true(price(world) == 0);
}

static void light_load_after_a_rush_pays_little_and_then_nothing(void **state)
{
    struct world *world = *state;
    rush(world, 100, 1);
    for (int second = 0; second < 300; second += 5) {
        int64_t id = submit(world, "crowd", second < 250 ? 20 : 0.01, 0);
        world_wait(world, 5000);
        assert_true(second < 50 || world_job(world, id)->state != JOB_REJECTED);
    }
    assert_true(price(world) == 0);
}

static void it_spares_a_job_for_long_after_the_rush(void **state)
{
    rush(*state, 200, 1);
    int64_t id = submit(*state, "crowd", 1, 86400);
    world_wait(*state, 2000);
    assert_int_equal(world_job(*state, id)->state, JOB_ADMITTED);
}

static void jobs_that_state_no_weight_teach_it_nothing(void **state)
{
    rush(*state, 200, 0);
    assert_true(price(*state) == 0);
}

static void one_clients_outsized_weights_do_not_drive_it(void **state)
{
    struct world *world = *state;
    rush(world, 300, 1);
    double before = price(world);
    for (int i = 0; i < 300; i++) {
        offer(world, "greedy", 3 * RUSH, 1e6);
        rush(world, 1, 1);
        assert_true(price(world) < 1.3 * before);
    }
}

static void a_flood_of_outsized_weights_is_no_overload(void **state)
{
    for (int i = 0; i < 200; i++) {
        offer(*state, "crowd", i % 2, 1);
        offer(*state, "greedy", RUSH, 1e6);
        world_wait(*state, 1000);
        assert_true(price(*state) == 0);
    }
}

/* The greedy client's weights are too modest to be ignored, and reach five times the others'. */
static void a_quarter_of_the_others_jobs_always_clear_it(void **state)
{
    for (int i = 0; i < 200; i++) {
        offer(*state, "greedy", 3 * RUSH, 5);
        rush(*state, 1, 1);
    }
    assert_in_range(lround(price(*state) * AREA), 65, 85);
}

static void a_clients_weights_alone_set_no_price_for_others(void **state)
{
    rush(*state, 100, 1e9);
    int64_t unweighted = submit(*state, "modest", 0, 100);
    int64_t weighted = submit(*state, "modest", 1, 100);
    assert_true(price(*state) > 0);
    world_wait(*state, 2000);
    assert_int_equal(world_job(*state, unweighted)->state, JOB_ADMITTED);
    assert_int_equal(world_job(*state, weighted)->state, JOB_ADMITTED);
}

static void a_few_outsized_jobs_do_not_drive_it(void **state)
{
    rush(*state, 200, 1);
    offer(*state, "crowd", 5, 1e12);
    rush(*state, 2, 1);
    assert_true(price(*state) * AREA < 100);
}

static void what_is_asked_beyond_a_share_is_no_overload(void **state)
{
    struct world *world = *state;
    world->quota.max_share = 0.2;
    world_restart(world);
    for (int i = 0; i < 200; i++) {
        offer(world, "limited", RUSH, 1);
        offer(world, "crowd", i % 2, 1);
        world_wait(world, 1000);
        assert_true(price(world) == 0);
    }
}

static void bookings_that_do_not_overlap_are_no_overload(void **state)
{
    struct world *world = *state;
    for (int64_t i = 0; i < 120; i++) {
        world_submit(world, "crowd",
                     &(struct request){.release = world_in(world, 1000 + 100 * i),
                                       .deadline = world_in(world, 1100 + 100 * i),
                                       .weight = (double)rng_between(&rng, 1, 10),
                                       .shape.stages = {&(struct stage){100, 95}, 1}});
        world_wait(world, 1000);
        assert_int_equal(world->jobs[i].state, JOB_ADMITTED);
    }
}

static void a_rush_for_tomorrow_spares_today_but_cannot_be_joined_cheaply(void **state)
{
    struct world *world = *state;
    for (int i = 0; i < 100; i++) {
        for (int k = 0; k < RUSH; k++)
            submit(world, "crowd", (double)rng_between(&rng, 1, 100), 86400);
        world_wait(world, 1000);
    }
    int64_t today = submit(world, "crowd", 1, 0);
    int64_t much_later = submit(world, "crowd", 1, 3L * 86400);
    world_wait(world, 1000);
    assert_int_equal(world_job(world, today)->state, JOB_ADMITTED);

    struct request sooner = {.release = world_in(world, 86400), .deadline = world_in(world, 86500)};
    struct error error;
    assert_null(planner_modify(world->planner, much_later, &sooner, world->now_ms, &error));
    assert_non_null(strstr(error.message, "reserve price"));
}

static void a_patient_job_is_planned_once_the_price_has_faded(void **state)
{
    struct world *world = *state;
    rush(world, 100, 1);
    int64_t id = world_submit(world, "crowd",
                              &(struct request){.decide_by.kind = WHEN_LATEST,
                                                .weight = 1,
                                                .shape.stages = {&(struct stage){100, 10}, 1}});
    world_wait(world, 3000);
    assert_int_equal(planner_find(world->planner, id)->tentative.start, NO_TIME);
    world_wait(world, 60000);
    assert_int_equal(world_job(world, id)->state, JOB_RUNNING);
}

#define IN_A_WORLD(test) cmocka_unit_test_setup_teardown(test, begin, end)

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_A_WORLD(it_is_zero_under_light_load),
        IN_A_WORLD(it_gains_weight_under_overload),
        IN_A_WORLD(no_job_is_refused_for_one_that_is_no_better),
        IN_A_WORLD(jobs_that_can_all_wait_their_turn_pay_nothing),
        IN_A_WORLD(it_does_not_gamble_on_a_huge_job),
        IN_A_WORLD(a_few_batches_are_no_stream),
        IN_A_WORLD(a_flood_decided_at_once_is_sampled_sparingly_and_fairly),
        IN_A_WORLD(a_job_of_two_pools_pays_for_the_scarce_one),
        IN_A_WORLD(a_refused_job_is_told_a_weight_that_clears),
        IN_A_WORLD(it_survives_a_restart_and_fades_after_the_rush),
        IN_A_WORLD(light_load_after_a_rush_pays_little_and_then_nothing),
        IN_A_WORLD(it_spares_a_job_for_long_after_the_rush),
        IN_A_WORLD(jobs_that_state_no_weight_teach_it_nothing),
        IN_A_WORLD(one_clients_outsized_weights_do_not_drive_it),
        IN_A_WORLD(a_flood_of_outsized_weights_is_no_overload),
        IN_A_WORLD(a_quarter_of_the_others_jobs_always_clear_it),
        IN_A_WORLD(a_clients_weights_alone_set_no_price_for_others),
        IN_A_WORLD(a_few_outsized_jobs_do_not_drive_it),
        IN_A_WORLD(what_is_asked_beyond_a_share_is_no_overload),
        IN_A_WORLD(bookings_that_do_not_overlap_are_no_overload),
        IN_A_WORLD(a_rush_for_tomorrow_spares_today_but_cannot_be_joined_cheaply),
        IN_A_WORLD(a_patient_job_is_planned_once_the_price_has_faded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
