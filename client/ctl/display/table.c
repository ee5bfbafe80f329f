#include "client/ctl/display/table.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/base/utf8.h"

enum {
    ROWS_AT_ONCE = 5000,
    GAP = 2,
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

/* First go the optional columns that say the same in every row, then the others from the right. */
static void hide_what_does_not_fit(struct table *table)
{
    for (size_t column = 0; column < table->column_count && is_too_wide(table); column++)
        table->hidden[column] = strchr(table->titles[column], '?') && is_uniform(table, column);
    for (size_t column = table->column_count; column-- > 0 && is_too_wide(table);)
        table->hidden[column] = strchr(table->titles[column], '?') != NULL;
}

static void print_rows(struct table *table)
{
    if (!table->has_printed)
        hide_what_does_not_fit(table);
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
        table_add(table, BOLD, "%s", *titles + strspn(*titles, ">?"));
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
