/*
 * Who leads is written in the one row of the table `leadership`. Every transaction begins with the
 * fence, which adds 1 to the row's count of commits if the row is as this daemon left it, and
 * otherwise fails the transaction. So a daemon that has been replaced can store nothing.
 *
 * A standby takes over once the row has not changed for the leader's lease, by the standby's own
 * steady clock. It passes the same fence, and writes the next epoch and a random token; an epoch
 * alone could come twice after the database has failed over. Once that write is acknowledged,
 * all that the database shows has been replicated, and may be loaded.
 */
#include "daemon/store/postgres/postgres.h"

#include <stdlib.h>
#include <sys/random.h>

#include "common/base/alloc.h"
#include "daemon/store/counters.h"
#include "daemon/store/postgres/driver.h"
#include "daemon/store/postgres/schema.h"

/* The leader gives up this much of its lease, in case its clock runs slower than a standby's. */
#define LEASE_MARGIN 0.1

struct leadership {
    int64_t epoch;
    int64_t token;
    int64_t commits;
};

struct sighting {
    struct leadership row;
    int64_t format;
    int64_t lease_ms;
    bool has_moved; /* the database's origin is not the one that its last leader knew */
};

struct shared_store {
    struct store store;
    struct servers *servers;
    int64_t lease_ms;
    struct leadership row; /* as this daemon last saw or left it */
    int64_t row_since_ms;  /* when it first saw that */
    int64_t sent_ms;       /* when the commit under way began */
    struct term term;

    /* What it last knew of the database before that moved, to judge whether commits were lost. */
    int64_t known_commits;
    bool knew_it_replicated;
};

static struct shared_store *own(struct store *store)
{
    return (struct shared_store *)store;
}

static void fence(struct store *store)
{
    const struct leadership *row = &own(store)->row;
    own(store)->sent_ms = lease_clock_ms();
    sql_change(store->sql, "SELECT fence(%" PRId64 ", %" PRId64 ", %" PRId64 ")", row->epoch,
               row->token, row->commits);
}

static void remember(struct shared_store *shared)
{
    shared->known_commits = max64(shared->known_commits, shared->row.commits);
    shared->knew_it_replicated = shared->store.is_replicated;
}

/* No standby can have seen this commit before it was sent, so the lease counts from then. */
static void committed(struct store *store, bool has_changes)
{
    (void)has_changes;
    struct shared_store *shared = own(store);
    shared->row.commits++;
    shared->term.lease_end_ms =
        shared->sent_ms + (int64_t)((1 - LEASE_MARGIN) * (double)shared->lease_ms);
    store->is_replicated = postgres_commit_said_true(store->sql);
    remember(shared);
}

static bool holds_lease(const struct store *store)
{
    return term_holds_lease(&((const struct shared_store *)store)->term);
}

static bool needs_renewal(struct store *store)
{
    return own(store)->term.lease_end_ms &&
           lease_clock_ms() - own(store)->sent_ms >= own(store)->lease_ms / RENEWALS_A_LEASE;
}

/* If this fails, a standby merely waits for the lease. */
static void resign(struct store *store)
{
    struct error ignored;
    if (!holds_lease(store))
        return;
    own(store)->term.lease_end_ms = 0;
    transaction_begin(store);
    sql_change(store->sql, "UPDATE leadership SET lease_ms = 0");
    sql_commit(store->sql);
    sql_take_error(store->sql, &ignored);
}

/* Returns false if the database is not one that admitd can use, however often it tries. */
static bool ensure_tables(struct sql *sql)
{
    sql_query(sql, (struct query){.text = "SELECT to_regclass('leadership') IS NULL, "
                                          "to_regclass('jobs') IS NULL, "
                                          "current_setting('server_encoding') = 'UTF8'"});
    if (!sql_next(sql))
        return true;
    bool is_new = sql_read_int(sql);
    bool has_no_jobs = sql_read_int(sql);
    bool is_utf8 = sql_read_int(sql);
    sql_end(sql);
    if (is_new != has_no_jobs)
        sql_fail(sql, "it is not an admitd database; another program made it");
    if (!is_utf8)
        sql_fail(sql, "its encoding must be UTF8");
    if (sql->failed || !is_new)
        return !sql->failed;
    sql_begin(sql);
    postgres_migrate(sql, 0);
    sql_commit(sql);
    return true;
}

static struct sighting look(struct store *store)
{
    struct sql *sql = store->sql;
    struct sighting seen = {0};
    sql_query(sql, (struct query){.text = "SELECT epoch, token, commits, format, lease_ms, origin "
                                          "<> " ORIGIN ", " IS_REPLICATED " FROM leadership"});
    if (!sql_next(sql))
        sql_damaged(sql, "it does not say who leads");
    int64_t *numbers[] = {&seen.row.epoch, &seen.row.token, &seen.row.commits, &seen.format,
                          &seen.lease_ms};
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        *numbers[i] = sql_read_int(sql);
    seen.has_moved = sql_read_int(sql);
    store->is_replicated = sql_read_int(sql);
    sql_end(sql);
    check_format_is_known(sql, seen.format);
    return seen;
}

