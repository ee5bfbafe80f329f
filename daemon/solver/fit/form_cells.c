#include <string.h>

#include "common/base/alloc.h"
#include "daemon/solver/fit/form.h"

/* Every processor has vectors this wide, so the compiler needs no help. */
typedef cell group __attribute__((vector_size(CELLS_AT_ONCE * sizeof(cell))));

enum {
    CALL_EFFORT = 8,
    USE_EFFORT = 3,
    GROUP_EFFORT = 3, /* at many starts; at a single one it is 1 */
    CELLS_PER_EFFORT = 2,
};

static cell *cells_at(const struct ledger *ledger, size_t resource, int64_t time)
{
    return ledger->cells + (int64_t)resource * (ledger->to - ledger->from) + (time - ledger->from);
}

static void cells_open(struct ledger *ledger, size_t resource, const struct step *steps,
                       size_t count)
{
    size_t ticks = (size_t)(ledger->to - ledger->from);
    if (!ledger->cells)
        ledger->cells = xcalloc(ledger->problem->resources * ticks + KERNEL_PADDING, sizeof(cell));
    cell *cells = cells_at(ledger, resource, ledger->from);
    for (size_t i = 0; i < count; i++) {
        int64_t end = i + 1 < count ? steps[i + 1].time : ledger->to;
        for (int64_t time = max64(steps[i].time, ledger->from); time < end; time++)
            *cells++ = (cell)steps[i].value;
    }
    ledger->effort += ticks / CELLS_PER_EFFORT;
}

static size_t cells_read(const struct ledger *ledger, size_t resource, int64_t from, int64_t to,
                         struct step **steps)
{
    *steps = xresize(NULL, (size_t)(to - from), sizeof **steps);
    for (int64_t time = from; time < to; time++)
        (*steps)[time - from] = (struct step){time, *cells_at(ledger, resource, time)};
    return (size_t)(to - from);
}

static group load(const cell *cells)
{
    group loaded;
    memcpy(&loaded, cells, sizeof loaded);
    return loaded;
}

static size_t run_resource(const struct ledger *ledger, const struct task_option *option,
                           size_t run)
{
    return ledger->problem->has_joint_runs ? 0 : option->uses[run].resource;
}

static void add_run(cell *free, const cell *need, size_t length, int sign)
{
    cell negate = sign < 0 ? -1 : 0;
    for (size_t done = 0; done < length; done += CELLS_AT_ONCE) {
        group sum = load(free + done) + ((load(need + done) ^ negate) - negate);
        memcpy(free + done, &sum, sizeof sum);
    }
}

static void cells_add(struct ledger *ledger, const struct task_option *option,
                      const struct placement *placement, int sign)
{
    size_t length = option->run_length;
    for (size_t u = 0; u < option->run_count; u++)
        add_run(cells_at(ledger, run_resource(ledger, option, u), placement->start),
                option->cells + u * length, length, sign);
    ledger->effort += CALL_EFFORT + option->run_count * (1 + length / CELLS_AT_ONCE);
}

static bool fits_at(struct ledger *ledger, const struct task_option *option, int64_t start)
{
    const cell *need = option->cells;
    for (size_t u = 0; u < option->run_count; u++, need += option->run_length) {
        const cell *free = cells_at(ledger, run_resource(ledger, option, u), start);
        for (size_t done = 0; done < option->run_length; done += CELLS_AT_ONCE) {
            group lacks = load(need + done) > load(free + done);
            uint64_t halves[2];
            memcpy(halves, &lacks, sizeof halves);
            ledger->effort++;
            if (halves[0] | halves[1])
                return false;
        }
    }
    return true;
}

/* Bit s is set if the option fits at `first` + s, for `count` starts. */
static uint32_t fitting_starts(struct ledger *ledger, const struct task_option *option,
                               int64_t first, int64_t count)
{
    uint32_t starts = count < STARTS_AT_ONCE ? (1U << count) - 1 : UINT32_MAX;
    size_t length = option->run_length;
    uint64_t groups = 0;
    size_t u = 0;
    for (; u < option->use_count && starts; u++)
        starts = ledger->problem->kernels->fitting_starts(
            cells_at(ledger, option->uses[u].resource, first), starts, option->cells + u * length,
            length, &groups);
    ledger->effort += USE_EFFORT * u + GROUP_EFFORT * groups;
    return starts;
}

static int64_t cells_first_fit(struct ledger *ledger, const struct task_option *option,
                               int64_t first, int64_t last)
{
    ledger->effort += CALL_EFFORT;
    if (first == last)
        return fits_at(ledger, option, first) ? first : NO_TIME;
    do {
        uint32_t starts = fitting_starts(ledger, option, first, last - first + 1);
        if (starts)
            return first + __builtin_ctz(starts);
        first += STARTS_AT_ONCE;
    } while (first <= last && !ledger_gave_up(ledger));
    return NO_TIME;
}

static int64_t cells_first_below(struct ledger *ledger, size_t resource, int64_t from, int64_t to,
                                 int64_t level)
{
    const cell *cells = cells_at(ledger, resource, from);
    int64_t passed = 0;
    while (passed < to - from && cells[passed] >= level)
        passed++;
    ledger->effort += (CALL_EFFORT + (uint64_t)passed) / CELLS_PER_EFFORT;
    return from + passed;
}

const struct form form_cells = {cells_open,      cells_read, cells_add,
                                cells_first_fit, NULL,       cells_first_below};
