#include "common/files/misreads.h"

#include <string.h>

#include "common/files/stage_text.h"

static bool is_one_of(const char *text, const char *const *words)
{
    while (*words && strcasecmp(text, *words) != 0)
        words++;
    return *words != NULL;
}

/* Without quotes, "1h:gpu=4,memory=64Gi" would lose its memory to a label or an ignored column. */
static bool is_cut_demand(const struct csv_reader *row, size_t i)
{
    return row->separator == ',' && i + 1 < row->count && !row->quoted[i] && !row->quoted[i + 1] &&
           strchr(row->cells[i], '=') && is_pool_demand(row->cells[i + 1]);
}

/* A spreadsheet may save 01:30:00 as 0.0625, its part of a day. */
static bool is_part_of_a_day(const char *cell)
{
    return cell[0] == '0' && cell[1] && strchr(".,", cell[1]) &&
           !cell[2 + strspn(cell + 2, "0123456789")];
}

/* With nothing in the file to show its decimal mark, a duration of 3.600 may well be an hour. */
static bool check_marks(const char *cell, struct decimal_marks marks, struct error *error)
{
    if (marks.comma || marks.point || cell[strspn(cell, "0123456789.")])
        return true;
    struct buffer plain = {0};
    bool valid = add_plain_numbers(&plain, cell, (struct decimal_marks){true, true}, error);
    buffer_free(&plain);
    return valid;
}

bool misreads_check_cell(const char *column, const struct csv_reader *row, size_t index,
                         struct decimal_marks marks, struct error *error)
{
    const char *cell = row->cells[index];
    bool is_duration = is_one_of(column, (const char *[]){"duration", "runs_for", NULL});
    if (is_one_of(column, (const char *[]){"stages", "demand", "options", NULL}) &&
        is_cut_demand(row, index))
        return fail_field(error, column, "\"%.40s,%.40s\" holds a comma, so it needs quotes", cell,
                          row->cells[index + 1]);
    if (is_duration && is_part_of_a_day(cell))
        return fail_field(error, column,
                          "%.40s may be a spreadsheet's part of a day; write its unit after it",
                          cell);
    if ((is_duration || strcmp(column, "demand") == 0) && !check_marks(cell, marks, error))
        return fail_in_field(error, "%s", column);
    return true;
}

static double amount_of(const struct job_entry *entry)
{
    return (double)(entry->request.shape.volume + stages_peak(&entry->request.shape.stages));
}

bool misreads_check_total(const struct csv_reader *row, const struct job_file *file,
                          struct error *error)
{
    static const char *const words[] = {"total", "totals", "grand total", "sum", "summe", NULL};
    if (file->job_count < 3 || row->at[strspn(row->at, ",;|\t\n \"")])
        return true;
    size_t cell = 0;
    while (cell < row->count && !is_one_of(row->cells[cell], words))
        cell++;
    if (cell == row->count)
        return true;
    double others = 0;
    for (size_t i = 0; i + 1 < file->job_count; i++)
        others += amount_of(&file->jobs[i]);
    return others == 0 || others != amount_of(&file->jobs[file->job_count - 1]) ||
           fail(error, ERROR_PARSE, "the row \"%s\" adds up the rows above it; remove it",
                row->cells[cell]);
}
