/* GLPK's branch and cut on the whole integer program. What it cannot settle goes to `best`. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/solver/attempt.h"
#include "daemon/solver/mip.h"

#define MIP_PART 0.8 /* of the budget; the rest is kept for `best` */

/* GLPK cannot be stopped while it loads a program or opens a node, so the size is limited. */
#define ENTRIES_MAX 1e6
#define EFFORT_PER_ENTRY 5000
#define CALLBACK_PIVOTS 5 /* what GLPK does between two callbacks besides pivoting */

/* Past this ratio of numbers, GLPK's tolerances may hide a better plan. */
#define TRUSTED_RANGE 1e6
#define OBJECTIVE_TOLERANCE 1e-10

struct exact {
    const struct problem *problem;
    struct mip mip;
    struct budget budget;
    double pivot_effort;
    int pivots_charged;
    int *indexes;
    double *values; /* a column's entries while loading; then the solution, one a column */
    bool found;
    bool finished;
};

/* Whole weights of a fair size stay whole, since GLPK then rounds its bounds down. */
static double weight_unit(const struct problem *problem)
{
    double mean = problem->total_weight / (double)problem->count;
    return problem->whole_weights && mean < TRUSTED_RANGE ? 1 : mean;
}

static void load_column(struct exact *exact, glp_prob *lp, int number)
{
    const struct mip_column *column = &exact->mip.columns[number - 1];
    const struct task *task = &exact->problem->tasks[column->task];
    for (size_t e = 0; e < column->entry_count; e++) {
        struct mip_entry entry = exact->mip.entries[column->first_entry + e];
        exact->indexes[e + 1] = (int)entry.row + 1;
        exact->values[e + 1] = (double)entry.coefficient;
    }
    glp_set_mat_col(lp, number, (int)column->entry_count, exact->indexes, exact->values);
    glp_set_col_kind(lp, number, GLP_IV);
    glp_set_col_bnds(lp, number, GLP_DB, 0, column->is_rate ? (double)task->shape.max_demand : 1);
    if (!column->is_rate)
        glp_set_obj_coef(lp, number, task->weight / weight_unit(exact->problem));
}

static glp_prob *load(struct exact *exact)
{
    glp_prob *lp = glp_create_prob();
    glp_set_obj_dir(lp, GLP_MAX);
    glp_add_rows(lp, (int)exact->mip.row_count);
    for (size_t i = 0; i < exact->mip.row_count; i++) {
        struct mip_row row = exact->mip.rows[i];
        glp_set_row_bnds(lp, (int)i + 1, row.is_equality ? GLP_FX : GLP_UP, (double)row.limit,
                         (double)row.limit);
    }
    glp_add_cols(lp, (int)exact->mip.column_count);
    for (size_t i = 0; i < exact->mip.column_count; i++)
        load_column(exact, lp, (int)i + 1);
    glp_scale_prob(lp, GLP_SF_EQ | GLP_SF_2N);
    return lp;
}

static void watch_budget(glp_tree *tree, void *context)
{
    struct exact *exact = context;
    int pivots = glp_get_it_cnt(glp_ios_get_prob(tree));
    double effort = exact->pivot_effort * (pivots - exact->pivots_charged + CALLBACK_PIVOTS);
    exact->pivots_charged = pivots;
    if (!budget_spend(&exact->budget, (uint64_t)effort))
        glp_ios_terminate(tree);
}

