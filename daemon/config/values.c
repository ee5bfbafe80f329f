#include "daemon/config/values.h"

#include <ctype.h>
#include <inttypes.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/base/utf8.h"
#include "common/text/numerals.h"
#include "common/text/text_file.h"
#include "common/text/units.h"
#include "daemon/config/address.h"

enum {
    NUMBER_SIZE = 64
};

const char *const role_names[ROLE_COUNT] = {"none", "observer", "client", "operator"};

#define READER(name)                                                                               \
    bool name(const char *text, __attribute__((unused)) struct range range, void *target,          \
              __attribute__((unused)) struct error *error)

/*
 * Turns decimal commas into points, and refuses what could be read two ways. A point before three
 * digits is a decimal one, as in 1.500s, unless `is_whole` says that there can be no fraction.
 */
static bool number_of_kind(const char *text, bool is_whole, char number[NUMBER_SIZE],
                           struct error *error)
{
    struct buffer plain = {0};
    bool valid =
        add_plain_numbers(&plain, text, (struct decimal_marks){is_whole, is_whole}, error) &&
        (plain.length < NUMBER_SIZE || fail(error, ERROR_INVALID_FIELD, "it is too long"));
    if (valid)
        memcpy(number, buffer_text(&plain), plain.length + 1);
    buffer_free(&plain);
    return valid;
}

static bool plain_number(const char *text, char number[NUMBER_SIZE], struct error *error)
{
    return number_of_kind(text, false, number, error);
}

/* A copy in which every kind of space, such as the no-break one of a pasted text, is a plain one.
 */
static char *with_plain_spaces(const char *text)
{
    char *copy = xstrdup(text);
    for (char *at = copy; *at; at++)
        memset(at, ' ', text_space_at(at));
    return copy;
}

static bool store_in_range(const char *text, int64_t value, struct range range, const char *unit,
                           int64_t *target, struct error *error)
{
    if (value < range.least || value > range.most)
        return fail(error, ERROR_INVALID_FIELD,
                    "%.40s is out of range; it must be from %" PRId64 "%s to %" PRId64 "%s", text,
                    range.least, unit, range.most, unit);
    *target = value;
    return true;
}

READER(value_amount)
{
    char number[NUMBER_SIZE];
    int64_t amount = 0;
    bool has_suffix = *text && isalpha((unsigned char)text[strlen(text) - 1]);
    return number_of_kind(text, !has_suffix, number, error) &&
           amount_parse(number, 1, &amount, error) &&
           store_in_range(text, amount, range, "", target, error);
}

READER(value_milliseconds)
{
    char number[NUMBER_SIZE];
    int64_t micros = 0;
    return plain_number(text, number, error) && duration_parse(number, &micros, error) &&
           store_in_range(text, divide_up(micros, 1000), range, "ms", target, error);
}

READER(value_seconds)
{
    char number[NUMBER_SIZE];
    int64_t micros = 0;
    return plain_number(text, number, error) && duration_parse(number, &micros, error) &&
           store_in_range(text, divide_up(micros, MICROS), range, "s", target, error);
}

READER(value_patience)
{
    char number[NUMBER_SIZE];
    return plain_number(text, number, error) && patience_parse(number, target, error);
}

READER(value_weight)
{
    char number[NUMBER_SIZE];
    return plain_number(text, number, error) && weight_parse(number, target, error);
}

READER(value_share)
{
    char number[NUMBER_SIZE];
    double share = 0;
    if (!plain_number(text, number, error))
        return false;
    char *percent = strchr(number, '%');
    if (percent && !percent[1])
        *percent = '\0';
    if (weight_parse(number, &share, error) && percent)
        share /= 100;
    *(double *)target = share;
    return (share >= 1e-6 && share <= 1) ||
           fail(error, ERROR_INVALID_FIELD, "\"%.40s\" is not a share such as 25%% or 0.25", text);
}

static bool is_one_of(const char *text, const char *const *words)
{
    while (*words && strcasecmp(text, *words) != 0)
        words++;
    return *words != NULL;
}

static bool either(const char *text, const char *const *yes, const char *const *no, bool *target,
                   struct error *error)
{
    *target = is_one_of(text, yes);
    return *target || is_one_of(text, no) ||
           fail(error, ERROR_INVALID_FIELD, "\"%.40s\" is neither %s nor %s", text, *yes, *no);
}

#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

READER(value_yes_or_no)
{
    return either(text, WORDS("yes", "true", "on", "1"), WORDS("no", "false", "off", "0"), target,
                  error);
}

READER(value_auto_or_off)
{
    return either(text, WORDS("auto"), WORDS("off"), target, error);
}

READER(value_one_or_area)
{
    return either(text, WORDS("area"), WORDS("1"), target, error);
}

