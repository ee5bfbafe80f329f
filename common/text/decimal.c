#include "common/text/decimal.h"

#include <string.h>

enum {
    EXPONENT_LIMIT = 100000 /* far outside every range, and far inside int */
};

const char *skip_blanks(const char *text)
{
    return text + strspn(text, " \t");
}

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static void scan_digits(const char **text, struct decimal *number, bool after_point)
{
    for (; is_digit(**text); ++*text) {
        unsigned digit = (unsigned)(**text - '0');
        bool kept = number->digits < UINT64_MAX / 10 - 1 && number->exponent > -EXPONENT_LIMIT;
        if (kept)
            number->digits = number->digits * 10 + digit;
        else
            number->inexact |= digit != 0;
        if (kept && after_point)
            number->exponent--;
        else if (!kept && !after_point && number->exponent < EXPONENT_LIMIT)
            number->exponent++;
    }
}

/* An "E" that no digits follow is left alone: it may be the suffix exa. */
static void scan_exponent(const char **text, struct decimal *number)
{
    const char *at = *text;
    if (*at != 'e' && *at != 'E')
        return;
    bool negative = at[1] == '-';
    at += negative || at[1] == '+' ? 2 : 1;
    int exponent = 0;
    for (; is_digit(*at); *text = ++at)
        if (exponent < EXPONENT_LIMIT)
            exponent = exponent * 10 + (*at - '0');
    number->exponent += negative ? -exponent : exponent;
}

bool decimal_scan(const char **text, struct decimal *number)
{
    *number = (struct decimal){0};
    if (!is_digit(**text) && !(**text == '.' && is_digit((*text)[1])))
        return false;
    scan_digits(text, number, false);
    if (**text == '.' && is_digit((*text)[1])) {
        ++*text;
        scan_digits(text, number, true);
    }
    scan_exponent(text, number);
    return true;
}

int64_t decimal_convert(struct decimal number, uint64_t unit, uint64_t divisor, bool *exact)
{
    unsigned __int128 value = (unsigned __int128)number.digits * unit;
    unsigned __int128 most = (unsigned __int128)INT64_MAX * divisor;
    *exact = !number.inexact;
    for (int i = 0; i > number.exponent && value; i--) {
        *exact &= value % 10 == 0;
        value /= 10;
    }
    for (int i = 0; i < number.exponent && value && value <= most; i++)
        value = value > most / 10 ? most + 1 : value * 10;
    if (value > most)
        return INT64_MAX;
    *exact &= value % divisor == 0;
    return (int64_t)(value / divisor);
}

int64_t decimal_scale(struct decimal number, uint64_t unit, bool *exact)
{
    return decimal_convert(number, unit, 1, exact);
}
