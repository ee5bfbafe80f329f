/* Profiles, and the searches for room in them, against arrays with a value for every second. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/base/rng.h"
#include "common/timeline/room.h"
#include "common/timeline/runs.h"

#include <cmocka.h>

enum {
    RESOURCES = 3,
    CAPACITY = 8,
    SHORT = 48,  /* seconds, for many small cases */
    LONG = 4000, /* enough steps for a tree of several levels */
    LONGEST = 20000,
};

/* The same ledgers twice. Nothing changes from `seconds` on. */
struct twins {
    struct profile *profiles[RESOURCES];
    int64_t *values[RESOURCES];
    int64_t seconds;
    struct room room;
};

static struct twins *twins_new(int64_t seconds)
{
    struct twins *twins = xcalloc(1, sizeof *twins);
    twins->seconds = seconds;
    twins->room = (struct room){twins->profiles, NULL};
    for (size_t resource = 0; resource < RESOURCES; resource++) {
        twins->profiles[resource] = profile_new(CAPACITY);
        twins->values[resource] = xcalloc((size_t)seconds + 1, sizeof(int64_t));
        for (int64_t time = 0; time <= seconds; time++)
            twins->values[resource][time] = CAPACITY;
    }
    return twins;
}

static void twins_free(struct twins *twins)
{
    for (size_t resource = 0; resource < RESOURCES; resource++) {
        profile_free(twins->profiles[resource]);
        free(twins->values[resource]);
    }
    free(twins);
}

static void twins_add(struct twins *twins, size_t resource, int64_t from, int64_t to,
                      int64_t amount)
{
    to = min64(to, twins->seconds);
    profile_add(twins->profiles[resource], from, to, amount);
    for (int64_t time = from; time < to; time++)
        twins->values[resource][time] += amount;
}

/* Moves a stretch so that its first second has a new value, which may be below 0. */
static void twins_stir(struct twins *twins, struct rng *rng, size_t resource, int64_t longest)
{
    int64_t from = rng_between(rng, 0, twins->seconds - 1);
    int64_t amount = rng_between(rng, -1, CAPACITY) - twins->values[resource][from];
    twins_add(twins, resource, from, from + rng_between(rng, 1, longest), amount);
}

static void check_steps(const struct profile *profile, const int64_t *values, int64_t from,
                        int64_t to)
{
    struct step *steps;
    size_t count = profile_steps(profile, from, to, SIZE_MAX, &steps);
    size_t seen = 0;
    for (int64_t time = from; time < to; time++) {
        if (time > from && values[time] == values[time - 1])
            continue;
        assert_true(seen < count);
        assert_int_equal(steps[seen].time, time);
        assert_int_equal(steps[seen++].value, values[time]);
    }
    assert_int_equal(seen, count);
    free(steps);
}

static void check_lookups(const struct profile *profile, const int64_t *values, int64_t from,
                          int64_t to, int64_t level)
{
    int64_t below = to;
    int64_t at_least = to;
    int64_t last_below = from;
    int64_t change = to;
    for (int64_t time = from; time < to; time++) {
        if (values[time] != values[from])
            change = min64(change, time);
        if (values[time] >= level) {
            at_least = min64(at_least, time);
        } else {
            below = min64(below, time);
            last_below = time + 1;
        }
    }
    assert_int_equal(profile_at(profile, from), values[from]);
    assert_int_equal(min64(profile_next_change(profile, from), to), change);
    assert_int_equal(profile_first_below(profile, from, to, level), below);
    assert_int_equal(profile_first_at_least(profile, from, to, level), at_least);
    assert_int_equal(profile_end_of_last_below(profile, from, to, level), last_below);
}

static void a_profile_equals_an_array(void **state)
{
    (void)state;
    struct rng rng = {1};
    struct twins *twins = twins_new(LONG);
    const int64_t *values = twins->values[0];
    int64_t remembered = 0;
    for (int round = 1; round <= 20000; round++) {
        int64_t from = rng_between(&rng, remembered, LONG - 1);
        twins_add(twins, 0, from, from + rng_between(&rng, 0, round % 16 ? 5 : LONG),
                  rng_between(&rng, -3, 3));
        from = rng_between(&rng, remembered, LONG - 1);
        int64_t to = rng_between(&rng, from, round % 2 ? LONG : min64(LONG, from + 40));
        check_lookups(twins->profiles[0], values, from, to,
                      values[from] + rng_between(&rng, -30, 30));
        if (round % 1000)
            continue;
        profile_forget_before(twins->profiles[0], remembered += 190);
        check_steps(twins->profiles[0], values, remembered, LONG);
    }
    twins_free(twins);
}

