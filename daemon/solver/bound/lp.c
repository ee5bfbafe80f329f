#include "daemon/solver/bound/lp.h"

#include <math.h>
#include <stdio.h>

#define GAP_TOLERANCE 1e-5   /* between the restricted LP and the bound, relative */
#define GAIN_TOLERANCE 1e-6  /* of a new column, in weight units; above GLPK's own */
#define SMALLEST_ENTRY 1e-11 /* smaller ones are rounding errors, and upset the simplex method */

#define START_EFFORT 50000
#define PIVOTS_PER_ROW 2
#define COLUMN_EFFORT 200
#define ENTRY_EFFORT 40

/*
 * Row 1 + r * buckets + k is resource r in bucket k, in units of its peak, and the column of the
 * same number is its slack. Rows for tasks and columns for starts follow.
 */
struct master {
    struct prices *prices;
    struct budget *budget;
    struct fractional *solution;
    double bound;
    enum simplex_outcome outcome;

    glp_prob *lp;
    double weight_unit;
    struct fractional columns;
    int *task_rows; /* 0 if the task has no column yet */
    int *indexes;   /* one column, as GLPK takes it */
    double *values;
    double *changes; /* one a row; all 0 between columns */
};

enum {
    NEEDS_NO_ROW = -1 /* a task with one start, whose column has an upper bound instead */
};

double lp_effort(const struct prices *prices, const struct fractional *columns)
{
    const struct task_option *options = prices->problem->options;
    double rows = (double)prices->rows;
    double entries = 2 * rows;
    for (size_t i = 0; i < columns->count; i++) {
        const struct task_option *option = &options[columns->columns[i].option];
        rows += i == 0 || options[columns->columns[i - 1].option].task != option->task;
        entries += (double)(option->use_count * (option->uses->stages.count + 1)) + 1;
    }
    return START_EFFORT + PIVOTS_PER_ROW * rows * glpk_pivot_effort(rows, entries);
}

static double demand_unit(const struct master *master, size_t resource)
{
    return (double)max64(master->prices->problem->supplies[resource].peak, 1);
}

static void add_capacity_rows(struct master *master)
{
    const struct grid *grid = &master->prices->grid;
    glp_add_rows(master->lp, (int)master->prices->rows);
    glp_add_cols(master->lp, (int)master->prices->rows);
    for (size_t i = 0; i < master->prices->rows; i++) {
        size_t k = i % grid->count;
        int row = (int)i + 1;
        double change = grid->supply[i] - (k ? grid->supply[i - 1] : 0);
        glp_set_row_bnds(master->lp, row, GLP_FX, change / demand_unit(master, i / grid->count), 0);
        glp_set_row_stat(master->lp, row, GLP_NS);
        glp_set_col_bnds(master->lp, row, GLP_LO, 0, 0);
        glp_set_col_stat(master->lp, row, GLP_BS);
        glp_set_mat_col(master->lp, row, k + 1 < grid->count ? 2 : 1, (int[]){0, row, row + 1},
                        (double[]){0, 1, -1});
    }
}

/* Lists a column's entries for GLPK, summing those that share a row. Returns their number. */
static int list_entries(struct master *master, const struct entry *entries, size_t count)
{
    size_t buckets = master->prices->grid.count;
    int length = 0;
    for (const struct entry *entry = entries; entry < entries + count; entry++)
        if (entry->bucket < buckets)
            master->changes[entry->resource * buckets + entry->bucket] +=
                entry->change / demand_unit(master, entry->resource);
    for (const struct entry *entry = entries; entry < entries + count; entry++) {
        size_t row = entry->resource * buckets + entry->bucket;
        if (entry->bucket == buckets)
            continue;
        if (fabs(master->changes[row]) >= SMALLEST_ENTRY) {
            master->indexes[++length] = (int)row + 1;
            master->values[length] = master->changes[row];
        }
        master->changes[row] = 0;
    }
    return length;
}

static int task_row(struct master *master, size_t index)
{
    const struct task *task = &master->prices->problem->tasks[index];
    if (task->option_count == 1 && !task->options->volume &&
        task->release + task->length == task->deadline) {
        master->task_rows[index] = NEEDS_NO_ROW;
    } else if (!master->task_rows[index]) {
        master->task_rows[index] = glp_add_rows(master->lp, 1);
        glp_set_row_bnds(master->lp, master->task_rows[index], GLP_UP, 0, 1);
    }
    return master->task_rows[index];
}

