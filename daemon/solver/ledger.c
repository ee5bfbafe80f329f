#include "daemon/solver/ledger.h"

#include <stdlib.h>

#include "common/base/alloc.h"

/* A change to a flat list moves all later steps, so past this many a profile is faster. */
#define FLAT_STEPS_MAX 6000
#define STEPS_PER_VOLUME 3 /* usually */

enum {
    OPEN_EFFORT = 100,
    OPEN_EFFORT_PER_STEP = 4,
    CELLS_OPENED_PER_EFFORT = 2,
};

static size_t read_steps(const struct ledger *ledger, const struct problem *problem,
                         size_t resource, int64_t from, int64_t to, struct step **steps)
{
    if (ledger && ledger->lines[resource].form)
        return ledger->form->read(&ledger->lines[resource], from, to, steps);
    const struct supply *supply = &problem->supplies[resource];
    size_t first = step_in_force(supply->steps, supply->count, from);
    size_t count = step_in_force(supply->steps, supply->count, to - 1) - first + 1;
    *steps = xcopy(supply->steps + first, count, sizeof **steps);
    return count;
}

static const struct timeline_form *suitable_form(const struct problem *problem, size_t steps,
                                                 const struct task *tasks, size_t count)
{
    if (problem->dense)
        return &timeline_cells;
    for (size_t i = 0; i < count && steps <= FLAT_STEPS_MAX; i++) {
        if (tasks[i].shape.volume && tasks[i].share)
            return &timeline_profile;
        steps += tasks[i].shape.volume ? STEPS_PER_VOLUME : tasks[i].shape.stages.count;
    }
    return steps <= FLAT_STEPS_MAX ? &timeline_steps : &timeline_profile;
}

static void open_line(struct ledger *ledger, size_t resource, int64_t from, int64_t to,
                      struct step *steps, size_t count)
{
    struct timeline *line = &ledger->lines[resource];
    *line = (struct timeline){
        .form = ledger->form, .kernels = ledger->problem->kernels, .from = from, .to = to};
    ledger->form->open(line, steps, count);
    ledger->effort += OPEN_EFFORT + OPEN_EFFORT_PER_STEP * count;
    if (line->cells)
        ledger->effort += (uint64_t)(to - from) / CELLS_OPENED_PER_EFFORT;
    free(steps);
}

static void open_share(struct ledger *ledger, const struct ledger *source, size_t resource)
{
    const struct timeline *pool = &ledger->lines[0];
    struct step *steps = NULL;
    size_t count = read_steps(source, ledger->problem, resource, pool->from, pool->to, &steps);
    open_line(ledger, resource, pool->from, pool->to, steps, count);
}

static struct timeline *line_of(struct ledger *ledger, size_t resource)
{
    if (!ledger->lines[resource].form)
        open_share(ledger, ledger->base, resource);
    return &ledger->lines[resource];
}

static void open_pool(struct ledger *ledger, int64_t from, int64_t to, const struct task *tasks,
                      size_t count)
{
    struct step *steps = NULL;
    size_t step_count = read_steps(ledger->base, ledger->problem, 0, from, to, &steps);
    ledger->form = suitable_form(ledger->problem, step_count, tasks, count);
    ledger->lines = xcalloc(ledger->problem->resources, sizeof *ledger->lines);
    open_line(ledger, 0, from, to, steps, step_count);
}

void ledger_init(struct ledger *ledger, const struct problem *problem)
{
    *ledger = (struct ledger){.problem = problem};
    open_pool(ledger, 0, max64(problem->span, 1), problem->tasks, problem->count);
}

void ledger_init_part(struct ledger *ledger, const struct ledger *base, int64_t from, int64_t to,
                      const struct task *tasks, size_t count)
{
    *ledger = (struct ledger){.problem = base->problem, .base = base};
    open_pool(ledger, from, to, tasks, count);
}

void ledger_copy(struct ledger *ledger, const struct ledger *original)
{
    *ledger = (struct ledger){.problem = original->problem, .form = original->form};
    ledger->lines = xcalloc(ledger->problem->resources, sizeof *ledger->lines);
    ledger->lines[0].from = original->lines[0].from;
    ledger->lines[0].to = original->lines[0].to;
    for (size_t r = 0; r < ledger->problem->resources; r++)
        if (original->lines[r].form)
            open_share(ledger, original, r);
}

