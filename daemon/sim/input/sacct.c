#include "daemon/sim/input/sacct.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "common/base/alloc.h"
#include "common/text/csv.h"
#include "common/text/local_time.h"
#include "common/text/units.h"

#define ADVICE "run sacct --parsable2 --noconvert --format=JobID,Submit,Elapsed,Timelimit,NCPUS"
#define LINES_TO_RECOGNISE 10 /* a title or the command may stand above the header */
#define NOT_GIVEN (-1.0)

/* No log is from before 1990, so a smaller number is a day number or a date without dashes. */
#define EARLIEST_SUBMISSION INT64_C(631152000)

enum field {
    FIELD_ID,
    FIELD_SUBMITTED,
    FIELD_RUN_TIME,
    FIELD_PROCESSORS,
    FIELD_REQUESTED_TIME, /* the only one that may be missing */
    FIELD_COUNT,
};

typedef bool cell_reader(const char *text, double *value, struct error *error);

static bool read_count(const char *text, double *value, struct error *error)
{
    int64_t count = 0;
    bool valid = integer_parse(text, 0, DEMAND_MAX, &count, error);
    *value = (double)count;
    return valid ||
           fail(error, ERROR_INVALID_FIELD, "\"%.40s\" is not a whole number; %s", text, ADVICE);
}

static bool read_minutes(const char *text, double *seconds, struct error *error)
{
    bool valid = read_count(text, seconds, error);
    *seconds *= 60;
    return valid;
}

/* A plain number is refused, since a spreadsheet writes a duration as a fraction of a day. */
static bool read_duration(const char *text, double *seconds, struct error *error)
{
    int64_t micros = 0;
    if (!strchr(text, ':'))
        return fail(error, ERROR_INVALID_FIELD,
                    "\"%.40s\" is not a duration such as 01:30:00 or 2-00:00:00", text);
    bool valid = duration_parse(text, &micros, error);
    *seconds = (double)micros / (double)MICROS;
    return valid;
}

/*
 * sacct prints local times with no offset. A long log always has some from the hour that the clocks
 * repeat, so for its own format either reading of those is accepted.
 */
static bool read_time(const char *text, double *seconds, struct error *error)
{
    struct tm date = {.tm_isdst = -1};
    struct when when = {0};
    if (!local_time_parse(text, &when, error)) {
        const char *end = strptime(text, "%Y-%m-%dT%H:%M:%S", &date);
        int day = date.tm_mday;
        time_t time = end && !*end ? mktime(&date) : -1;
        if (time < 0 || date.tm_mday != day)
            return false;
        when = (struct when){WHEN_ABSOLUTE, time * MICROS};
    }
    *seconds = (double)when_round_down(when, 0);
    return (when.kind == WHEN_ABSOLUTE && when.micros / MICROS >= EARLIEST_SUBMISSION) ||
           fail(error, ERROR_INVALID_FIELD,
                "\"%.40s\" is not a date and time; it may be a spreadsheet's day number", text);
}

/* Where a log has several columns for one field, the first in this table is read. */
static const struct column {
    const char *name;
    enum field field;
    cell_reader *read;
} columns[] = {
    {"JobID", FIELD_ID, NULL},
    {"JobIDRaw", FIELD_ID, NULL},
    {"Submit", FIELD_SUBMITTED, read_time},
    {"Elapsed", FIELD_RUN_TIME, read_duration},
    {"ElapsedRaw", FIELD_RUN_TIME, read_count},
    {"NCPUS", FIELD_PROCESSORS, read_count},
    {"AllocCPUS", FIELD_PROCESSORS, read_count},
    {"ReqCPUS", FIELD_PROCESSORS, read_count},
    {"Timelimit", FIELD_REQUESTED_TIME, read_duration},
    {"TimelimitRaw", FIELD_REQUESTED_TIME, read_minutes},
};

struct table {
    struct csv_reader rows;
    size_t width;
    const struct column *columns[FIELD_COUNT]; /* NULL for a field that the log lacks */
    size_t places[FIELD_COUNT];
};

/* Takes the row that was last read for the header, and says whether it looks like one. */
static bool match_header(struct table *table)
{
    size_t found = 0;
    memset(table->columns, 0, sizeof table->columns);
    table->width = table->rows.count;
    for (const struct column *column = columns; column < columns + COUNT_OF(columns); column++) {
        for (size_t i = 0; i < table->width && !table->columns[column->field]; i++) {
            if (strcasecmp(table->rows.cells[i], column->name) == 0) {
                table->columns[column->field] = column;
                table->places[column->field] = i;
                found++;
            }
        }
    }
    return table->columns[FIELD_ID] && found >= 2;
}

