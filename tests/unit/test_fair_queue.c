/* The queue by which the daemon's loop is shared, against a search through a plain array. */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/base/rng.h"
#include "daemon/server/net/fair_queue.h"

#include <cmocka.h>

enum {
    ENTRIES = 40
};

static void the_first_has_used_the_least(void **state)
{
    (void)state;
    struct rng rng = {5};
    struct fair_queue queue = {0};
    struct fair_entry entries[ENTRIES] = {0};
    bool waits[ENTRIES] = {0};
    for (int round = 0; round < 50000; round++) {
        size_t index = rng_below(&rng, ENTRIES);
        waits[index] = rng_below(&rng, 3) > 0;
        (waits[index] ? fair_queue_add : fair_queue_remove)(&queue, &entries[index]);
        fair_queue_charge(&queue, &entries[rng_below(&rng, ENTRIES)],
                          (double)rng_below(&rng, 4) / 1000);
        double least = INFINITY;
        for (size_t i = 0; i < ENTRIES; i++)
            least = waits[i] ? fmin(least, entries[i].used) : least;
        const struct fair_entry *first = fair_queue_first(&queue);
        assert_true(first ? waits[first - entries] && first->used == least : isinf(least));
    }
    fair_queue_free(&queue);
}

static void a_newcomer_goes_first_but_not_for_long(void **state)
{
    (void)state;
    struct fair_queue queue = {0};
    struct fair_entry busy = {0};
    struct fair_entry newcomer = {0};
    fair_queue_add(&queue, &busy);
    for (int i = 0; i < 10000; i++)
        fair_queue_charge(&queue, fair_queue_first(&queue), 0.001);
    fair_queue_add(&queue, &newcomer);
    int turns = 0;
    for (; fair_queue_first(&queue) == &newcomer; turns++)
        fair_queue_charge(&queue, &newcomer, 0.001);
    assert_in_range(turns, 1, 10);
    fair_queue_free(&queue);
}

static void time_that_nobody_else_wanted_is_not_held_against_its_user(void **state)
{
    (void)state;
    struct fair_queue queue = {0};
    struct fair_entry early = {0};
    struct fair_entry late = {0};
    fair_queue_charge(&queue, &early, 10);
    fair_queue_add(&queue, &early);
    fair_queue_add(&queue, &late);
    fair_queue_charge(&queue, &late, 0.01);
    assert_ptr_equal(fair_queue_first(&queue), &early);
    fair_queue_free(&queue);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_first_has_used_the_least),
        cmocka_unit_test(a_newcomer_goes_first_but_not_for_long),
        cmocka_unit_test(time_that_nobody_else_wanted_is_not_held_against_its_user),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
