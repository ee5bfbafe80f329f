#include "daemon/solver/exact/branch.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/solver/bound/glpk_guard.h"
#include "daemon/solver/exact/mip.h"

/* GLPK cannot be stopped while it loads a program, so the size is limited. */
#define ENTRIES_MAX 1e6
#define EFFORT_PER_ENTRY 5000

#define WHOLE_TOLERANCE 1e-6 /* a value this near to a whole number is worth testing as one */

struct range {
    int64_t low;
    int64_t high;
};

/* One narrowing of a column's range, on the way from the root to the present node. */
struct decision {
    size_t column;
    struct range before;
    struct range other; /* the branch that is still to be tried; empty if there is none */
};

struct tree {
    struct attempt *attempt;
    struct budget *budget;
    struct program program;
    glp_prob *lp;
    double weight_unit;
    bool finished;

    struct decision *path;
    size_t depth;
    size_t allocated;

    struct range *ranges; /* one a column */
    double *values;       /* one a column */
    long double *gains;   /* one a column: at least its weight less its cost at `prices` */
    double *prices;       /* one a row, from 1 as in GLPK */
    int *indexes;         /* scratch, likewise */
};

static void set_range(struct tree *tree, size_t column, struct range range)
{
    tree->ranges[column] = range;
    glp_set_col_bnds(tree->lp, (int)column + 1, range.low < range.high ? GLP_DB : GLP_FX,
                     (double)range.low, (double)range.high);
}

static void load_column(struct tree *tree, size_t index)
{
    const struct program_column *column = &tree->program.columns[index];
    for (size_t e = 0; e < column->entry_count; e++) {
        struct program_entry entry = tree->program.entries[column->first_entry + e];
        tree->indexes[e + 1] = (int)entry.row + 1;
        tree->prices[e + 1] = (double)entry.coefficient;
    }
    glp_set_mat_col(tree->lp, (int)index + 1, (int)column->entry_count, tree->indexes,
                    tree->prices);
    glp_set_obj_coef(tree->lp, (int)index + 1, column->weight / tree->weight_unit);
    set_range(tree, index, (struct range){0, column->most});
}

static void load(struct tree *tree)
{
    const struct program *program = &tree->program;
    tree->lp = glp_create_prob();
    glp_set_obj_dir(tree->lp, GLP_MAX);
    glp_add_rows(tree->lp, (int)program->row_count);
    for (size_t i = 0; i < program->row_count; i++)
        glp_set_row_bnds(tree->lp, (int)i + 1, program->rows[i].is_equality ? GLP_FX : GLP_UP,
                         (double)program->rows[i].limit, (double)program->rows[i].limit);
    glp_add_cols(tree->lp, (int)program->column_count);
    for (size_t i = 0; i < program->column_count; i++)
        load_column(tree, i);
    glp_scale_prob(tree->lp, GLP_SF_EQ | GLP_SF_2N);
}

/*
 * No solution in the present ranges weighs more than this, whatever the prices are. With a `scale`
 * of 0 the weights are left out, and a result below 0 proves that there is no solution.
 */
static long double proven_bound(struct tree *tree, double scale)
{
    const struct program *program = &tree->program;
    long double bound = 0;
    long double magnitude = 0;
    for (size_t i = 0; i < program->row_count; i++) {
        double *price = &tree->prices[i + 1];
        *price = isfinite(*price) && (*price > 0 || program->rows[i].is_equality) ? *price : 0;
        bound += (long double)*price * program->rows[i].limit;
        magnitude += fabsl((long double)*price * program->rows[i].limit);
    }
    for (size_t i = 0; i < program->column_count; i++) {
        const struct program_column *column = &program->columns[i];
        const struct program_entry *entries = &program->entries[column->first_entry];
        long double gain = scale * column->weight;
        long double terms = gain;
        for (size_t e = 0; e < column->entry_count && tree->ranges[i].high > 0; e++) {
            long double cost =
                (long double)tree->prices[entries[e].row + 1] * entries[e].coefficient;
            gain -= cost;
            terms += fabsl(cost);
        }
        gain = tree->gains[i] = gain + terms * (column->entry_count + 2) * LDBL_EPSILON;
        long double most = gain * (gain > 0 ? tree->ranges[i].high : tree->ranges[i].low);
        bound += most;
        magnitude += fabsl(most);
    }
    return bound + magnitude * (program->row_count + program->column_count + 2) * LDBL_EPSILON;
}

