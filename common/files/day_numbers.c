#include "common/files/day_numbers.h"

#include <inttypes.h>

#include "common/base/alloc.h"
#include "common/request/resolve.h"
#include "common/text/duration.h"
#include "common/text/interval.h"

struct suspect {
    size_t line; /* 0 if there is none */
    const char *field;
    struct when when;
};

/* What speaks for days and for seconds. "In range" means that it could be a date's number. */
struct evidence {
    struct suspect fraction;  /* a time in range that has a fraction */
    struct suspect too_short; /* a job in range that would not fit if its times were seconds */
    bool out_of_range;
    bool surely_seconds; /* a fraction out of range, or a job in range that fits */
};

static void weigh_time(struct evidence *evidence, struct suspect time)
{
    bool has_fraction = time.when.micros % MICROS != 0;
    if (when_is_day_number(time.when)) {
        if (has_fraction && !evidence->fraction.line)
            evidence->fraction = time;
    } else if (when_is_ancient(time.when)) {
        evidence->out_of_range = true;
        evidence->surely_seconds |= has_fraction;
    }
}

static int64_t shortest_run(const struct request *request)
{
    struct job_options options;
    struct error ignored;
    request_resolve(request, &(struct size_limits){0}, &options, &ignored);
    int64_t shortest = options_shortest(&options);
    options_free(&options);
    return shortest;
}

static void weigh_job(struct evidence *evidence, const struct job_entry *entry)
{
    const struct request *request = &entry->request;
    struct suspect release = {entry->line, "release", request->release};
    weigh_time(evidence, (struct suspect){entry->line, "arrival", entry->arrival});
    weigh_time(evidence, release);
    weigh_time(evidence, (struct suspect){entry->line, "deadline", request->deadline});
    if (!when_is_day_number(request->release) || !when_is_day_number(request->deadline))
        return;
    if (request->deadline.micros - request->release.micros >= shortest_run(request) * MICROS)
        evidence->surely_seconds = true;
    else if (!evidence->too_short.line)
        evidence->too_short = release;
}

bool day_numbers_refuse(const struct job_file *file, size_t *line, struct error *error)
{
    struct evidence evidence = {0};
    for (size_t i = 0; i < file->job_count && !evidence.surely_seconds; i++)
        weigh_job(&evidence, &file->jobs[i]);
    struct suspect suspect =
        evidence.fraction.line || evidence.out_of_range ? evidence.fraction : evidence.too_short;
    if (evidence.surely_seconds || !suspect.line)
        return true;
    *line = suspect.line;
    return fail_field(error, suspect.field,
                      "%" PRId64 " looks like a spreadsheet's number for a date; write it as "
                      "YYYY-MM-DD HH:MM, or as a duration, like +13h",
                      suspect.when.micros / MICROS);
}
