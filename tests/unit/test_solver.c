#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "tests/unit/solver_truth.h"

#include <cmocka.h>

#define DAY INT64_C(86400)
#define WORK UINT64_C(20000)

static struct solution solve(const struct instance *instance, struct solver_options options)
{
    struct solution solution;
    solver_solve(instance, &options, &solution);
    assert_true(truth_is_feasible(instance, &solution));
    return solution;
}

static void assert_weight(const struct instance *instance, enum algorithm algorithm, double weight)
{
    struct solution solution =
        solve(instance, (struct solver_options){.algorithm = algorithm, .work_limit = WORK});
    if (solution.weight != weight)
        fail_msg("%s gives %g, not %g", algorithm_name(algorithm), solution.weight, weight);
    solution_free(&solution);
}

static void assert_lp(const struct instance *instance, double value)
{
    struct solution solution =
        solve(instance, (struct solver_options){.algorithm = ALGORITHM_LP_ROUND});
    assert_true(fabs(solution.bound - value) < 0.001 + 1e-5 * value);
    assert_string_equal(solution.trouble, "");
    solution_free(&solution);
}

static void by_volume(struct job_option *option, int64_t volume, int64_t max_demand)
{
    option->volume = volume;
    option->max_demand = max_demand;
}

static void the_papers_example(void **state)
{
    (void)state;
    struct instance instance = case_example();
    assert_weight(&instance, ALGORITHM_BEST, 12);
    assert_weight(&instance, ALGORITHM_EXACT, 12);
    assert_weight(&instance, ALGORITHM_GREEDY_WEIGHT, 12);
    assert_weight(&instance, ALGORITHM_GREEDY_RATIO, 12);
    assert_weight(&instance, ALGORITHM_GREEDY_AREA, 5);
    assert_weight(&instance, ALGORITHM_GREEDY_RELEASE, 8);
    assert_lp(&instance, 12.803);
    case_free(&instance);
}

static void a_thin_job_traps_only_the_greedy_rules(void **state)
{
    (void)state;
    struct instance instance = case_trap();
    for (int rule = ALGORITHM_GREEDY_WEIGHT; rule <= ALGORITHM_GREEDY_RELEASE; rule++)
        assert_weight(&instance, (enum algorithm)rule, 100);
    assert_weight(&instance, ALGORITHM_LP_ROUND, 1980);
    assert_weight(&instance, ALGORITHM_BEST, 1980);
    assert_lp(&instance, 2078.02);
    case_free(&instance);
}

static void long_tails_defeat_the_rounding_but_not_best(void **state)
{
    (void)state;
    struct instance instance = case_long_tails();
    struct solution rounded =
        solve(&instance, (struct solver_options){.algorithm = ALGORITHM_LP_ROUND});
    assert_true(rounded.weight < 21 / 5.15);
    assert_weight(&instance, ALGORITHM_BEST, 21);
    assert_weight(&instance, ALGORITHM_EXACT, 21);
    assert_lp(&instance, 39.622);
    solution_free(&rounded);
    case_free(&instance);
}

static void intervals_are_half_open_and_only_the_peak_counts(void **state)
{
    (void)state;
    struct instance instance = case_new(10);
    case_add(&instance, 0, 5, 1, STAGES(5, 6));
    case_add(&instance, 5, 10, 1, STAGES(5, 6));
    case_add(&instance, 0, 10, 1, STAGES(10, 4));
    case_add(&instance, 10, 15, 1, STAGES(5, 10));
    case_add(&instance, 0, 100, 1, STAGES(1, 11));
    case_add(&instance, 20, 24, 1, STAGES(5, 1));
    for (int algorithm = 0; algorithm < ALGORITHM_COUNT; algorithm++)
        assert_weight(&instance, (enum algorithm)algorithm, 4);
    case_free(&instance);
}

static void the_largest_demands_neither_wrap_nor_round(void **state)
{
    (void)state;
    struct instance instance = case_new(DEMAND_MAX);
    for (int i = 0; i < 2048; i++)
        case_add(&instance, 0, 1, 2, STAGES(1, DEMAND_MAX));
    case_add(&instance, 0, 1, 1.5, STAGES(1, 1));
    case_add(&instance, 0, 1, 1.5, STAGES(1, DEMAND_MAX - 1));
    assert_weight(&instance, ALGORITHM_GREEDY_WEIGHT, 2);
    assert_weight(&instance, ALGORITHM_BEST, 3);
    assert_weight(&instance, ALGORITHM_EXACT, 3);
    case_free(&instance);
}

