/* Rows of RFC 4180 text with any separator. A cell is trimmed, but not inside its quotes. */
#ifndef TEXT_CSV_H
#define TEXT_CSV_H

#include "common/base/buffer.h"
#include "common/base/error.h"

/* Set `at` (decoded, NUL-terminated text), `separator` and `next_line`, and zero the rest. */
struct csv_reader {
    const char *at;
    char separator;
    size_t next_line;
    size_t line; /* where the last row began */
    char **cells;
    bool *quoted; /* for each cell */
    size_t count;
    size_t allocated;
};

/* Replaces the cells with those of the next row, which there is while `*at` is not NUL. */
bool csv_read_row(struct csv_reader *reader, struct error *error);
bool csv_row_is_empty(const struct csv_reader *reader);
void csv_reader_free(struct csv_reader *reader);

/* Appends users' text as a cell that a spreadsheet never takes for a formula, number or date. */
void csv_add_text(struct buffer *row, const char *text);

#endif
