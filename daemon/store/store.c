/* Choosing the engine, and passing on what is its business alone. */
#include <string.h>

#include "daemon/store/engine.h"
#include "daemon/store/postgres/postgres.h"
#include "daemon/store/sqlite/sqlite.h"

/* A mistyped URL, or libpq's other notation, must not become the name of a file and be logged. */
bool store_is_url(const char *location)
{
    return strstr(location, "://") || strstr(location, "password=") ||
           (strncmp(location, "postgres", strlen("postgres")) == 0 && strchr(location, '@'));
}

bool store_check_location(const char *location, struct error *error)
{
#ifdef WITHOUT_POSTGRESQL
    return !store_is_url(location) ||
           fail(error, ERROR_STORAGE_FAILED,
                "the database is a URL, but this admitd was built without PostgreSQL");
#else
    return !store_is_url(location) || postgres_check_url(location, error);
#endif
}

struct store *store_open(const char *location, int64_t lease_ms, struct error *error)
{
#ifdef WITHOUT_POSTGRESQL
    (void)lease_ms;
#else
    if (store_is_url(location))
        return postgres_open(location, lease_ms, error);
#endif
    return store_check_location(location, error) ? sqlite_open(location, error) : NULL;
}

void store_close(struct store *store)
{
    if (store)
        store->engine->close(store);
}

const char *store_name(const struct store *store)
{
    return store->name;
}

bool store_is_shared(const struct store *store)
{
    return store->engine->is_shared;
}

enum standing store_lead(struct store *store, struct error *error)
{
    bool leads = store->engine->lead(store);
    if (!sql_take_error(store->sql, error))
        return STANDING_UNKNOWN;
    return leads ? STANDING_LEADER : STANDING_STANDBY;
}

void store_resign(struct store *store)
{
    if (store_is_shared(store))
        store->engine->resign(store);
}

bool store_holds_lease(const struct store *store)
{
    return !store_is_shared(store) || store->engine->holds_lease(store);
}

bool store_is_replicated(const struct store *store)
{
    return atomic_load(&store->is_replicated);
}

bool store_was_restored(const struct store *store)
{
    return store->was_restored;
}

int store_backup(const struct store *store, struct error *error)
{
    return store->engine->backup(store, error);
}