static bool may_take_over(struct shared_store *shared, const struct sighting *seen)
{
    const struct leadership *before = &shared->row;
    int64_t now_ms = lease_clock_ms();
    if (!shared->row_since_ms || seen->row.epoch != before->epoch ||
        seen->row.token != before->token || seen->row.commits != before->commits)
        shared->row_since_ms = now_ms;
    shared->row = seen->row;
    if (!seen->has_moved)
        remember(shared);
    return seen->row.token == shared->term.token || now_ms - shared->row_since_ms >= seen->lease_ms;
}

static void take_over(struct store *store, const struct sighting *seen)
{
    struct shared_store *shared = own(store);
    struct sql *sql = store->sql;
    uint64_t random = 0;
    if (getrandom(&random, sizeof random, 0) != sizeof random)
        sql_fail(sql, "the system gives no random numbers");
    shared->term.token = (int64_t)(random >> 1);
    /* Only a daemon that watched a replicated database can tell a failover from a restore. */
    store->was_restored = seen->row.commits < shared->known_commits ||
                          (seen->has_moved && !shared->knew_it_replicated);
    transaction_begin(store);
    if (seen->format < STORE_FORMAT)
        postgres_migrate(sql, seen->format);
    sql_change(sql,
               "UPDATE leadership SET epoch = epoch + 1, token = %" PRId64 ", lease_ms = %" PRId64
               ", origin = " ORIGIN,
               (int64_t)shared->term.token, shared->lease_ms);
    if (store->was_restored)
        counters_jump(sql, &store->counters);
    transaction_commit(store, true);
    if (sql->failed)
        return;
    shared->row.epoch++;
    shared->row.token = shared->term.token;
    shared->known_commits = shared->row.commits;
    shared->row_since_ms = 0;
}

static bool lead(struct store *store)
{
    own(store)->term.lease_end_ms = 0;
    if (!own(store)->row_since_ms)
        ensure_tables(store->sql);
    struct sighting seen = look(store);
    if (store->sql->failed || !may_take_over(own(store), &seen))
        return false;
    take_over(store, &seen);
    return true;
}

static struct sql *connect_reader(const struct store *store)
{
    const struct shared_store *shared = (const struct shared_store *)store;
    struct sql *sql = postgres_connect(shared->servers, &shared->term);
    struct error ignored;
    /* This connects now if it can, while descriptors cannot yet have run out. */
    sql_number(sql, (struct query){.text = "SELECT 1"});
    sql_take_error(sql, &ignored);
    return sql;
}

static int back_up(const struct store *store, struct error *error)
{
    fail(error, ERROR_WRONG_STATE, "the database is in PostgreSQL; copy it with pg_dump %s",
         store->name);
    return -1;
}

static void close_store(struct store *store)
{
    resign(store);
    sql_close(store->sql);
    servers_free(own(store)->servers);
    free(store->name);
    free(store);
}

/* A server that cannot be reached may come back, so only a lasting fault makes this false. */
static bool is_usable(struct store *store, struct error *error)
{
    struct sql *sql = store->sql;
    bool is_ours = ensure_tables(sql);
    bool is_known = look(store).format <= STORE_FORMAT;
    return sql_take_error(sql, error) || (is_ours && is_known && !postgres_was_refused(sql) &&
                                          !servers_refuse(own(store)->servers));
}

bool postgres_check_url(const char *url, struct error *error)
{
    struct servers *servers = servers_parse(url, error);
    bool is_valid = servers != NULL;
    if (is_valid)
        servers_free(servers);
    return is_valid;
}

struct store *postgres_open(const char *url, int64_t lease_ms, struct error *error)
{
    static const struct store_engine engine = {.is_shared = true,
                                               .lead = lead,
                                               .committed = committed,
                                               .connect = connect_reader,
                                               .backup = back_up,
                                               .close = close_store,
                                               .fence = fence,
                                               .needs_renewal = needs_renewal,
                                               .resign = resign,
                                               .holds_lease = holds_lease};
    struct servers *servers = servers_parse(url, error);
    if (!servers)
        return NULL;
    struct shared_store *shared = xcalloc(1, sizeof *shared);
    struct store *store = &shared->store;
    shared->servers = servers;
    shared->lease_ms = lease_ms;
    shared->term.token = NO_TOKEN;
    store->engine = &engine;
    store->sql = postgres_connect(servers, NULL);
    store->name = servers_name(servers);
    /* Of two daemons that create the tables at the same moment, one needs a second try. */
    for (int tries = 0; tries < 2; tries++)
        if (is_usable(store, error))
            return store;
    fail_at(error, "%s", store->name);
    close_store(store);
    return NULL;
}
