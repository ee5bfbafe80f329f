#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/timeline/room.h"
#include "daemon/solver/audit.h"
#include "daemon/solver/bound/descent.h"
#include "daemon/solver/bound/lp.h"
#include "daemon/solver/check.h"
#include "daemon/solver/fit/greedy.h"
#include "daemon/solver/round/colouring.h"
#include "tests/unit/solver_truth.h"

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
    size_t share = case_add_resource(&instance, 6);
    case_add_use(case_add(&instance, 2, 12, 1, STAGES(2, 3, 2, 6)), share, STAGES(2, 3, 2, 6));
    case_add_option(&instance, 0, 0, STAGES(1, 1));
    struct job_option *by_volume = case_add(&instance, 0, 12, 1, NULL);
    by_volume->volume = 8;
    by_volume->max_demand = 5;
    struct stage poured[] = {{1, 5}, {1, 3}};
    struct placement plan[] = {{true, 0, 2, {0}}, {true, 0, 3, {poured, 2}}};
    assert_null(check_schedule(&instance, plan));

    for (plan[0].option = 2; plan[0].option > 0; plan[0].option--)
        assert_refused(&instance, plan, "an option");
    by_volume->max_length = 1;
    assert_refused(&instance, plan, "too long");
    by_volume->max_length = 0;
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
    profile_add(instance.free[share], 5, 6, -1);
    assert_refused(&instance, plan, "free capacity");
    case_free(&instance);
}

/* A plan for the paper's example, whose jobs weigh 14 in all. */
static struct solution solve_example(const struct instance *instance)
{
    struct solution solution;
    solver_solve(instance, &no_limits, &solution);
    assert_true(solution.optimal && solution.weight == 12);
    return solution;
}

static void a_wrong_bound_is_fatal_in_tests(void **state)
{
    (void)state;
    struct instance instance = case_example();
    struct solution solution = solve_example(&instance);
    solution.bound = 11.999;
    pid_t child = fork();
    if (child == 0) {
        setrlimit(RLIMIT_CORE, &(struct rlimit){0});
        signal(SIGABRT, SIG_DFL); /* a sanitizer would report the abort */
        close(STDERR_FILENO);
        audit_solution(&instance, &solution);
        _exit(0);
    }
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT);
    solution_free(&solution);
    case_free(&instance);
}

static void a_daemon_gets_a_safe_answer_in_place_of_a_wrong_one(void **state)
{
    (void)state;
    struct instance instance = case_example();
    struct solution solution = solve_example(&instance);
    unsetenv("ADMIT_FATAL_BUGS");
    solution.bound = 11.999;
    assert_true(audit_solution(&instance, &solution));
    assert_true(!solution.optimal && solution.weight == 12 && solution.bound == 14);
    assert_non_null(strstr(solution.trouble, "a bound was wrong"));

    solution.placements[0].start = 7;
    assert_false(audit_solution(&instance, &solution));
    assert_true(!solution.placements[1].admitted && solution.weight == 0 && solution.bound == 14);
    assert_non_null(strstr(solution.trouble, "the checker refused"));
    setenv("ADMIT_FATAL_BUGS", "1", 1);
    solution_free(&solution);
    case_free(&instance);
}

static double colouring_width(const struct problem *problem, double *heaviest, double *lp_value)
{
    struct budget budget = budget_new(&no_limits);
    struct prices prices;
    struct fractional solution;
    struct colouring colouring;
    char trouble[TROUBLE_SIZE] = "";
    prices_init(&prices, problem, INFINITY, SIZE_MAX, NULL);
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
        struct instance instance = case_crowd(&(struct rng){seed}, 10 + seed, 2, CROWD_PLAIN);
        double capacity = (double)(50 + seed);
        double largest = 0;
        profile_add(instance.free[0], 0, TIME_NEVER, (int64_t)seed);
        for (size_t i = 0; i < instance.job_count; i++)
            largest = fmax(largest, (double)option_peak(instance.jobs[i].options.items, 0));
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

static double least_cost_by_seconds(const struct prices *prices, const struct task_option *option)
{
    const struct task *task = &prices->problem->tasks[option->task];
    double least = INFINITY;
    for (int64_t start = task->release; start + option->length <= task->deadline; start++) {
        double cost = 0;
        for (size_t u = 0; u < option->use_count; u++) {
            const struct stages *stages = &option->uses[u].stages;
            const double *rates = prices->rates + option->uses[u].resource * prices->grid.count;
            for (int64_t offset = 0; offset < option->length; offset++)
                cost += rates[grid_bucket(&prices->grid, start + offset)] *
                        (double)stages->items[stages_index_at(stages, offset)].demand;
        }
        least = fmin(least, cost);
    }
    return least;
}

static void the_cheapest_start_is_the_least_over_every_second(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 40; seed++) {
        struct rng rng = {seed};
        struct instance instance = case_crowd(&rng, 30, 9, CROWD_VARIED);
        struct budget budget = budget_new(&no_limits);
        struct problem problem;
        struct prices prices;
        problem_init(&problem, &instance, &no_limits);
        prices_init(&prices, &problem, INFINITY, problem.resources << seed % 10, NULL);
        for (size_t i = 0; i < prices.rows; i++)
            prices.rates[i] = rng_unit(&rng);
        prices_evaluate(&prices, &budget);
        for (size_t i = 0; i < problem.option_count; i++) {
            double least = least_cost_by_seconds(&prices, &problem.options[i]);
            assert_true(prices.cheapest[i].cost <= least && prices.cheapest[i].cost > least - 1e-6);
        }
        prices_free(&prices);
        problem_free(&problem);
        case_free(&instance);
    }
}

