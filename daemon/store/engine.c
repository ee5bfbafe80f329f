#include "daemon/store/engine.h"

void transaction_begin(struct store *store)
{
    sql_begin(store->sql);
    if (store->engine->is_shared)
        store->engine->fence(store);
}

void transaction_commit(struct store *store, bool has_changes)
{
    sql_commit(store->sql);
    if (!store->sql->failed)
        store->engine->committed(store, has_changes);
}

void keep_term(struct store *store)
{
    if (store->engine->is_shared && store->engine->needs_renewal(store)) {
        transaction_begin(store);
        transaction_commit(store, false);
    }
}

void check_format_is_known(struct sql *sql, int64_t format)
{
    if (format > STORE_FORMAT)
        sql_fail(sql,
                 "its schema version %" PRId64 " is newer than this admitd knows (%d); run a newer "
                 "admitd",
                 format, STORE_FORMAT);
}
