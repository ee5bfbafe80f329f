#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <math.h>
#include <string.h>

#include "common/timeline/room.h"
#include "daemon/solver/check.h"
#include "daemon/solver/colouring.h"
#include "daemon/solver/descent.h"
#include "daemon/solver/lp.h"
#include "tests/unit/solver_cases.h"

#include <cmocka.h>

static const struct solver_options no_limits;

static void assert_refused(const struct instance *instance, const struct placement *placements,
                           const char *words)
{
    const char *fault = check_schedule(instance, placements);
    assert_non_null(fault);
    assert_non_null(strstr(fault, words));
}

static void the_checker_refuses_each_kind_of_fault(void **state)
{
    (void)state;
    struct instance instance = case_new(10);
    size_t share = case_add_share(&instance, 6);
    case_add(&instance, 2, 12, 1, STAGES(2, 3, 2, 6))->share = share;
    case_add(&instance, 0, 12, 1, NULL)->shape = (struct shape){.volume = 8, .max_demand = 5};
    struct stage poured[] = {{1, 5}, {1, 3}};
    struct placement plan[] = {{true, 2, {0}}, {true, 3, {poured, 2}}};
    assert_null(check_schedule(&instance, plan));

    plan[0].start = 1;
    assert_refused(&instance, plan, "before its release");
    plan[0].start = 9;
    assert_refused(&instance, plan, "after its deadline");
    plan[0].start = 2;
    plan[1].start = 4;
    assert_refused(&instance, plan, "free capacity");
    plan[1].start = 3;
    poured[1].demand = 2;
    assert_refused(&instance, plan, "its volume");
    poured[0].demand = 6;
    assert_refused(&instance, plan, "max_demand");
    poured[0].demand = 3;
    poured[1].demand = 5;
    assert_refused(&instance, plan, "rises");
    plan[1].admitted = false;
    profile_add(instance.shares[0], 5, 6, -1);
    assert_refused(&instance, plan, "share");
    case_free(&instance);
}

static double colouring_width(const struct problem *problem, double *heaviest, double *lp_value)
{
    struct budget budget = budget_new(&no_limits);
    struct prices prices;
    struct fractional solution;
    struct colouring colouring;
    char trouble[TROUBLE_SIZE] = "";
    prices_init(&prices, problem, (size_t)problem->span);
    *lp_value = descend(&prices, 0, &solution, &budget);
    assert_true(lp_solve(&prices, &solution, lp_value, &budget, trouble));
    colouring_init(&colouring, problem, &solution, COLOURING_EXACT_GRAINS, &budget);
    double width = 0;
    double weight = 0;
    for (size_t i = 0; i < colouring.count; i++) {
        double own = (double)colouring.classes[i].width / (double)COLOURING_EXACT_GRAINS;
        width += own;
        weight += own * colouring.classes[i].weight;
    }
    assert_true(fabs(weight - *lp_value) < 1e-4 * *lp_value);
    *heaviest = colouring.classes[0].weight;
    colouring_free(&colouring);
    fractional_free(&solution);
    prices_free(&prices);
    return width;
}

static void the_colouring_is_no_wider_than_proven(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 60; seed++) {
        struct instance instance = case_crowd(&(struct rng){seed}, 10 + seed, 2, false);
        double capacity = (double)(50 + seed);
        double largest = 0;
        profile_add(instance.free, 0, TIME_NEVER, (int64_t)seed);
        for (size_t i = 0; i < instance.job_count; i++)
            largest = fmax(largest, (double)stages_peak(&instance.jobs[i].shape.stages));
        struct problem problem;
        problem_init(&problem, &instance, &no_limits);
        double heaviest = 0;
        double lp_value = 0;
        double proven = 1 + capacity / (capacity - largest);
        assert_true(colouring_width(&problem, &heaviest, &lp_value) <= proven);
        assert_true(heaviest >= lp_value / proven);
        problem_free(&problem);
        case_free(&instance);
    }
}

static void long_tails_need_more_width_than_the_paper_claims(void **state)
{
    (void)state;
    struct instance instance = case_long_tails();
    struct problem problem;
    problem_init(&problem, &instance, &no_limits);
    double heaviest = 0;
    double lp_value = 0;
    assert_true(colouring_width(&problem, &heaviest, &lp_value) > 19);
    problem_free(&problem);
    case_free(&instance);
}

static double least_cost_by_seconds(const struct prices *prices, const struct task *task)
{
    double least = INFINITY;
    for (int64_t start = task->release; start <= task_last_start(task); start++) {
        double cost = 0;
        for (int64_t offset = 0; offset < task->length; offset++) {
            size_t bucket = grid_bucket(&prices->grid, start + offset);
            double rate =
                prices->rates[bucket] +
                (task->share ? prices->rates[task->share * prices->grid.count + bucket] : 0);
            cost += rate *
                    (double)task->shape.stages.items[stages_index_at(&task->shape.stages, offset)]
                        .demand;
        }
        least = fmin(least, cost);
    }
    return least;
}

