/* A pool's use over time, summed into as many columns as a chart can show. */
#ifndef HTTP_PAGE_COLUMNS_H
#define HTTP_PAGE_COLUMNS_H

#include "common/json/json_write.h"
#include "daemon/planner/planner.h"

struct columns;

/* They cover at least `span` seconds from `now`, or every promise if that is 0. */
struct columns *columns_new(const struct pool_view *pool, int64_t now, int64_t span);
void columns_free(struct columns *columns);
int64_t columns_end(const struct columns *columns);

/* Sums a bounded part of the ledger. Returns true once all of it is summed. */
bool columns_sum_more(struct columns *columns, const struct pool_view *pool);

/* Writes members into an open object. */
void columns_write(const struct columns *columns, struct json_writer *writer);

#endif