static void a_large_job_wins_when_it_outweighs_those_it_displaces(void **state)
{
    (void)state;
    struct instance instance = case_new(10);
    for (int64_t time = 0; time < 100; time++)
        case_add(&instance, time, time + 2, 1, STAGES(1, 1));
    case_add(&instance, 20, 70, 60, STAGES(50, 10));
    assert_weight(&instance, ALGORITHM_BEST, 60 + 51);
    instance.jobs[100].options.items->weight = 40;
    assert_weight(&instance, ALGORITHM_BEST, 100);
    case_free(&instance);
}

static void a_few_long_jobs_are_proven_with_little_work(void **state)
{
    (void)state;
    struct instance instance = case_new(10);
    for (int64_t i = 0; i < 6; i++)
        case_add(&instance, i, 30 * DAY, 1.5, STAGES(7 * DAY + i, 6, DAY, 1));
    struct solution solution = solve(&instance, (struct solver_options){0});
    assert_true(solution.optimal && solution.weight == 6 && solution.bound == 6);
    assert_true(solution.work < 1000);
    solution_free(&solution);
    case_free(&instance);
}

static void a_volume_bends_to_the_room_that_is_left(void **state)
{
    (void)state;
    struct instance instance = case_new(10);
    by_volume(case_add(&instance, 0, 20, 1, NULL), 130, 10);
    case_add(&instance, 10, 20, 1, STAGES(10, 7));
    struct solution solution = solve(&instance, (struct solver_options){.work_limit = WORK});
    assert_true(solution.optimal && solution.weight == 2);
    assert_int_equal(solution.placements[0].poured.count, 2);
    assert_memory_equal(solution.placements[0].poured.items, STAGES(10, 10, 10, 3),
                        2 * sizeof(struct stage));
    solution_free(&solution);
    case_free(&instance);
}

static void a_share_is_priced_so_that_others_are_served(void **state)
{
    (void)state;
    struct instance instance = case_new(10);
    size_t share = case_add_resource(&instance, 4);
    for (int i = 0; i < 40; i++) {
        case_add_use(case_add(&instance, 0, 4, 100, STAGES(1, 2)), share, STAGES(1, 2));
        case_add(&instance, 0, 4, 1, STAGES(1, 2));
    }
    struct solution solution = solve(&instance, (struct solver_options){.work_limit = 10 * WORK});
    assert_true(solution.optimal && solution.weight == 8 * 100 + 12);
    solution_free(&solution);
    case_free(&instance);
}

static void a_cut_moves_only_what_it_must(void **state)
{
    (void)state;
    struct instance instance = case_new(10);
    struct placement promises[40];
    for (size_t i = 0; i < COUNT_OF(promises); i++) {
        int64_t start = 100 + 10 * (int64_t)i;
        bool pinned = i == 20;
        case_add(&instance, pinned ? start : 0, pinned ? start + 10 : 1000, 1, STAGES(10, 8));
        promises[i] = (struct placement){.admitted = true, .start = start};
    }
    profile_add(instance.free[0], 300, 320, -5);
    struct solution solution = solve(
        &instance,
        (struct solver_options){.work_limit = WORK, .earlier_plan = promises, .move_little = true});
    assert_true(solution.weight == 39);
    for (size_t i = 0; i < COUNT_OF(promises); i++)
        if (i != 20 && i != 21)
            assert_int_equal(solution.placements[i].start, promises[i].start);
    solution_free(&solution);
    case_free(&instance);
}

static void a_cut_reroutes_only_what_it_must(void **state)
{
    (void)state;
    struct instance instance = case_new(10);
    size_t detour = case_add_resource(&instance, 10);
    struct placement promises[40];
    for (size_t i = 0; i < COUNT_OF(promises); i++) {
        int64_t start = 10 * (int64_t)i;
        case_add(&instance, start, start + 10, 1, STAGES(10, 8));
        case_add_option(&instance, 1, detour, STAGES(10, 8));
        promises[i] = (struct placement){.admitted = true, .option = i % 2, .start = start};
    }
    profile_add(instance.free[detour], 0, 100, -5);
    profile_add(instance.free[0], 0, 10, -5);
    struct solution solution = solve(
        &instance,
        (struct solver_options){.work_limit = WORK, .earlier_plan = promises, .move_little = true});
    assert_true(solution.weight == 39);
    for (size_t i = 1; i < COUNT_OF(promises); i++)
        assert_int_equal(solution.placements[i].option, i < 10 ? 0 : promises[i].option);
    solution_free(&solution);
    case_free(&instance);
}

