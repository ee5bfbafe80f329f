#include "daemon/store/postgres/schema.h"

#include "common/base/alloc.h"
#include "daemon/store/postgres/driver.h"

/*
 * Entry n takes a database from format n to n + 1, and a released entry never changes. Format 1
 * was only ever in SQLite, whose schema.c explains the columns that both engines have.
 */
static const char *const migrations[] = {
    "",

    "CREATE TABLE leadership ("
    "  format int8 NOT NULL, epoch int8 NOT NULL, token int8 NOT NULL, commits int8 NOT NULL,"
    "  lease_ms int8 NOT NULL," /* 0 once the leader has resigned */
    "  origin text NOT NULL);"
    "INSERT INTO leadership VALUES (0, 0, 0, 0, 0, " ORIGIN ");"

    "CREATE FUNCTION fence(old_epoch int8, old_token int8, old_commits int8) RETURNS bool AS $$ "
    "BEGIN"
    "  UPDATE leadership SET commits = commits + 1"
    "    WHERE epoch = old_epoch AND token = old_token AND commits = old_commits;"
    "  IF NOT FOUND THEN RAISE EXCEPTION 'another daemon has the term'; END IF;"
    "  RETURN " IS_REPLICATED "; "
    "END $$ LANGUAGE plpgsql;"

    "CREATE TABLE counters ("
    "  next_job int8 NOT NULL, next_window int8 NOT NULL, next_seq int8 NOT NULL,"
    "  pruned_seq int8 NOT NULL, pruned_jobs int8 NOT NULL);"
    "INSERT INTO counters VALUES (1, 1, 1, 0, 0);"

    "CREATE TABLE pools (name text PRIMARY KEY, configured_capacity int8 NOT NULL);"

    "CREATE TABLE capacity_steps ("
    "  pool text, start int8, capacity int8 NOT NULL, lasting_capacity int8 NOT NULL,"
    "  ceiling int8, PRIMARY KEY (pool, start));"

    "CREATE TABLE jobs ("
    "  id int8 PRIMARY KEY, key_hash int8, client text NOT NULL, key text, fingerprint int8,"
    "  submitted int8 NOT NULL, pool text NOT NULL, release int8 NOT NULL, deadline int8 NOT NULL,"
    "  decide_by int8, released_on_arrival int8, weight float8 NOT NULL,"
    "  weight_stated int8 NOT NULL, volume int8, max_demand int8, stages text NOT NULL,"
    "  form int8, options text, option int8, pools text, label text, keepalive int8,"
    "  source text, destination text,"
    "  state text NOT NULL, start int8, \"end\" int8, stage int8 NOT NULL, decided int8,"
    "  window_id int8, items text, closed int8, reason text, message text,"
    "  offer_start int8, offer_end int8, offered_option int8, bottleneck_time int8,"
    "  bottleneck_demand int8, bottleneck_free int8, bottleneck_pool text, clearing_weight float8);"
    "CREATE INDEX live_jobs ON jobs (id) WHERE closed IS NULL;"
    "CREATE INDEX jobs_by_closed ON jobs (closed) WHERE closed IS NOT NULL;"

    "CREATE TABLE events ("
    "  seq int8 PRIMARY KEY, time int8 NOT NULL, type text NOT NULL, job int8 NOT NULL,"
    "  state text NOT NULL, start int8, \"end\" int8, stage int8, demand int8, pools text);"

    "CREATE TABLE windows ("
    "  id int8 PRIMARY KEY, pool text NOT NULL, pools text, closed int8 NOT NULL,"
    "  jobs int8 NOT NULL, admitted int8 NOT NULL, rejected int8 NOT NULL,"
    "  weight float8 NOT NULL, bound float8 NOT NULL, optimal int8 NOT NULL,"
    "  algorithm text NOT NULL, solve_seconds float8 NOT NULL, reserve_price float8 NOT NULL);"

    "CREATE TABLE price_samples (job int8 PRIMARY KEY, area float8 NOT NULL);"

    "CREATE TABLE spendings ("
    "  time int8 NOT NULL, client text NOT NULL, weight float8 NOT NULL, expires int8 NOT NULL);"
    "CREATE INDEX spendings_by_expiry ON spendings (expires)",
};

_Static_assert(COUNT_OF(migrations) == STORE_FORMAT, "each format needs its migration");

void postgres_migrate(struct sql *sql, int64_t from_format)
{
    for (int64_t format = from_format; format < STORE_FORMAT; format++)
        postgres_script(sql, migrations[format]);
    sql_change(sql, "UPDATE leadership SET format = %d", STORE_FORMAT);
}
