#include "common/base/alloc.h"
#include "common/timeline/room.h"
#include "daemon/solver/fit/form.h"

#define TEST_EFFORT 70    /* for each unit that a room counts */
#define TESTS_PER_STAGE 8 /* that a room may count for one stage at one start */
#define STAGE_EFFORT 130  /* to take or give back one */

/* On a long falling ledger, a pour from every rise would test the square of its steps. */
#define POUR_TESTS_MAX 1000000

static void profile_form_open(struct ledger *ledger, size_t resource, const struct step *steps,
                              size_t count)
{
    ledger->profiles[resource] = profile_of_steps(steps, count);
}

static size_t profile_form_read(const struct ledger *ledger, size_t resource, int64_t from,
                                int64_t to, struct step **steps)
{
    return profile_steps(ledger->profiles[resource], from, to, SIZE_MAX, steps);
}

static void profile_form_add(struct ledger *ledger, const struct task_option *option,
                             const struct placement *placement, int sign)
{
    for (size_t u = 0; u < option->use_count; u++) {
        const struct stages *stages = option_stages(option, u, placement);
        struct profile *free = ledger->profiles[option->uses[u].resource];
        (sign < 0 ? profile_take : profile_give_back)(free, placement->start, stages);
        ledger->effort += STAGE_EFFORT * stages->count;
    }
}

/* The option's uses as a room takes them, valid until the next call. */
static struct uses borrow_uses(struct ledger *ledger, const struct task_option *option)
{
    ledger->uses =
        xgrow(ledger->uses, &ledger->uses_allocated, option->use_count, sizeof *ledger->uses);
    for (size_t u = 0; u < option->use_count; u++) {
        ledger->uses[u].resource = option->uses[u].resource;
        ledger->uses[u].stages = option->uses[u].stages;
    }
    return (struct uses){ledger->uses, option->use_count};
}

/* What is left of the allowance, and enough more to test a start or two. */
static int64_t tests_allowed(const struct ledger *ledger, const struct task_option *option)
{
    uint64_t left = ledger_gave_up(ledger) ? 0 : ledger->allowance - ledger->effort;
    size_t stages = option->use_count * (option->uses->stages.count + 1);
    return (int64_t)(left / TEST_EFFORT + TESTS_PER_STAGE * stages);
}

static int64_t profile_form_first_fit(struct ledger *ledger, const struct task_option *option,
                                      int64_t first, int64_t last)
{
    int64_t allowed = first == last ? INT64_MAX : tests_allowed(ledger, option);
    int64_t left = allowed;
    struct uses uses = borrow_uses(ledger, option);
    int64_t start =
        room_earliest(&(struct room){ledger->profiles, &left}, &uses, first, last + option->length);
    ledger->effort += TEST_EFFORT * (uint64_t)(allowed - left);
    return start == TIME_NEVER ? NO_TIME : start;
}

static struct placement profile_form_pour(struct ledger *ledger, const struct task_option *option,
                                          int64_t first, int64_t deadline)
{
    int64_t allowed = min64(tests_allowed(ledger, option), POUR_TESTS_MAX);
    int64_t left = allowed;
    struct job_option only = {.weight = option->weight,
                              .volume = option->volume,
                              .max_demand = option->max_demand,
                              .max_length = option->max_length,
                              .uses = borrow_uses(ledger, option)};
    struct placement placement = room_place(&(struct room){ledger->profiles, &left},
                                            &(struct terms){first, deadline, {&only, 1}});
    ledger->effort += TEST_EFFORT * (uint64_t)(allowed - left);
    return placement;
}

static int64_t profile_form_first_below(struct ledger *ledger, size_t resource, int64_t from,
                                        int64_t to, int64_t level)
{
    ledger->effort += TEST_EFFORT / 2;
    return profile_first_below(ledger->profiles[resource], from, to, level);
}

const struct form form_profile = {profile_form_open, profile_form_read,
                                  profile_form_add,  profile_form_first_fit,
                                  profile_form_pour, profile_form_first_below};