static void add_column(struct master *master, size_t number, int64_t start)
{
    const struct task_option *option = &master->prices->problem->options[number];
    const struct entry *entries = NULL;
    size_t count = prices_column(master->prices, number, start, &entries);
    int length = list_entries(master, entries, count);
    int row = task_row(master, option->task);
    if (row != NEEDS_NO_ROW) {
        master->indexes[++length] = row;
        master->values[length] = 1;
    }
    int column = glp_add_cols(master->lp, 1);
    glp_set_col_bnds(master->lp, column, row == NEEDS_NO_ROW ? GLP_DB : GLP_LO, 0, 1);
    glp_set_obj_coef(master->lp, column, option->weight / master->weight_unit);
    glp_set_mat_col(master->lp, column, length, master->indexes, master->values);
    fractional_add(&master->columns, (struct column){number, start, 0});
    budget_spend(master->budget, COLUMN_EFFORT + ENTRY_EFFORT * (uint64_t)length);
}

static void read_solution(struct master *master)
{
    master->solution->count = 0;
    for (size_t i = 0; i < master->columns.count; i++) {
        struct column column = master->columns.columns[i];
        column.amount = glp_get_col_prim(master->lp, (int)(master->prices->rows + i) + 1);
        if (column.amount > 0)
            fractional_add(master->solution, column);
    }
}

/* The price of a bucket is what a unit of its slack would cost. */
static void read_rates(struct master *master)
{
    struct prices *prices = master->prices;
    for (size_t i = 0; i < prices->rows; i++) {
        double rate = -glp_get_col_dual(master->lp, (int)i + 1) * master->weight_unit /
                      demand_unit(master, i / prices->grid.count) /
                      grid_width(&prices->grid, i % prices->grid.count);
        prices->rates[i] = rate > 0 && isfinite(rate) ? rate : 0;
    }
}

static size_t add_gainful_columns(struct master *master)
{
    const struct prices *prices = master->prices;
    size_t before = master->columns.count;
    for (size_t i = 0; i < prices->problem->count; i++) {
        int row = master->task_rows[i];
        if (row == NEEDS_NO_ROW)
            continue;
        size_t choice = prices->choices[i];
        double earned = row ? glp_get_row_dual(master->lp, row) : 0;
        if (prices_surplus(prices, choice) / master->weight_unit - earned > GAIN_TOLERANCE)
            add_column(master, choice, prices->cheapest[choice].start);
    }
    return master->columns.count - before;
}

static void generate_columns(void *context)
{
    struct master *master = context;
    master->lp = glp_create_prob();
    glp_set_obj_dir(master->lp, GLP_MAX);
    add_capacity_rows(master);
    for (size_t i = 0; i < master->solution->count && budget_spend(master->budget, 0); i++)
        add_column(master, master->solution->columns[i].option, master->solution->columns[i].start);
    int pivots = -1;
    while ((master->outcome = glpk_simplex(master->lp, false, master->budget)) == SIMPLEX_OPTIMAL) {
        read_solution(master);
        read_rates(master);
        master->bound = fmin(master->bound, prices_evaluate(master->prices, master->budget));
        double value = glp_get_obj_val(master->lp) * master->weight_unit;
        if (value >= master->bound * (1 - GAP_TOLERANCE) || pivots == glp_get_it_cnt(master->lp) ||
            add_gainful_columns(master) == 0)
            return;
        pivots = glp_get_it_cnt(master->lp);
    }
}

bool lp_solve(struct prices *prices, struct fractional *solution, double *bound,
              struct budget *budget, char trouble[TROUBLE_SIZE])
{
    const struct problem *problem = prices->problem;
    size_t longest = prices->rows + 2;
    struct master master = {.prices = prices,
                            .budget = budget,
                            .solution = solution,
                            .bound = *bound,
                            .weight_unit = problem->total_weight / (double)problem->count,
                            .task_rows = xcalloc(problem->count, sizeof(int)),
                            .indexes = xcalloc(longest, sizeof(int)),
                            .values = xcalloc(longest, sizeof(double)),
                            .changes = xcalloc(prices->rows, sizeof(double))};
    bool survived = glpk_guard(budget->options, generate_columns, &master, trouble);
    if (survived && master.outcome != SIMPLEX_OPTIMAL && master.outcome != SIMPLEX_UNFINISHED)
        snprintf(trouble, TROUBLE_SIZE, "GLPK failed: the simplex method met numerical trouble");
    *bound = master.bound;
    fractional_free(&master.columns);
    free(master.task_rows);
    free(master.indexes);
    free(master.values);
    free(master.changes);
    return survived && master.outcome == SIMPLEX_OPTIMAL;
}
