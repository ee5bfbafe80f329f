#include "daemon/planner/settings.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/request/request.h"
#include "common/text/text_file.h"
#include "common/text/units.h"

#define DIGITS "0123456789"
#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
#define NODE_CHARACTERS LETTERS DIGITS "._-"
#define ITEM_CHARACTERS NODE_CHARACTERS ":/@"
#define ITEM_MAX_BYTES 80 /* room for the UUID of a GPU */
#define SEPARATORS " \t,"

struct pool_settings pool_settings_default(const char *name)
{
    struct pool_settings settings = {
        .window_ms = 1000,
        .solve_ms = 500,
        .lead_ms = 250,
        .horizon = DEFAULT_HORIZON,
        .algorithm = ALGORITHM_BEST,
        .reserve_price = true,
    };
    name_copy(settings.name, name);
    return settings;
}

bool pool_settings_complete(struct pool_settings *settings, struct error *error)
{
    int64_t items = (int64_t)settings->items.count;
    if (!settings->capacity)
        settings->capacity = items;
    if (!settings->capacity)
        return fail(error, ERROR_INVALID_CONFIG, "pool %s has no capacity", settings->name);
    return !items || items == settings->capacity ||
           fail(error, ERROR_INVALID_CONFIG,
                "pool %s has a capacity of %" PRId64 " but %" PRId64
                " items; there is one item for each unit",
                settings->name, settings->capacity, items);
}

bool patience_parse(const char *text, int64_t *patience, struct error *error)
{
    int64_t micros = 0;
    if (strcasecmp(text, "latest") == 0)
        *patience = TIME_NEVER;
    else if (strcasecmp(text, "at_once") == 0)
        *patience = PATIENCE_AT_ONCE;
    else if (strcasecmp(text, "none") == 0 || duration_parse(text, &micros, error))
        *patience = micros / MICROS;
    else
        return fail(error, ERROR_INVALID_FIELD,
                    "\"%.40s\" is not none, at_once, latest or a duration", text);
    return true;
}

/* Copies the next node's name, and moves `*text` past it and the separators after it. */
static bool take_node(const char **text, char node[NAME_SIZE])
{
    size_t length = strspn(*text, NODE_CHARACTERS);
    if (length == 0 || length >= NAME_SIZE)
        return false;
    memcpy(node, *text, length);
    node[length] = '\0';
    *text += length + strspn(*text + length, SEPARATORS);
    return true;
}

bool link_parse(const char *text, struct link *link, struct error *error)
{
    *link = (struct link){0};
    bool valid = take_node(&text, link->from);
    link->one_way = *text == '>';
    text += link->one_way;
    text += strspn(text, SEPARATORS);
    if (!valid || !take_node(&text, link->to) || *text)
        return fail(error, ERROR_INVALID_FIELD,
                    "it must be two nodes, as in \"ams fra\", or \"ams > fra\" for one way; a node "
                    "has up to %d letters, digits, dots, dashes and underscores",
                    NAME_SIZE - 1);
    return strcmp(link->from, link->to) != 0 ||
           fail(error, ERROR_INVALID_FIELD, "it joins %s to itself", link->from);
}

static bool add_item(struct words *items, const char *name, struct error *error)
{
    if (strlen(name) > ITEM_MAX_BYTES || name[strspn(name, ITEM_CHARACTERS)])
        return fail(error, ERROR_INVALID_FIELD,
                    "\"%.40s\" is no item's name, which has up to %d letters, digits and ._-:/@",
                    name, ITEM_MAX_BYTES);
    if (words_find(items, name) < items->count)
        return fail(error, ERROR_INVALID_FIELD, "the item %s is named twice", name);
    if (items->count == ITEMS_MAX)
        return fail(error, ERROR_INVALID_FIELD, "a pool has at most %d items", ITEMS_MAX);
    words_add(items, name);
    return true;
}

/* A word such as "0-7" or "08-15" is a range, whose numbers are as wide as its first. */
static bool add_item_or_range(struct words *items, char *word, struct error *error)
{
    size_t width = strspn(word, DIGITS);
    char *end = word + width + 1;
    if (!width || word[width] != '-' || !*end || end[strspn(end, DIGITS)])
        return add_item(items, word, error);
    int64_t first = 0;
    int64_t last = 0;
    word[width] = '\0';
    bool valid = integer_parse(word, 0, DEMAND_MAX, &first, error) &&
                 integer_parse(end, first, DEMAND_MAX, &last, error);
    for (int64_t number = first; valid && number <= last; number++) {
        char *name = xformat("%0*" PRId64, (int)width, number);
        valid = add_item(items, name, error);
        free(name);
    }
    return valid;
}

bool items_parse(const char *text, struct words *items, struct error *error)
{
    char *copy = xstrdup(text);
    char *rest = NULL;
    bool valid = true;
    for (char *word = strtok_r(copy, SEPARATORS, &rest); valid && word;
         word = strtok_r(NULL, SEPARATORS, &rest))
        valid = add_item_or_range(items, word, error);
    free(copy);
    return valid && (items->count || fail(error, ERROR_INVALID_FIELD,
                                          "it must name items, as in \"0-7\" or \"left right\""));
}

bool weight_budget_parse(const char *text, struct weight_budget *budget, struct error *error)
{
    char *weight = xstrdup(text);
    char *period = strchr(weight, '/');
    int64_t micros = 0;
    if (period)
        *period++ = '\0';
    bool valid = period ? weight_parse(text_trim(weight), &budget->weight, error) &&
                              duration_parse(text_trim(period), &micros, error)
                        : fail(error, ERROR_INVALID_FIELD,
                               "it must be a weight and a period, as in 1000/7d");
    free(weight);
    budget->period = divide_up(micros, MICROS);
    return valid &&
           (budget->period > 0 || fail(error, ERROR_INVALID_FIELD, "its period must not be 0"));
}
