/* An amount, duration, weight or count. Each agrees with strtold, and reads back as it was. */
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/text/units.h"
#include "tests/fuzz/invariants.h"

#define TOLERANCE 1e-17L /* the rounding of a long double */

/* Whether the text is a bare number, and if so its value by the C library. */
static bool is_bare(const char *text, long double *value)
{
    char *end = NULL;
    *value = strtold(text, &end);
    return !end[strspn(end, " \t")];
}

static void require_agrees(const char *text, long double parsed, long double rounded_up_by)
{
    long double value = 0;
    if (is_bare(text, &value))
        REQUIRE(parsed >= value * (1 - TOLERANCE) &&
                parsed <= value * (1 + TOLERANCE) + rounded_up_by);
}

static bool try_amount(const char *text, struct error *error)
{
    char written[UNITS_TEXT_SIZE];
    int64_t amount = 0;
    int64_t again = 0;
    if (!amount_parse(text, 1, &amount, error))
        return false;
    REQUIRE(amount >= 1 && amount <= DEMAND_MAX);
    REQUIRE(amount_parse(amount_format(amount, written), 1, &again, error) && again == amount);
    require_agrees(text, (long double)amount, 0);
    return true;
}

/* The same amount in bits is eight times that in bytes, whichever way it is written. */
static bool try_bytes(const char *text, struct error *error)
{
    int64_t bytes = 0;
    int64_t bits = 0;
    if (!amount_parse_in(text, "B/s", AMOUNT_VOLUME, 1, &bytes, error))
        return false;
    if (amount_parse_in(text, "bit/s", AMOUNT_VOLUME, 1, &bits, error))
        REQUIRE(bits == (amount_has_unit(text) ? 8 * bytes : bytes));
    else
        REQUIRE(8 * bytes > DEMAND_MAX);
    return true;
}

static bool try_duration(const char *text, struct error *error)
{
    char written[UNITS_TEXT_SIZE];
    int64_t micros = 0;
    int64_t again = 0;
    if (!duration_parse(text, &micros, error))
        return false;
    REQUIRE(micros >= 0 && micros <= TIME_MAX * MICROS);
    REQUIRE(duration_parse(duration_format(micros / MICROS, written), &again, error) &&
            again == micros - micros % MICROS);
    require_agrees(text, (long double)micros / MICROS, 1.0L / MICROS);
    return true;
}

static bool try_weight(const char *text, struct error *error)
{
    char written[UNITS_TEXT_SIZE];
    double weight = 0;
    double again = 0;
    if (!weight_parse(text, &weight, error))
        return false;
    REQUIRE(weight >= WEIGHT_MIN && weight <= WEIGHT_MAX);
    REQUIRE(weight_parse(number_format(weight, written), &again, error) && again == weight);
    return true;
}

static bool try_count(const char *text, struct error *error)
{
    int64_t count = 0;
    if (!integer_parse(text, 0, DEMAND_MAX, &count, error))
        return false;
    REQUIRE(count >= 0 && count <= DEMAND_MAX);
    require_agrees(text, (long double)count, 0);
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static bool (*const parsers[])(const char *, struct error *) = {
        try_amount, try_bytes, try_duration, try_weight, try_count};
    char *text = input_text(data, size);
    for (size_t i = 0; i < COUNT_OF(parsers); i++) {
        struct error error = {0};
        if (!parsers[i](text, &error))
            require_clear(&error);
    }
    free(text);
    return 0;
}
