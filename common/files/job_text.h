/* A job's fields as people type them, in files and on the command line, put into protocol form. */
#ifndef FILES_JOB_TEXT_H
#define FILES_JOB_TEXT_H

#include "common/files/job_units.h"
#include "common/request/request.h"
#include "common/text/interval.h"
#include "common/text/numerals.h"

struct text_rules {
    struct time_rules times;
    struct decimal_marks marks;
    struct unit_lookup units;
};

/*
 * `typed` is an object in which any field of a job may be text, such as
 *
 *     {"Stages": "1h:gpu=4,memory=64GB 10m:pause 1h:gpu=1", "release": "22:00", "weight": "1,5"}
 *     {"volume": "2TB", "max_demand": "1Gbit/s", "options": "a,b | c,d weight=4"}
 *
 * Makes the object that request_read takes, which the caller releases. On failure `*job` is NULL,
 * and the error names the field.
 */
bool job_from_text(json_object *typed, const struct text_rules *rules, json_object **job,
                   struct error *error);

/* The first step of that, for any field: it tidies names and numbers, and leaves units and dates.
 */
bool field_from_json(const char *field, json_object *typed, struct decimal_marks marks,
                     json_object **value, struct error *error);

/* Rewrites " Max Demand" as "max_demand", in place. */
void field_name_tidy(char *name);

#endif