static bool is_beaten(const struct tree *tree, long double bound)
{
    return problem_is_solved(tree->attempt->problem, tree->attempt->plan.weight,
                             nextafter((double)bound, INFINITY));
}

/* Where the dual simplex method finds no solution, one row of the inverse basis shows why. */
static bool is_proven_empty(struct tree *tree)
{
    int rows = (int)tree->program.row_count;
    int stuck = glp_get_unbnd_ray(tree->lp);
    if (stuck == 0 || !glp_bf_exists(tree->lp))
        return false;
    int position = stuck <= rows ? glp_get_row_bind(tree->lp, stuck)
                                 : glp_get_col_bind(tree->lp, stuck - rows);
    for (int sign = -1; sign <= 1; sign += 2) {
        for (int i = 1; i <= rows; i++)
            tree->prices[i] = i == position ? sign : 0;
        glp_btran(tree->lp, tree->prices);
        if (proven_bound(tree, 0) < 0)
            return true;
    }
    return false;
}

static void append_rate(struct stages *poured, int64_t rate)
{
    if (poured->count && poured->items[poured->count - 1].demand == rate)
        poured->items[poured->count - 1].duration++;
    else
        stages_append(poured, (struct stage){1, rate});
}

/* Makes a plan of whatever fits of the rounded values, and keeps it if it is the heaviest yet. */
static void try_values(struct tree *tree)
{
    struct plan plan;
    plan_init(&plan, tree->attempt->problem);
    struct placement *placements = xcalloc(plan.count, sizeof *placements);
    for (size_t i = 0; i < tree->program.column_count; i++) {
        const struct program_column *column = &tree->program.columns[i];
        struct placement *placement = &placements[column->job];
        int64_t value = llround(tree->values[i]);
        if (value > 0 && column->is_rate)
            append_rate(&placement->poured, value);
        else if (value > 0)
            *placement = (struct placement){true, column->option, column->time, placement->poured};
    }
    for (size_t i = 0; i < plan.count; i++) {
        const struct task_option *option = task_chosen(&plan.tasks[i], &placements[i]);
        if (!option->volume)
            stages_free(&placements[i].poured);
        if (option_allows_pour(option, &placements[i].poured))
            plan_try(&plan, i, &placements[i]);
    }
    placements_free(placements, plan.count);
    ledger_charge(&plan.ledger, tree->budget);
    plan_keep_better(&tree->attempt->plan, &plan);
}

static void narrow(struct tree *tree, size_t column, struct range range, struct range other)
{
    tree->path = xgrow(tree->path, &tree->allocated, tree->depth + 1, sizeof *tree->path);
    tree->path[tree->depth++] = (struct decision){column, tree->ranges[column], other};
    set_range(tree, column, range);
}

/* Fixes each column that could not leave its better end without taking the bound too low. */
static void fix_costly_columns(struct tree *tree, long double bound)
{
    for (size_t i = 0; i < tree->program.column_count; i++) {
        struct range range = tree->ranges[i];
        int64_t end = tree->gains[i] > 0 ? range.high : range.low;
        if (range.low < range.high && is_beaten(tree, bound - fabsl(tree->gains[i])))
            narrow(tree, i, (struct range){end, end}, (struct range){1, 0});
    }
}

/* Brings the values into their ranges. Returns whether they are all about whole. */
static bool read_values(struct tree *tree)
{
    bool whole = true;
    for (size_t i = 0; i < tree->program.column_count; i++) {
        double value = fmax(glp_get_col_prim(tree->lp, (int)i + 1), (double)tree->ranges[i].low);
        tree->values[i] = value = fmin(value, (double)tree->ranges[i].high);
        whole &= fabs(value - round(value)) < WHOLE_TOLERANCE;
    }
    return whole;
}

