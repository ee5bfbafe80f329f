#include "common/json/json_scan.h"

#include <string.h>

#include "common/base/utf8.h"

struct scanner {
    const char *at;
    const char *end;
    const struct json_limits *limits;
    size_t values;
    size_t items;
    struct error *error;
};

static bool scan_value(struct scanner *scanner, size_t depth);

static bool is_space(char byte)
{
    return byte <= ' ' && (byte == ' ' || byte == '\t' || byte == '\n' || byte == '\r');
}

size_t json_space(const char *text, size_t size)
{
    size_t count = 0;
    while (count < size && is_space(text[count]))
        count++;
    return count;
}

static size_t bytes_left(const struct scanner *scanner)
{
    return (size_t)(scanner->end - scanner->at);
}

static bool expected(const struct scanner *scanner, const char *what)
{
    return fail(scanner->error, ERROR_PARSE, "invalid JSON: expected %s%s", what,
                bytes_left(scanner) ? "" : ", but the text ends");
}

static bool take(struct scanner *scanner, char wanted)
{
    if (!bytes_left(scanner) || *scanner->at != wanted)
        return false;
    scanner->at++;
    return true;
}

static bool take_token(struct scanner *scanner, char wanted)
{
    scanner->at += json_space(scanner->at, bytes_left(scanner));
    return take(scanner, wanted);
}

static bool take_word(struct scanner *scanner, const char *word)
{
    size_t length = strlen(word);
    if (bytes_left(scanner) < length || memcmp(scanner->at, word, length) != 0)
        return false;
    scanner->at += length;
    return true;
}

static bool take_digits(struct scanner *scanner)
{
    const char *first = scanner->at;
    while (bytes_left(scanner) && *scanner->at >= '0' && *scanner->at <= '9')
        scanner->at++;
    return scanner->at > first;
}

static bool scan_number(struct scanner *scanner)
{
    take(scanner, '-');
    if (!take(scanner, '0') && !take_digits(scanner))
        return expected(scanner, "a value");
    if (take(scanner, '.') && !take_digits(scanner))
        return expected(scanner, "a digit after the point");
    if (!take(scanner, 'e') && !take(scanner, 'E'))
        return true;
    if (!take(scanner, '+'))
        take(scanner, '-');
    return take_digits(scanner) || expected(scanner, "a digit in the exponent");
}

/* Four hexadecimal digits, or -1. */
static long take_code_unit(struct scanner *scanner)
{
    static const char hex[] = "0123456789abcdef0123456789ABCDEF";
    long unit = 0;
    for (int i = 0; i < 4; i++, scanner->at++) {
        const char *digit = bytes_left(scanner) ? memchr(hex, *scanner->at, sizeof hex - 1) : NULL;
        if (!digit)
            return -1;
        unit = unit * 16 + (digit - hex) % 16;
    }
    return unit;
}

static bool scan_escape(struct scanner *scanner)
{
    if (bytes_left(scanner) && *scanner->at && strchr("\"\\/bfnrt", *scanner->at))
        return take(scanner, *scanner->at);
    long unit = take(scanner, 'u') ? take_code_unit(scanner) : -1;
    if (unit <= 0)
        return expected(scanner, "a valid escape other than \\u0000");
    if (unit < 0xd800 || unit > 0xdfff)
        return true;
    long low = unit < 0xdc00 && take_word(scanner, "\\u") ? take_code_unit(scanner) : -1;
    return (low >= 0xdc00 && low <= 0xdfff) || expected(scanner, "a whole surrogate pair");
}

static void skip_plain_characters(struct scanner *scanner)
{
    const char *at = scanner->at;
    while (at < scanner->end && json_is_plain(*at))
        at++;
    scanner->at = at;
}

/* Begins after the opening quote. */
static bool scan_string(struct scanner *scanner)
{
    for (skip_plain_characters(scanner); !take(scanner, '"'); skip_plain_characters(scanner)) {
        if (take(scanner, '\\')) {
            if (!scan_escape(scanner))
                return false;
            continue;
        }
        uint32_t character = 0;
        size_t length = utf8_decode(scanner->at, bytes_left(scanner), &character);
        if (!length || character < 0x20)
            return expected(scanner, "a closing quote, or UTF-8 without control characters");
        scanner->at += length;
    }
    return true;
}

static bool scan_member_name(struct scanner *scanner)
{
    if (!take_token(scanner, '"'))
        return expected(scanner, "a name in double quotes");
    return scan_string(scanner) && (take_token(scanner, ':') || expected(scanner, "':'"));
}

/* Begins after the opening bracket. */
static bool scan_container(struct scanner *scanner, size_t depth, char closing)
{
    if (depth > scanner->limits->depth)
        return fail(scanner->error, ERROR_TOO_LARGE,
                    "JSON is nested deeper than the limit of %zu (max_depth)",
                    scanner->limits->depth);
    if (take_token(scanner, closing))
        return true;
    do {
        scanner->items += depth == 1;
        if ((closing == '}' && !scan_member_name(scanner)) || !scan_value(scanner, depth))
            return false;
    } while (take_token(scanner, ','));
    return take(scanner, closing) ||
           expected(scanner, closing == '}' ? "',' or '}'" : "',' or ']'");
}

static bool scan_value(struct scanner *scanner, size_t depth)
{
    bool object = take_token(scanner, '{');
    bool array = !object && take(scanner, '[');
    scanner->values += object ? JSON_OBJECT_COST : array ? JSON_OBJECT_COST / 2 : 1;
    if (scanner->limits->values && scanner->values > scanner->limits->values)
        return fail(scanner->error, ERROR_TOO_LARGE,
                    "the line holds more values than the limit of %zu (max_values)",
                    scanner->limits->values);
    if (object || array)
        return scan_container(scanner, depth + 1, object ? '}' : ']');
    if (take(scanner, '"'))
        return scan_string(scanner);
    return take_word(scanner, "true") || take_word(scanner, "false") ||
           take_word(scanner, "null") || scan_number(scanner);
}

bool json_scan(const char *text, size_t size, const struct json_limits *limits,
               struct json_extent *extent, struct error *error)
{
    struct scanner scanner = {.at = text, .end = text + size, .limits = limits, .error = error};
    bool valid = scan_value(&scanner, 0);
    *extent = (struct json_extent){(size_t)(scanner.at - text), scanner.items};
    return valid;
}

bool json_scan_whole(const char *text, size_t size, const struct json_limits *limits,
                     struct json_extent *extent, struct error *error)
{
    bool valid = json_scan(text, size, limits, extent, error) &&
                 (extent->end + json_space(text + extent->end, size - extent->end) == size ||
                  fail(error, ERROR_PARSE, "invalid JSON: more follows the value"));
    return valid || fail_at(error, "byte %zu", extent->end + 1);
}
