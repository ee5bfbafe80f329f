/* A struct admit_value is a json-c object under a name that keeps json-c out of the ABI. */
#ifndef LIB_VALUE_H
#define LIB_VALUE_H

#include <json-c/json.h>
#include <stdbool.h>

#include "client/lib/admit.h"

static inline json_object *value_tree(const struct admit_value *value)
{
    return (json_object *)value;
}

static inline struct admit_value *value_of(json_object *tree)
{
    return (struct admit_value *)tree;
}

/* Another reference to a part of a value, which the caller frees. */
static inline struct admit_value *value_keep(const struct admit_value *part)
{
    return value_of(json_object_get(value_tree(part)));
}

/* NULL unless the text is JSON. */
struct admit_value *value_parse(const char *text);

/* NULL without memory. */
struct admit_value *value_copy(const struct admit_value *value);

/* A daemon of release 1.0.0 does not say whether it leads, since it always does. */
static inline bool status_is_of_standby(const struct admit_value *status)
{
    return admit_member(status, "leader") && !admit_bool(status, "leader");
}

#endif
