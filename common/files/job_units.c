#include "common/files/job_units.h"

#include <string.h>

#include "common/files/json_build.h"
#include "common/text/amount.h"

/* One amount on its way to one or more pools, which must agree on what it comes to. */
struct conversion {
    const struct unit_lookup *units;
    const char *text;
    enum amount_kind kind;
    int64_t amount; /* negative until a pool has been asked */
    struct error *error;
};

static bool convert_for_pool(struct conversion *conversion, const char *pool)
{
    const struct unit_lookup *units = conversion->units;
    const char *unit = units->unit_of ? units->unit_of(units->context, pool) : NULL;
    int64_t amount = 0;
    if (!amount_parse_in(conversion->text, unit, conversion->kind, 0, &amount, conversion->error))
        return false;
    if (conversion->amount >= 0 && conversion->amount != amount)
        return fail(conversion->error, ERROR_INVALID_FIELD,
                    "%.40s goes to pools that count in different units; give each its own amount",
                    conversion->text);
    conversion->amount = amount;
    return true;
}

/* What is no text counts as a name that no pool has; request_read refuses it later. */
static const char *name_of(json_object *value)
{
    return json_object_is_type(value, json_type_string) ? json_object_get_string(value) : "?";
}

/* `option` may be the job itself. */
static bool convert_for_option(struct conversion *conversion, json_object *option, json_object *job)
{
    json_object *named = json_member(option, "pool") || json_member(option, "pools") ? option : job;
    json_object *pools = json_member(named, "pools");
    if (json_member(named, "pool"))
        return convert_for_pool(conversion, name_of(json_member(named, "pool")));
    for (size_t i = 0; i < json_count(pools); i++)
        if (!convert_for_pool(conversion, name_of(json_object_array_get_idx(pools, i))))
            return false;
    return pools ||
           convert_for_pool(conversion, json_member(job, "source") ? POOL_ANY_LINK : POOL_UNSTATED);
}

static bool inherits(json_object *option, const char *field)
{
    bool by_volume = json_member(option, "volume") || json_member(option, "max_demand");
    return !json_member(option, "stages") &&
           (strcmp(field, "demand") == 0 ? !by_volume : !json_member(option, field));
}

/* Where an amount is stated: in `owner`, which is the job or one of its options. */
struct place {
    json_object *job;
    json_object *owner;
    const struct unit_lookup *units;
    struct error *error;
};

static bool convert_for_users(struct conversion *conversion, const struct place *place,
                              const char *field)
{
    json_object *options = json_member(place->owner, "options");
    for (size_t i = 0; i < json_count(options); i++) {
        json_object *option = json_object_array_get_idx(options, i);
        if (inherits(option, field) && !convert_for_option(conversion, option, place->job))
            return false;
    }
    return conversion->amount >= 0 || convert_for_option(conversion, place->owner, place->job);
}

/* Converts one member of `holder`. If `is_pool`, its name is that of its pool. */
static bool convert_member(const struct place *place, json_object *holder, const char *name,
                           bool is_pool)
{
    const char *text = name_of(json_member(holder, name));
    if (!amount_has_unit(text))
        return true;
    bool is_volume = !is_pool && strcmp(name, "volume") == 0;
    struct conversion conversion = {place->units, text, is_volume ? AMOUNT_VOLUME : AMOUNT_LEVEL,
                                    -1, place->error};
    if (is_pool ? !convert_for_pool(&conversion, name)
                : !convert_for_users(&conversion, place, name))
        return fail_in_field(place->error, "%s%.41s", is_pool ? "demand." : "", name);
    if (conversion.amount >= 0)
        json_set(holder, name, must_have(json_object_new_int64(conversion.amount)));
    return true;
}

static bool convert_stage(const struct place *place, json_object *stage)
{
    json_object *demand = json_member(stage, "demand");
    for (struct lh_entry *entry = json_first_member(demand); entry; entry = lh_entry_next(entry))
        if (!convert_member(place, demand, lh_entry_k(entry), true))
            return false;
    return convert_member(place, stage, "demand", false);
}

static bool convert_shape(const struct place *place)
{
    json_object *stages = json_member(place->owner, "stages");
    for (size_t i = 0; i < json_count(stages); i++)
        if (!convert_stage(place, json_object_array_get_idx(stages, i)))
            return fail_within(place->error, "stages[%zu]", i);
    return convert_member(place, place->owner, "volume", false) &&
           convert_member(place, place->owner, "max_demand", false);
}

bool job_convert_units(json_object *job, const struct unit_lookup *units, struct error *error)
{
    json_object *options = json_member(job, "options");
    for (size_t i = 0; i < json_count(options); i++)
        if (!convert_shape(
                &(struct place){job, json_object_array_get_idx(options, i), units, error}))
            return fail_within(error, "options[%zu]", i);
    return convert_shape(&(struct place){job, job, units, error});
}
