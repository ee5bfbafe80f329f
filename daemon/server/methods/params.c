/* Parameters that several methods share. */
#include <string.h>

#include "daemon/server/methods/methods.h"

bool params_pool(const struct call *call, json_object *params, size_t *pool, struct error *error)
{
    const char *name = NULL;
    return json_get_text(params, "pool", &name, error) &&
           planner_find_pool(call_planner(call), name, pool, error);
}

bool params_name(json_object *params, const char *field, char name[NAME_SIZE], struct error *error)
{
    const char *text = NULL;
    if (!json_get_text(params, field, &text, error))
        return false;
    if (text && (!text[0] || strlen(text) >= NAME_SIZE))
        return fail_field(error, field, "a name has from 1 to %d bytes", NAME_SIZE - 1);
    if (text)
        name_copy(name, text);
    return true;
}

bool params_pool_filter(const struct call *call, json_object *params, char name[NAME_SIZE],
                        struct error *error)
{
    size_t pool = 0;
    return params_name(params, "pool", name, error) &&
           (!name[0] || params_pool(call, params, &pool, error));
}

static bool add_choice(json_object *value, const char *field, const char *const *names, int count,
                       unsigned *bits, struct error *error)
{
    bool is_text = json_object_is_type(value, json_type_string);
    int index = name_index(names, count, is_text ? json_object_get_string(value) : NULL);
    if (index >= 0) {
        *bits |= 1U << index;
        return true;
    }
    struct buffer choices = {0};
    for (int i = 0; i < count; i++)
        buffer_printf(&choices, "%s%s", i ? ", " : "", names[i]);
    fail_field(error, field, "must be one of %s", buffer_text(&choices));
    buffer_free(&choices);
    return false;
}

bool params_choices(json_object *params, const char *field, const char *const *names, int count,
                    unsigned *bits, struct error *error)
{
    json_object *value = json_member(params, field);
    *bits = 0;
    if (!json_object_is_type(value, json_type_array))
        return !value || add_choice(value, field, names, count, bits, error);
    for (size_t i = 0; i < json_object_array_length(value); i++)
        if (!add_choice(json_object_array_get_idx(value, i), field, names, count, bits, error))
            return false;
    return true;
}

bool params_time(json_object *params, const char *field, int64_t now_ms, int64_t *time,
                 struct error *error)
{
    struct when when = {0};
    if (!json_get_when(params, field, &when, error))
        return false;
    if (when_round_down(when, now_ms) > TIME_MAX)
        return fail_field(error, field, "it is after the year 9999");
    if (when.kind != WHEN_UNSET)
        *time = when_round_down(when, now_ms);
    return true;
}
