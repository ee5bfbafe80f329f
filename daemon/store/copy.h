/* Copying a database from one engine to the other. */
#ifndef STORE_COPY_H
#define STORE_COPY_H

#include <stdint.h>

#include "common/base/error.h"

/*
 * No daemon may be using either, and `to` must be new. A copy that is cut short is one that no
 * daemon will open. `*jobs` is set to the number of jobs.
 */
bool store_copy(const char *from, const char *to, int64_t *jobs, struct error *error);

#endif
