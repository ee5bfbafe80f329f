#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/solver/exact/branch.h"
#include "tests/unit/solver_truth.h"

#include <cmocka.h>

#define UNIX_TIME INT64_C(1800000000)
#define ROUNDING 1e-5 /* in a sum of a few weights of up to 1e9 */

static struct solution solve(const struct instance *instance, struct solver_options options)
{
    struct solution solution;
    solver_solve(instance, &options, &solution);
    assert_true(truth_is_feasible(instance, &solution));
    return solution;
}

static void assert_best_keeps_its_promises(const struct instance *instance,
                                           const struct solution *best)
{
    assert_false(truth_has_room_for_more(instance, best));
    assert_false(truth_could_do_better(instance, best));
    for (int rule = ALGORITHM_GREEDY_WEIGHT; rule <= ALGORITHM_GREEDY_RELEASE; rule++) {
        struct solution greedy =
            solve(instance, (struct solver_options){.algorithm = (enum algorithm)rule});
        assert_false(truth_has_room_for_more(instance, &greedy));
        assert_true(greedy.weight <= best->weight);
        solution_free(&greedy);
    }
}

static void check_tiny(const struct instance *instance, enum algorithm algorithm, double optimum)
{
    uint64_t work = algorithm == ALGORITHM_BEST ? 1000 : 1000000;
    struct solution solution =
        solve(instance, (struct solver_options){.algorithm = algorithm, .work_limit = work});
    assert_true(solution.weight <= optimum + ROUNDING);
    assert_true(solution.bound >= optimum - ROUNDING);
    assert_true(solution.optimal || algorithm != ALGORITHM_EXACT);
    if (solution.optimal)
        assert_true(solution.weight >= optimum - ROUNDING);
    if (algorithm == ALGORITHM_BEST)
        assert_best_keeps_its_promises(instance, &solution);
    solution_free(&solution);
}

static void every_algorithm_lies_either_side_of_the_optimum(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 1500; seed++) {
        int64_t origin = seed % 2 ? UNIX_TIME : 0;
        struct instance instance = case_tiny(&(struct rng){seed}, origin);
        double optimum = truth_optimum(&instance, origin);
        for (int algorithm = 0; algorithm < ALGORITHM_COUNT; algorithm++)
            check_tiny(&instance, (enum algorithm)algorithm, optimum);
        case_free(&instance);
    }
}

/* `exact` begins with the plan of `best`, which on a tiny case leaves the branching no work. */
static void branching_from_no_plan_proves_the_optimum(void **state)
{
    (void)state;
    const struct solver_options no_limits = {0};
    for (uint64_t seed = 0; seed < 1500; seed++) {
        struct instance instance = case_tiny(&(struct rng){seed}, 0);
        struct budget budget = budget_new(&no_limits);
        struct problem problem;
        problem_init(&problem, &instance, &no_limits);
        struct attempt attempt = {.problem = &problem, .bound = problem.total_weight};
        if (problem.count > 0) {
            plan_init(&attempt.plan, &problem);
            branch_and_bound(&attempt, &budget);
        }
        assert_string_equal(attempt.trouble, "");
        assert_true(fabs(attempt.plan.weight - truth_optimum(&instance, 0)) <= ROUNDING);
        assert_true(attempt.bound == attempt.plan.weight);
        plan_free(&attempt.plan);
        problem_free(&problem);
        case_free(&instance);
    }
}

/* With a single tick the ledger lays its resources side by side, which no other case does. */
static void knapsacks_in_several_resources_are_solved(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 200; seed++) {
        struct rng rng = {seed};
        struct instance instance = case_new(20);
        while (instance.resource_count < CASE_RESOURCES)
            case_add_resource(&instance, 20);
        for (int i = 0; i < 9; i++) {
            double weight = (double)rng_between(&rng, 1, 9);
            struct job_option *option = case_add(&instance, 0, 1, weight, STAGES(1, 1 + i));
            for (size_t r = CASE_RESOURCES - 1; r > rng_below(&rng, 2); r--)
                case_add_use(option, r, STAGES(1, rng_between(&rng, 1, 12)));
        }
        double optimum = truth_optimum(&instance, 0);
        for (int algorithm = 0; algorithm < ALGORITHM_COUNT; algorithm++)
            check_tiny(&instance, (enum algorithm)algorithm, optimum);
        case_free(&instance);
    }
}

