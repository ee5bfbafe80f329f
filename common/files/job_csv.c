#include "common/files/job_csv.h"

#include <stdlib.h>
#include <string.h>

#include "common/files/job_text.h"
#include "common/files/json_build.h"
#include "common/files/listing.h"
#include "common/files/misreads.h"
#include "common/text/text_file.h"

static const struct column {
    const char *name;
    bool has_names; /* so a point or comma in it says nothing of the file's decimal mark */
} columns[] = {
    {"key", true},         {"label", true},      {"release", false},  {"deadline", false},
    {"weight", false},     {"stages", false},    {"duration", false}, {"demand", false},
    {"pool", true},        {"pools", true},      {"options", true},   {"source", true},
    {"destination", true}, {"paths", false},     {"volume", false},   {"max_demand", false},
    {"decide_by", false},  {"keepalive", false}, {"arrival", false},  {"runs_for", false},
};

static const struct column *find_column(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(columns); i++)
        if (strcmp(name, columns[i].name) == 0)
            return &columns[i];
    return NULL;
}

static size_t count_column_names(struct csv_reader *row)
{
    struct error ignored;
    size_t count = 0;
    if (!csv_read_row(row, &ignored))
        return 0;
    for (size_t i = 0; i < row->count; i++) {
        field_name_tidy(row->cells[i]);
        count += find_column(row->cells[i]) != NULL;
    }
    return count;
}

/*
 * The header is the first line that has two names of columns. A line with only one may be a title,
 * such as "Stages", so it counts only if there is no other. Leaves the names in `header`, and its
 * place just before the first row.
 */
static bool find_header(const char *text, struct csv_reader *header)
{
    size_t most = 0;
    for (size_t line = 1; *text && most < 2; line++) {
        size_t length = strcspn(text, "\n");
        char *copy = must_have(strndup(text, length));
        text += length + (text[length] != '\0');
        for (const char *separator = ",;\t|"; *separator; separator++) {
            struct csv_reader row = {.at = copy, .separator = *separator, .next_line = line};
            size_t count = count_column_names(&row);
            row.at = text;
            if (count > most) {
                csv_reader_free(header);
                *header = row;
                most = count;
            } else {
                csv_reader_free(&row);
            }
        }
        free(copy);
    }
    return most > 0;
}

static bool unknown_column(const char *name, struct error *error)
{
    struct buffer known = {0};
    for (size_t i = 0; i < COUNT_OF(columns); i++)
        buffer_printf(&known, "%s%s", i ? ", " : "", columns[i].name);
    fail(
        error, ERROR_INVALID_FIELD,
        "unknown column \"%.40s\"; name it in --ignore-columns to pass over it. The columns are %s",
        name, known.data);
    buffer_free(&known);
    return false;
}

static bool check_header(const struct job_reading *reading, const struct csv_reader *header,
                         bool is_listing)
{
    for (size_t i = 0; i < header->count; i++) {
        const char *name = header->cells[i];
        if (!name[0] || job_reading_ignores(reading, name))
            continue;
        if (!is_listing && !find_column(name))
            return unknown_column(name, reading->error);
        for (size_t earlier = 0; earlier < i; earlier++)
            if (strcmp(name, header->cells[earlier]) == 0)
                return fail(reading->error, ERROR_INVALID_FIELD, "two columns are named %s", name);
    }
    return true;
}

static struct csv_reader rows_after(const struct csv_reader *header)
{
    return (struct csv_reader){
        .at = header->at, .separator = header->separator, .next_line = header->next_line};
}

static struct decimal_marks find_marks(const struct job_reading *reading,
                                       const struct csv_reader *header)
{
    struct decimal_marks marks = {0};
    struct csv_reader row = rows_after(header);
    struct error ignored;
    while (*row.at && csv_read_row(&row, &ignored)) {
        for (size_t i = 0; i < row.count && i < header->count; i++) {
            const struct column *column = find_column(header->cells[i]);
            if (column && !column->has_names && !strchr(row.cells[i], '=') &&
                !job_reading_ignores(reading, column->name))
                decimal_marks_learn(&marks, row.cells[i]);
        }
    }
    csv_reader_free(&row);
    return marks;
}

/* Gives `cells` a member for each cell that is not empty. */
static bool collect_cells(const struct job_reading *reading, const struct csv_reader *header,
                          const struct csv_reader *row, json_object *cells)
{
    for (size_t i = 0; i < row->count; i++) {
        if (!*text_skip_spaces(row->cells[i]))
            continue;
        if (i >= header->count || !header->cells[i][0])
            return fail(reading->error, ERROR_PARSE,
                        "\"%.40s\" stands in column %zu, which has no name; a cell that holds the "
                        "separator needs quotes",
                        row->cells[i], i + 1);
        if (job_reading_ignores(reading, header->cells[i]))
            continue;
        if (!misreads_check_cell(header->cells[i], row, i, reading->marks, reading->error))
            return false;
        json_set(cells, header->cells[i], json_new_text(row->cells[i]));
    }
    return true;
}

static bool add_listed(struct job_reading *reading, json_object *cells, json_object *keys)
{
    json_object *job = listing_job(cells, keys);
    bool valid = !job || job_reading_add(reading, job);
    reading->file->skipped += !job;
    json_object_put(job);
    return valid;
}

static bool read_rows(struct job_reading *reading, const struct csv_reader *header, bool is_listing)
{
    struct csv_reader row = rows_after(header);
    json_object *keys = must_have(json_object_new_object());
    bool valid = true;
    reading->marks = find_marks(reading, header);
    while (valid && *row.at) {
        valid = csv_read_row(&row, reading->error);
        reading->line = row.line;
        if (!valid || csv_row_is_empty(&row))
            continue;
        json_object *cells = must_have(json_object_new_object());
        valid = collect_cells(reading, header, &row, cells) &&
                (is_listing ? add_listed(reading, cells, keys) : job_reading_add(reading, cells)) &&
                (json_member(cells, "stages") ||
                 misreads_check_total(&row, reading->file, reading->error));
        json_object_put(cells);
    }
    json_object_put(keys);
    csv_reader_free(&row);
    return valid;
}

bool job_csv_read(struct job_reading *reading, const char *text)
{
    struct csv_reader header = {0};
    if (!find_header(text, &header))
        return fail(reading->error, ERROR_PARSE,
                    "this is neither JSON nor CSV with a header such as "
                    "key,release,deadline,weight,stages");
    reading->line = header.line;
    bool is_listing = reading->rules->reads_listings && listing_recognise(&header);
    bool valid =
        check_header(reading, &header, is_listing) && read_rows(reading, &header, is_listing);
    csv_reader_free(&header);
    return valid;
}
