#include "common/model/stages.h"

#include <stdlib.h>

#include "common/base/alloc.h"

int64_t stages_length(const struct stages *stages)
{
    int64_t length = 0;
    for (size_t i = 0; i < stages->count; i++)
        length += stages->items[i].duration;
    return length;
}

int64_t stages_peak(const struct stages *stages)
{
    int64_t peak = 0;
    for (size_t i = 0; i < stages->count; i++)
        peak = max64(peak, stages->items[i].demand);
    return peak;
}

double stages_area(const struct stages *stages)
{
    double area = 0;
    for (size_t i = 0; i < stages->count; i++)
        area += (double)stages->items[i].duration * (double)stages->items[i].demand;
    return area;
}

size_t stages_index_at(const struct stages *stages, int64_t offset)
{
    size_t index = 0;
    while (index < stages->count && offset >= stages->items[index].duration)
        offset -= stages->items[index++].duration;
    return index;
}

struct stages stages_cut(const struct stages *stages, int64_t from, int64_t to)
{
    struct stages part = {0};
    int64_t begin = 0;
    for (size_t i = 0; i < stages->count; i++) {
        int64_t end = begin + stages->items[i].duration;
        int64_t inside = min64(end, to) - max64(begin, from);
        if (inside > 0)
            stages_append(&part, (struct stage){inside, stages->items[i].demand});
        begin = end;
    }
    return part;
}

struct stages stages_copy(const struct stages *stages)
{
    if (stages->count == 0)
        return (struct stages){0};
    return (struct stages){xcopy(stages->items, stages->count, sizeof *stages->items),
                           stages->count};
}

void stages_append(struct stages *stages, struct stage stage)
{
    stages->items = xresize(stages->items, stages->count + 1, sizeof *stages->items);
    stages->items[stages->count++] = stage;
}

void stages_free(struct stages *stages)
{
    free(stages->items);
    *stages = (struct stages){0};
}
