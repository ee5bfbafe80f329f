#include "common/text/units.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

bool weight_parse(const char *text, double *weight, struct error *error)
{
    const char *start = skip_blanks(text);
    const char *at = start + (*start == '-');
    struct decimal number;
    if (!decimal_scan(&at, &number) || *skip_blanks(at))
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
    const char *at = skip_blanks(text);
    struct decimal number;
    bool exact = false;
    bool scanned = decimal_scan(&at, &number) && !*skip_blanks(at);
    int64_t parsed = decimal_scale(number, 1, &exact);
    if (!scanned || !exact || parsed < least || parsed > most || parsed == INT64_MAX)
        return fail(error, ERROR_INVALID_FIELD,
                    "\"%.40s\" is not a whole number from %" PRId64 " to %" PRId64, text, least,
                    most);
    *value = parsed;
    return true;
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
