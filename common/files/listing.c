#include "common/files/listing.h"

#include <stdlib.h>
#include <string.h>

#include "common/files/json_build.h"

bool listing_recognise(const struct csv_reader *header)
{
    static const char *const marks[] = {"job", "state", "release", "stages"};
    size_t found = 0;
    for (size_t i = 0; i < header->count; i++)
        for (size_t k = 0; k < COUNT_OF(marks); k++)
            found += strcmp(header->cells[i], marks[k]) == 0;
    return found >= COUNT_OF(marks);
}

/* Leaves out the apostrophe with which csv_add_text keeps a spreadsheet from changing a cell. */
static const char *cell(json_object *row, const char *column)
{
    const char *text = json_object_get_string(json_member(row, column));
    return text && *text == '\'' ? text + 1 : text;
}

static void copy_cell(json_object *job, const char *field, json_object *row, const char *column)
{
    if (cell(row, column))
        json_set(job, field, json_new_text(cell(row, column)));
}

/* Two clients may have used the same key, and a stream's keys must differ. */
static void add_key(json_object *job, json_object *row, json_object *keys)
{
    const char *key = cell(row, "key");
    char *unique = key && !json_member(keys, key) ? xstrdup(key)
                   : cell(row, "job")             ? xformat("job %s", cell(row, "job"))
                                                  : NULL;
    if (unique) {
        json_set(job, "key", json_new_text(unique));
        json_set(keys, unique, must_have(json_object_new_boolean(true)));
    }
    free(unique);
}

json_object *listing_job(json_object *row, json_object *keys)
{
    static const char *const plain[] = {"label", "release", "deadline", "weight"};
    if (!cell(row, "stages") && !cell(row, "volume"))
        return NULL;
    json_object *job = must_have(json_object_new_object());
    for (size_t i = 0; i < COUNT_OF(plain); i++)
        copy_cell(job, plain[i], row, plain[i]);
    add_key(job, row, keys);
    copy_cell(job, "arrival", row, "submitted");
    const char *pools = cell(row, "pools") ? "pools" : "pool";
    copy_cell(job, pools, row, pools);
    /* The stages of a job by volume are the daemon's choice, and no part of the request. */
    if (cell(row, "volume")) {
        copy_cell(job, "volume", row, "volume");
        copy_cell(job, "max_demand", row, "max_demand");
    } else {
        copy_cell(job, "stages", row, "stages");
    }
    return job;
}
