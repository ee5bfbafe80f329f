/*
 * Each line is one array of steps, in which neighbours differ in value. A last step at TIME_NEVER
 * has room for anything, so that a scan needs no other test to end it.
 */
#include <string.h>

#include "common/base/alloc.h"
#include "daemon/solver/fit/form.h"

enum {
    SEEK_EFFORT = 25, /* to find a time */
    LOOK_EFFORT = 2,  /* at one step */
    POUR_EFFORT = 15, /* one stage */
    MERGE_EFFORT = 6, /* one step */
    SPLIT_EFFORT = 10,
    STEPS_SHIFTED_PER_EFFORT = 12,
};

static void steps_open(struct ledger *ledger, size_t resource, const struct step *steps,
                       size_t count)
{
    struct line *line = &ledger->lines[resource];
    line->steps = xgrow(NULL, &line->allocated, count + 1, sizeof *steps);
    memcpy(line->steps, steps, count * sizeof *steps);
    line->steps[0].time = NO_TIME;
    line->steps[count] = (struct step){TIME_NEVER, INT64_MAX};
    line->count = count + 1;
}

static const struct step *step_at(const struct line *line, int64_t time)
{
    return &line->steps[step_in_force(line->steps, line->count, time)];
}

static size_t steps_read(const struct ledger *ledger, size_t resource, int64_t from, int64_t to,
                         struct step **steps)
{
    const struct line *line = &ledger->lines[resource];
    size_t first = step_in_force(line->steps, line->count, from);
    size_t count = step_in_force(line->steps, line->count, to - 1) - first + 1;
    *steps = xcopy(line->steps + first, count, sizeof **steps);
    return count;
}

/* Makes a step begin at `time`, when step `at` is in force. Returns its index. */
static size_t split(struct line *line, size_t at, int64_t time)
{
    if (line->steps[at].time == time)
        return at;
    memmove(line->steps + at + 1, line->steps + at, (line->count++ - at) * sizeof *line->steps);
    line->steps[at + 1].time = time;
    return at + 1;
}

/* Drops step `at` if it changes nothing. Returns whether it did. */
static bool join(struct line *line, size_t at)
{
    if (line->steps[at].value != line->steps[at - 1].value)
        return false;
    memmove(line->steps + at, line->steps + at + 1, (--line->count - at) * sizeof *line->steps);
    return true;
}

/* Adds from the beginning of step `first` until `end`. Returns the step that then begins there. */
static size_t add_until(struct line *line, size_t first, int64_t end, int64_t amount)
{
    struct step *steps = line->steps;
    size_t at = first;
    for (; steps[at + 1].time < end; at++)
        steps[at].value += amount;
    if (steps[at + 1].time > end)
        split(line, at, end);
    steps[at].value += amount;
    return join(line, first) ? at : at + 1;
}

static void add_stages(struct line *line, const struct stages *stages, int64_t start, int sign,
                       uint64_t *effort)
{
    size_t most = line->count + stages->count + 1;
    if (most > line->allocated)
        line->steps = xgrow(line->steps, &line->allocated, most, sizeof *line->steps);
    size_t first = split(line, step_in_force(line->steps, line->count, start), start);
    size_t at = first;
    for (size_t k = 0; k < stages->count; k++) {
        start += stages->items[k].duration;
        at = add_until(line, at, start, sign * stages->items[k].demand);
    }
    uint64_t shifting = SPLIT_EFFORT + (line->count - at) / STEPS_SHIFTED_PER_EFFORT;
    *effort += SEEK_EFFORT + (at - first) + (stages->count + 1) * shifting;
    join(line, at);
}

static void steps_add(struct ledger *ledger, const struct task_option *option,
                      const struct placement *placement, int sign)
{
    for (size_t u = 0; u < option->use_count; u++)
        add_stages(&ledger->lines[option->uses[u].resource], option_stages(option, u, placement),
                   placement->start, sign, &ledger->effort);
}

/*
 * Walks the stages from `start`, at which step `*at` is in force. Returns `start` if they fit. If a
 * stage lacks room, it returns the first start that puts the stage past the steps that are too low.
 * It may move `*at` on, but not past that start.
 */
static int64_t next_candidate(const struct step **at, const struct stages *stages, int64_t start,
                              int64_t last, uint64_t *looks)
{
    const struct step *step = *at;
    int64_t offset = 0;
    for (size_t k = 0; k < stages->count; k++) {
        int64_t demand = stages->items[k].demand;
        int64_t end = start + offset + stages->items[k].duration;
        while (step->value >= demand && step[1].time < end)
            step++;
        if (step->value < demand) {
            while (step->value < demand && step->time - offset <= last)
                step++;
            start = step->time - offset;
            *looks += (uint64_t)(step - *at) + k;
            *at = k == 0 ? step : *at;
            return start;
        }
        step += step[1].time == end;
        offset += stages->items[k].duration;
    }
    *looks += (uint64_t)(step - *at) + stages->count;
    return start;
}

