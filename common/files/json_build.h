/* Building json-c's values. Like the rest of the program, these exit if memory runs out. */
#ifndef FILES_JSON_BUILD_H
#define FILES_JSON_BUILD_H

#include <json-c/json.h>

#include "common/base/alloc.h"

static inline json_object *json_new_text(const char *text)
{
    return must_have(json_object_new_string(text));
}

/* Takes over `value`, and replaces any member of that name. */
static inline void json_set(json_object *object, const char *name, json_object *value)
{
    if (json_object_object_add(object, name, value) != 0)
        out_of_memory();
}

/* Takes over `value`. */
static inline void json_append(json_object *array, json_object *value)
{
    if (json_object_array_add(array, value) != 0)
        out_of_memory();
}

/* NULL if there is none, or if `object` is no object. Go on with lh_entry_next. */
static inline struct lh_entry *json_first_member(json_object *object)
{
    return json_object_is_type(object, json_type_object)
               ? lh_table_head(json_object_get_object(object))
               : NULL;
}

/* 0 if `array` is no array. */
static inline size_t json_count(json_object *array)
{
    return json_object_is_type(array, json_type_array) ? json_object_array_length(array) : 0;
}

#endif
