#include "common/files/job_file.h"

#include <stdlib.h>
#include <string.h>

#include "common/files/day_numbers.h"
#include "common/files/job_csv.h"
#include "common/files/job_json.h"
#include "common/text/text_file.h"

/* The title above a CSV header may begin with a bracket too. */
static bool is_json(const char *text)
{
    if (*text != '[')
        return *text == '{';
    return strchr("{[]\"", text[1 + strspn(text + 1, " \t\n")]) != NULL;
}

static bool parse_text(const char *name, const struct buffer *text,
                       const struct job_file_rules *rules, struct job_file *file,
                       struct error *error)
{
    const char *all = buffer_text(text);
    const char *first = all + json_space(all, text->length);
    if (!*first)
        return fail(error, ERROR_PARSE, "%s is empty", name);
    struct job_reading reading = {
        .rules = rules, .is_csv = !is_json(first), .file = file, .line = 1, .error = error};
    bool valid =
        reading.is_csv ? job_csv_read(&reading, all) : job_json_read(&reading, all, text->length);
    if (valid &&
        (rules->times != TIMES_FROM_ZERO || day_numbers_refuse(file, &reading.line, error)))
        return true;
    job_file_free(file);
    return fail_at(error, "%s:%zu", name, reading.line);
}

bool job_file_parse(const char *name, const char *bytes, size_t size,
                    const struct job_file_rules *rules, struct job_file *file, struct error *error)
{
    struct buffer text = {0};
    *file = (struct job_file){0};
    bool valid =
        text_decode(name, bytes, size, &text, error) && parse_text(name, &text, rules, file, error);
    buffer_free(&text);
    return valid;
}

bool job_file_read(const char *path, const struct job_file_rules *rules, struct job_file *file,
                   struct error *error)
{
    const char *name = file_display_name(path);
    struct buffer bytes = {0};
    struct buffer text = {0};
    *file = (struct job_file){0};
    bool valid = file_read_bytes(path, &bytes, error) &&
                 text_decode(name, buffer_text(&bytes), bytes.length, &text, error);
    buffer_free(&bytes);
    valid = valid && parse_text(name, &text, rules, file, error);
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