static int64_t first_fit_of_use(struct ledger *ledger, const struct task_use *use, int64_t first,
                                int64_t last)
{
    const struct step *at = step_at(&ledger->lines[use->resource], first);
    ledger->effort += SEEK_EFFORT;
    do {
        while (at[1].time <= first)
            at++;
        uint64_t looks = 0;
        int64_t candidate = next_candidate(&at, &use->stages, first, last, &looks);
        ledger->effort += LOOK_EFFORT * looks;
        if (candidate == first)
            return first;
        first = candidate;
    } while (first <= last && !ledger_gave_up(ledger));
    return NO_TIME;
}

/* Each use in turn pushes the start on, until all of them in a row accept it. */
static int64_t steps_first_fit(struct ledger *ledger, const struct task_option *option,
                               int64_t first, int64_t last)
{
    size_t u = 0;
    for (size_t accepted = 0; accepted < option->use_count && first != NO_TIME; accepted++) {
        int64_t start = first_fit_of_use(ledger, &option->uses[u], first, last);
        accepted = start == first ? accepted : 0;
        first = start;
        u = u + 1 < option->use_count ? u + 1 : 0;
    }
    return first;
}

/* Appends the lower of two lines over [from, to) to the scratch line, which must have room. */
static void append_lower(struct line *least, const struct step *a, const struct step *b,
                         int64_t from, int64_t to)
{
    size_t begin = least->count;
    for (int64_t time = from; time < to;) {
        int64_t value = min64(a->value, b->value);
        if (least->count == begin || least->steps[least->count - 1].value != value)
            least->steps[least->count++] = (struct step){time, value};
        time = min64(a[1].time, b[1].time);
        a += a[1].time == time;
        b += b[1].time == time;
    }
    least->steps[least->count++] = (struct step){TIME_NEVER, INT64_MAX};
}

/* Steps from `from` on that hold, until `to`, the least that is free in any of the uses. */
static const struct step *least_free(struct ledger *ledger, const struct task_option *option,
                                     int64_t from, int64_t to)
{
    struct line *least = &ledger->least;
    const struct line *line = &ledger->lines[option->uses->resource];
    const struct step *lowest = step_at(line, from);
    size_t begin = 0;
    size_t most = line->count;
    least->count = 0;
    for (size_t u = 1; u < option->use_count; u++) {
        line = &ledger->lines[option->uses[u].resource];
        least->steps = xgrow(least->steps, &least->allocated, least->count + most + line->count,
                             sizeof *least->steps);
        const struct step *before = u == 1 ? lowest : least->steps + begin;
        begin = least->count;
        append_lower(least, before, step_at(line, from), from, to);
        lowest = least->steps + begin;
        most = least->count - begin;
    }
    ledger->effort += SEEK_EFFORT * option->use_count + MERGE_EFFORT * least->count;
    return lowest;
}

/* As room_pour. Returns where the pour ends, or TIME_NEVER if too late. `poured` may be NULL. */
static int64_t pour_from(const struct step *step, const struct task_option *option, int64_t time,
                         int64_t deadline, struct stages *poured, uint64_t *effort)
{
    int64_t rate = option->max_demand;
    deadline = min64(deadline, time + option->max_length);
    for (int64_t left = option->volume; left > 0; step += step[1].time == time) {
        rate = min64(min64(rate, left), step->value);
        if (rate <= 0 || (__int128)rate * (deadline - time) < left)
            return TIME_NEVER;
        int64_t end = time + left / rate;
        const struct step *from = step;
        while (step[1].time < end && step[1].value >= rate)
            step++;
        end = min64(end, step[1].time);
        *effort += POUR_EFFORT + (uint64_t)(step - from);
        if (poured)
            stages_append(poured, (struct stage){end - time, rate});
        left -= (end - time) * rate;
        time = end;
    }
    return time;
}

/* As in room_place, waiting can pay only until a step that allows a higher rate than the last. */
static struct placement steps_pour(struct ledger *ledger, const struct task_option *option,
                                   int64_t first, int64_t deadline)
{
    const struct step *best = NULL;
    int64_t shortest = divide_up(option->volume, option->max_demand);
    int64_t rate_before = 0;
    int64_t end = deadline + 1;
    for (const struct step *step = least_free(ledger, option, first, deadline);
         max64(step->time, first) < end - shortest; step++) {
        int64_t rate = min64(step->value, option->max_demand);
        int64_t own = rate > rate_before ? pour_from(step, option, max64(step->time, first),
                                                     end - 1, NULL, &ledger->effort)
                                         : TIME_NEVER;
        if (own < end) {
            best = step;
            end = own;
        }
        rate_before = rate;
        ledger->effort += LOOK_EFFORT;
        if (ledger_gave_up(ledger))
            break;
    }
    if (!best)
        return (struct placement){0};
    struct placement placement = {.admitted = true, .start = max64(best->time, first)};
    pour_from(best, option, placement.start, end, &placement.poured, &ledger->effort);
    return placement;
}

static int64_t steps_first_below(struct ledger *ledger, size_t resource, int64_t from, int64_t to,
                                 int64_t level)
{
    const struct step *first = step_at(&ledger->lines[resource], from);
    const struct step *step = first;
    while (step->time < to && step->value >= level)
        step++;
    ledger->effort += SEEK_EFFORT + (uint64_t)(step - first);
    return min64(max64(step->time, from), to);
}

const struct form form_steps = {steps_open,      steps_read, steps_add,
                                steps_first_fit, steps_pour, steps_first_below};
