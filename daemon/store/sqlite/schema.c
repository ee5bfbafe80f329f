#include "daemon/store/sqlite/schema.h"

#include "common/base/alloc.h"
#include "daemon/store/sqlite/driver.h"

/*
 * Entry n takes a database from format n to n + 1. A released entry never changes; a new format
 * is a new entry, with a database of the format before it under tests/e2e/formats.
 *
 * Times are Unix seconds. Keys have no index: a random one would cost a page for each submit, so
 * the daemon keeps their hashes in memory. Lists within a column are spelt as notation.h says.
 */
static const char *const migrations[] = {
    "CREATE TABLE counters ("
    "  next_job INTEGER NOT NULL,"
    "  next_window INTEGER NOT NULL,"
    "  next_seq INTEGER NOT NULL,"
    "  pruned_seq INTEGER NOT NULL," /* the newest event that is no longer kept */
    "  write_tests INTEGER NOT NULL) STRICT;"
    "INSERT INTO counters VALUES (1, 1, 1, 0, 0);"

    "CREATE TABLE pools (name TEXT PRIMARY KEY, configured_capacity INTEGER NOT NULL) STRICT;"

    "CREATE TABLE capacity_steps ("
    "  pool TEXT NOT NULL, start INTEGER NOT NULL,"
    "  capacity INTEGER NOT NULL, lasting_capacity INTEGER NOT NULL,"
    "  ceiling INTEGER," /* null outside maintenance */
    "  PRIMARY KEY (pool, start)) STRICT, WITHOUT ROWID;"

    "CREATE TABLE jobs ("
    "  id INTEGER PRIMARY KEY, client TEXT NOT NULL, pool TEXT NOT NULL,"
    "  key TEXT, key_hash INTEGER, fingerprint INTEGER, submitted INTEGER NOT NULL,"
    "  release INTEGER NOT NULL, deadline INTEGER NOT NULL,"
    "  decide_by INTEGER," /* null: in its first window; 2^62: as late as possible */
    "  weight REAL NOT NULL, weight_stated INTEGER NOT NULL,"
    "  volume INTEGER, max_demand INTEGER,"
    "  stages TEXT NOT NULL," /* seconds:demand, such as '600:90 1200:60' */
    "  state TEXT NOT NULL, start INTEGER, end INTEGER, stage INTEGER NOT NULL,"
    "  decided INTEGER, window_id INTEGER,"
    "  closed INTEGER," /* null while the job is live */
    "  reason TEXT, message TEXT, offer_start INTEGER, offer_end INTEGER,"
    "  bottleneck_time INTEGER, bottleneck_demand INTEGER, bottleneck_free INTEGER,"
    "  clearing_weight REAL) STRICT;"
    "CREATE INDEX jobs_by_closed ON jobs (closed);"
    "CREATE INDEX keyed_jobs ON jobs (id, key_hash) WHERE key_hash IS NOT NULL;"

    "CREATE TABLE events ("
    "  seq INTEGER PRIMARY KEY, time INTEGER NOT NULL, type TEXT NOT NULL, job INTEGER NOT NULL,"
    "  state TEXT NOT NULL, start INTEGER, end INTEGER, stage INTEGER, demand INTEGER) STRICT;"

    "CREATE TABLE windows ("
    "  id INTEGER PRIMARY KEY, pool TEXT NOT NULL, closed INTEGER NOT NULL,"
    "  jobs INTEGER NOT NULL, admitted INTEGER NOT NULL, rejected INTEGER NOT NULL,"
    "  weight REAL NOT NULL, bound REAL NOT NULL, optimal INTEGER NOT NULL,"
    "  algorithm TEXT NOT NULL, solve_seconds REAL NOT NULL, reserve_price REAL NOT NULL) STRICT;"

    /* The jobs from which reserve prices are learnt, and the area that each stands for. */
    "CREATE TABLE price_samples (job INTEGER PRIMARY KEY, area REAL NOT NULL) STRICT;",

    /* No row is rewritten, so this is quick. A plain job has null in all the new columns. */
    "ALTER TABLE jobs ADD released_on_arrival INTEGER;"
    "ALTER TABLE jobs ADD form INTEGER;" /* 1: by pools; 2: with options */
    "ALTER TABLE jobs ADD options TEXT;"
    "ALTER TABLE jobs ADD option INTEGER;"
    "ALTER TABLE jobs ADD pools TEXT;"
    "ALTER TABLE jobs ADD label TEXT;"
    "ALTER TABLE jobs ADD keepalive INTEGER;"
    "ALTER TABLE jobs ADD source TEXT;"
    "ALTER TABLE jobs ADD destination TEXT;"
    "ALTER TABLE jobs ADD items TEXT;"
    "ALTER TABLE jobs ADD offered_option INTEGER;"
    "ALTER TABLE jobs ADD bottleneck_pool TEXT;"
    "DROP INDEX keyed_jobs;"
    "ALTER TABLE counters ADD pruned_jobs INTEGER NOT NULL DEFAULT 0;"
    "ALTER TABLE events ADD pools TEXT;"
    "ALTER TABLE windows ADD pools TEXT;"

    "CREATE TABLE spendings ("
    "  time INTEGER NOT NULL, client TEXT NOT NULL, weight REAL NOT NULL,"
    "  expires INTEGER NOT NULL) STRICT;"
    "CREATE INDEX spendings_by_expiry ON spendings (expires);",
};

_Static_assert(COUNT_OF(migrations) == STORE_FORMAT, "each format needs its migration");

void sqlite_migrate(struct sql *sql, int64_t from_format)
{
    if (from_format == STORE_FORMAT)
        return;
    for (int64_t format = from_format; format < STORE_FORMAT; format++)
        sqlite_script(sql, migrations[format]);
    sql_change(sql, "PRAGMA application_id = %d; PRAGMA user_version = %d", APPLICATION_ID,
               STORE_FORMAT);
}
