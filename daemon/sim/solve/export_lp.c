#include "daemon/sim/solve/export_lp.h"

#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/text/units.h"
#include "daemon/solver/program.h"

#define ENTRIES_MAX 20000000 /* about 500 MB of text */

static void write_name(struct buffer *text, const struct instance *instance,
                       const struct program_column *column)
{
    buffer_printf(text, " %s_%zu_%lld", column->is_rate ? "rate" : "start", column->job + 1,
                  (long long)column->time);
    if (instance->jobs[column->job].options.count > 1)
        buffer_printf(text, "_option_%zu", column->option);
    buffer_add_text(text, "\n");
}

/* The format has no empty sum, so a variable that is always 0 begins the objective and the rows. */
static void write_objective(struct buffer *text, const struct instance *instance,
                            const struct program *program)
{
    buffer_add_text(text, "Maximize\n weight: 0 nothing\n");
    for (size_t i = 0; i < program->column_count; i++) {
        const struct program_column *column = &program->columns[i];
        char weight[UNITS_TEXT_SIZE];
        if (column->is_rate)
            continue;
        buffer_printf(text, " + %s", number_format(column->weight, weight));
        write_name(text, instance, column);
    }
}

static void write_rows(struct buffer *text, const struct instance *instance,
                       const struct program *program)
{
    struct buffer *sums = xcalloc(program->row_count, sizeof *sums);
    for (size_t i = 0; i < program->column_count; i++) {
        const struct program_column *column = &program->columns[i];
        for (size_t e = 0; e < column->entry_count; e++) {
            struct program_entry entry = program->entries[column->first_entry + e];
            buffer_printf(&sums[entry.row], " %c %lld", entry.coefficient < 0 ? '-' : '+',
                          llabs(entry.coefficient));
            write_name(&sums[entry.row], instance, column);
        }
    }
    buffer_add_text(text, "Subject To\n row_0: nothing = 0\n");
    for (size_t i = 0; i < program->row_count; i++) {
        const struct program_row *row = &program->rows[i];
        if (sums[i].length)
            buffer_printf(text, " row_%zu:%s %s %lld\n", i + 1, sums[i].data,
                          row->is_equality ? "=" : "<=", (long long)row->limit);
        buffer_free(&sums[i]);
    }
    free(sums);
}

/* Lists the rates, or the starts, under a heading. The rows already limit how high a rate goes. */
static void write_kind(struct buffer *text, const struct instance *instance,
                       const struct program *program, const char *heading, bool rates)
{
    for (size_t i = 0; i < program->column_count; i++) {
        if (program->columns[i].is_rate != rates)
            continue;
        buffer_add_text(text, heading);
        heading = "";
        write_name(text, instance, &program->columns[i]);
    }
}

bool export_lp(const struct instance *instance, struct buffer *text, struct error *error)
{
    struct program program;
    if (!program_init(&program, instance, ENTRIES_MAX))
        return fail(error, ERROR_TOO_LARGE,
                    "too many starts to export: the program would have over %d entries",
                    ENTRIES_MAX);
    buffer_add_text(text,
                    "\\ start_J_T is 1 if the Jth job of the input starts at second T.\n"
                    "\\ rate_J_T is the demand of a job by volume in second T.\n"
                    "\\ If a job has several options, its names end in the option's index.\n");
    write_objective(text, instance, &program);
    write_rows(text, instance, &program);
    write_kind(text, instance, &program, "General\n", true);
    write_kind(text, instance, &program, "Binary\n", false);
    buffer_add_text(text, "End\n");
    program_free(&program);
    return true;
}