static void a_slice_is_a_copy_that_ends_in_zero(void **state)
{
    (void)state;
    struct rng rng = {2};
    struct twins *twins = twins_new(LONG);
    for (int round = 0; round < 100; round++) {
        for (int i = 0; i < 60; i++)
            twins_stir(twins, &rng, 0, 3);
        int64_t from = rng_between(&rng, 0, LONG - 1);
        int64_t to = rng_between(&rng, from, LONG);
        struct profile *slice = profile_slice(twins->profiles[0], from, to);
        check_steps(slice, twins->values[0], from, to);
        check_lookups(slice, twins->values[0], from, max64(to, from + 1) - 1, CAPACITY + 2);
        assert_int_equal(profile_at(slice, to), 0);
        assert_int_equal(profile_next_change(slice, to), TIME_NEVER);
        profile_free(slice);
        struct step *steps;
        size_t count = profile_steps(twins->profiles[0], 0, TIME_NEVER, SIZE_MAX, &steps);
        struct profile *copy =
            round % 2 ? profile_copy(twins->profiles[0]) : profile_of_steps(steps, count);
        free(steps);
        profile_free(twins->profiles[0]);
        twins->profiles[0] = copy;
    }
    check_steps(twins->profiles[0], twins->values[0], 0, LONG);
    twins_free(twins);
}

static void giving_back_leaves_no_steps(void **state)
{
    (void)state;
    struct stages stages = {(struct stage[]){{3, 5}, {2, 0}, {604800, 1}}, 3};
    struct profile *profile = profile_new(DEMAND_MAX);
    for (int64_t i = 0; i < 2000; i++)
        profile_take(profile, i * 7, &stages);
    for (int64_t i = 0; i < 2000; i++)
        profile_give_back(profile, i * 77 % 2000 * 7, &stages);
    assert_int_equal(profile_next_change(profile, -1), TIME_NEVER);
    assert_int_equal(profile_at(profile, 0), DEMAND_MAX);
    profile_free(profile);
}

static void check_first_run(const struct twins *twins, int64_t from, int64_t to,
                            struct wanted_run wanted)
{
    int64_t start = from;
    for (int64_t time = from; time < to && time - start < wanted.length; time++)
        start = twins->values[0][time] < wanted.level ? time + 1 : start;
    start = start + wanted.length <= to ? start : TIME_NEVER;
    int64_t effort = 3;
    assert_true(runs_first(twins->profiles[0], from, to, wanted, &effort) <= start);
    effort = INT64_MAX;
    assert_int_equal(runs_first(twins->profiles[0], from, to, wanted, &effort), start);
}

/* The long slopes of the later ledgers have more runs than a summary holds. */
static void the_first_run_is_found_among_hills_of_any_width(void **state)
{
    (void)state;
    struct rng rng = {5};
    for (int64_t slope = 2; slope < LONGEST / 2; slope *= 3) {
        struct twins *twins = twins_new(LONGEST);
        for (int64_t time = 0; time < LONGEST; time++)
            twins_add(twins, 0, time, time + 1, llabs(time % (2 * slope) - slope));
        for (int round = 0; round < 1000; round++) {
            int64_t from = rng_between(&rng, 0, LONGEST - 1);
            if (round % 4 == 0)
                twins_add(twins, 0, from, from + rng_between(&rng, 1, round % 16 ? 3 : LONGEST),
                          rng_between(&rng, -2, 2));
            int64_t height = rng_between(&rng, 0, slope);
            struct wanted_run wanted = {
                .level = CAPACITY + height,
                .length = max64(1, 2 * (slope - height) + rng_between(&rng, -3, 12))};
            check_first_run(twins, round % 2 ? from : 0, rng_between(&rng, from, LONGEST), wanted);
        }
        twins_free(twins);
    }
}