static void a_job_takes_the_heaviest_option_that_ends_soonest(void **state)
{
    (void)state;
    struct instance instance = case_new(10);
    while (instance.resource_count < 300)
        case_add_resource(&instance, 10);
    for (size_t r = 1; r < 299; r++) {
        profile_free(instance.free[r]);
        instance.free[r] = NULL;
    }
    for (int i = 0; i < 2; i++) {
        case_add(&instance, 0, 100, 0, STAGES(1, 1));
        case_add_option(&instance, 1, 0, STAGES(1, 1));
        case_add_option(&instance, 2, 0, STAGES(10, 10));
        case_add_option(&instance, 2, 299, STAGES(12, 10));
    }
    struct solution solution = solve(&instance, (struct solver_options){0});
    assert_true(solution.optimal && solution.weight == 4);
    for (size_t i = 0; i < 2; i++) {
        assert_int_equal(solution.placements[i].option, 2 + i);
        assert_int_equal(solution.placements[i].start, 0);
    }
    solution_free(&solution);
    case_free(&instance);
}

static void a_pause_fits_where_less_than_nothing_is_free(void **state)
{
    (void)state;
    struct instance instance = case_new(10);
    profile_add(instance.free[0], 5, 8, -15);
    case_add(&instance, 0, 10, 1, STAGES(2, 10, 3, 0, 2, 10));
    for (int algorithm = 0; algorithm < ALGORITHM_COUNT; algorithm++)
        assert_weight(&instance, (enum algorithm)algorithm, 1);
    case_free(&instance);
}

static void a_plan_survives_glpk_running_out_of_memory(void **state)
{
    (void)state;
    struct instance instance = case_crowd(&(struct rng){1}, 2000, 2, CROWD_PLAIN);
    struct solver_options options = {
        .algorithm = ALGORITHM_LP_ROUND, .work_limit = 150000, .glpk_megabytes = 1};
    for (int i = 0; i < 2; i++) {
        struct solution solution = solve(&instance, options);
        assert_non_null(strstr(solution.trouble, "GLPK failed"));
        assert_non_null(strstr(solution.trouble, "memory"));
        assert_true(solution.weight > solution.bound / 2);
        solution_free(&solution);
    }
    case_free(&instance);
    instance = case_example();
    assert_lp(&instance, 12.803);
    case_free(&instance);
}

static _Atomic int64_t clock_readings;
static atomic_bool stop;

/* Each reading takes a tenth of a millisecond, and the thousandth sets `stop`. */
static double counting_clock(void)
{
    int64_t readings = ++clock_readings;
    if (readings == 1000)
        stop = true;
    return 1e-4 * (double)readings;
}

static void a_limit_or_an_interrupt_ends_every_algorithm(void **state)
{
    (void)state;
    struct instance instance = case_crowd(&(struct rng){2}, 300, 2, CROWD_VOLUMES);
    for (int i = 0; i < 2 * ALGORITHM_COUNT; i++) {
        clock_readings = 0;
        stop = false;
        struct solution solution =
            solve(&instance, (struct solver_options){.algorithm = (enum algorithm)(i / 2),
                                                     .clock = counting_clock,
                                                     .threads = 2,
                                                     .time_limit = i % 2 ? 3600 : 0.1,
                                                     .interrupt = i % 2 ? &stop : NULL});
        assert_true(clock_readings < 1200);
        assert_true(solution.weight > 0);
        solution_free(&solution);
    }
    case_free(&instance);
}

static void once_stopped_a_job_costs_little_however_ragged_the_room(void **state)
{
    (void)state;
    const int64_t jobs = 5000;
    struct rng rng = {1};
    struct instance instance = case_new(100);
    for (int64_t time = 0; time < DAY; time += 10)
        profile_add(instance.free[0], time, time + 10, -rng_between(&rng, 0, 90));
    for (int64_t i = 0; i < jobs; i++)
        by_volume(case_add(&instance, i, DAY, 1, NULL), 50 * DAY / 2, 50);
    stop = true;
    struct solution solution = solve(&instance, (struct solver_options){.interrupt = &stop});
    assert_in_range(solution.work, 1, 20 * jobs);
    assert_non_null(strstr(solution.trouble, "time ran out"));
    solution_free(&solution);
    case_free(&instance);
}

