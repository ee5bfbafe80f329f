#include "daemon/sim/solve/export_lp.h"

#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/text/units.h"
#include "daemon/solver/mip.h"

#define ENTRIES_MAX 20000000

struct program {
    struct problem problem;
    struct mip mip;
    struct buffer *text;
};

static void write_name(struct buffer *text, const struct problem *problem,
                       const struct mip_column *column)
{
    buffer_printf(text, " %s_%zu_%lld\n", column->is_rate ? "rate" : "start",
                  problem->tasks[column->task].job + 1,
                  (long long)problem->origin + column->time * problem->tick);
}

static void write_objective(struct program *program)
{
    buffer_add_text(program->text, "Maximize\n weight: 0 nothing\n");
    for (size_t i = 0; i < program->mip.column_count; i++) {
        const struct mip_column *column = &program->mip.columns[i];
        char weight[UNITS_TEXT_SIZE];
        if (column->is_rate)
            continue;
        buffer_printf(program->text, " + %s",
                      number_format(program->problem.tasks[column->task].weight, weight));
        write_name(program->text, &program->problem, column);
    }
}

static void write_rows(struct program *program)
{
    const struct mip *mip = &program->mip;
    struct buffer *sums = xcalloc(mip->row_count, sizeof *sums);
    for (size_t i = 0; i < mip->column_count; i++) {
        for (size_t e = 0; e < mip->columns[i].entry_count; e++) {
            struct mip_entry entry = mip->entries[mip->columns[i].first_entry + e];
            buffer_printf(&sums[entry.row], " %c %lld", entry.coefficient < 0 ? '-' : '+',
                          llabs(entry.coefficient));
            write_name(&sums[entry.row], &program->problem, &mip->columns[i]);
        }
    }
    buffer_add_text(program->text, "Subject To\n row_0: nothing = 0\n");
    for (size_t row = 0; row < mip->row_count; row++) {
        if (sums[row].length)
            buffer_printf(program->text, " row_%zu:%s %s %lld\n", row + 1, sums[row].data,
                          mip->rows[row].is_equality ? "=" : "<=", (long long)mip->rows[row].limit);
        buffer_free(&sums[row]);
    }
    free(sums);
}

/* A rate needs no upper bound: it rises only once, and then by at most max_demand. */
static void write_kind(struct program *program, const char *heading, bool rates)
{
    for (size_t i = 0; i < program->mip.column_count; i++) {
        if (program->mip.columns[i].is_rate != rates)
            continue;
        buffer_add_text(program->text, heading);
        heading = "";
        write_name(program->text, &program->problem, &program->mip.columns[i]);
    }
}

bool export_lp(const struct instance *instance, struct buffer *text, struct error *error)
{
    struct program program = {.text = text};
    problem_init(&program.problem, instance, &(struct solver_options){0});
    bool fits = mip_init(&program.mip, &program.problem, ENTRIES_MAX);
    if (fits) {
        buffer_add_text(text, "\\ start_J_T is 1 if the Jth job of the input starts at second T.\n"
                              "\\ rate_J_T is the demand of a job by volume in second T.\n");
        write_objective(&program);
        write_rows(&program);
        write_kind(&program, "General\n", true);
        write_kind(&program, "Binary\n", false);
        buffer_add_text(text, "End\n");
        mip_free(&program.mip);
    }
    problem_free(&program.problem);
    return fits ||
           fail(error, ERROR_TOO_LARGE,
                "too many starts to export: the program would have over %d entries", ENTRIES_MAX);
}
