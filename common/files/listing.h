/* The rows that `admitctl list --csv` prints, turned back into the jobs that were submitted. */
#ifndef FILES_LISTING_H
#define FILES_LISTING_H

#include "common/json/json_read.h"
#include "common/text/csv.h"

/* The header's names have been tidied. */
bool listing_recognise(const struct csv_reader *header);

/*
 * `row` has a member for each cell that is not empty. Returns the job, which the caller releases,
 * or NULL if the row shows no stages and no volume. `keys` is an object, empty before the first
 * row, in which the keys that have been used are noted.
 */
json_object *listing_job(json_object *row, json_object *keys);

#endif
