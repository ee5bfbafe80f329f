#include "common/text/units.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/text/decimal.h"

static const char amount_prefixes[] = "kMGTPE";

/* Largest first, which is also the order in which they must be written. */
static const struct {
    const char *name;
    int64_t micros;
} time_units[] = {
    {"w", 604800 * MICROS}, {"d", 86400 * MICROS}, {"h", 3600 * MICROS}, {"m", 60 * MICROS},
    {"min", 60 * MICROS},   {"s", MICROS},         {"ms", 1000},
};

static const char *skip_spaces(const char *text)
{
    return text + strspn(text, " \t");
}

/* A small m is left out: it would mean milli to some and mega to others. */
static uint64_t scan_amount_suffix(const char **text)
{
    const char *letters = "kKMMgGtTpPEE";
    const char *letter = **text ? strchr(letters, **text) : NULL;
    if (!letter)
        return 1;
    bool binary = (*text)[1] == 'i' || (*text)[1] == 'I';
    *text += binary ? 2 : 1;
    uint64_t unit = 1;
    for (ptrdiff_t power = (letter - letters) / 2; power >= 0; power--)
        unit *= binary ? 1024 : 1000;
    return unit;
}

bool amount_parse(const char *text, int64_t least, int64_t *amount, struct error *error)
{
    const char *at = skip_spaces(text);
    struct decimal number;
    bool negative = *at == '-';
    at += negative;
    bool scanned = decimal_scan(&at, &number);
    at = skip_spaces(at);
    uint64_t unit = scan_amount_suffix(&at);
    if (!scanned || *skip_spaces(at))
        return fail(error, ERROR_INVALID_FIELD,
                    "\"%.40s\" is not an amount; write it like 90, 2.5G or 4Gi, with no unit",
                    text);
    bool exact = false;
    int64_t value = decimal_scale(number, unit, &exact);
    if (negative || value > DEMAND_MAX || (exact && value < least))
        return fail(error, ERROR_INVALID_FIELD,
                    "%.40s is out of range; it must be from %" PRId64 " to 2^53", text, least);
    if (!exact)
        return fail(error, ERROR_INVALID_FIELD, "%.40s is not a whole number", text);
    *amount = value;
    return true;
}

/* Returns 0 unless a unit smaller than `below` stands here. */
static int64_t scan_time_unit(const char **text, int64_t below)
{
    size_t length = strspn(*text, "wdhminsWDHMINS");
    for (size_t i = 0; i < COUNT_OF(time_units); i++) {
        if (time_units[i].micros < below && strlen(time_units[i].name) == length &&
            strncasecmp(*text, time_units[i].name, length) == 0) {
            *text += length;
            return time_units[i].micros;
        }
    }
    return 0;
}

bool duration_parse(const char *text, int64_t *micros, struct error *error)
{
    const char *at = skip_spaces(text);
    int64_t total = 0;
    int64_t unit = INT64_MAX;
    if (*at == '-')
        return fail(error, ERROR_INVALID_FIELD, "%.40s is negative", text);
    do {
        struct decimal number;
        bool scanned = decimal_scan(&at, &number);
        at = skip_spaces(at);
        unit = !*at && unit == INT64_MAX ? MICROS : scan_time_unit(&at, unit);
        if (!scanned || !unit)
            return fail(error, ERROR_INVALID_FIELD,
                        "\"%.40s\" is not a duration; write it like 90s, 1h30m or 2d", text);
        bool exact = false;
        int64_t part = decimal_scale(number, (uint64_t)unit, &exact);
        if (part > TIME_MAX * MICROS - total - !exact)
            return fail(error, ERROR_INVALID_FIELD, "%.40s lasts beyond the year 9999", text);
        total += part + !exact;
        at = skip_spaces(at);
    } while (*at);
    *micros = total;
    return true;
}

bool weight_parse(const char *text, double *weight, struct error *error)
{
    const char *start = skip_spaces(text);
    const char *at = start + (*start == '-');
    struct decimal number;
    if (!decimal_scan(&at, &number) || *skip_spaces(at))
        return fail(error, ERROR_INVALID_FIELD, "\"%.40s\" is not a number", text);
    double value = strtod(start, NULL);
    if (value < WEIGHT_MIN || value > WEIGHT_MAX)
        return fail(error, ERROR_INVALID_FIELD,
                    "%.40s is out of range; it must be from 1e-6 to 1e15", text);
    *weight = value;
    return true;
}

bool integer_parse(const char *text, int64_t least, int64_t most, int64_t *value,
                   struct error *error)
{
    const char *at = skip_spaces(text);
    struct decimal number;
    bool exact = false;
    bool scanned = decimal_scan(&at, &number) && !*skip_spaces(at);
    int64_t parsed = decimal_scale(number, 1, &exact);
    if (!scanned || !exact || parsed < least || parsed > most || parsed == INT64_MAX)
        return fail(error, ERROR_INVALID_FIELD,
                    "\"%.40s\" is not a whole number from %" PRId64 " to %" PRId64, text, least,
                    most);
    *value = parsed;
    return true;
}

const char *amount_format(int64_t amount, char text[UNITS_TEXT_SIZE])
{
    snprintf(text, UNITS_TEXT_SIZE, "%" PRId64, amount);
    if (amount < 10000 || amount > DEMAND_MAX)
        return text;
    int64_t decimal = 1;
    int64_t binary = 1;
    for (const char *prefix = amount_prefixes; amount / decimal >= 1000; prefix++) {
        decimal *= 1000;
        binary *= 1024;
        if (amount % (decimal / 100) == 0)
            snprintf(text, UNITS_TEXT_SIZE, "%.15g%c", (double)amount / (double)decimal, *prefix);
        else if (amount % binary == 0 && amount / binary < 1024)
            snprintf(text, UNITS_TEXT_SIZE, "%" PRId64 "%ci", amount / binary,
                     *prefix == 'k' ? 'K' : *prefix);
    }
    return text;
}

const char *duration_format(int64_t seconds, char text[UNITS_TEXT_SIZE])
{
    const int64_t parts[] = {seconds / 86400, seconds / 3600 % 24, seconds / 60 % 60, seconds % 60};
    int length = 0;
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        if (parts[i] > 0)
            length += snprintf(text + length, (size_t)(UNITS_TEXT_SIZE - length), "%" PRId64 "%c",
                               parts[i], "dhms"[i]);
    if (length == 0)
        snprintf(text, UNITS_TEXT_SIZE, "%" PRId64 "s", seconds);
    return text;
}

const char *number_format(double number, char text[UNITS_TEXT_SIZE])
{
    if (fabs(number) < 1e18 && number == floor(number)) {
        snprintf(text, UNITS_TEXT_SIZE, "%" PRId64, (int64_t)number);
        return text;
    }
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(text, UNITS_TEXT_SIZE, "%.*g", digits, number);
        if (strtod(text, NULL) == number)
            break;
    }
    return text;
}
