#include "daemon/sim/input/swf.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/base/rng.h"
#include "common/text/units.h"

enum field {
    FIELD_NUMBER = 0,
    FIELD_SUBMITTED = 1,
    FIELD_RUN_TIME = 3,
    FIELD_PROCESSORS = 4,
    FIELD_PROCESSORS_REQUESTED = 7,
    FIELD_COUNT = 18,
};

struct parse {
    const struct swf_settings *settings;
    struct job_file *file;
    size_t allocated;
    struct rng rng;
    double last_number;
};

static const char *next_line(const char *line)
{
    const char *end = strchrnul(line, '\n');
    return *end ? end + 1 : end;
}

static bool read_row(const char *line, double fields[FIELD_COUNT])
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
    return strchr("\n", line[strspn(line, " \t")]) != NULL;
}

bool swf_recognise(const char *text)
{
    double fields[FIELD_COUNT];
    for (int rows = 0; *text && rows < 10; text = next_line(text)) {
        if (read_row(text, fields))
            return true;
        rows += !strchr(";\n", text[strspn(text, " \t")]);
    }
    return false;
}

static void read_header(const char *line, struct job_file *file)
{
    line += strspn(line, "; \t");
    bool processors = strncasecmp(line, "MaxProcs:", 9) == 0;
    if (!processors && (file->capacity || strncasecmp(line, "MaxNodes:", 9) != 0))
        return;
    int64_t capacity = strtoll(line + 9, NULL, 10);
    if (capacity > 0 && capacity <= DEMAND_MAX)
        file->capacity = capacity;
}

static double weight_of(struct parse *parse, double area)
{
    if (parse->settings->weights == SWF_WEIGHT_ONE)
        return 1;
    if (parse->settings->weights == SWF_WEIGHT_RANDOM)
        area = ceil(area * exp2(4 * rng_unit(&parse->rng) - 2));
    return fmin(area, WEIGHT_MAX);
}

static struct when at_second(double time)
{
    return (struct when){WHEN_ABSOLUTE, (int64_t)fmin(time, (double)TIME_MAX) * MICROS};
}

/* False for a row that describes no work, such as a job that was cancelled in the queue. */
static bool add_job(struct parse *parse, const double *fields, size_t line)
{
    const struct swf_settings *settings = parse->settings;
    double seconds = ceil(fields[FIELD_RUN_TIME]);
    double demand = ceil(fields[FIELD_PROCESSORS] > 0 ? fields[FIELD_PROCESSORS]
                                                      : fields[FIELD_PROCESSORS_REQUESTED]);
    double arrival = floor(fields[FIELD_SUBMITTED] / settings->speedup);
    if (seconds < 1 || seconds > (double)TIME_MAX || demand < 1 || demand > (double)DEMAND_MAX ||
        arrival < 0)
        return false;

    struct job_entry entry = {.arrival = at_second(arrival), .line = line};
    /* Numbers repeat in logs of jobs that ran in parts, and keys must not. */
    if (fields[FIELD_NUMBER] > parse->last_number)
        entry.request.key = xformat("%.17g", parse->last_number = fields[FIELD_NUMBER]);
    entry.request.release = entry.arrival;
    entry.request.deadline = at_second(arrival + settings->stretch * seconds + settings->slack);
    entry.request.weight = weight_of(parse, seconds * demand);
    stages_append(&entry.request.shape.stages, (struct stage){(int64_t)seconds, (int64_t)demand});
    struct job_file *file = parse->file;
    file->jobs = xgrow(file->jobs, &parse->allocated, file->job_count + 1, sizeof entry);
    file->jobs[file->job_count++] = entry;
    return true;
}

bool swf_parse(const char *name, const char *text, const struct swf_settings *settings,
               struct job_file *file, struct swf_skipped *skipped, struct error *error)
{
    struct parse parse = {.settings = settings, .file = file, .rng = {settings->seed}};
    *file = (struct job_file){0};
    *skipped = (struct swf_skipped){0};
    for (size_t line = 1; *text; text = next_line(text), line++) {
        double fields[FIELD_COUNT];
        char first = text[strspn(text, " \t")];
        if (first == ';')
            read_header(text, file);
        else if (read_row(text, fields))
            skipped->empty += !add_job(&parse, fields, line);
        else if (first && first != '\n' && skipped->malformed++ == 0)
            skipped->first_malformed_line = line;
    }
    return file->job_count > 0 ||
           fail(error, ERROR_INVALID_FIELD, "%s: no row has a run time and processors", name);
}
