#include "daemon/solver/round/colouring.h"

#include <math.h>

#include "common/base/order.h"

#define MEMORY_MAX 128e6 /* bytes, for the ledgers of all classes */
#define STEP_BYTES 32    /* in a ledger that has room to grow */
#define CELL_FIT_EFFORT 40
#define STEP_FIT_EFFORT 160
#define COLUMN_EFFORT 50
#define USUAL_WIDTH 3 /* of all classes together */

struct member {
    size_t task;
    struct placement placement;
    size_t previous;
};

static size_t bit_words(const struct problem *problem)
{
    return problem->count / 64 + 1;
}

static double most_classes(const struct problem *problem)
{
    size_t bytes = bit_words(problem) * sizeof(uint64_t);
    bytes += problem->resources * sizeof(struct line);
    bytes += problem->dense ? problem->resources * (size_t)problem->span * sizeof(cell)
                            : (problem->supply_steps + problem->use_count) * STEP_BYTES;
    return fmax(1, MEMORY_MAX / (double)bytes);
}

int64_t colouring_affordable_grains(const struct problem *problem,
                                    const struct fractional *solution, double effort)
{
    double columns = (double)solution->count + 1;
    double uses = (double)problem->use_count / (double)problem->option_count;
    double fit = uses * (problem->dense ? CELL_FIT_EFFORT : STEP_FIT_EFFORT);
    double classes = fmin(most_classes(problem), effort / (columns * fit));
    return classes >= columns ? COLOURING_EXACT_GRAINS : (int64_t)fmax(1, classes / USUAL_WIDTH);
}

/* Makes room for a class at `position`, which the caller fills. */
static struct colour_class *insert_class(struct colouring *colouring, size_t position)
{
    colouring->classes = xgrow(colouring->classes, &colouring->allocated, colouring->count + 1,
                               sizeof *colouring->classes);
    for (size_t i = colouring->count++; i > position; i--)
        colouring->classes[i] = colouring->classes[i - 1];
    return &colouring->classes[position];
}

static void open_class(struct colouring *colouring, int64_t width)
{
    struct colour_class *class = insert_class(colouring, colouring->count);
    *class = (struct colour_class){.width = width};
    class->holds = xcalloc(bit_words(colouring->problem), sizeof *class->holds);
    ledger_copy(&class->ledger, &colouring->empty);
}

/* Leaves `width` in the class, and the rest in a copy that follows it. */
static void split_class(struct colouring *colouring, size_t position, int64_t width)
{
    struct colour_class *rest = insert_class(colouring, position + 1);
    struct colour_class *class = rest - 1;
    *rest = *class;
    rest->width -= width;
    rest->holds = xcopy(class->holds, bit_words(colouring->problem), sizeof *class->holds);
    ledger_copy(&rest->ledger, &class->ledger);
    class->width = width;
}

/* An option by volume has no stages yet, and is poured from its column's start on. */
static struct placement place_in(struct colour_class *class, const struct task_option *option,
                                 int64_t start)
{
    const struct task *task = &class->ledger.problem->tasks[option->task];
    if (class->holds[option->task / 64] >> option->task % 64 & 1)
        return (struct placement){0};
    int64_t deadline = option->volume ? task->deadline : start + option->length;
    struct placement placement = ledger_find(&class->ledger, option, start, deadline);
    placement.option = (size_t)(option - task->options);
    return placement;
}

static void join_class(struct colouring *colouring, struct colour_class *class, size_t index,
                       struct placement placement)
{
    const struct task_option *option = task_chosen(&colouring->problem->tasks[index], &placement);
    ledger_add(&class->ledger, option, &placement, -1);
    class->weight += option->weight;
    class->holds[index / 64] |= UINT64_C(1) << index % 64;
    colouring->members = xgrow(colouring->members, &colouring->members_allocated,
                               colouring->member_count + 1, sizeof *colouring->members);
    colouring->members[colouring->member_count] =
        (struct member){index, placement, class->last_member};
    class->last_member = ++colouring->member_count;
}

static void drop_last_class(struct colouring *colouring)
{
    struct colour_class *class = &colouring->classes[--colouring->count];
    ledger_free(&class->ledger);
    free(class->holds);
}

/* Gives the column the first legal colours, until they are `width` wide. */
static void colour_column(struct colouring *colouring, struct column column, int64_t width,
                          size_t class_limit, struct budget *budget)
{
    const struct task_option *option = &colouring->problem->options[column.option];
    for (size_t i = 0; width > 0 && i < class_limit; i++) {
        bool is_new = i == colouring->count;
        if (is_new)
            open_class(colouring, width);
        struct placement placement = place_in(&colouring->classes[i], option, column.start);
        if (placement.admitted) {
            if (colouring->classes[i].width > width && colouring->count < class_limit)
                split_class(colouring, i, width);
            join_class(colouring, &colouring->classes[i], option->task, placement);
            width -= colouring->classes[i].width;
        }
        ledger_charge(&colouring->classes[i].ledger, budget);
        if (is_new && !placement.admitted) {
            drop_last_class(colouring);
            return;
        }
    }
}

static void rank_classes(struct colouring *colouring)
{
    struct ranked *order = xresize(NULL, colouring->count, sizeof *order);
    for (size_t i = 0; i < colouring->count; i++)
        order[i] = (struct ranked){order_key(-colouring->classes[i].weight), i};
    order_sort(order, colouring->count);
    struct colour_class *unranked = xcopy(colouring->classes, colouring->count, sizeof *unranked);
    for (size_t i = 0; i < colouring->count; i++)
        colouring->classes[i] = unranked[order[i].index];
    free(unranked);
    free(order);
}

void colouring_init(struct colouring *colouring, const struct problem *problem,
                    const struct fractional *solution, int64_t grains, struct budget *budget)
{
    *colouring = (struct colouring){.problem = problem};
    ledger_init(&colouring->empty, problem);
    struct ranked *by_start = xresize(NULL, solution->count, sizeof *by_start);
    for (size_t i = 0; i < solution->count; i++)
        by_start[i] = (struct ranked){(uint64_t)solution->columns[i].start, i};
    order_sort(by_start, solution->count);
    size_t class_limit = (size_t)most_classes(problem);
    double *coloured = xcalloc(problem->count, sizeof *coloured);
    for (size_t i = 0; i < solution->count && budget_spend(budget, COLUMN_EFFORT); i++) {
        struct column column = solution->columns[by_start[i].index];
        double *total = &coloured[problem->options[column.option].task];
        /* Rounding the running total keeps the widths of a task within one whole. */
        int64_t before = llround(*total * (double)grains);
        *total = fmin(1, *total + column.amount);
        int64_t width = llround(*total * (double)grains) - before;
        colour_column(colouring, column, width, class_limit, budget);
    }
    free(coloured);
    free(by_start);
    rank_classes(colouring);
}

void colouring_free(struct colouring *colouring)
{
    while (colouring->count)
        drop_last_class(colouring);
    for (size_t i = 0; i < colouring->member_count; i++)
        stages_free(&colouring->members[i].placement.poured);
    ledger_free(&colouring->empty);
    free(colouring->classes);
    free(colouring->members);
}

void colouring_plan(const struct colouring *colouring, size_t rank, struct plan *plan)
{
    plan_init(plan, colouring->problem);
    size_t next = rank < colouring->count ? colouring->classes[rank].last_member : 0;
    for (; next; next = colouring->members[next - 1].previous) {
        const struct member *member = &colouring->members[next - 1];
        plan_put(plan, member->task, placement_copy(&member->placement));
    }
}
