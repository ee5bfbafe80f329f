#include "common/json/json_read.h"

#include <inttypes.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/text/units.h"

enum {
    FEW_MEMBERS = 16 /* up to which looking at each name is quicker than hashing one */
};

static bool is_same_name(const char *a, const char *b)
{
    return a[0] == b[0] && strcmp(a, b) == 0;
}

json_object *json_member(json_object *object, const char *name)
{
    struct lh_table *members = json_object_get_object(object);
    if (!members)
        return NULL;
    if (lh_table_length(members) > FEW_MEMBERS)
        return json_object_object_get(object, name);
    for (struct lh_entry *entry = lh_table_head(members); entry; entry = lh_entry_next(entry))
        if (is_same_name(lh_entry_k(entry), name))
            return lh_entry_v(entry);
    return NULL;
}

static bool is_listed(const char *name, const char *const *list)
{
    for (; list && *list; list++)
        if (is_same_name(name, *list))
            return true;
    return false;
}

const char *json_unknown_member(json_object *object, const char *const *known,
                                const char *const *also_known)
{
    if (!json_object_is_type(object, json_type_object))
        return NULL;
    for (struct lh_entry *entry = lh_table_head(json_object_get_object(object)); entry;
         entry = lh_entry_next(entry))
        if (!is_listed(lh_entry_k(entry), known) && !is_listed(lh_entry_k(entry), also_known))
            return lh_entry_k(entry);
    return NULL;
}

bool json_check_members(json_object *object, const char *const *known,
                        const char *const *also_known, struct error *error)
{
    const char *unknown = json_unknown_member(object, known, also_known);
    return !unknown || fail_field(error, unknown, "unknown field");
}

/* A number keeps its source text, so numbers and text can share the exact parsers. */
static const char *scalar_text(json_object *value, struct error *error)
{
    json_type type = json_object_get_type(value);
    if (type == json_type_int || type == json_type_double || type == json_type_string)
        return must_have((void *)json_object_get_string(value));
    fail(error, ERROR_INVALID_FIELD, "%s", value ? "must be a number or text" : "missing");
    return NULL;
}

/* Spares the usual case, a small whole number, from being printed and parsed again. */
static bool is_int_within(json_object *value, int64_t least, int64_t most)
{
    return json_object_is_type(value, json_type_int) && json_object_get_int64(value) >= least &&
           json_object_get_int64(value) <= most;
}

bool json_as_amount(json_object *value, int64_t least, int64_t *amount, struct error *error)
{
    if (is_int_within(value, least, DEMAND_MAX)) {
        *amount = json_object_get_int64(value);
        return true;
    }
    const char *text = scalar_text(value, error);
    return text && amount_parse(text, least, amount, error);
}

bool json_as_duration(json_object *value, int64_t *micros, struct error *error)
{
    if (is_int_within(value, 1, TIME_MAX)) {
        *micros = json_object_get_int64(value) * MICROS;
        return true;
    }
    const char *text = scalar_text(value, error);
    if (!text || !duration_parse(text, micros, error))
        return false;
    return *micros > 0 || fail(error, ERROR_INVALID_FIELD, "must be more than 0");
}

bool json_get_text(json_object *object, const char *name, const char **text, struct error *error)
{
    json_object *value = json_member(object, name);
    if (value && !json_object_is_type(value, json_type_string))
        return fail_field(error, name, "must be text");
    if (value)
        *text = json_object_get_string(value);
    return true;
}

bool json_get_bool(json_object *object, const char *name, bool *value, struct error *error)
{
    json_object *member = json_member(object, name);
    if (member && !json_object_is_type(member, json_type_boolean))
        return fail_field(error, name, "must be true or false");
    if (member)
        *value = json_object_get_boolean(member);
    return true;
}

bool json_get_int(json_object *object, const char *name, int64_t least, int64_t most,
                  int64_t *value, struct error *error)
{
    json_object *member = json_member(object, name);
    if (member && !is_int_within(member, least, most))
        return fail_field(error, name, "must be a whole number from %" PRId64 " to %" PRId64, least,
                          most);
    if (member)
        *value = json_object_get_int64(member);
    return true;
}

bool json_get_amount(json_object *object, const char *name, int64_t least, int64_t *amount,
                     struct error *error)
{
    json_object *value = json_member(object, name);
    return !value || json_as_amount(value, least, amount, error) ||
           fail_in_field(error, "%s", name);
}

bool json_get_weight(json_object *object, const char *name, double *weight, struct error *error)
{
    json_object *value = json_member(object, name);
    if (!value)
        return true;
    if (is_int_within(value, 1, (int64_t)WEIGHT_MAX)) {
        *weight = (double)json_object_get_int64(value);
        return true;
    }
    if (!json_object_is_type(value, json_type_int) && !json_object_is_type(value, json_type_double))
        return fail_field(error, name, "must be a number from 1e-6 to 1e15");
    return weight_parse(scalar_text(value, error), weight, error) ||
           fail_in_field(error, "%s", name);
}

bool json_get_when(json_object *object, const char *name, struct when *when, struct error *error)
{
    json_object *value = json_member(object, name);
    if (!value)
        return true;
    if (is_int_within(value, 0, TIME_MAX)) {
        *when = (struct when){WHEN_ABSOLUTE, json_object_get_int64(value) * MICROS};
        return true;
    }
    const char *text = scalar_text(value, error);
    return (text && when_parse(text, when, error)) || fail_in_field(error, "%s", name);
}
