#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/files/job_forms.h"
#include "common/files/job_text.h"
#include "common/text/csv.h"

static const char *const column_names[] = {"key",       "pool",       "release", "deadline",
                                           "decide_by", "weight",     "stages",  "volume",
                                           "arrival",   "max_demand", NULL};

static bool is_column_name(const char *name)
{
    const char *const *known = column_names;
    while (*known && strcmp(name, *known) != 0)
        known++;
    return *known != NULL;
}

/* A title may be the one word "Stages", so a lone name counts only if no wider header follows. */
static size_t count_column_names(struct csv_reader *row)
{
    struct error ignored;
    size_t count = 0;
    if (!csv_read_row(row, &ignored))
        return 0;
    for (size_t i = 0; i < row->count; i++) {
        field_name_tidy(row->cells[i]);
        count += is_column_name(row->cells[i]);
    }
    return count;
}

/* Leaves the header's names in `header`, and its place just before the first row. */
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

static bool check_header(const struct csv_reader *header, struct error *error)
{
    for (size_t i = 0; i < header->count; i++) {
        const char *name = header->cells[i];
        if (name[0] && !is_column_name(name))
            return fail(error, ERROR_INVALID_FIELD,
                        "unknown column \"%.40s\"; there are key, release, deadline, weight, "
                        "stages, pool, decide_by, volume, max_demand and arrival",
                        name);
        for (size_t earlier = 0; name[0] && earlier < i; earlier++)
            if (strcmp(name, header->cells[earlier]) == 0)
                return fail(error, ERROR_INVALID_FIELD, "two columns are named %s", name);
    }
    return true;
}

static struct csv_reader rows_after(const struct csv_reader *header)
{
    return (struct csv_reader){
        .at = header->at, .separator = header->separator, .next_line = header->next_line};
}

static struct decimal_marks find_marks(const struct csv_reader *header)
{
    struct decimal_marks marks = {0};
    struct csv_reader row = rows_after(header);
    struct error ignored;
    while (*row.at && csv_read_row(&row, &ignored))
        for (size_t i = 0; i < row.count && i < header->count; i++)
            if (strcmp(header->cells[i], "key") != 0 && strcmp(header->cells[i], "pool") != 0)
                decimal_marks_learn(&marks, row.cells[i]);
    csv_reader_free(&row);
    return marks;
}

static bool fill_job(const struct csv_reader *header, const struct csv_reader *row,
                     struct decimal_marks marks, json_object *job, struct error *error)
{
    for (size_t i = row->count; i-- > 0;) {
        json_object *value = NULL;
        if (!row->cells[i][0])
            continue;
        if (i >= header->count || !header->cells[i][0])
            return fail(error, ERROR_PARSE,
                        "\"%.40s\" stands in column %zu, which has no name; a cell that holds the "
                        "separator needs quotes",
                        row->cells[i], i + 1);
        if (!field_from_text(header->cells[i], row->cells[i], marks, &value, error))
            return false;
        if (json_object_object_add(job, header->cells[i], value) != 0)
            out_of_memory();
    }
    return true;
}

static bool read_rows(struct job_reading *reading, const struct csv_reader *header)
{
    struct decimal_marks marks = find_marks(header);
    struct csv_reader row = rows_after(header);
    bool valid = true;
    while (valid && *row.at) {
        valid = csv_read_row(&row, reading->error);
        reading->line = row.line;
        if (!valid || csv_row_is_empty(&row))
            continue;
        json_object *job = must_have(json_object_new_object());
        valid = fill_job(header, &row, marks, job, reading->error) && job_reading_add(reading, job);
        json_object_put(job);
    }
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
    bool valid = check_header(&header, reading->error) && read_rows(reading, &header);
    csv_reader_free(&header);
    return valid;
}