static void a_run_is_found_among_more_kinds_than_a_summary_holds(void **state)
{
    (void)state;
    const int64_t kinds = 9000;
    struct profile *profile = profile_new(0);
    for (int64_t i = 1; i < kinds; i++)
        profile_add(profile, i * kinds, i * kinds + i, kinds - i);
    for (int64_t i = 1; i < kinds; i++) {
        int64_t effort = INT64_MAX;
        struct wanted_run wanted = {.level = kinds - i, .length = i};
        assert_int_equal(runs_first(profile, 0, TIME_NEVER, wanted, &effort), i * kinds);
        wanted.length++;
        assert_int_equal(runs_first(profile, 0, TIME_NEVER, wanted, &effort), TIME_NEVER);
    }
    profile_free(profile);
}

/* Fixed stages have pauses, and uses that skip a stage. */
static struct job_option random_option(struct rng *rng, int64_t longest)
{
    struct job_option option = {.weight = (double)rng_below(rng, 3)};
    int64_t durations[4];
    size_t stage_count = rng_below(rng, 3) ? 1 + rng_below(rng, COUNT_OF(durations)) : 0;
    for (size_t i = 0; i < stage_count; i++)
        durations[i] = rng_between(rng, 1, longest);
    if (stage_count == 0) {
        option.volume = rng_between(rng, 1, 12 * longest);
        option.max_demand = rng_between(rng, 1, CAPACITY + 2);
        option.max_length = rng_below(rng, 2) ? rng_between(rng, 1, 3 * longest) : 0;
    }
    size_t first = rng_below(rng, RESOURCES);
    for (size_t use = 1 + rng_below(rng, RESOURCES); use > 0; use--) {
        struct stages stages = {0};
        for (size_t i = 0; i < stage_count; i++)
            stages_append(&stages, (struct stage){durations[i], rng_between(rng, 0, CAPACITY - 1)});
        uses_add(&option.uses, "", (first + use) % RESOURCES, stages);
    }
    return option;
}

static struct terms random_terms(struct rng *rng, int64_t seconds, int64_t longest)
{
    struct terms terms = {.release = rng_between(rng, 0, seconds / 3),
                          .deadline = rng_between(rng, 2 * seconds / 3, seconds)};
    for (int64_t i = rng_between(rng, 1, 3); i > 0; i--)
        options_add(&terms.options, random_option(rng, longest));
    return terms;
}

static bool fits_each_second(const struct twins *twins, size_t resource,
                             const struct stages *stages, int64_t time)
{
    for (size_t i = 0; i < stages->count; i++) {
        struct stage stage = stages->items[i];
        for (int64_t end = time + stage.duration; time < end; time++)
            if (stage.demand > 0 && stage.demand > twins->values[resource][time])
                return false;
    }
    return true;
}

/* The end of an option that starts here, or TIME_NEVER. A volume flows as fast as it may. */
static int64_t end_from(const struct twins *twins, const struct job_option *option, int64_t start,
                        int64_t deadline)
{
    const struct uses *uses = &option->uses;
    if (!option->volume) {
        bool fits = start + uses_length(uses) <= deadline;
        for (size_t i = 0; fits && i < uses->count; i++)
            fits = fits_each_second(twins, uses->items[i].resource, &uses->items[i].stages, start);
        return fits ? start + uses_length(uses) : TIME_NEVER;
    }
    int64_t rate = option->max_demand;
    int64_t time = start;
    for (int64_t left = option->volume; left > 0; left -= rate, time++) {
        if (time >= deadline || (option->max_length && time - start == option->max_length))
            return TIME_NEVER;
        for (size_t i = 0; i < uses->count; i++)
            rate = min64(rate, twins->values[uses->items[i].resource][time]);
        if (rate < 1)
            return TIME_NEVER;
    }
    return time;
}

struct outcome {
    double weight; /* 0 if nothing fits */
    int64_t end;
};

static struct outcome try_every_start(const struct twins *twins, const struct terms *terms)
{
    struct outcome best = {0, TIME_NEVER};
    for (size_t i = 0; i < terms->options.count; i++) {
        const struct job_option *option = &terms->options.items[i];
        for (int64_t start = terms->release; option->weight > 0 && start < terms->deadline;
             start++) {
            int64_t end = end_from(twins, option, start, terms->deadline);
            if (end != TIME_NEVER &&
                (option->weight > best.weight || (option->weight == best.weight && end < best.end)))
                best = (struct outcome){option->weight, end};
        }
    }
    return best;
}

