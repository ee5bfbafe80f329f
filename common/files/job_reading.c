#include "common/files/job_reading.h"

#include <stdlib.h>
#include <string.h>

#include "common/files/job_text.h"
#include "common/files/json_build.h"
#include "common/text/units.h"

bool job_reading_ignores(const struct job_reading *reading, const char *name)
{
    char *names = xstrdup(reading->rules->ignored_columns);
    bool ignored = false;
    for (char *rest = names; rest && !ignored;) {
        char *listed = strsep(&rest, ",");
        field_name_tidy(listed);
        ignored = *listed && strcmp(listed, name) == 0;
    }
    free(names);
    return ignored;
}

static void drop_ignored(const struct job_reading *reading, json_object *job)
{
    for (struct lh_entry *entry = json_first_member(job), *next = NULL; entry; entry = next) {
        char *name = xstrdup(lh_entry_k(entry));
        next = lh_entry_next(entry);
        field_name_tidy(name);
        if (job_reading_ignores(reading, name))
            json_object_object_del(job, lh_entry_k(entry));
        free(name);
    }
}

static bool read_runs_for(json_object *job, int64_t *seconds, struct error *error)
{
    json_object *value = json_member(job, "runs_for");
    int64_t micros = 0;
    if (value && !json_as_duration(value, &micros, error))
        return fail_in_field(error, "runs_for");
    *seconds = divide_up(micros, MICROS);
    return true;
}

static bool read_entry(json_object *job, struct job_entry *entry, struct error *error)
{
    static const char *const extra_fields[] = {"arrival", "runs_for", NULL};
    static const struct request_rules rules = {.also_allows = extra_fields};
    return json_get_when(job, "arrival", &entry->arrival, error) &&
           read_runs_for(job, &entry->runs_for, error) &&
           request_read(job, &rules, &entry->request, error);
}

/* Most JSON is in protocol form already, and then there is no need to make a converted copy. */
static bool read_as_it_is(const struct job_reading *reading, json_object *job,
                          struct job_entry *entry)
{
    const struct request *request = &entry->request;
    if (reading->is_csv || !read_entry(job, entry, reading->error))
        return false;
    if (reading->rules->times != TIMES_FROM_1970 ||
        !(when_is_ancient(request->release) || when_is_ancient(request->deadline) ||
          when_is_ancient(request->decide_by)))
        return true;
    request_free(&entry->request);
    return false;
}

static bool read_as_typed(const struct job_reading *reading, json_object *typed,
                          struct job_entry *entry)
{
    const struct job_file_rules *file_rules = reading->rules;
    struct text_rules rules = {
        .times = {file_rules->now_ms, file_rules->times != TIMES_FROM_1970,
                  "; if the file counts seconds from 0, give --origin now"},
        .marks = reading->marks,
        .units = file_rules->units,
    };
    json_object *job = NULL;
    bool valid = job_from_text(typed, &rules, &job, reading->error) &&
                 read_entry(job, entry, reading->error);
    json_object_put(job);
    return valid;
}

bool job_reading_add(struct job_reading *reading, json_object *job)
{
    struct job_entry entry = {.line = reading->line};
    if (reading->rules->ignored_columns && !reading->is_csv)
        drop_ignored(reading, job);
    if (!read_as_it_is(reading, job, &entry) && !read_as_typed(reading, job, &entry))
        return false;
    struct job_file *file = reading->file;
    file->jobs = xgrow(file->jobs, &reading->allocated, file->job_count + 1, sizeof *file->jobs);
    file->jobs[file->job_count++] = entry;
    return true;
}
