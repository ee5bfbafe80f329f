#include "common/text/csv.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/base/utf8.h"
#include "common/text/text_file.h"

static void drop_cells(struct csv_reader *reader)
{
    while (reader->count)
        free(reader->cells[--reader->count]);
}

static void skip_padding(struct csv_reader *reader)
{
    while (*reader->at != reader->separator && *reader->at != '\n' && text_space_at(reader->at))
        reader->at += text_space_at(reader->at);
}

static bool read_quoted(struct csv_reader *reader, struct buffer *cell, struct error *error)
{
    for (reader->at++; *reader->at != '"' || *++reader->at == '"'; reader->at++) {
        if (!*reader->at)
            return fail(error, ERROR_PARSE, "a quote is opened and never closed");
        reader->next_line += *reader->at == '\n';
        buffer_add(cell, reader->at, 1);
    }
    skip_padding(reader);
    return !*reader->at || *reader->at == '\n' || *reader->at == reader->separator ||
           fail(error, ERROR_PARSE, "text follows a closing quote; write a quote in a cell twice");
}

static bool read_cell(struct csv_reader *reader, struct buffer *cell, struct error *error)
{
    buffer_clear(cell);
    buffer_add(cell, "", 0);
    skip_padding(reader);
    reader->quoted[reader->count] = *reader->at == '"';
    if (reader->quoted[reader->count])
        return read_quoted(reader, cell, error);
    size_t length = strcspn(reader->at, (const char[]){reader->separator, '\n', '\0'});
    buffer_add(cell, reader->at, length);
    reader->at += length;
    text_trim(cell->data);
    return true;
}

bool csv_read_row(struct csv_reader *reader, struct error *error)
{
    struct buffer cell = {0};
    bool valid = true;
    drop_cells(reader);
    reader->line = reader->next_line++;
    do {
        if (reader->count == reader->allocated) {
            reader->cells =
                xgrow(reader->cells, &reader->allocated, reader->count + 1, sizeof *reader->cells);
            reader->quoted = xresize(reader->quoted, reader->allocated, sizeof *reader->quoted);
        }
        valid = read_cell(reader, &cell, error);
        reader->cells[reader->count++] = xstrdup(cell.data);
    } while (valid && *reader->at && *reader->at++ == reader->separator);
    buffer_free(&cell);
    return valid;
}

bool csv_row_is_empty(const struct csv_reader *reader)
{
    for (size_t i = 0; i < reader->count; i++)
        if (*text_skip_spaces(reader->cells[i]))
            return false;
    return true;
}

void csv_reader_free(struct csv_reader *reader)
{
    drop_cells(reader);
    free(reader->cells);
    free(reader->quoted);
    reader->cells = NULL;
    reader->quoted = NULL;
    reader->allocated = 0;
}

void csv_add_text(struct buffer *row, const char *text)
{
    if (!text[0])
        return;
    char *printable = xstrdup(text);
    utf8_make_printable(printable);
    char first = printable[strspn(printable, " ")];
    bool like_number = !printable[strspn(printable, "0123456789.,:/-%$eE ")];
    buffer_add_text(row, like_number || strchr("=+-@'", first) ? "\"'" : "\"");
    for (const char *at = printable; *at; at++)
        buffer_add(row, *at == '"' ? "\"\"" : at, *at == '"' ? 2 : 1);
    buffer_add_text(row, "\"");
    free(printable);
}
