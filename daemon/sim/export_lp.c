#include "daemon/sim/export_lp.h"

#include <stdlib.h>

#include "common/alloc.h"
#include "common/units.h"
#include "daemon/solver/mip.h"

#define ENTRIES_MAX 20000000

struct export
{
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

static void write_objective(struct export *export)
{
    buffer_add_text(export->text, "Maximize\n weight: 0 nothing\n");
    for (size_t i = 0; i < export->mip.column_count; i++) {
        const struct mip_column *column = &export->mip.columns[i];
        char weight[UNITS_TEXT_SIZE];
        if (column->is_rate)
            continue;
        buffer_printf(export->text, " + %s",
                      number_format(export->problem.tasks[column->task].weight, weight));
        write_name(export->text, &export->problem, column);
    }
}

static void write_rows(struct export *export)
{
    const struct mip *mip = &export->mip;
    struct buffer *sums = xcalloc(mip->row_count, sizeof *sums);
    for (size_t i = 0; i < mip->column_count; i++) {
        for (size_t e = 0; e < mip->columns[i].entry_count; e++) {
            struct mip_entry entry = mip->entries[mip->columns[i].first_entry + e];
            buffer_printf(&sums[entry.row], " %c %lld", entry.coefficient < 0 ? '-' : '+',
                          llabs(entry.coefficient));
            write_name(&sums[entry.row], &export->problem, &mip->columns[i]);
        }
    }
    buffer_add_text(export->text, "Subject To\n row_0: nothing = 0\n");
    for (size_t row = 0; row < mip->row_count; row++) {
        if (sums[row].length)
            buffer_printf(export->text, " row_%zu:%s %s %lld\n", row + 1, sums[row].data,
                          mip->rows[row].is_equality ? "=" : "<=", (long long)mip->rows[row].limit);
        buffer_free(&sums[row]);
    }
    free(sums);
}

/* A rate needs no upper bound: it rises only once, and then by at most max_demand. */
static void write_kind(struct export *export, const char *heading, bool rates)
{
    for (size_t i = 0; i < export->mip.column_count; i++) {
        if (export->mip.columns[i].is_rate != rates)
            continue;
        buffer_add_text(export->text, heading);
        heading = "";
        write_name(export->text, &export->problem, &export->mip.columns[i]);
    }
}

bool export_lp(const struct instance *instance, struct buffer *text, struct error *error)
{
    struct export export = {.text = text};
    problem_init(&export.problem, instance, &(struct solver_options){0});
    bool fits = mip_init(&export.mip, &export.problem, ENTRIES_MAX);
    if (fits) {
        buffer_add_text(text, "\\ start_J_T is 1 if the Jth job of the input starts at second T.\n"
                              "\\ rate_J_T is the demand of a job by volume in second T.\n");
        write_objective(&export);
        write_rows(&export);
        write_kind(&export, "General\n", true);
        write_kind(&export, "Binary\n", false);
        buffer_add_text(text, "End\n");
        mip_free(&export.mip);
    }
    problem_free(&export.problem);
    return fits ||
           fail(error, ERROR_TOO_LARGE,
                "too many starts to export: the program would have over %d entries", ENTRIES_MAX);
}
