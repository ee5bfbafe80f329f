/* The hash table, against a plain array. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include "common/base/map.h"
#include "common/base/rng.h"

#include <cmocka.h>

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
        cmocka_unit_test(a_map_equals_an_array),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
