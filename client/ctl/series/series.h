/*
 * A series is a job that repeats: one ordinary job for each date. The daemon knows nothing of it.
 * The jobs of the series "backup" have keys such as backup@2027-01-02, and a second try at that
 * date is backup@2027-01-02.2.
 */
#ifndef SERIES_SERIES_H
#define SERIES_SERIES_H

#include "client/ctl/remote/params.h"

/* What a key holds besides the series' name, at most. */
#define SERIES_SUFFIX_BYTES 20

struct series {
    const char *name;
    struct admit_value **jobs; /* oldest first */
    size_t count;
    size_t allocated;
};

/* The caller frees it. `date` is YYYY-MM-DD, and tries count from 1. */
char *series_key(const char *name, const char *date, size_t try);
bool series_has_key(const char *name, const char *key);

/* Narrows a `list` to the keys that could be of the series. */
void params_add_series(struct json_writer *params, const char *name);

/* Reads your jobs of the series, or those of --client. The caller frees it, even on failure. */
bool series_fetch(const struct invocation *call, const char *name, struct series *series);
void series_free(struct series *series);

/* For a key that names no job: says how to see and cancel the series of that name, if there is one.
 */
void series_suggest(const struct invocation *call, const char *name);

/* The job with this key, or NULL. */
const struct admit_value *series_find(const struct series *series, const char *key);

/*
 * "Tonight's" job in a series that has any: a live one that is released, or else the one whose
 * release is nearest. That may be over, so that a night that was refused is not taken for the next.
 */
const struct admit_value *series_current(const struct series *series, int64_t now);

#endif
