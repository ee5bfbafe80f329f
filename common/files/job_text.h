/* A job's fields as people type them, in files and on the command line, put into protocol form. */
#ifndef FILES_JOB_TEXT_H
#define FILES_JOB_TEXT_H

#include "common/request/request.h"

/* What a file's numbers reveal of its decimal mark, which tells what "1,500" means. */
struct decimal_marks {
    bool comma;
    bool point;
};

/* Notes the marks in a cell that can only be decimal ones. */
void decimal_marks_learn(struct decimal_marks *marks, const char *text);

/* Appends the text with decimal points and no marks between thousands. */
bool add_plain_numbers(struct buffer *plain, const char *text, struct decimal_marks marks,
                       struct error *error);

/* Rewrites " Max Demand" as "max_demand", in place. */
void field_name_tidy(char *name);

/*
 * The value that request_read takes for a field written as `text`: with decimal commas, a local
 * time, or stages such as "10m:90 20m:60". The caller releases it. The error names the field.
 */
bool field_from_text(const char *field, const char *text, struct decimal_marks marks,
                     json_object **value, struct error *error);

#endif