static void branch_and_cut(void *context)
{
    struct exact *exact = context;
    glp_prob *lp = load(exact);
    if (glpk_simplex(lp, &exact->budget) != SIMPLEX_OPTIMAL)
        return;
    exact->pivots_charged = glp_get_it_cnt(lp);
    exact->pivot_effort = glpk_pivot_effort(glp_get_num_rows(lp), glp_get_num_nz(lp));
    glp_iocp settings;
    glp_init_iocp(&settings);
    settings.msg_lev = GLP_MSG_OFF;
    settings.tol_obj = OBJECTIVE_TOLERANCE;
    settings.tm_lim = glpk_milliseconds(&exact->budget);
    settings.cb_func = watch_budget;
    settings.cb_info = exact;
    exact->finished = glp_intopt(lp, &settings) == 0 && glp_mip_status(lp) == GLP_OPT;
    exact->found = exact->finished || glp_mip_status(lp) == GLP_FEAS;
    for (size_t i = 0; exact->found && i < exact->mip.column_count; i++)
        exact->values[i] = glp_mip_col_val(lp, (int)i + 1);
}

static void append_rate(struct stages *poured, int64_t rate)
{
    if (poured->count && poured->items[poured->count - 1].demand == rate)
        poured->items[poured->count - 1].duration++;
    else
        stages_append(poured, (struct stage){1, rate});
}

/* Returns whether all that GLPK admitted, in floating point, also fits in integers. */
static bool read_plan(const struct exact *exact, struct plan *plan)
{
    struct placement *placements = xcalloc(plan->count, sizeof *placements);
    for (size_t i = 0; i < exact->mip.column_count; i++) {
        const struct mip_column *column = &exact->mip.columns[i];
        struct placement *placement = &placements[column->task];
        int64_t value = llround(exact->values[i]);
        if (value > 0 && column->is_rate) {
            append_rate(&placement->poured, value);
        } else if (value > 0) {
            placement->admitted = true;
            placement->start = column->time;
        }
    }
    bool whole = true;
    for (size_t i = 0; i < plan->count; i++)
        if (placements[i].admitted)
            whole &= task_allows(&plan->tasks[i], &placements[i].poured) &&
                     plan_offer(plan, i, &placements[i]);
    placements_free(placements, plan->count);
    return whole;
}

static bool is_well_scaled(const struct problem *problem)
{
    for (size_t i = 0; i < problem->count; i++) {
        const struct task *task = &problem->tasks[i];
        double largest = fmax((double)task->shape.volume, (double)stages_peak(&task->shape.stages));
        if (largest > TRUSTED_RANGE ||
            problem->total_weight > TRUSTED_RANGE * (problem->whole_weights ? 1 : task->weight))
            return false;
    }
    return true;
}

/* Leaves GLPK's plan in `plan`, which begins empty. Returns whether it is proven optimal. */
static bool solve_program(struct attempt *attempt, struct plan *plan, struct budget *budget)
{
    struct exact exact = {.problem = attempt->problem, .budget = budget_part(budget, MIP_PART)};
    double most = fmin(ENTRIES_MAX, budget_left(&exact.budget) / EFFORT_PER_ENTRY);
    if (!mip_init(&exact.mip, attempt->problem, (size_t)most)) {
        snprintf(attempt->trouble, TROUBLE_SIZE,
                 "too many starts for GLPK's MIP solver; best was used instead");
        return false;
    }
    exact.indexes = xcalloc(exact.mip.row_count + 1, sizeof *exact.indexes);
    exact.values = xcalloc(exact.mip.row_count + exact.mip.column_count + 1, sizeof *exact.values);
    if (glpk_guard(budget->options, branch_and_cut, &exact, attempt->trouble) && !exact.finished)
        snprintf(attempt->trouble, TROUBLE_SIZE,
                 "GLPK's MIP solver did not finish; best took over");
    bool proven = exact.found && read_plan(&exact, plan) && exact.finished &&
                  is_well_scaled(attempt->problem);
    free(exact.indexes);
    free(exact.values);
    mip_free(&exact.mip);
    return proven;
}

void solve_exact(struct attempt *attempt, struct budget *budget)
{
    struct plan plan;
    plan_init(&plan, attempt->problem);
    if (solve_program(attempt, &plan, budget))
        attempt->bound = plan_weigh(&plan);
    else
        solve_best(attempt, budget);
    plan_keep_better(&attempt->plan, &plan);
}