static void check_valid(const struct twins *twins, const struct terms *terms,
                        const struct placement *placement)
{
    const struct job_option *option = placement_option(placement, terms);
    const struct stages *poured = &placement->poured;
    assert_true(option->weight > 0);
    assert_true(placement->start >= terms->release);
    assert_true(placement_end(placement, terms) <= terms->deadline);
    for (size_t i = 0; i < option->uses.count; i++)
        assert_true(fits_each_second(twins, option->uses.items[i].resource,
                                     placement_stages(placement, terms, i), placement->start));
    assert_true(room_admits(&twins->room, terms, placement));
    assert_int_equal((int64_t)stages_area(poured), option->volume);
    assert_true(!option->max_length || stages_length(poured) <= option->max_length);
    for (size_t i = 0; i < poured->count; i++)
        assert_in_range(poured->items[i].demand, 1,
                        i ? poured->items[i - 1].demand - 1 : option->max_demand);
}

static struct placement place_and_check(const struct twins *twins, const struct terms *terms)
{
    struct outcome best = try_every_start(twins, terms);
    struct placement placement = room_place(&twins->room, terms);
    assert_int_equal(placement.admitted, best.weight > 0);
    if (placement.admitted) {
        check_valid(twins, terms, &placement);
        assert_true(placement_option(&placement, terms)->weight == best.weight);
        assert_int_equal(placement_end(&placement, terms), best.end);
    }
    return placement;
}

static void check_one_start(const struct twins *twins, const struct job_option *option,
                            int64_t start)
{
    int64_t end = end_from(twins, option, start, twins->seconds);
    struct stages poured = {0};
    if (option->volume)
        assert_int_equal(room_pour(&twins->room, option, start, twins->seconds, &poured)
                             ? start + stages_length(&poured)
                             : TIME_NEVER,
                         end);
    else
        assert_int_equal(room_fits(&twins->room, &option->uses, start), end != TIME_NEVER);
    stages_free(&poured);
}

/* With too little effort a search may miss a gap, but what it finds must still be right. */
static void check_in_a_hurry(const struct twins *twins, const struct terms *terms, int64_t effort)
{
    struct placement placement = room_place(&(struct room){twins->profiles, &effort}, terms);
    if (placement.admitted)
        check_valid(twins, terms, &placement);
    if (effort >= 0)
        assert_int_equal(placement.admitted ? placement_end(&placement, terms) : TIME_NEVER,
                         try_every_start(twins, terms).end);
    placement_free(&placement);
}

static void the_heaviest_option_is_placed_to_end_soonest(void **state)
{
    (void)state;
    struct rng rng = {3};
    int admitted = 0;
    for (int round = 0; round < 20000; round++) {
        struct twins *twins = twins_new(SHORT);
        for (size_t i = 0; i < 18; i++)
            twins_stir(twins, &rng, i % RESOURCES, 10);
        struct terms terms = random_terms(&rng, SHORT, 6);
        check_one_start(twins, terms.options.items, terms.release);
        check_in_a_hurry(twins, &terms, rng_between(&rng, -1, 30));
        struct placement placement = place_and_check(twins, &terms);
        admitted += placement.admitted;
        placement_free(&placement);
        options_free(&terms.options);
        twins_free(twins);
    }
    assert_in_range(admitted, 5000, 15000);
}

/* All but one of the changes to the profiles undo each other. */
static void take_from_both(struct twins *twins, const struct terms *terms,
                           const struct placement *placement)
{
    const struct uses *uses = &placement_option(placement, terms)->uses;
    room_take(&twins->room, terms, placement);
    room_give_back(&twins->room, terms, placement);
    room_take_uses(&twins->room, uses, terms->release);
    room_take(&twins->room, terms, placement);
    room_give_back_uses(&twins->room, uses, terms->release);
    for (size_t use = 0; placement->admitted && use < uses->count; use++) {
        const struct stages *stages = placement_stages(placement, terms, use);
        for (int64_t time = 0; time < stages_length(stages); time++)
            twins->values[uses->items[use].resource][placement->start + time] -=
                stages->items[stages_index_at(stages, time)].demand;
    }
}

