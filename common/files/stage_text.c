#include "common/files/stage_text.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "common/files/json_build.h"
#include "common/text/text_file.h"
#include "common/text/units.h"

bool number_from_text(const char *text, struct decimal_marks marks, json_object **value,
                      struct error *error)
{
    struct buffer plain = {0};
    bool valid = add_plain_numbers(&plain, text, marks, error);
    *value = json_new_text(buffer_text(&plain));
    buffer_free(&plain);
    return valid;
}

bool weight_from_text(const char *text, struct decimal_marks marks, json_object **value,
                      struct error *error)
{
    struct buffer plain = {0};
    double weight = 0;
    bool valid = add_plain_numbers(&plain, text, marks, error) &&
                 weight_parse(buffer_text(&plain), &weight, error);
    *value = must_have(json_object_new_double(weight));
    buffer_free(&plain);
    return valid;
}

static size_t name_length(const char *text)
{
    size_t length = 0;
    while (text[length] && !strchr("=:,;|", text[length]) && !text_space_at(text + length))
        length++;
    return length;
}

static bool begins_with_assignment(const char *text)
{
    text = text_skip_spaces(text);
    size_t length = name_length(text);
    return length && *text_skip_spaces(text + length) == '=';
}

bool is_pool_demand(const char *text)
{
    if (!begins_with_assignment(text))
        return false;
    const char *rest = text_skip_spaces(strchr(text, '=') + 1);
    char *amount = must_have(strndup(rest, name_length(rest)));
    struct error ignored;
    bool valid = amount_has_unit(amount) || amount_parse(amount, 0, &(int64_t){0}, &ignored);
    free(amount);
    return valid;
}

/* Converts `text` and sets it as a member, which must be new. */
static bool add_converted(json_object *object, const char *name, text_converter *convert,
                          const char *text, struct decimal_marks marks, struct error *error)
{
    if (json_member(object, name))
        return fail(error, ERROR_INVALID_FIELD, "%.41s is given twice", name);
    json_object *value = NULL;
    bool valid = convert(text, marks, &value, error);
    json_set(object, name, value);
    return valid;
}

/* Cuts "name=value" in two, and returns the value. */
static char *split_assignment(char *text)
{
    char *value = strchr(text, '=');
    *value = '\0';
    return text_trim(value + 1);
}

/* A comma that no name follows is a decimal comma. */
static char *next_assignment(char *text)
{
    char *comma = strchr(text, ',');
    while (comma && !begins_with_assignment(comma + 1))
        comma = strchr(comma + 1, ',');
    if (comma)
        *comma++ = '\0';
    return comma;
}

bool demand_from_text(const char *text, struct decimal_marks marks, json_object **value,
                      struct error *error)
{
    if (!begins_with_assignment(text))
        return number_from_text(text, marks, value, error);
    char *copy = xstrdup(text);
    bool valid = true;
    *value = must_have(json_object_new_object());
    for (char *pool = copy, *rest = NULL; valid && pool; pool = rest) {
        rest = next_assignment(pool);
        const char *amount = split_assignment(pool);
        valid = add_converted(*value, text_trim(pool), number_from_text, amount, marks, error);
    }
    free(copy);
    return valid;
}

/*
 * Copies the next word without its spaces. It ends at a semicolon, at a space that is not beside
 * a colon or an equals sign, and at a comma that is neither in a number nor between two pools.
 */
static void take_word(const char **text, struct buffer *word)
{
    const char *at = text_skip_spaces(*text);
    buffer_clear(word);
    buffer_add(word, "", 0);
    for (const char *next = at; *next && *next != ';'; next = text_skip_spaces(at)) {
        bool joins = *next == ',' ? begins_with_assignment(next + 1) && strchr(word->data, '=')
                                  : *next == ':' || *next == '=';
        if (!joins && (next != at || (*next == ',' && !isdigit((unsigned char)next[1]))))
            break;
        buffer_add(word, next, 1);
        at = joins ? text_skip_spaces(next + 1) : next + 1;
    }
    at = text_skip_spaces(at);
    *text = text_skip_spaces(at + strspn(at, ",;"));
}

static bool pause_or_demand(const char *text, struct decimal_marks marks, json_object **value,
                            struct error *error)
{
    if (strcasecmp(text, "pause") != 0 && strcmp(text, "0") != 0)
        return demand_from_text(text, marks, value, error);
    *value = must_have(json_object_new_object());
    return true;
}

/* "01:30:00", "1-12:30" and "01:30" are most likely durations that lack a demand. */
static bool is_duration_alone(const char *word)
{
    struct error ignored;
    bool like_clock = word[0] == '0' && isdigit((unsigned char)word[1]) && word[2] == ':' &&
                      strspn(word + 3, "0123456789") == 2 && !word[5];
    return like_clock || duration_parse(word, &(int64_t){0}, &ignored);
}

