#include "daemon/solver/fit/ledger.h"

#include <stdlib.h>

#include "common/base/alloc.h"

/* A change to a flat list moves all later steps, so past this many a profile is faster. */
#define FLAT_STEPS_MAX 6000
#define STEPS_PER_POUR 3 /* usually */

enum {
    OPEN_EFFORT = 100,
    OPEN_EFFORT_PER_STEP = 4,
    COUNT_EFFORT = 3, /* a use */
};

/* One resource of a ledger that is being opened. */
struct pending_line {
    struct step *steps;
    size_t count;
    size_t steps_to_come; /* if every option were admitted; 0 if none uses the resource */
};

/* Reads from `source`, or from the problem's supply if that is NULL. */
static size_t read_steps(const struct ledger *ledger, const struct ledger *source, size_t resource,
                         struct step **steps)
{
    if (source)
        return source->form->read(source, resource, ledger->from, ledger->to, steps);
    const struct supply *supply = &ledger->problem->supplies[resource];
    *steps = xcopy(supply->steps, supply->count, sizeof **steps);
    return supply->count;
}

static void begin(struct ledger *ledger, const struct problem *problem, int64_t from, int64_t to)
{
    *ledger = (struct ledger){.problem = problem,
                              .from = from,
                              .to = to,
                              .lines = xcalloc(problem->resources, sizeof *ledger->lines),
                              .profiles = xcalloc(problem->resources, sizeof *ledger->profiles),
                              .allowance = ALLOWANCE_UNLIMITED};
}

/* Frees the steps. */
static void open_line(struct ledger *ledger, size_t resource, struct step *steps, size_t count)
{
    ledger->lines[resource].is_open = true;
    ledger->form->open(ledger, resource, steps, count);
    ledger->effort += OPEN_EFFORT + OPEN_EFFORT_PER_STEP * count;
    free(steps);
}

static void count_steps_to_come(struct ledger *ledger, const struct task *task,
                                struct pending_line *pending)
{
    for (size_t k = 0; k < task->option_count; k++) {
        const struct task_option *option = &task->options[k];
        for (size_t u = 0; u < option->use_count; u++)
            pending[option->uses[u].resource].steps_to_come +=
                option->volume ? STEPS_PER_POUR : option->uses[u].stages.count;
        ledger->effort += COUNT_EFFORT * option->use_count;
    }
}

static void open_for_tasks(struct ledger *ledger, const struct ledger *source,
                           const struct task *tasks, size_t count)
{
    const struct problem *problem = ledger->problem;
    struct pending_line *pending = xcalloc(problem->resources, sizeof *pending);
    for (size_t i = 0; i < count; i++)
        count_steps_to_come(ledger, &tasks[i], pending);
    ledger->form = problem->dense ? &form_cells : &form_steps;
    for (size_t r = 0; r < problem->resources; r++) {
        struct pending_line *line = &pending[r];
        if (line->steps_to_come)
            line->count = read_steps(ledger, source, r, &line->steps);
        if (!problem->dense && line->count + line->steps_to_come > FLAT_STEPS_MAX)
            ledger->form = &form_profile;
    }
    for (size_t r = 0; r < problem->resources; r++)
        if (pending[r].steps_to_come)
            open_line(ledger, r, pending[r].steps, pending[r].count);
    free(pending);
}

void ledger_init(struct ledger *ledger, const struct problem *problem)
{
    begin(ledger, problem, 0, problem->span);
    open_for_tasks(ledger, NULL, problem->tasks, problem->count);
}

void ledger_init_part(struct ledger *ledger, const struct ledger *whole, int64_t from, int64_t to,
                      const struct task *tasks, size_t count)
{
    begin(ledger, whole->problem, from, to);
    open_for_tasks(ledger, whole, tasks, count);
}

void ledger_copy(struct ledger *ledger, const struct ledger *original)
{
    begin(ledger, original->problem, original->from, original->to);
    ledger->form = original->form;
    for (size_t r = 0; r < ledger->problem->resources; r++) {
        if (!original->lines[r].is_open)
            continue;
        struct step *steps = NULL;
        size_t count = read_steps(ledger, original, r, &steps);
        open_line(ledger, r, steps, count);
    }
}

void ledger_free(struct ledger *ledger)
{
    for (size_t r = 0; ledger->lines && r < ledger->problem->resources; r++) {
        free(ledger->lines[r].steps);
        profile_free(ledger->profiles[r]);
    }
    free(ledger->lines);
    free(ledger->cells);
    free(ledger->profiles);
    free(ledger->least.steps);
    free(ledger->uses);
    *ledger = (struct ledger){0};
}

struct placement ledger_find(struct ledger *ledger, const struct task_option *option, int64_t first,
                             int64_t deadline)
{
    if (deadline - first < option->length)
        return (struct placement){0};
    if (option->volume)
        return ledger->form->pour(ledger, option, first, deadline);
    int64_t start = ledger_first_fit(ledger, option, first, deadline - option->length);
    return (struct placement){.admitted = start != NO_TIME, .start = start};
}

/* As the stages slide, each meets new ticks only at its end. */
int64_t ledger_leeway(struct ledger *ledger, const struct task_option *option, int64_t start,
                      int64_t most)
{
    for (size_t u = 0; u < option->use_count; u++) {
        const struct task_use *use = &option->uses[u];
        int64_t end = start;
        for (size_t k = 0; k < use->stages.count && most > 0; k++) {
            struct stage stage = use->stages.items[k];
            end += stage.duration;
            most = ledger->form->first_below(ledger, use->resource, end, end + most, stage.demand) -
                   end;
        }
    }
    return most;
}

int64_t ledger_shortage(struct ledger *ledger, const struct task_option *option, size_t use,
                        const struct placement *placement)
{
    const struct stages *stages = option_stages(option, use, placement);
    int64_t time = placement->start;
    for (size_t k = 0; k < stages->count; k++) {
        int64_t end = time + stages->items[k].duration;
        time = ledger->form->first_below(ledger, option->uses[use].resource, time, end,
                                         stages->items[k].demand);
        if (time < end)
            return time;
    }
    return NO_TIME;
}

bool ledger_fits(struct ledger *ledger, const struct task_option *option,
                 const struct placement *placement)
{
    if (!option->volume)
        return ledger_first_fit(ledger, option, placement->start, placement->start) != NO_TIME;
    for (size_t u = 0; u < option->use_count; u++)
        if (ledger_shortage(ledger, option, u, placement) != NO_TIME)
            return false;
    return true;
}

bool ledger_charge(struct ledger *ledger, struct budget *budget)
{
    uint64_t effort = ledger->effort;
    ledger->effort = 0;
    return budget_spend(budget, effort);
}
