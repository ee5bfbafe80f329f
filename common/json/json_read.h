/* Typed access to parsed JSON, which never converts a value silently. */
#ifndef JSON_JSON_READ_H
#define JSON_JSON_READ_H

#include "common/json/json_tree.h"
#include "common/text/when.h"

/* NULL if the member is missing or null, or if `object` is no object. */
json_object *json_member(json_object *object, const char *name);

/* The first member that is in neither NULL-ended list, or NULL. Either list may be NULL. */
const char *json_unknown_member(json_object *object, const char *const *known,
                                const char *const *also_known);
bool json_check_members(json_object *object, const char *const *known,
                        const char *const *also_known, struct error *error);

/* These take a number or text. A duration is in microseconds, and more than 0. */
bool json_as_amount(json_object *value, int64_t least, int64_t *amount, struct error *error);
bool json_as_duration(json_object *value, int64_t *micros, struct error *error);

/* These leave the output as it is if the member is missing or null. An error names the member. */
bool json_get_text(json_object *object, const char *name, const char **text, struct error *error);
bool json_get_bool(json_object *object, const char *name, bool *value, struct error *error);
bool json_get_int(json_object *object, const char *name, int64_t least, int64_t most,
                  int64_t *value, struct error *error);
bool json_get_amount(json_object *object, const char *name, int64_t least, int64_t *amount,
                     struct error *error);
bool json_get_weight(json_object *object, const char *name, double *weight, struct error *error);
bool json_get_when(json_object *object, const char *name, struct when *when, struct error *error);

#endif
