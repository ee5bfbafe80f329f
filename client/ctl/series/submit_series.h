/* `submit --every`: books the dates that are missing, and shows how each date stands. */
#ifndef SERIES_SUBMIT_SERIES_H
#define SERIES_SUBMIT_SERIES_H

#include "client/ctl/usage/options.h"

/* Returns the exit status. */
int submit_series(const struct invocation *call);

#endif
