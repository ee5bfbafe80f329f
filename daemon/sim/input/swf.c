#include "daemon/sim/input/swf.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"

#define ROWS_TO_RECOGNISE 10 /* a title or a header may stand above the first job */

enum field {
    FIELD_NUMBER = 0,
    FIELD_SUBMITTED = 1,
    FIELD_RUN_TIME = 3,
    FIELD_PROCESSORS = 4,
    FIELD_PROCESSORS_REQUESTED = 7,
    FIELD_TIME_REQUESTED = 8,
    FIELD_STATUS = 10,
    FIELD_COUNT = 18,
};

/* A row with a status in this range is one run of a job that was interrupted. */
enum {
    STATUS_FIRST_OF_PARTS = 2,
    STATUS_LAST_OF_PARTS = 4,
};

static const char *next_line(const char *line)
{
    const char *end = strchrnul(line, '\n');
    return *end ? end + 1 : end;
}

/* Some sites add columns of their own after the standard ones. Those are passed over. */
static bool read_fields(const char *line, double fields[FIELD_COUNT])
{
    for (int i = 0; i < FIELD_COUNT; i++) {
        char *end = NULL;
        line += strspn(line, " \t");
        if (!strchr("-0123456789", *line))
            return false;
        fields[i] = strtod(line, &end);
        if (!isfinite(fields[i]) || end == line || !strchr(" \t\n", *end))
            return false;
        line = end;
    }
    return true;
}

bool swf_recognise(const char *text)
{
    double fields[FIELD_COUNT];
    for (int rows = 0; *text && rows < ROWS_TO_RECOGNISE; text = next_line(text)) {
        if (read_fields(text, fields))
            return true;
        rows += !strchr(";\n", text[strspn(text, " \t")]);
    }
    return false;
}

/* The capacity is the number of processors, or else of nodes. */
static void read_comment(const char *line, struct log *log)
{
    const size_t length = strlen("MaxProcs:");
    line += strspn(line, "; \t");
    bool processors = strncasecmp(line, "MaxProcs:", length) == 0;
    if (!processors && (log->capacity || strncasecmp(line, "MaxNodes:", length) != 0))
        return;
    char *end = NULL;
    int64_t capacity = strtoll(line + length, &end, 10);
    if (capacity > 0 && capacity <= DEMAND_MAX && strchr(" \t\n", *end))
        log->capacity = capacity;
}

static struct log_row row_of(const double *fields, size_t line)
{
    return (struct log_row){
        .id = fields[FIELD_NUMBER] > 0 ? xformat("%.17g", fields[FIELD_NUMBER]) : NULL,
        .line = line,
        .submitted = fields[FIELD_SUBMITTED],
        .run_time = fields[FIELD_RUN_TIME],
        .requested_time = fields[FIELD_TIME_REQUESTED],
        .processors =
            fields[fields[FIELD_PROCESSORS] > 0 ? FIELD_PROCESSORS : FIELD_PROCESSORS_REQUESTED],
        .is_part = fields[FIELD_STATUS] >= STATUS_FIRST_OF_PARTS &&
                   fields[FIELD_STATUS] <= STATUS_LAST_OF_PARTS,
    };
}

void swf_read(const char *text, struct log *log)
{
    for (size_t line = 1; *text; text = next_line(text), line++) {
        double fields[FIELD_COUNT];
        char first = text[strspn(text, " \t")];
        if (first == ';')
            read_comment(text, log);
        else if (read_fields(text, fields))
            log_add(log, row_of(fields, line));
        else if (first && first != '\n')
            log_skip_malformed(log, line);
    }
}
