#include "daemon/server/http/page_columns.h"

#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/timeline/profile.h"

enum {
    COLUMNS = 600, /* about two pixels each */
    SHORTEST_SPAN = 60,
    STEPS_AT_ONCE = 2000,
};

/* A column keeps the highest capacity in it, so that none looks overbooked. */
struct column {
    double area;
    int64_t peak;
    int64_t capacity;
};

struct columns {
    int64_t start;
    int64_t width;
    int64_t count;
    int64_t summed_until;
    struct column items[COLUMNS];
};

/* Every promise, and a twentieth more as a margin. */
static int64_t whole_span(const struct pool_view *pool, int64_t now)
{
    int64_t last_capacity = pool->capacity->steps[pool->capacity->count - 1].capacity;
    int64_t end = profile_end_of_last_below(pool->free, now, TIME_MAX, last_capacity);
    return max64(SHORTEST_SPAN, (end - now) + (end - now) / 20);
}

struct columns *columns_new(const struct pool_view *pool, int64_t now, int64_t span)
{
    struct columns *columns = xcalloc(1, sizeof *columns);
    span = span ? span : whole_span(pool, now);
    columns->start = columns->summed_until = now;
    columns->width = divide_up(span, COLUMNS);
    columns->count = divide_up(span, columns->width);
    return columns;
}

void columns_free(struct columns *columns)
{
    free(columns);
}

int64_t columns_end(const struct columns *columns)
{
    return columns->start + columns->count * columns->width;
}

static void sum_until(struct columns *columns, int64_t end, int64_t capacity, int64_t free)
{
    while (columns->summed_until < end) {
        int64_t index = (columns->summed_until - columns->start) / columns->width;
        int64_t until = min64(end, columns->start + (index + 1) * columns->width);
        struct column *column = &columns->items[index];
        column->area += (double)(capacity - free) * (double)(until - columns->summed_until);
        column->peak = max64(column->peak, capacity - free);
        column->capacity = max64(column->capacity, capacity);
        columns->summed_until = until;
    }
}

/* One call stays within one step of the capacity. */
bool columns_sum_more(struct columns *columns, const struct pool_view *pool)
{
    size_t index = 0;
    while (capacity_step_end(pool->capacity, index) <= columns->summed_until)
        index++;
    int64_t end = min64(columns_end(columns), capacity_step_end(pool->capacity, index));
    struct step *steps;
    size_t count = profile_steps(pool->free, columns->summed_until, end, STEPS_AT_ONCE + 1, &steps);
    for (size_t i = 0; i < count && i < STEPS_AT_ONCE; i++)
        sum_until(columns, i + 1 < count ? steps[i + 1].time : end,
                  pool->capacity->steps[index].capacity, steps[i].value);
    free(steps);
    return columns->summed_until == columns_end(columns);
}

/* Each column is [mean use, highest use, highest capacity]. */
void columns_write(const struct columns *columns, struct json_writer *writer)
{
    json_put_int(writer, "column_seconds", columns->width);
    json_open_array(writer, "columns");
    for (const struct column *column = columns->items; column < columns->items + columns->count;
         column++) {
        json_open_array(writer, NULL);
        json_put_number(writer, NULL, round(column->area / (double)columns->width * 1000) / 1000);
        json_put_int(writer, NULL, column->peak);
        json_put_int(writer, NULL, column->capacity);
        json_close_array(writer);
    }
    json_close_array(writer);
}
