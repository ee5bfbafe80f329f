#include "daemon/sim/input/pools.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/text/units.h"
#include "daemon/sim/cli/output.h"

static size_t place_of(const struct pool_capacity *pools, size_t count, const char *name)
{
    size_t index = 0;
    while (index < count && strcmp(pools[index].name, name) != 0)
        index++;
    return index;
}

static void set_capacity(struct pool_capacity **pools, size_t *count, const char *name,
                         int64_t capacity)
{
    size_t index = place_of(*pools, *count, name);
    if (index == *count) {
        *pools = xresize(*pools, ++*count, sizeof **pools);
        name_copy((*pools)[index].name, name);
    }
    (*pools)[index].capacity = capacity;
}

static bool parse_pool(char *text, struct capacities *given, struct error *error)
{
    size_t length = strcspn(text, "=");
    int64_t capacity = 0;
    if (!text[length] || length == 0 || length >= NAME_SIZE)
        return fail(error, ERROR_INVALID_FIELD,
                    "\"%.60s\" is not a pool and its capacity, such as gpu=8", text);
    text[length] = '\0';
    if (place_of(given->pools, given->pool_count, text) < given->pool_count)
        return fail(error, ERROR_INVALID_FIELD, "the pool %s is named twice", text);
    if (!amount_parse(text + length + 1, 1, &capacity, error))
        return false;
    set_capacity(&given->pools, &given->pool_count, text, capacity);
    return true;
}

bool capacities_parse(const char *text, void *capacities, struct error *error)
{
    struct capacities *given = capacities;
    if (!strchr(text, '='))
        return amount_parse(text, 1, &given->only, error);
    char *copy = xstrdup(text);
    bool valid = true;
    for (char *rest = copy; valid && rest;)
        valid = parse_pool(strsep(&rest, ","), given, error);
    free(copy);
    return valid;
}

void capacities_free(struct capacities *capacities)
{
    free(capacities->pools);
    *capacities = (struct capacities){0};
}

static bool names_several_pools(const struct job_file *file)
{
    const char *first = NULL;
    for (size_t i = 0; i < file->job_count; i++) {
        const char *pool = file->jobs[i].request.pool;
        if (pool && first && strcmp(pool, first) != 0)
            return true;
        first = first ? first : pool;
    }
    return false;
}

/* One capacity without a name serves every job, whichever pool the job was written for. */
static void merge_pools(struct job_file *file)
{
    if (names_several_pools(file))
        output_warning("the jobs name several pools, but all share one capacity; to keep them "
                       "apart, write --capacity POOL=AMOUNT,POOL=AMOUNT");
    for (size_t i = 0; i < file->job_count; i++) {
        free(file->jobs[i].request.pool);
        file->jobs[i].request.pool = NULL;
    }
}

static void fill_in_pool(struct job_file *file, const char *name)
{
    for (size_t i = 0; i < file->job_count; i++) {
        struct request *request = &file->jobs[i].request;
        if (!request->pool && !request->pools.count)
            request->pool = xstrdup(name);
    }
    for (size_t i = 0; i < file->reserved_count; i++)
        if (!file->reserved[i].pool[0])
            name_copy(file->reserved[i].pool, name);
}

bool pools_settle(struct job_file *file, const struct capacities *given, struct error *error)
{
    size_t index = 0;
    for (size_t i = 0; file->pool_count && i < given->pool_count; i++)
        if (!pools_find(file, given->pools[i].name, &index, error))
            return fail_at(error, "--capacity");
    for (size_t i = 0; i < given->pool_count; i++)
        set_capacity(&file->pools, &file->pool_count, given->pools[i].name,
                     given->pools[i].capacity);
    if (!file->pool_count) {
        if (!given->only && !file->capacity)
            return fail(error, ERROR_INVALID_FIELD,
                        "it states no capacity; give one with --capacity");
        set_capacity(&file->pools, &file->pool_count, DEFAULT_POOL, file->capacity);
        merge_pools(file);
    }
    if (given->only && file->pool_count > 1)
        return fail(error, ERROR_INVALID_FIELD,
                    "it has several pools, so --capacity must name one, as in %s=%lld",
                    file->pools[0].name, (long long)given->only);
    if (given->only)
        file->pools[0].capacity = given->only;
    if (file->pool_count == 1)
        fill_in_pool(file, file->pools[0].name);
    return true;
}

bool pools_find(const struct job_file *file, const char *name, size_t *index, struct error *error)
{
    *index = place_of(file->pools, file->pool_count, name);
    if (*index < file->pool_count)
        return true;
    if (strcmp(name, DEFAULT_POOL) == 0)
        return fail(error, ERROR_INVALID_FIELD, "it must name one of the pools, such as %s",
                    file->pools[0].name);
    if (strcmp(file->pools[0].name, DEFAULT_POOL) == 0 && file->pool_count == 1)
        return fail(error, ERROR_INVALID_FIELD,
                    "the pool \"%s\" has no capacity; give one with --capacity %s=AMOUNT", name,
                    name);
    struct buffer names = {0};
    for (size_t i = 0; i < file->pool_count; i++)
        buffer_printf(&names, "%s%s", i ? ", " : "", file->pools[i].name);
    fail(error, ERROR_INVALID_FIELD, "there is no pool \"%s\"; the pools are %s", name, names.data);
    buffer_free(&names);
    return false;
}
