#include "client/ctl/display/table.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/ctl/display/abridge.h"
#include "common/base/alloc.h"
#include "common/base/utf8.h"
#include "common/model/stages.h"

enum {
    ROWS_AT_ONCE = 5000,
    GAP = 2,
    NARROWEST = 14, /* of a column that is shortened */
};

struct cell {
    char *text;
    enum colour colour;
};

struct table {
    const char *const *titles;
    size_t column_count;
    size_t *widths;
    bool *hidden;
    struct cell *cells;
    size_t count;
    size_t allocated;
    bool has_printed;
};

static void print_row(const struct table *table, const struct cell *row)
{
    size_t owed = 0; /* spaces are printed only once something follows them */
    for (size_t column = 0; column < table->column_count; column++) {
        if (table->hidden[column])
            continue;
        size_t spare = table->widths[column] - text_columns(row[column].text);
        bool right = table->titles[column][0] == '>';
        owed += right ? spare : 0;
        if (row[column].text[0]) {
            print("%*s", (int)owed, "");
            print_safely(row[column].colour, "%s", row[column].text);
            owed = 0;
        }
        owed += GAP + (right ? 0 : spare);
    }
    print("\n");
}

static void drop_cells(struct table *table)
{
    while (table->count)
        free(table->cells[--table->count].text);
}

static bool is_uniform(const struct table *table, size_t column)
{
    const struct cell *first = &table->cells[table->column_count + column];
    for (const struct cell *cell = first; cell < table->cells + table->count;
         cell += table->column_count)
        if (strcmp(cell->text, first->text) != 0)
            return false;
    return true;
}

static bool is_too_wide(const struct table *table)
{
    size_t width = 0;
    for (size_t column = 0; column < table->column_count; column++)
        width += table->hidden[column] ? 0 : table->widths[column] + GAP;
    return width - GAP > line_limit();
}

static bool is_marked(const struct table *table, size_t column, char mark)
{
    return strchr(table->titles[column], mark) != NULL;
}

/* Takes a character from the widest column that can spare one. False if there is none. */
static bool narrow(struct table *table)
{
    size_t *widest = NULL;
    for (size_t column = 0; column < table->column_count; column++)
        if (is_marked(table, column, '~') && !table->hidden[column] &&
            table->widths[column] > (widest ? *widest : NARROWEST))
            widest = &table->widths[column];
    if (widest)
        --*widest;
    return widest != NULL;
}

static bool fits_if_narrowed(struct table *table)
{
    size_t *whole = xcopy(table->widths, table->column_count, sizeof *whole);
    while (is_too_wide(table) && narrow(table))
        continue;
    bool fits = !is_too_wide(table);
    free(table->widths);
    table->widths = whole;
    return fits;
}

/*
 * First go the optional columns that say the same in every row. Others go from the right only if
 * shortening cells is not enough.
 */
static void hide_what_does_not_fit(struct table *table)
{
    const struct cell *first_row = &table->cells[table->column_count];
    for (size_t column = 0; column < table->column_count; column++)
        table->hidden[column] = is_marked(table, column, '?') && is_uniform(table, column) &&
                                (!first_row[column].text[0] || is_too_wide(table));
    for (size_t column = table->column_count; column-- > 0 && !fits_if_narrowed(table);)
        table->hidden[column] = is_marked(table, column, '?');
}

static void shorten_cells(struct table *table, size_t column)
{
    size_t rows = table->count / table->column_count;
    char **texts = xcalloc(rows, sizeof *texts);
    for (size_t row = 0; row < rows; row++)
        texts[row] = table->cells[row * table->column_count + column].text;
    abridge_all(texts, rows, (size_t)max64((int64_t)table->widths[column], NARROWEST));
    for (size_t row = 0; row < rows; row++)
        table->cells[row * table->column_count + column].text = texts[row];
    free(texts);
}

static void print_rows(struct table *table)
{
    if (!table->has_printed)
        hide_what_does_not_fit(table);
    while (is_too_wide(table) && narrow(table))
        continue;
    for (size_t column = 0; column < table->column_count; column++)
        if (is_marked(table, column, '~'))
            shorten_cells(table, column);
    for (size_t first = 0; first + table->column_count <= table->count;
         first += table->column_count)
        print_row(table, &table->cells[first]);
    drop_cells(table);
    table->has_printed = true;
}

struct table *table_new(const char *const *titles)
{
    struct table *table = xcalloc(1, sizeof *table);
    table->titles = titles;
    do
        table->column_count++;
    while (titles[table->column_count]);
    table->widths = xcalloc(table->column_count, sizeof *table->widths);
    table->hidden = xcalloc(table->column_count, sizeof *table->hidden);
    for (; *titles; titles++)
        table_add(table, BOLD, "%s", *titles + strspn(*titles, ">?~"));
    return table;
}

void table_add(struct table *table, enum colour colour, const char *format, ...)
{
    char *text = NULL;
    va_list list;
    va_start(list, format);
    if (vasprintf(&text, format, list) < 0)
        out_of_memory();
    va_end(list);
    utf8_make_printable(text);

    size_t *width = &table->widths[table->count % table->column_count];
    size_t needed = text_columns(text);
    if (needed > *width)
        *width = needed;
    table->cells = xgrow(table->cells, &table->allocated, table->count + 1, sizeof *table->cells);
    table->cells[table->count++] = (struct cell){text, colour};
    if (table->count == ROWS_AT_ONCE * table->column_count)
        print_rows(table);
}

void table_finish(struct table *table, const char *if_empty)
{
    if (table->has_printed || table->count > table->column_count)
        print_rows(table);
    else if (if_empty)
        print("%s\n", if_empty);
    drop_cells(table);
    free(table->cells);
    free(table->widths);
    free(table->hidden);
    free(table);
}