void ledger_free(struct ledger *ledger)
{
    for (size_t r = 0; ledger->lines && r < ledger->problem->resources; r++) {
        free(ledger->lines[r].cells);
        free(ledger->lines[r].steps);
        profile_free(ledger->lines[r].profile);
    }
    free(ledger->lines);
    ledger->lines = NULL;
}

void ledger_add(struct ledger *ledger, const struct task *task, const struct placement *placement,
                int sign)
{
    const struct stages *stages = task_stages(task, placement);
    ledger->form->add(ledger->lines, task, stages, placement->start, sign, &ledger->effort);
    if (task->share)
        ledger->form->add(line_of(ledger, task->share), task, stages, placement->start, sign,
                          &ledger->effort);
}

int64_t ledger_first_fit(struct ledger *ledger, const struct task *task, int64_t first,
                         int64_t last)
{
    while (first != NO_TIME && first <= last) {
        int64_t start = ledger->form->first_fit(ledger->lines, task, first, last, &ledger->effort);
        if (!task->share || start == NO_TIME)
            return start;
        first = ledger->form->first_fit(line_of(ledger, task->share), task, start, last,
                                        &ledger->effort);
        if (first == start)
            return start;
    }
    return NO_TIME;
}

struct placement ledger_find(struct ledger *ledger, const struct task *task, int64_t first,
                             int64_t deadline)
{
    if (task->shape.volume)
        return ledger->form->pour(ledger->lines, task->share ? line_of(ledger, task->share) : NULL,
                                  &task->shape, first, deadline, &ledger->effort);
    int64_t start = ledger_first_fit(ledger, task, first, deadline - task->length);
    return (struct placement){.admitted = start != NO_TIME, .start = start};
}

/* As a task slides, each stage meets new ticks only at its end. */
static int64_t leeway_in(struct ledger *ledger, size_t resource, const struct stages *stages,
                         int64_t start, int64_t most)
{
    const struct timeline *line = line_of(ledger, resource);
    int64_t end = start;
    for (size_t k = 0; k < stages->count && most > 0; k++) {
        end += stages->items[k].duration;
        int64_t blocked = ledger->form->first_below(line, end, end + most, stages->items[k].demand,
                                                    &ledger->effort);
        most = blocked - end;
    }
    return most;
}

int64_t ledger_leeway(struct ledger *ledger, const struct task *task, int64_t start, int64_t most)
{
    most = leeway_in(ledger, 0, &task->shape.stages, start, most);
    return task->share ? leeway_in(ledger, task->share, &task->shape.stages, start, most) : most;
}

static int64_t shortage_in(struct ledger *ledger, size_t resource, const struct stages *stages,
                           int64_t start)
{
    const struct timeline *line = line_of(ledger, resource);
    for (size_t k = 0; k < stages->count; k++) {
        int64_t end = start + stages->items[k].duration;
        start =
            ledger->form->first_below(line, start, end, stages->items[k].demand, &ledger->effort);
        if (start < end)
            return start;
    }
    return NO_TIME;
}

int64_t ledger_shortage(struct ledger *ledger, const struct task *task,
                        const struct placement *placement, size_t *resource)
{
    const struct stages *stages = task_stages(task, placement);
    *resource = task->share;
    int64_t time = shortage_in(ledger, task->share, stages, placement->start);
    if (time != NO_TIME || !task->share)
        return time;
    *resource = 0;
    return shortage_in(ledger, 0, stages, placement->start);
}

bool ledger_fits(struct ledger *ledger, const struct task *task, const struct placement *placement)
{
    size_t resource = 0;
    if (task->shape.volume)
        return ledger_shortage(ledger, task, placement, &resource) == NO_TIME;
    return ledger_first_fit(ledger, task, placement->start, placement->start) != NO_TIME;
}

bool ledger_charge(struct ledger *ledger, struct budget *budget)
{
    uint64_t effort = ledger->effort;
    ledger->effort = 0;
    return budget_spend(budget, effort);
}
