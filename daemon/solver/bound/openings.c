#include "daemon/solver/bound/openings.h"

#include <stdlib.h>

#include "common/base/alloc.h"

/* Each opening is priced by itself, so an option's last one takes in all later starts. */
#define OPENINGS_PER_OPTION 8
#define OPTION_EFFORT_MAX 100000

static void add_opening(struct openings *openings, size_t number, struct opening opening)
{
    size_t *end = &openings->begins[number + 1];
    openings->items = xgrow(openings->items, &openings->allocated, *end + 1, sizeof opening);
    openings->items[(*end)++] = opening;
}

/* Returns the first start that it has not dealt with. A pour's starts are not told apart. */
static int64_t find_openings(struct openings *openings, struct ledger *empty, size_t number)
{
    const struct task_option *option = &empty->problem->options[number];
    const struct task *task = &empty->problem->tasks[option->task];
    int64_t last = task->deadline - option->length;
    int64_t first = task->release;
    for (size_t count = 1; count < OPENINGS_PER_OPTION; count++) {
        struct placement found = ledger_find(empty, option, first, task->deadline);
        stages_free(&found.poured);
        if (!found.admitted)
            return ledger_gave_up(empty) ? first : last + 1;
        if (option->volume)
            break;
        int64_t end = found.start + ledger_leeway(empty, option, found.start, last - found.start);
        add_opening(openings, number, (struct opening){found.start, end});
        first = end + 1;
    }
    return first;
}

void openings_init(struct openings *openings, const struct problem *problem, struct budget *budget)
{
    *openings = (struct openings){.begins = xcalloc(problem->option_count + 1, sizeof(size_t))};
    struct ledger empty = {0};
    bool is_searching = budget && problem->supply_steps > problem->resources;
    if (is_searching)
        ledger_init(&empty, problem);
    empty.allowance = OPTION_EFFORT_MAX;
    for (size_t n = 0; n < problem->option_count; n++) {
        const struct task *task = &problem->tasks[problem->options[n].task];
        openings->begins[n + 1] = openings->begins[n];
        is_searching = is_searching && ledger_charge(&empty, budget);
        struct opening rest = {is_searching ? find_openings(openings, &empty, n) : task->release,
                               task->deadline - problem->options[n].length};
        if (rest.first <= rest.last)
            add_opening(openings, n, rest);
    }
    ledger_free(&empty);
}

void openings_free(struct openings *openings)
{
    free(openings->items);
    free(openings->begins);
}
