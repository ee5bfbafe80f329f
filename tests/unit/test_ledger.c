/* The step function, the searches on it and the hash table, each against a plain array. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include "common/base/map.h"
#include "common/base/rng.h"
#include "common/timeline/room.h"

#include <cmocka.h>

enum {
    SECONDS = 3000, /* enough steps for a profile to split into many blocks */
    SHORT_SECONDS = 40,
    CAPACITY = 8,
};

struct twin {
    struct profile *profile;
    int64_t values[SECONDS];
    int64_t seconds;
};

static void twin_add_randomly(struct twin *twin, struct rng *rng, int64_t longest)
{
    int64_t from = rng_between(rng, 0, twin->seconds - 1);
    int64_t to = min64(twin->seconds, from + rng_between(rng, 1, longest));
    int64_t amount = rng_between(rng, -4, 3);
    profile_add(twin->profile, from, to, amount);
    for (int64_t time = from; time < to; time++)
        twin->values[time] += amount;
}

static struct twin twin_new(int64_t seconds)
{
    struct twin twin = {profile_new(CAPACITY), .seconds = seconds};
    for (int64_t time = 0; time < SECONDS; time++)
        twin.values[time] = CAPACITY;
    return twin;
}

static void check_searches(const struct twin *twin, int64_t from, int64_t to, int64_t level)
{
    int64_t below = to;
    int64_t at_least = to;
    int64_t last_below = from;
    for (int64_t time = from; time < to; time++) {
        if (twin->values[time] >= level) {
            at_least = min64(at_least, time);
        } else {
            below = min64(below, time);
            last_below = time + 1;
        }
    }
    assert_int_equal(profile_first_below(twin->profile, from, to, level), below);
    assert_int_equal(profile_first_at_least(twin->profile, from, to, level), at_least);
    assert_int_equal(profile_end_of_last_below(twin->profile, from, to, level), last_below);
}

static void a_profile_equals_an_array(void **state)
{
    (void)state;
    struct rng rng = {1};
    struct twin twin = twin_new(SECONDS);
    int64_t remembered = 0;
    for (int round = 0; round < 20000; round++) {
        twin_add_randomly(&twin, &rng, round % 16 ? 5 : SECONDS);
        int64_t from = rng_between(&rng, remembered, SECONDS - 1);
        int64_t to = rng_between(&rng, from, SECONDS);
        check_searches(&twin, from, to, twin.values[from] + rng_between(&rng, -30, 30));
        assert_int_equal(profile_at(twin.profile, from), twin.values[from]);
        if (round % 1000 == 999)
            profile_forget_before(twin.profile, remembered += 100);
    }
    struct profile *slice = profile_slice(twin.profile, 2200, 2700);
    for (int64_t time = 2200; time < SECONDS; time++)
        assert_int_equal(profile_at(slice, time), time < 2700 ? twin.values[time] : 0);
    profile_free(slice);
    profile_free(twin.profile);
}

static void giving_back_leaves_no_steps(void **state)
{
    (void)state;
    struct stages stages = {(struct stage[]){{3, 5}, {604800, 1}}, 2};
    struct profile *profile = profile_new(DEMAND_MAX);
    for (int64_t i = 0; i < 500; i++)
        profile_take(profile, i * 7, &stages);
    for (int64_t i = 0; i < 500; i++)
        profile_give_back(profile, i * 7, &stages);
    assert_int_equal(profile_next_change(profile, 0), TIME_NEVER);
    assert_int_equal(profile_at(profile, 0), DEMAND_MAX);
    profile_free(profile);
}

/* The end of a shape that starts here, or TIME_NEVER. A volume flows as fast as it may. */
static int64_t end_from(const struct twin twins[2], const struct shape *shape, int64_t start)
{
    int64_t rate = shape->max_demand;
    int64_t left = shape->volume ? shape->volume : stages_length(&shape->stages);
    int64_t time = start;
    for (; left > 0 && time < SHORT_SECONDS; time++) {
        int64_t room = min64(twins[0].values[time], twins[1].values[time]);
        rate = shape->volume
                   ? min64(rate, room)
                   : shape->stages.items[stages_index_at(&shape->stages, time - start)].demand;
        if (rate < 1 || rate > room)
            return TIME_NEVER;
        left -= shape->volume ? rate : 1;
    }
    return left > 0 ? TIME_NEVER : time;
}