static void searches_follow_a_long_ledger_as_it_changes(void **state)
{
    (void)state;
    struct rng rng = {4};
    struct twins *twins = twins_new(LONG);
    int far = 0;
    for (size_t i = 0; i < 6UL * LONG; i++)
        twins_stir(twins, &rng, i % RESOURCES, 2);
    for (int round = 0; round < 2500; round++) {
        struct terms terms = random_terms(&rng, LONG, rng_between(&rng, 2, 12));
        if (round % 4 == 0)
            check_in_a_hurry(twins, &terms, rng_between(&rng, 0, 300));
        struct placement placement = place_and_check(twins, &terms);
        far += placement.admitted && placement.start > terms.release + 500;
        take_from_both(twins, &terms, &placement);
        int64_t from = rng_between(&rng, 0, LONG - 1);
        twins_add(twins, rng_below(&rng, RESOURCES), from, from + rng_between(&rng, 1, 12), 3);
        placement_free(&placement);
        options_free(&terms.options);
    }
    for (size_t resource = 0; resource < RESOURCES; resource++)
        check_steps(twins->profiles[resource], twins->values[resource], 0, LONG);
    assert_true(far > 200);
    twins_free(twins);
}

/* Free for one second in every two, until `end`. */
static struct profile *comb(int64_t end, int64_t low)
{
    struct profile *profile = profile_new(CAPACITY);
    for (int64_t time = 1; time < end; time += 2)
        profile_add(profile, time, time + 1, low - CAPACITY);
    return profile;
}

/* Takes over `option`. Returns where it starts, or TIME_NEVER. */
static int64_t start_within(struct profile *profile, struct job_option option, int64_t deadline,
                            int64_t *effort)
{
    struct terms terms = {.deadline = deadline};
    options_add(&terms.options, option);
    struct placement placement = room_place(&(struct room){&profile, effort}, &terms);
    int64_t start = placement.admitted ? placement.start : TIME_NEVER;
    placement_free(&placement);
    options_free(&terms.options);
    return start;
}

/* Stages of a second that fit a comb, but for the last. With none, a volume. */
static struct job_option nearly_a_comb(int stage_count)
{
    struct job_option option = {
        .weight = 1, .volume = stage_count ? 0 : 1000000, .max_demand = CAPACITY};
    struct stages stages = {0};
    for (int i = 1; i <= stage_count; i++)
        stages_append(&stages, (struct stage){1, i % 2 || i == stage_count ? CAPACITY : 1});
    uses_add(&option.uses, "", 0, stages);
    return option;
}

static void a_search_that_gives_up_still_finds_the_end_of_a_queue(void **state)
{
    (void)state;
    struct profile *profile = comb(100000, 1);
    for (int stage_count = 0; stage_count <= 1000; stage_count += 1000) {
        int64_t effort = 5000;
        assert_int_equal(start_within(profile, nearly_a_comb(stage_count), TIME_MAX, &effort),
                         100000);
        assert_in_range(-effort, 1, 1000);
        assert_int_equal(start_within(profile, nearly_a_comb(stage_count), 100001, &effort),
                         TIME_NEVER);
    }
    profile_free(profile);
}

static void short_searches_build_the_index_between_them(void **state)
{
    (void)state;
    struct profile *profile = comb(100000, 0);
    int64_t effort = -1;
    int searches = 0;
    for (; effort < 0 && searches < 100; searches++) {
        effort = 1000;
        assert_int_equal(start_within(profile, nearly_a_comb(2), TIME_MAX, &effort), 100000);
    }
    assert_in_range(searches, 10, 99);
    profile_add(profile, 70001, 70002, CAPACITY);
    effort = 1000;
    assert_int_equal(start_within(profile, nearly_a_comb(2), TIME_MAX, &effort), 70000);
    profile_free(profile);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_profile_equals_an_array),
        cmocka_unit_test(a_slice_is_a_copy_that_ends_in_zero),
        cmocka_unit_test(giving_back_leaves_no_steps),
        cmocka_unit_test(the_first_run_is_found_among_hills_of_any_width),
        cmocka_unit_test(a_run_is_found_among_more_kinds_than_a_summary_holds),
        cmocka_unit_test(the_heaviest_option_is_placed_to_end_soonest),
        cmocka_unit_test(searches_follow_a_long_ledger_as_it_changes),
        cmocka_unit_test(a_search_that_gives_up_still_finds_the_end_of_a_queue),
        cmocka_unit_test(short_searches_build_the_index_between_them),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
