/* Amounts such as "16GB" in a job, converted to the unit of the pool that they go to. */
#ifndef FILES_JOB_UNITS_H
#define FILES_JOB_UNITS_H

#include "common/json/json_read.h"

/* These stand for a pool's name where a job names none, and where it has a source. */
#define POOL_UNSTATED ""
#define POOL_ANY_LINK "*"

/* Zeroed, it knows no units. */
struct unit_lookup {
    /*
     * A pool's `unit` setting, or NULL if that is not known; for POOL_ANY_LINK, the unit that all
     * links share. It is called only for an amount that is written in bits or bytes.
     */
    const char *(*unit_of)(void *context, const char *pool);
    void *context;
};

/* Rewrites the amounts of a job that is otherwise in protocol form. An error names the field. */
bool job_convert_units(json_object *job, const struct unit_lookup *units, struct error *error);

#endif