/* On success the rows go on after the header, and the caller frees them. */
static bool find_header(const char *text, const char *separators, struct table *table)
{
    struct error ignored;
    for (size_t line = 1; *text && line <= LINES_TO_RECOGNISE; line++) {
        size_t length = strcspn(text, "\n");
        char *copy = must_have(strndup(text, length));
        text += length + (text[length] != '\0');
        bool found = false;
        for (const char *separator = separators; *separator && !found; separator++) {
            table->rows =
                (struct csv_reader){.at = copy, .separator = *separator, .next_line = line};
            found = csv_read_row(&table->rows, &ignored) && match_header(table);
            if (!found)
                csv_reader_free(&table->rows);
        }
        free(copy);
        table->rows.at = text;
        if (found)
            return true;
    }
    return false;
}

/* Columns that are lined up with spaces are recognised too, so that the error can say what to do.
 */
bool sacct_recognise(const char *text)
{
    struct table table;
    if (text[strspn(text, " \t\n")] == '{' || !find_header(text, "|,;\t ", &table))
        return false;
    csv_reader_free(&table.rows);
    return true;
}

static bool states_nothing(const char *cell)
{
    static const char *const words[] = {"",          "Unknown", "None",
                                        "UNLIMITED", "INVALID", "Partition_Limit"};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (strcasecmp(cell, words[i]) == 0)
            return true;
    return false;
}

static bool add_job(const struct table *table, struct log *log, struct error *error)
{
    double values[FIELD_COUNT];
    for (int field = FIELD_SUBMITTED; field < FIELD_COUNT; field++) {
        const struct column *column = table->columns[field];
        const char *cell = column ? table->rows.cells[table->places[field]] : "";
        values[field] = NOT_GIVEN;
        if (column && !states_nothing(cell) && !column->read(cell, &values[field], error))
            return fail_at(error, "%s", column->name);
    }
    const char *id = table->rows.cells[table->places[FIELD_ID]];
    log_add(log, (struct log_row){.id = id[0] ? xstrdup(id) : NULL,
                                  .line = table->rows.line,
                                  .submitted = values[FIELD_SUBMITTED],
                                  .run_time = values[FIELD_RUN_TIME],
                                  .requested_time = values[FIELD_REQUESTED_TIME],
                                  .processors = values[FIELD_PROCESSORS]});
    return true;
}

/* sacct does not quote, so a separator in a job's name puts the cells after it out of place. */
static bool has_right_width(const struct table *table)
{
    const struct csv_reader *row = &table->rows;
    for (size_t i = table->width; i < row->count; i++)
        if (row->cells[i][0])
            return false;
    for (int field = 0; field < FIELD_COUNT; field++)
        if (table->columns[field] && table->places[field] >= row->count)
            return false;
    return true;
}

static bool read_row(struct table *table, struct log *log, struct error *error)
{
    if (!csv_read_row(&table->rows, error))
        return false;
    if (csv_row_is_empty(&table->rows))
        return true;
    if (!has_right_width(table)) {
        log_skip_malformed(log, table->rows.line);
        return true;
    }
    const char *id = table->rows.cells[table->places[FIELD_ID]];
    bool is_step = strchr(id, '.') != NULL;
    bool is_header = strcasecmp(id, table->columns[FIELD_ID]->name) == 0; /* of a second log */
    log->skipped.repeats += is_step;
    return is_step || is_header || add_job(table, log, error);
}

static bool check_columns(const struct table *table, struct error *error)
{
    for (const struct column *column = columns; column->field != FIELD_REQUESTED_TIME; column++)
        if (!table->columns[column->field])
            return fail(error, ERROR_PARSE, "there is no column %s; %s", column->name, ADVICE);
    return true;
}

static void count_from_first_submission(struct log *log)
{
    double first = INFINITY;
    for (size_t i = 0; i < log->count; i++)
        if (log->rows[i].submitted >= 0)
            first = fmin(first, log->rows[i].submitted);
    for (size_t i = 0; i < log->count; i++)
        log->rows[i].submitted -= first;
}

bool sacct_read(const char *name, const char *text, struct log *log, struct error *error)
{
    struct table table;
    if (!find_header(text, "|,;\t", &table))
        return fail(error, ERROR_PARSE, "%s: sacct cuts long values off in this layout; %s", name,
                    ADVICE);
    bool valid = check_columns(&table, error);
    while (valid && *table.rows.at)
        valid = read_row(&table, log, error);
    if (!valid)
        fail_at(error, "%s:%zu", name, table.rows.line);
    csv_reader_free(&table.rows);
    count_from_first_submission(log);
    return valid;
}