static bool check_placing(const struct twin twins[2], const struct shape *shape, int64_t release)
{
    int64_t soonest = TIME_NEVER;
    for (int64_t start = release; start < SHORT_SECONDS; start++)
        soonest = min64(soonest, end_from(twins, shape, start));
    struct room room = {twins[0].profile, twins[1].profile, NULL};
    struct stages poured;
    int64_t start = room_place(&room, shape, release, SHORT_SECONDS, &poured);
    const struct stages *stages = shape->volume ? &poured : &shape->stages;
    assert_int_equal(start + stages_length(start == TIME_NEVER ? &poured : stages), soonest);
    if (start != TIME_NEVER) {
        assert_true(start >= release);
        assert_int_equal(end_from(twins, &(struct shape){.stages = *stages}, start), soonest);
        assert_int_equal((int64_t)stages_area(&poured), shape->volume);
    }
    stages_free(&poured);
    return start != TIME_NEVER;
}

static void a_search_that_gives_up_still_finds_the_end_of_a_queue(void **state)
{
    (void)state;
    const struct shape shapes[] = {{.stages = {&(struct stage){2, CAPACITY}, 1}},
                                   {.volume = 2L * CAPACITY, .max_demand = CAPACITY}};
    int64_t effort = 10;
    struct room room = {profile_new(CAPACITY), NULL, &effort};
    for (int64_t time = 1; time < 1000; time += 2)
        profile_add(room.pool, time, time + 1, -CAPACITY);
    for (size_t i = 0; i < 2; i++) {
        struct stages poured;
        assert_int_equal(room_place(&room, &shapes[i], 0, 1001, &poured), TIME_NEVER);
        assert_int_equal(room_place(&room, &shapes[i], 0, 5000, &poured), 1000);
        stages_free(&poured);
    }
    assert_true(effort < 0);
    profile_free(room.pool);
}

static void a_shape_is_placed_to_end_soonest(void **state)
{
    (void)state;
    struct rng rng = {2};
    int placed = 0;
    for (int round = 0; round < 4000; round++) {
        struct twin twins[2] = {twin_new(SHORT_SECONDS), twin_new(SHORT_SECONDS)};
        for (int i = 0; i < 16; i++)
            twin_add_randomly(&twins[i % 4 == 0], &rng, 15);
        struct shape shape = {0};
        if (round % 2)
            shape = (struct shape){{0}, rng_between(&rng, 1, 120), rng_between(&rng, 1, 10)};
        for (int64_t i = rng_between(&rng, 1, 3); !shape.volume && i > 0; i--)
            stages_append(&shape.stages,
                          (struct stage){rng_between(&rng, 1, 6), rng_between(&rng, 1, CAPACITY)});
        placed += check_placing(twins, &shape, rng_between(&rng, 0, 15));
        shape_free(&shape);
        profile_free(twins[0].profile);
        profile_free(twins[1].profile);
    }
    assert_in_range(placed, 1000, 3500);
}

static void a_map_equals_an_array(void **state)
{
    (void)state;
    struct rng rng = {3};
    struct map map = {0};
    int64_t values[500] = {0};
    for (int64_t round = 1; round < 100000; round++) {
        uint64_t index = rng_below(&rng, 500);
        uint64_t key = (index + 1) << (index % 2 ? 40 : 0);
        assert_int_equal(map_get(&map, key).number, values[index]);
        values[index] = rng_below(&rng, 2) ? round : 0;
        if (values[index])
            map_put(&map, key, (union map_value){.number = round});
        else
            map_remove(&map, key);
    }
    map_free(&map);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_profile_equals_an_array),
        cmocka_unit_test(giving_back_leaves_no_steps),
        cmocka_unit_test(a_shape_is_placed_to_end_soonest),
        cmocka_unit_test(a_search_that_gives_up_still_finds_the_end_of_a_queue),
        cmocka_unit_test(a_map_equals_an_array),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
