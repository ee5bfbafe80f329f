#include "common/text/amount.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "common/base/alloc.h"

static const char amount_prefixes[] = "kMGTPE";

/* A unit such as "Gbit/s". */
struct data_unit {
    uint64_t prefix;
    unsigned bits; /* 1 or 8 */
    bool per_second;
};

/* A small m is left out: it would mean milli to some and mega to others. */
static uint64_t scan_prefix(const char **text)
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

static bool take_any(const char **text, const char *const *words)
{
    for (; *words; words++) {
        if (strncasecmp(*text, *words, strlen(*words)) == 0) {
            *text = skip_blanks(*text + strlen(*words));
            return true;
        }
    }
    return false;
}

/* People write "Gb" for bytes as often as for bits, so a small b counts only in a rate. */
static bool read_data_unit(const char *text, struct data_unit *unit)
{
    static const char *const per_second[] = {"/second", "/sec", "/s", "per second", "ps", NULL};
    text = skip_blanks(text);
    unit->prefix = scan_prefix(&text);
    bool small_b = false;
    if (take_any(&text, (const char *[]){"bits", "bit", NULL})) {
        unit->bits = 1;
    } else if (take_any(&text, (const char *[]){"bytes", "byte", NULL})) {
        unit->bits = 8;
    } else if (*text == 'b' || *text == 'B') {
        small_b = *text++ == 'b';
        unit->bits = small_b ? 1 : 8;
    } else {
        return false;
    }
    unit->per_second = take_any(&text, per_second);
    return !*skip_blanks(text) && (unit->per_second || !small_b);
}

static bool read_data(const char *text, struct decimal *number, struct data_unit *unit)
{
    text = skip_blanks(text);
    return decimal_scan(&text, number) && read_data_unit(text, unit);
}

bool amount_has_unit(const char *text)
{
    struct decimal number;
    struct data_unit unit;
    return read_data(text, &number, &unit);
}

static bool out_of_range(const char *text, int64_t least, struct error *error)
{
    return fail(error, ERROR_INVALID_FIELD,
                "%.40s is out of range; it must be from %" PRId64 " to 2^53", text, least);
}

#define THOUSANDTHS                                                                                \
    "to share out parts of a unit, count the pool in thousandths, so that 8 GPUs are 8000 and "    \
    "half of one is 500"

/* `rest` is what follows the number and its prefix. */
static bool not_an_amount(const char *text, const char *rest, struct error *error)
{
    const char *advice = "write it like 90, 2.5G or 4Gi";
    if (amount_has_unit(text))
        advice = "bits and bytes are not converted here, so count it in the pool's own unit";
    else if (strcmp(rest, "b") == 0)
        advice = "b may mean bits or bytes, so write bit or B";
    else if (strcmp(rest, "m") == 0)
        advice = "millions are M; " THOUSANDTHS;
    return fail(error, ERROR_INVALID_FIELD, "\"%.40s\" is not an amount; %s", text, advice);
}

bool amount_parse(const char *text, int64_t least, int64_t *amount, struct error *error)
{
    const char *at = skip_blanks(text);
    struct decimal number;
    bool negative = *at == '-';
    at += negative;
    if (!decimal_scan(&at, &number))
        return not_an_amount(text, "", error);
    at = skip_blanks(at);
    uint64_t prefix = scan_prefix(&at);
    if (*skip_blanks(at))
        return not_an_amount(text, at, error);
    bool exact = false;
    int64_t value = decimal_scale(number, prefix, &exact);
    if (negative || value > DEMAND_MAX || (exact && value < least))
        return out_of_range(text, least, error);
    if (!exact)
        return fail(error, ERROR_INVALID_FIELD, "%.40s is not a whole number%s", text,
                    prefix == 1 ? "; " THOUSANDTHS : "");
    *amount = value;
    return true;
}

/* A pool of bit/s takes a rate as a level and a size as a volume; one of bytes takes only a size.
 */
static bool check_dimension(const char *text, struct data_unit written, const char *unit,
                            struct data_unit counted, enum amount_kind kind, struct error *error)
{
    if (kind == AMOUNT_VOLUME && !counted.per_second)
        return fail(error, ERROR_INVALID_FIELD,
                    "%.40s cannot be a volume in a pool of %.40s, where a volume is that unit "
                    "times seconds; write a plain number",
                    text, unit);
    bool wants_rate = kind == AMOUNT_LEVEL && counted.per_second;
    return written.per_second == wants_rate ||
           fail(error, ERROR_INVALID_FIELD, "%.40s is %s, but a pool of %.40s needs %s here", text,
                wants_rate ? "a size" : "a rate", unit,
                wants_rate ? "a rate, such as 10Gbit/s," : "a size, such as 16GB,");
}

bool amount_parse_in(const char *text, const char *unit, enum amount_kind kind, int64_t least,
                     int64_t *amount, struct error *error)
{
    struct decimal number;
    struct data_unit written;
    struct data_unit counted;
    if (!read_data(text, &number, &written))
        return amount_parse(text, least, amount, error);
    if (!unit || !read_data_unit(unit, &counted))
        return fail(error, ERROR_INVALID_FIELD,
                    "\"%.40s\" is not an amount of this pool, which is not known to count bits or "
                    "bytes; write a plain number of %.40s",
                    text, unit && *unit ? unit : "whatever it counts");
    if (!check_dimension(text, written, unit, counted, kind, error))
        return false;
    bool exact = false;
    int64_t value = decimal_convert(number, written.prefix * written.bits,
                                    counted.prefix * counted.bits, &exact);
    if (value > DEMAND_MAX || (exact && value < least))
        return out_of_range(text, least, error);
    if (!exact)
        return fail(error, ERROR_INVALID_FIELD,
                    "%.40s is not a whole number in a pool of %.40s; the next one up is %" PRId64,
                    text, unit, value + 1);
    *amount = value;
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