static void a_quote_is_the_least_cost_over_every_start(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 40; seed++) {
        struct rng rng = {seed};
        struct instance instance = case_crowd(&rng, 30, 9, true);
        struct budget budget = budget_new(&no_limits);
        struct problem problem;
        struct prices prices;
        problem_init(&problem, &instance, &no_limits);
        prices_init(&prices, &problem, (size_t)1 << seed % 10);
        for (size_t i = 0; i < prices.rows; i++)
            prices.rates[i] = rng_unit(&rng);
        prices_quote(&prices, &budget);
        for (size_t i = 0; i < problem.count; i++) {
            if (problem.tasks[i].shape.volume)
                continue;
            double least = least_cost_by_seconds(&prices, &problem.tasks[i]);
            assert_true(prices.quotes[i].cost <= least && prices.quotes[i].cost > least - 1e-6);
        }
        prices_free(&prices);
        problem_free(&problem);
        case_free(&instance);
    }
}

static void assert_found_as_in_room(struct plan *plan, struct profile *truth, size_t index)
{
    const struct task *task = &plan->tasks[index];
    struct room room = {truth, NULL, NULL};
    struct placement expected;
    expected.start =
        room_place(&room, &task->shape, task->release, task->deadline, &expected.poured);
    expected.admitted = expected.start != TIME_NEVER;
    struct placement found = ledger_find(&plan->ledger, task, task->release, task->deadline);
    assert_true(placement_equal(&found, &expected));
    if (found.admitted) {
        room_take(&room, found.start, task_stages(task, &found));
        plan_put(plan, index, found);
    }
    stages_free(&expected.poured);
}

static void flat_steps_find_what_a_profile_finds(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 40; seed++) {
        struct instance instance = case_crowd(&(struct rng){seed}, 150, 2 + (int64_t)seed, false);
        for (size_t i = 0; i < instance.job_count; i += 2) {
            struct shape *shape = &instance.jobs[i].shape;
            struct shape by_volume = {.volume = (int64_t)shape_area(shape),
                                      .max_demand = stages_peak(&shape->stages)};
            shape_free(shape);
            *shape = by_volume;
        }
        struct problem problem;
        struct plan plan;
        problem_init(&problem, &instance, &no_limits);
        plan_init(&plan, &problem);
        assert_ptr_equal(plan.ledger.form, &timeline_steps);
        struct profile *truth = profile_of_steps(problem.supplies->steps, problem.supplies->count);
        for (size_t i = 0; i < plan.count; i++)
            assert_found_as_in_room(&plan, truth, i);
        profile_free(truth);
        plan_free(&plan);
        problem_free(&problem);
        case_free(&instance);
    }
}

static void compare_kernels(struct rng *rng, const struct kernels *fast)
{
    enum {
        SIZE = 192 + KERNEL_PADDING
    };
    int16_t free[SIZE];
    int16_t need[SIZE];
    double prefix[SIZE];
    for (size_t i = 0; i < SIZE; i++) {
        free[i] = (int16_t)rng_between(rng, 5, 50);
        need[i] = (int16_t)rng_between(rng, 1, 12);
        prefix[i] = (double)rng_below(rng, 4) / 3;
    }
    size_t starts = 1 + rng_below(rng, 1 + rng_below(rng, 100));
    size_t length = 1 + rng_below(rng, 90);
    assert_int_equal(fast->first_fit(free, starts, need, length),
                     kernels_portable.first_fit(free, starts, need, length));

    struct jump jumps[] = {{0, -7}, {rng_between(rng, 1, 9), 3}, {(int64_t)length, 4}};
    double costs[2];
    assert_int_equal(fast->cheapest(prefix, starts, jumps, 3, &costs[0]),
                     kernels_portable.cheapest(prefix, starts, jumps, 3, &costs[1]));
    assert_true(costs[0] == costs[1]);

    uint64_t bits[2][3];
    fast->overlaps(need, free, 3, free[0], need[0], bits[0]);
    kernels_portable.overlaps(need, free, 3, free[0], need[0], bits[1]);
    assert_memory_equal(bits[0], bits[1], sizeof bits[0]);
}

static void vector_kernels_agree_with_portable_ones(void **state)
{
    (void)state;
    if (kernels_fastest() == &kernels_portable)
        skip();
    for (uint64_t seed = 0; seed < 5000; seed++)
        compare_kernels(&(struct rng){seed}, kernels_fastest());
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_checker_refuses_each_kind_of_fault),
        cmocka_unit_test(the_colouring_is_no_wider_than_proven),
        cmocka_unit_test(long_tails_need_more_width_than_the_paper_claims),
        cmocka_unit_test(a_quote_is_the_least_cost_over_every_start),
        cmocka_unit_test(flat_steps_find_what_a_profile_finds),
        cmocka_unit_test(vector_kernels_agree_with_portable_ones),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
