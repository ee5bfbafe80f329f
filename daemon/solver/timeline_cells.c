#include <string.h>

#include "common/base/alloc.h"
#include "daemon/solver/timeline.h"

/* Every processor has vectors this wide, so the compiler needs no help. */
typedef int16_t lanes __attribute__((vector_size(16)));

enum {
    LANES = sizeof(lanes) / sizeof(int16_t),
    CALL_EFFORT = 12,
    VECTOR_CELLS_PER_EFFORT = 16,
    STARTS_PER_EFFORT = 12,
    SINGLE_CELLS_PER_EFFORT = 2,
};

static void cells_open(struct timeline *line, const struct step *steps, size_t count)
{
    line->cells = xcalloc((size_t)(line->to - line->from) + KERNEL_PADDING, sizeof *line->cells);
    for (size_t i = 0; i < count; i++) {
        int64_t end = i + 1 < count ? steps[i + 1].time : line->to;
        for (int64_t time = max64(steps[i].time, line->from); time < end; time++)
            line->cells[time - line->from] = (int16_t)steps[i].value;
    }
}

static size_t cells_read(const struct timeline *line, int64_t from, int64_t to, struct step **steps)
{
    *steps = xresize(NULL, (size_t)(to - from), sizeof **steps);
    for (int64_t time = from; time < to; time++)
        (*steps)[time - from] = (struct step){time, line->cells[time - line->from]};
    return (size_t)(to - from);
}

static void cells_add(struct timeline *line, const struct task *task, const struct stages *stages,
                      int64_t start, int sign, uint64_t *effort)
{
    (void)stages;
    int16_t *cells = line->cells + (start - line->from);
    for (int64_t done = 0; done < task->length; done += LANES) {
        lanes free;
        lanes need;
        memcpy(&free, cells + done, sizeof free);
        memcpy(&need, task->cells + done, sizeof need);
        free += need * (int16_t)sign;
        memcpy(cells + done, &free, sizeof free);
    }
    *effort += CALL_EFFORT + (uint64_t)task->length / VECTOR_CELLS_PER_EFFORT;
}

static int64_t cells_first_fit(const struct timeline *line, const struct task *task, int64_t first,
                               int64_t last, uint64_t *effort)
{
    size_t starts = (size_t)(last - first) + 1;
    size_t length = (size_t)task->length;
    size_t passed =
        line->kernels->first_fit(line->cells + (first - line->from), starts, task->cells, length);
    bool tried_by_cell = passed < starts && starts > 1; /* the fit was found among many starts */
    *effort += CALL_EFFORT + passed / STARTS_PER_EFFORT +
               length / (tried_by_cell ? SINGLE_CELLS_PER_EFFORT : VECTOR_CELLS_PER_EFFORT);
    return passed < starts ? first + (int64_t)passed : NO_TIME;
}

static int64_t cells_first_below(const struct timeline *line, int64_t from, int64_t to,
                                 int64_t level, uint64_t *effort)
{
    int64_t time = from;
    while (time < to && line->cells[time - line->from] >= level)
        time++;
    *effort += (CALL_EFFORT + (uint64_t)(time - from)) / SINGLE_CELLS_PER_EFFORT;
    return time;
}

const struct timeline_form timeline_cells = {cells_open,      cells_read, cells_add,
                                             cells_first_fit, NULL,       cells_first_below};