static void zigzag(struct stages *stages, size_t count, int64_t last_demand)
{
    for (size_t k = 0; k < count; k++)
        stages_append(stages, (struct stage){1, k + 1 == count ? last_demand : k % 2 ? 1 : 9});
}

/* Every second start passes all stages but the last. The job by volume rules out cells. */
static void effort_counts_each_stage_that_is_tested(void **state)
{
    (void)state;
    const int64_t seconds = 3900;
    struct instance instance = case_new(10);
    for (int64_t time = 1; time < seconds; time += 2)
        profile_add(instance.free[0], time, time + 1, -9);
    for (size_t i = 0; i < 2; i++)
        zigzag(&case_add(&instance, 0, seconds, 1, NULL)->uses.items->stages, 1000 - 2 * i, 2);
    by_volume(case_add(&instance, 0, 1, 1, NULL), 1, 1);
    stop = false;
    struct solver_options options = {.algorithm = ALGORITHM_GREEDY_RATIO, .interrupt = &stop};
    struct solution full = solve(&instance, options);
    assert_in_range(full.work, 2 * seconds, UINT32_MAX);
    stop = true;
    struct solution stopped = solve(&instance, options);
    assert_in_range(stopped.work, 1, 6000);
    assert_non_null(strstr(stopped.trouble, "time ran out"));
    solution_free(&full);
    solution_free(&stopped);
    case_free(&instance);
}

/* Two of the narrow jobs fit. Halves of the wide ones would fit too, and weigh far more. */
static void the_bound_leaves_out_starts_that_do_not_fit_alone(void **state)
{
    (void)state;
    struct instance instance = case_new(10);
    profile_add(instance.free[0], 5, 10, -5);
    for (int i = 0; i < 30; i++) {
        case_add(&instance, 0, 10, 100, STAGES(6, 7));
        case_add(&instance, 0, 10, 1, STAGES(10, 2));
    }
    struct solution solution = solve(&instance, (struct solver_options){.work_limit = WORK});
    assert_true(solution.optimal && solution.weight == 2);
    solution_free(&solution);
    case_free(&instance);
}

static void a_near_tie_is_decided_exactly(void **state)
{
    (void)state;
    struct instance instance = case_new(1000000);
    for (int64_t time = 0; time < 13; time++) {
        case_add(&instance, time, time + 1, 399999, STAGES(1, 1));
        case_add(&instance, time, time + 1, 400000, STAGES(1, 1000000));
    }
    struct solution solution =
        solve(&instance, (struct solver_options){.algorithm = ALGORITHM_EXACT});
    assert_true(solution.optimal && solution.weight == 13 * 400000);
    solution_free(&solution);
    case_free(&instance);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_papers_example),
        cmocka_unit_test(a_thin_job_traps_only_the_greedy_rules),
        cmocka_unit_test(long_tails_defeat_the_rounding_but_not_best),
        cmocka_unit_test(intervals_are_half_open_and_only_the_peak_counts),
        cmocka_unit_test(the_largest_demands_neither_wrap_nor_round),
        cmocka_unit_test(a_large_job_wins_when_it_outweighs_those_it_displaces),
        cmocka_unit_test(a_few_long_jobs_are_proven_with_little_work),
        cmocka_unit_test(a_volume_bends_to_the_room_that_is_left),
        cmocka_unit_test(a_share_is_priced_so_that_others_are_served),
        cmocka_unit_test(a_cut_moves_only_what_it_must),
        cmocka_unit_test(a_cut_reroutes_only_what_it_must),
        cmocka_unit_test(a_job_takes_the_heaviest_option_that_ends_soonest),
        cmocka_unit_test(a_pause_fits_where_less_than_nothing_is_free),
        cmocka_unit_test(a_plan_survives_glpk_running_out_of_memory),
        cmocka_unit_test(a_limit_or_an_interrupt_ends_every_algorithm),
        cmocka_unit_test(effort_counts_each_stage_that_is_tested),
        cmocka_unit_test(the_bound_leaves_out_starts_that_do_not_fit_alone),
        cmocka_unit_test(a_near_tie_is_decided_exactly),
        cmocka_unit_test(once_stopped_a_job_costs_little_however_ragged_the_room),
    };
    setenv("ADMIT_FATAL_BUGS", "1", 1);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