/* The demand follows the last colon. */
static bool add_stage(json_object *stages, char *word, struct decimal_marks marks,
                      struct error *error)
{
    char *colon = strrchr(word, ':');
    if (!colon || colon == word || !colon[1] || is_duration_alone(word))
        return fail(error, ERROR_INVALID_FIELD,
                    "\"%.40s\" is not a stage; write DURATION:DEMAND, like 10m:90, 01:30:00:4 or "
                    "1h:gpu=4,memory=64Gi",
                    word);
    *colon = '\0';
    json_object *stage = must_have(json_object_new_object());
    json_append(stages, stage);
    return add_converted(stage, "duration", number_from_text, word, marks, error) &&
           add_converted(stage, "demand", pause_or_demand, colon + 1, marks, error);
}

bool stages_from_text(const char *text, struct decimal_marks marks, json_object **value,
                      struct error *error)
{
    struct buffer word = {0};
    bool valid = true;
    *value = must_have(json_object_new_array());
    while (valid && *text) {
        take_word(&text, &word);
        valid = add_stage(*value, word.data, marks, error);
    }
    buffer_free(&word);
    return valid;
}

/* Appends names up to a field or a stage, which may be like "1,5h:4". Returns the rest. */
static const char *take_pools(const char *text, json_object *pools)
{
    for (;;) {
        text = text_skip_spaces(text);
        size_t length = name_length(text);
        const char *next = text_skip_spaces(text + length);
        size_t digits = strspn(text, "0123456789");
        bool is_stage = *next == ':' || (digits == length && *next == ',' &&
                                         next[1 + name_length(next + 1)] == ':');
        if (!length || is_stage || *next == '=')
            return text;
        json_append(pools, must_have(json_object_new_string_len(text, (int)length)));
        text = next + (*next == ',' || *next == ';');
    }
}

bool pools_from_text(const char *text, __attribute__((unused)) struct decimal_marks marks,
                     json_object **value, struct error *error)
{
    *value = must_have(json_object_new_array());
    return !*take_pools(text, *value) ||
           fail(error, ERROR_INVALID_FIELD, "\"%.40s\" is not a list of pools, like a,b", text);
}

/* The pools come first, with or without "pool=" or "pools=". Returns the rest of the text. */
static const char *take_option_pools(const char *text, json_object *option)
{
    json_object *pools = must_have(json_object_new_array());
    text = text_skip_spaces(text);
    if (strncasecmp(text, "pool=", 5) == 0 || strncasecmp(text, "pools=", 6) == 0)
        text = strchr(text, '=') + 1;
    text = take_pools(text, pools);
    if (json_count(pools) == 1)
        json_set(option, "pool", json_object_get(json_object_array_get_idx(pools, 0)));
    else if (json_count(pools) > 1)
        json_set(option, "pools", json_object_get(pools));
    json_object_put(pools);
    return text;
}

static bool add_option_word(json_object *option, char *word, struct decimal_marks marks,
                            struct error *error)
{
    if (strchr(word, ':')) {
        if (!json_member(option, "stages"))
            json_set(option, "stages", must_have(json_object_new_array()));
        return add_stage(json_member(option, "stages"), word, marks, error);
    }
    const char *value = begins_with_assignment(word) ? split_assignment(word) : NULL;
    if (value && strcasecmp(word, "weight") == 0)
        return add_converted(option, "weight", weight_from_text, value, marks, error);
    if (value && strcasecmp(word, "volume") == 0)
        return add_converted(option, "volume", number_from_text, value, marks, error);
    if (value && (strcasecmp(word, "max_demand") == 0 || strcasecmp(word, "max-demand") == 0))
        return add_converted(option, "max_demand", number_from_text, value, marks, error);
    return fail(error, ERROR_INVALID_FIELD,
                "\"%.40s\" is out of place; an option has its pools first, and then stages, "
                "weight=, volume= or max_demand=",
                word);
}

static bool fill_option(json_object *option, const char *text, struct decimal_marks marks,
                        struct error *error)
{
    struct buffer word = {0};
    bool valid = true;
    for (text = take_option_pools(text, option); valid && *text;) {
        take_word(&text, &word);
        valid = add_option_word(option, word.data, marks, error);
    }
    buffer_free(&word);
    return valid &&
           (json_first_member(option) || fail(error, ERROR_INVALID_FIELD, "an option is empty"));
}

bool options_from_text(const char *text, struct decimal_marks marks, json_object **value,
                       struct error *error)
{
    char *copy = xstrdup(text);
    bool valid = true;
    *value = must_have(json_object_new_array());
    for (char *rest = copy; valid && rest;) {
        json_object *option = must_have(json_object_new_object());
        json_append(*value, option);
        valid = fill_option(option, strsep(&rest, "|"), marks, error);
    }
    free(copy);
    return valid;
}
