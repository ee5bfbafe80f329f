#include "client/lib/value.h"

#include <math.h>

struct admit_value *admit_value_new(void)
{
    return value_of(json_object_new_object());
}

void admit_value_free(struct admit_value *value)
{
    json_object_put(value_tree(value));
}

struct admit_value *value_parse(const char *text)
{
    return text ? value_of(json_tokener_parse(text)) : NULL;
}

struct admit_value *value_copy(const struct admit_value *value)
{
    return value_parse(admit_json(value));
}

/* Takes `member` over, whatever happens. */
static enum admit_status put(struct admit_value *object, const char *name, json_object *member)
{
    enum admit_status status = ADMIT_NO_MEMORY;
    if (!name || (object && !json_object_is_type(value_tree(object), json_type_object)))
        status = ADMIT_INVALID;
    else if (object && member && json_object_object_add(value_tree(object), name, member) == 0)
        return ADMIT_OK;
    json_object_put(member);
    return status;
}

enum admit_status admit_put_text(struct admit_value *object, const char *name, const char *text)
{
    return text ? put(object, name, json_object_new_string(text)) : ADMIT_INVALID;
}

enum admit_status admit_put_int(struct admit_value *object, const char *name, int64_t number)
{
    return put(object, name, json_object_new_int64(number));
}

enum admit_status admit_put_number(struct admit_value *object, const char *name, double number)
{
    return isfinite(number) ? put(object, name, json_object_new_double(number)) : ADMIT_INVALID;
}

enum admit_status admit_put_bool(struct admit_value *object, const char *name, int truth)
{
    return put(object, name, json_object_new_boolean(truth != 0));
}

static json_object *member_of_type(const struct admit_value *object, const char *name,
                                   json_type type)
{
    json_object *member = value_tree(admit_member(object, name));
    return json_object_is_type(member, type) ? member : NULL;
}

/* Adds to the array of that name, which it makes if need be. Takes `item` over, like put. */
static enum admit_status append(struct admit_value *object, const char *name, json_object *item)
{
    enum admit_status status = item ? ADMIT_OK : ADMIT_NO_MEMORY;
    if (status == ADMIT_OK && !member_of_type(object, name, json_type_array))
        status = put(object, name, json_object_new_array());
    if (status == ADMIT_OK &&
        json_object_array_add(member_of_type(object, name, json_type_array), item) != 0)
        status = ADMIT_NO_MEMORY;
    if (status != ADMIT_OK)
        json_object_put(item);
    return status;
}

/* Takes `demand` over. */
static enum admit_status add_stage(struct admit_value *job, int64_t seconds, json_object *demand)
{
    struct admit_value *stage = admit_value_new();
    bool timed = admit_put_int(stage, "duration", seconds) == ADMIT_OK;
    if (put(stage, "demand", demand) == ADMIT_OK && timed)
        return append(job, "stages", value_tree(stage));
    admit_value_free(stage);
    return ADMIT_NO_MEMORY;
}

enum admit_status admit_add_stage(struct admit_value *job, int64_t seconds, int64_t demand)
{
    return add_stage(job, seconds, json_object_new_int64(demand));
}

enum admit_status admit_add_stage_by_pool(struct admit_value *job, int64_t seconds,
                                          const struct admit_value *demands)
{
    if (!json_object_is_type(value_tree(demands), json_type_object))
        return demands ? ADMIT_INVALID : ADMIT_NO_MEMORY;
    return add_stage(job, seconds, value_tree(value_copy(demands)));
}

enum admit_status admit_add_pool(struct admit_value *job, const char *pool)
{
    return pool ? append(job, "pools", json_object_new_string(pool)) : ADMIT_INVALID;
}

enum admit_status admit_add_option(struct admit_value *job, const struct admit_value *option)
{
    if (!json_object_is_type(value_tree(option), json_type_object))
        return option ? ADMIT_INVALID : ADMIT_NO_MEMORY;
    return append(job, "options", value_tree(value_copy(option)));
}

const struct admit_value *admit_member(const struct admit_value *object, const char *name)
{
    json_object *member = NULL;
    if (!name || !json_object_object_get_ex(value_tree(object), name, &member))
        return NULL;
    return value_of(member);
}

const char *admit_as_text(const struct admit_value *value)
{
    json_object *tree = value_tree(value);
    return json_object_is_type(tree, json_type_string) ? json_object_get_string(tree) : NULL;
}

const char *admit_text(const struct admit_value *object, const char *name)
{
    return admit_as_text(admit_member(object, name));
}

int64_t admit_int(const struct admit_value *object, const char *name)
{
    return json_object_get_int64(member_of_type(object, name, json_type_int));
}

double admit_number(const struct admit_value *object, const char *name)
{
    json_object *member = member_of_type(object, name, json_type_double);
    return member ? json_object_get_double(member) : (double)admit_int(object, name);
}

int admit_bool(const struct admit_value *object, const char *name)
{
    return json_object_get_boolean(member_of_type(object, name, json_type_boolean));
}

size_t admit_count(const struct admit_value *array)
{
    json_object *tree = value_tree(array);
    return json_object_is_type(tree, json_type_array) ? json_object_array_length(tree) : 0;
}

const struct admit_value *admit_item(const struct admit_value *array, size_t index)
{
    if (index >= admit_count(array))
        return NULL;
    return value_of(json_object_array_get_idx(value_tree(array), index));
}

const char *admit_json(const struct admit_value *value)
{
    return json_object_to_json_string_ext(value_tree(value),
                                          JSON_C_TO_STRING_PLAIN | JSON_C_TO_STRING_NOSLASHESCAPE);
}