READER(value_algorithm)
{
    struct buffer names = {0};
    bool found = false;
    for (enum algorithm algorithm = 0; algorithm < ALGORITHM_COUNT && !found; algorithm++) {
        buffer_printf(&names, "%s%s", algorithm ? ", " : "", algorithm_name(algorithm));
        found = strcasecmp(text, algorithm_name(algorithm)) == 0;
        *(enum algorithm *)target = algorithm;
    }
    if (!found)
        fail(error, ERROR_INVALID_FIELD, "\"%.40s\" is not one of %s", text, buffer_text(&names));
    buffer_free(&names);
    return found;
}

READER(value_role)
{
    for (enum role role = ROLE_OBSERVER; role < ROLE_COUNT; role++) {
        *(enum role *)target = role;
        if (strcasecmp(text, role_names[role]) == 0)
            return true;
    }
    return fail(error, ERROR_INVALID_FIELD, "\"%.40s\" is not client, observer or operator", text);
}

READER(value_label)
{
    if (strlen(text) >= NAME_SIZE)
        return fail(error, ERROR_INVALID_FIELD, "it may have at most %d bytes", NAME_SIZE - 1);
    name_copy(target, text);
    utf8_make_printable(target);
    return true;
}

READER(value_path)
{
    free(*(char **)target);
    *(char **)target = xstrdup(text);
    return *text || fail(error, ERROR_INVALID_FIELD, "it needs a file name");
}

static bool means_none(const char *text)
{
    return is_one_of(text, WORDS("", "none", "off"));
}

READER(value_optional_path)
{
    free(*(char **)target);
    *(char **)target = means_none(text) ? NULL : xstrdup(text);
    return true;
}

static struct words split(const char *text)
{
    struct words words = {0};
    char *copy = with_plain_spaces(text);
    char *rest = NULL;
    for (char *word = strtok_r(copy, " ,;", &rest); word; word = strtok_r(NULL, " ,;", &rest))
        words_add(&words, word);
    free(copy);
    return words;
}

READER(value_words)
{
    words_free(target);
    *(struct words *)target = split(means_none(text) ? "" : text);
    return true;
}

READER(value_link)
{
    char *copy = with_plain_spaces(text);
    bool valid = link_parse(copy, target, error);
    free(copy);
    return valid;
}

READER(value_items)
{
    char *copy = with_plain_spaces(text);
    words_free(target);
    bool valid = items_parse(copy, target, error);
    free(copy);
    return valid;
}

READER(value_weight_budget)
{
    char number[NUMBER_SIZE];
    return plain_number(text, number, error) && weight_budget_parse(number, target, error);
}

READER(value_addresses)
{
    const struct words *words = target;
    struct address address;
    bool valid = value_words(text, range, target, error);
    for (size_t i = 0; valid && i < words->count; i++)
        valid = address_parse(words->items[i], &address, error);
    return valid;
}

static bool parse_hash(const char *text, unsigned char hash[TOKEN_HASH_SIZE])
{
    size_t digits = (size_t)TOKEN_HASH_SIZE * 2;
    if (strspn(text, "0123456789abcdefABCDEF") != digits || text[digits])
        return false;
    for (size_t i = 0; i < TOKEN_HASH_SIZE; i++)
        hash[i] = (unsigned char)strtoul((char[]){text[2 * i], text[2 * i + 1], 0}, NULL, 16);
    return true;
}

/* The message does not quote the value, which may be the token itself. */
READER(value_token_hashes)
{
    struct token_hashes *hashes = target;
    struct words words = split(text);
    bool valid = words.count > 0;
    hashes->items = xresize(hashes->items, words.count, sizeof *hashes->items);
    for (hashes->count = 0; valid && hashes->count < words.count; hashes->count++)
        valid = parse_hash(words.items[hashes->count], hashes->items[hashes->count]);
    words_free(&words);
    return valid || fail(error, ERROR_INVALID_FIELD,
                         "it must be the 64 hexadecimal digits that admitctl token prints");
}

static bool parse_user(const char *text, int64_t *id, struct error *error)
{
    if (text[strspn(text, "0123456789")] == '\0')
        return integer_parse(text, 0, UINT32_MAX - 1, id, error);
    const struct passwd *user = getpwnam(text);
    if (!user)
        return fail(error, ERROR_INVALID_FIELD, "this machine has no user \"%.40s\"", text);
    *id = user->pw_uid;
    return true;
}

READER(value_users)
{
    struct user_ids *users = target;
    struct words words = split(text);
    bool valid = true;
    users->items = xresize(users->items, words.count, sizeof *users->items);
    for (users->count = 0; valid && users->count < words.count; users->count++)
        valid = parse_user(words.items[users->count], &users->items[users->count], error);
    words_free(&words);
    return valid;
}