static void assert_same_plan(const struct solution *a, const struct solution *b)
{
    assert_true(a->bound == b->bound);
    assert_int_equal(a->work, b->work);
    for (size_t i = 0; i < a->count; i++)
        assert_true(placement_equal(&a->placements[i], &b->placements[i]));
}

/* Between them these use all three forms of timeline, both kinds of grid, slices and races. */
static const struct {
    size_t jobs;
    int64_t longest;
    enum crowd_kind kind;
} crowds[] = {{30, 2, CROWD_PLAIN},       {30, 5000, CROWD_VOLUMES}, {400, 2, CROWD_PLAIN},
              {400, 2, CROWD_VARIED},     {400, 9, CROWD_VOLUMES},   {400, 5000, CROWD_PLAIN},
              {4000, 5000, CROWD_VOLUMES}};

static void crowds_repeat_exactly_with_or_without_vectors(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(crowds); i++) {
        struct instance instance =
            case_crowd(&(struct rng){i}, crowds[i].jobs, crowds[i].longest, crowds[i].kind);
        struct solver_options options = {.work_limit = 20000, .seed = i, .threads = 2 + i % 2};
        struct solution fast = solve(&instance, options);
        options.portable = true;
        struct solution portable = solve(&instance, options);
        assert_same_plan(&fast, &portable);
        assert_best_keeps_its_promises(&instance, &fast);
        if (crowds[i].kind == CROWD_PLAIN) /* rising jobs may need any number of passes to settle */
            assert_in_range(fast.work, 1, 2 * options.work_limit);
        solution_free(&fast);
        solution_free(&portable);
        case_free(&instance);
    }
}

static void an_earlier_plan_is_never_made_worse(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(crowds); i++) {
        struct instance instance =
            case_crowd(&(struct rng){i}, crowds[i].jobs, crowds[i].longest, crowds[i].kind);
        struct solution first = solve(&instance, (struct solver_options){.work_limit = 10000});
        struct solution second =
            solve(&instance,
                  (struct solver_options){.work_limit = 300, .earlier_plan = first.placements});
        assert_true(second.weight >= first.weight);
        solution_free(&second);

        profile_add(instance.free[0], 0, 6 * crowds[i].longest, -25);
        for (int move_little = 0; move_little < 2; move_little++) {
            struct solution cut =
                solve(&instance, (struct solver_options){.work_limit = 2000,
                                                         .earlier_plan = first.placements,
                                                         .move_little = move_little});
            assert_false(truth_has_room_for_more(&instance, &cut));
            solution_free(&cut);
        }
        solution_free(&first);
        case_free(&instance);
    }
}

static void stretch(struct instance *instance, int64_t factor)
{
    for (size_t i = 0; i < instance->job_count; i++) {
        struct terms *job = &instance->jobs[i];
        job->release = UNIX_TIME + factor * job->release;
        job->deadline = UNIX_TIME + factor * job->deadline;
        struct stages *stages = &job->options.items->uses.items->stages;
        for (size_t k = 0; k < stages->count; k++)
            stages->items[k].duration *= factor;
    }
}

static void the_unit_of_time_does_not_matter(void **state)
{
    (void)state;
    struct instance instance = case_crowd(&(struct rng){1}, 200, 2, CROWD_PLAIN);
    struct solver_options options = {.work_limit = 10000};
    struct solution seconds = solve(&instance, options);
    stretch(&instance, 60);
    struct solution minutes = solve(&instance, options);
    assert_true(minutes.weight == seconds.weight);
    assert_true(minutes.bound == seconds.bound);
    solution_free(&seconds);
    solution_free(&minutes);
    case_free(&instance);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_algorithm_lies_either_side_of_the_optimum),
        cmocka_unit_test(branching_from_no_plan_proves_the_optimum),
        cmocka_unit_test(knapsacks_in_several_resources_are_solved),
        cmocka_unit_test(crowds_repeat_exactly_with_or_without_vectors),
        cmocka_unit_test(an_earlier_plan_is_never_made_worse),
        cmocka_unit_test(the_unit_of_time_does_not_matter),
    };
    setenv("ADMIT_FATAL_BUGS", "1", 1);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