/* The rule by release must place each job just as a room does. */
static void assert_found_as_in_a_room(struct instance *instance, const struct form *form)
{
    struct budget budget = budget_new(&no_limits);
    struct problem problem;
    struct plan plan;
    problem_init(&problem, instance, &no_limits);
    greedy_plan(&plan, &problem, ALGORITHM_GREEDY_RELEASE, &budget);
    assert_ptr_equal(plan.ledger.form, form);
    assert_int_equal(problem.tick, 1);
    struct room room = {instance->free, NULL};
    struct ranked *order = greedy_order(&problem, ALGORITHM_GREEDY_RELEASE);
    for (size_t n = 0; n < problem.option_count;) {
        size_t index = problem.options[order[n].index].task;
        const struct terms *job = &instance->jobs[problem.tasks[index].job];
        struct placement expected = room_place(&room, job);
        struct placement found = plan.placements[index];
        found.option = plan_option(&plan, index)->index;
        found.start += problem.origin;
        assert_true(placement_equal(&found, &expected));
        room_take(&room, job, &expected);
        placement_free(&expected);
        n += problem.tasks[index].option_count;
    }
    free(order);
    plan_free(&plan);
    problem_free(&problem);
    case_free(instance);
}

static void every_form_of_ledger_finds_what_a_room_finds(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 40; seed++) {
        struct rng rng = {seed};
        struct instance instance = case_crowd(&rng, 300, 2 + (int64_t)seed, CROWD_VARIED);
        assert_found_as_in_a_room(&instance, &form_cells);
        instance = case_crowd(&rng, 300, 2 + (int64_t)seed, CROWD_VOLUMES);
        assert_found_as_in_a_room(&instance, &form_steps);
    }
    struct instance instance = case_crowd(&(struct rng){0}, 6000, 50, CROWD_VOLUMES);
    assert_found_as_in_a_room(&instance, &form_profile);
}

static void compare_kernels(struct rng *rng, const struct kernels *fast)
{
    enum {
        SIZE = 192 + KERNEL_PADDING
    };
    cell free[SIZE];
    cell need[SIZE];
    int16_t lows[SIZE];
    int16_t highs[SIZE];
    double totals[SIZE];
    for (size_t i = 0; i < SIZE; i++) {
        free[i] = highs[i] = (int16_t)rng_between(rng, 5, 50);
        need[i] = lows[i] = (int16_t)rng_between(rng, 0, 12);
        totals[i] = (double)rng_below(rng, 4) / 3;
    }
    size_t starts = 1 + rng_below(rng, 1 + rng_below(rng, 100));
    size_t length = cells_padded(rng_between(rng, 1, 80));
    uint32_t mask = (uint32_t)rng_next(rng) >> starts % STARTS_AT_ONCE;
    uint64_t groups[2] = {0};
    assert_int_equal(fast->fitting_starts(free, mask, need, length, &groups[0]),
                     kernels_portable.fitting_starts(free, mask, need, length, &groups[1]));
    assert_int_equal(groups[0], groups[1]);

    struct jump jumps[] = {{0, 0, -7}, {1, rng_between(rng, 1, 9), 3}, {0, (int64_t)length, 4}};
    double costs[2];
    assert_int_equal(fast->cheapest(totals, 50, starts, jumps, 3, &costs[0]),
                     kernels_portable.cheapest(totals, 50, starts, jumps, 3, &costs[1]));
    assert_true(costs[0] == costs[1]);

    uint64_t bits[2][3];
    fast->overlaps(lows, highs, 3, highs[0], lows[0], bits[0]);
    kernels_portable.overlaps(lows, highs, 3, highs[0], lows[0], bits[1]);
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
        cmocka_unit_test(a_wrong_bound_is_fatal_in_tests),
        cmocka_unit_test(a_daemon_gets_a_safe_answer_in_place_of_a_wrong_one),
        cmocka_unit_test(the_colouring_is_no_wider_than_proven),
        cmocka_unit_test(long_tails_need_more_width_than_the_paper_claims),
        cmocka_unit_test(the_cheapest_start_is_the_least_over_every_second),
        cmocka_unit_test(every_form_of_ledger_finds_what_a_room_finds),
        cmocka_unit_test(vector_kernels_agree_with_portable_ones),
    };
    setenv("ADMIT_FATAL_BUGS", "1", 1);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