/*
 * Splits the open column with the most weight in doubt, and goes into its upper part. Returns false
 * if every column is fixed.
 */
static bool split(struct tree *tree)
{
    size_t best = SIZE_MAX;
    double most_doubt = -1;
    for (size_t i = 0; i < tree->program.column_count; i++) {
        double value = tree->values[i];
        double off = fabs(value - round(value));
        double doubt =
            off < WHOLE_TOLERANCE
                ? -1 / (2 + value)
                : off * (tree->program.columns[i].weight / tree->weight_unit + WHOLE_TOLERANCE);
        if (tree->ranges[i].low < tree->ranges[i].high && doubt > most_doubt) {
            best = i;
            most_doubt = doubt;
        }
    }
    if (best == SIZE_MAX)
        return false;
    struct range range = tree->ranges[best];
    int64_t cut = max64(range.low, min64((int64_t)tree->values[best], range.high - 1));
    narrow(tree, best, (struct range){cut + 1, range.high}, (struct range){range.low, cut});
    return true;
}

/* Returns whether the node has children, and has then entered the first. */
static bool visit(struct tree *tree)
{
    if (glp_get_status(tree->lp) == GLP_NOFEAS && is_proven_empty(tree))
        return false;
    for (size_t i = 1; i <= tree->program.row_count; i++)
        tree->prices[i] = glp_get_row_dual(tree->lp, (int)i) * tree->weight_unit;
    long double bound = proven_bound(tree, 1);
    if (is_beaten(tree, bound))
        return false;
    fix_costly_columns(tree, bound);
    if (read_values(tree))
        try_values(tree);
    return !is_beaten(tree, bound) && split(tree);
}

/* Goes to the nearest branch that is still to be tried. Returns false if there is none. */
static bool backtrack(struct tree *tree)
{
    while (tree->depth > 0) {
        struct decision *last = &tree->path[--tree->depth];
        set_range(tree, last->column, last->before);
        if (last->other.low <= last->other.high) {
            narrow(tree, last->column, last->other, (struct range){1, 0});
            return true;
        }
    }
    return false;
}

/* If the simplex method fails at a node, the node is only split, and the next one starts afresh. */
static void explore(void *context)
{
    struct tree *tree = context;
    load(tree);
    while (!tree->finished) {
        enum simplex_outcome outcome = glpk_simplex(tree->lp, tree->depth > 0, tree->budget);
        if (outcome == SIMPLEX_UNFINISHED)
            return;
        tree->finished = !visit(tree) && !backtrack(tree);
        if (outcome == SIMPLEX_FAILED)
            glp_std_basis(tree->lp);
    }
}

void branch_and_bound(struct attempt *attempt, struct budget *budget)
{
    const struct problem *problem = attempt->problem;
    struct tree tree = {.attempt = attempt,
                        .budget = budget,
                        .weight_unit = problem->total_weight / (double)problem->count};
    double most = fmin(ENTRIES_MAX, budget_left(budget) / EFFORT_PER_ENTRY);
    if (!mip_build(&tree.program, problem, (size_t)most)) {
        snprintf(attempt->trouble, TROUBLE_SIZE,
                 "too many starts for exact; best was used instead");
        return;
    }
    tree.ranges = xcalloc(tree.program.column_count, sizeof *tree.ranges);
    tree.values = xcalloc(tree.program.column_count, sizeof *tree.values);
    tree.gains = xcalloc(tree.program.column_count, sizeof *tree.gains);
    tree.prices = xcalloc(tree.program.row_count + 1, sizeof *tree.prices);
    tree.indexes = xcalloc(tree.program.row_count + 1, sizeof *tree.indexes);
    if (glpk_guard(budget->options, explore, &tree, attempt->trouble) && !tree.finished)
        snprintf(attempt->trouble, TROUBLE_SIZE, "exact did not finish; best took over");
    if (tree.finished)
        attempt_prove(attempt, attempt->plan.weight);
    free(tree.path);
    free(tree.ranges);
    free(tree.values);
    free(tree.gains);
    free(tree.prices);
    free(tree.indexes);
    program_free(&tree.program);
}
