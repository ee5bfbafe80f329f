#include "common/files/job_file.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/files/job_forms.h"
#include "common/text/text_file.h"
#include "common/text/units.h"

static bool read_runs_for(json_object *job, int64_t *seconds, struct error *error)
{
    json_object *value = json_member(job, "runs_for");
    int64_t micros = 0;
    if (value && !json_as_duration(value, &micros, error))
        return fail_in_field(error, "runs_for");
    *seconds = divide_up(micros, MICROS);
    return true;
}

bool job_reading_add(struct job_reading *reading, json_object *job)
{
    static const char *const extra_fields[] = {"arrival", "runs_for", NULL};
    static const struct request_rules rules = {.also_allows = extra_fields};
    struct job_entry entry = {.line = reading->line};
    if (!json_get_when(job, "arrival", &entry.arrival, reading->error) ||
        !read_runs_for(job, &entry.runs_for, reading->error) ||
        !request_read(job, &rules, &entry.request, reading->error))
        return false;
    struct job_file *file = reading->file;
    file->jobs = xgrow(file->jobs, &reading->allocated, file->job_count + 1, sizeof *file->jobs);
    file->jobs[file->job_count++] = entry;
    return true;
}

/* The title above a CSV header may begin with a bracket too. */
static bool is_json(const char *text)
{
    if (*text != '[')
        return *text == '{';
    return strchr("{[]\"", text[1 + strspn(text + 1, " \t\n")]) != NULL;
}

static bool parse_text(const char *name, const struct buffer *text, struct job_file *file,
                       struct error *error)
{
    struct job_reading reading = {.file = file, .line = 1, .error = error};
    const char *all = buffer_text(text);
    const char *first = all + json_space(all, text->length);
    if (!*first)
        return fail(error, ERROR_PARSE, "%s is empty", name);
    if (is_json(first) ? job_json_read(&reading, all, text->length) : job_csv_read(&reading, all))
        return true;
    job_file_free(file);
    return fail_at(error, "%s:%zu", name, reading.line);
}

bool job_file_parse(const char *name, const char *bytes, size_t size, struct job_file *file,
                    struct error *error)
{
    struct buffer text = {0};
    *file = (struct job_file){0};
    bool valid =
        text_decode(name, bytes, size, &text, error) && parse_text(name, &text, file, error);
    buffer_free(&text);
    return valid;
}

bool job_file_read(const char *path, struct job_file *file, struct error *error)
{
    const char *name = file_display_name(path);
    struct buffer bytes = {0};
    struct buffer text = {0};
    *file = (struct job_file){0};
    bool valid = file_read_bytes(path, &bytes, error) &&
                 text_decode(name, buffer_text(&bytes), bytes.length, &text, error);
    buffer_free(&bytes);
    valid = valid && parse_text(name, &text, file, error);
    buffer_free(&text);
    return valid;
}

void job_file_free(struct job_file *file)
{
    for (size_t i = 0; i < file->job_count; i++)
        request_free(&file->jobs[i].request);
    free(file->jobs);
    free(file->pools);
    free(file->reserved);
    *file = (struct job_file){0};
}
