/* Opening a database: nothing is written to it until it has proved to be ours and sound. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/base/alloc.h"
#include "daemon/store/schema.h"
#include "daemon/store/writer.h"

/* Of a larger file only the parts that are loaded are checked, to keep a restart short. */
#define FULL_CHECK_BYTES (INT64_C(64) << 20)

/* Numbers resume from the microseconds since this time (2026), which outrun any real use. */
#define NUMBERING_EPOCH_MS INT64_C(1767225600000)

enum {
    HEADER_SIZE = 100,
    HEADER_JOURNAL_KIND = 18, /* 1 for a rollback journal, 2 for a write-ahead log */
    HEADER_APPLICATION_ID = 68,
};

struct file_facts {
    int64_t size;
    bool is_backup; /* a live database always has a write-ahead log, and a backup never */
};

static bool check_header(const unsigned char *header, ssize_t length, struct error *error)
{
    static const char magic[] = "SQLite format 3";
    uint32_t application = 0;
    if (length < HEADER_SIZE || memcmp(header, magic, sizeof magic) != 0)
        return fail(error, ERROR_STORAGE_FAILED, "it is not an admitd database, or it is damaged");
    for (int i = 0; i < 4; i++)
        application = application << 8 | header[HEADER_APPLICATION_ID + i];
    return application == SCHEMA_APPLICATION_ID ||
           fail(error, ERROR_STORAGE_FAILED,
                "it is not an admitd database; another program made it");
}

/* This must come before SQLite opens the file: closing a descriptor drops the process's locks. */
static bool inspect_file(const char *path, struct file_facts *facts, struct error *error)
{
    unsigned char header[HEADER_SIZE] = {0};
    struct stat status;
    int file = open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NONBLOCK, 0600);
    if (file < 0)
        return fail(error, ERROR_STORAGE_FAILED, "%s", strerror(errno));
    bool regular = fstat(file, &status) == 0 && S_ISREG(status.st_mode);
    ssize_t length = regular ? read(file, header, sizeof header) : -1;
    close(file);
    if (length < 0)
        return fail(error, ERROR_STORAGE_FAILED, "it is not a readable, regular file");
    *facts = (struct file_facts){status.st_size, header[HEADER_JOURNAL_KIND] == 1};
    return length == 0 || check_header(header, length, error);
}

/*
 * A log beside a backup belongs to the database that the backup replaced, and SQLite would replay
 * it into the backup. A log beside an empty file is all that is left of a database.
 */
static bool handle_stray_log(const char *path, struct file_facts facts, struct error *error)
{
    char *log = xformat("%s-wal", path);
    char *aside = xformat("%s-wal.replaced", path);
    struct stat status;
    bool fine = true;
    if (stat(log, &status) == 0 && status.st_size > 0) {
        if (facts.size == 0)
            fine = fail(error, ERROR_STORAGE_FAILED,
                        "the database is damaged (it is empty, but %s is not); restore a backup, "
                        "or remove that file to start afresh",
                        log);
        else if (facts.is_backup && rename(log, aside) != 0)
            fine = fail(error, ERROR_STORAGE_FAILED, "cannot move %s: %s", log, strerror(errno));
    }
    free(log);
    free(aside);
    return fine;
}

static void check_integrity(struct sql *sql)
{
    struct query query = sql_query(sql, "PRAGMA integrity_check(1)");
    const char *finding = query_next(&query) ? read_text(&query) : NULL;
    if (finding && strcmp(finding, "ok") != 0)
        sql_damaged(sql, "%s", strrchr(finding, '\n') ? strrchr(finding, '\n') + 1 : finding);
    query_end(&query);
}

static bool check_and_migrate(struct sql *sql, struct file_facts facts, bool *is_new,
                              struct error *error)
{
    int64_t version = sql_number(sql, "PRAGMA user_version");
    if (version > schema_version())
        return fail(error, ERROR_STORAGE_FAILED,
                    "its schema version %" PRId64 " is newer than this admitd knows (%" PRId64
                    "); run a newer admitd",
                    version, schema_version());
    if (version < 0 || (version == 0 && sql_number(sql, "SELECT count(*) FROM sqlite_schema")))
        sql_damaged(sql, "it has no schema version");
    if (facts.size <= FULL_CHECK_BYTES)
        check_integrity(sql);
    sql_script(sql, "PRAGMA synchronous = FULL");
    *is_new = version == 0;
    if (!sql->failed)
        schema_migrate(sql, version);
    return sql_take_error(sql, error);
}

/* The numbers handed out after a copy was made are unknown, so skip all that there could be. */
static void jump_if_restored(struct store *store, struct file_facts facts, int64_t now_ms)
{
    struct counters *counters = &store->counters;
    struct counters noted = {0};
    store->was_restored = !lock_read_note(store->lock, &noted) || facts.is_backup ||
                          noted.next_job > counters->next_job ||
                          noted.next_seq > counters->next_seq;
    if (!store->was_restored)
        return;
    int64_t floor = (now_ms - NUMBERING_EPOCH_MS) * 1000;
    counters->next_job = max64(floor, max64(counters->next_job, min64(noted.next_job, DEMAND_MAX)));
    counters->next_seq = max64(floor, max64(counters->next_seq, min64(noted.next_seq, DEMAND_MAX)));
    counters_write(&store->sql, counters);
}

static void start_logging(struct sql *sql)
{
    struct query query = sql_query(sql, "PRAGMA journal_mode = WAL");
    const char *mode = query_next(&query) ? read_text(&query) : NULL;
    if (mode && strcmp(mode, "wal") != 0) {
        fail(&sql->error, ERROR_STORAGE_FAILED,
             "its file system does not support a write-ahead log");
        sql->failed = true;
    }
    query_run(&query);
    /* Large enough that a checkpoint is rare, yet the log shrinks again after a huge window. */
    sql_script(sql, "PRAGMA wal_autocheckpoint = 4000; PRAGMA journal_size_limit = 33554432; "
                    "PRAGMA cache_size = -8192; PRAGMA temp_store = MEMORY; "
                    "PRAGMA secure_delete = FAST");
}

static bool open_checked(struct store *store, struct file_facts facts,
                         const struct planner_listener *listener, int64_t now_ms,
                         struct restored *restored, struct error *error)
{
    struct sql *sql = &store->sql;
    bool is_new = false;
    sql_open(sql, store->path, SQLITE_OPEN_READWRITE);
    if (!sql_take_error(sql, error))
        return false;
    sqlite3_db_config(sql->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    if (!check_and_migrate(sql, facts, &is_new, error) ||
        !store_load(store, listener, now_ms, restored, error))
        return false;

    sqlite3_db_config(sql->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, NULL);
    if (!is_new)
        jump_if_restored(store, facts, now_ms);
    start_logging(sql);
    if (!sql_take_error(sql, error))
        return false;
    lock_write_note(store->lock, &store->counters);
    if (!store->was_restored)
        return true;
    restored_free(restored);
    return store_load(store, listener, now_ms, restored, error);
}

static bool claim_file(struct store *store, const char *path, struct file_facts *facts,
                       struct error *error)
{
    if (!inspect_file(path, facts, error))
        return false;
    store->path = realpath(path, NULL);
    if (!store->path)
        return fail(error, ERROR_STORAGE_FAILED, "%s", strerror(errno));
    store->lock = lock_take(store->path, error);
    /* Until the lock was ours, another daemon may have been creating the file. */
    return store->lock >= 0 && inspect_file(store->path, facts, error) &&
           handle_stray_log(store->path, *facts, error);
}

struct store *store_open(const char *path, const struct planner_listener *listener, int64_t now_ms,
                         struct restored *restored, struct error *error)
{
    struct store *store = xcalloc(1, sizeof *store);
    struct file_facts facts = {0};
    store->lock = -1;
    *restored = (struct restored){0};
    /* Counting memory takes a lock on each allocation. Once SQLite runs, this has no effect. */
    sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
    if (claim_file(store, path, &facts, error) &&
        open_checked(store, facts, listener, now_ms, restored, error))
        return store;
    fail_at(error, "%s", path);
    restored_free(restored);
    store_close(store);
    return NULL;
}

void store_close(struct store *store)
{
    if (!store)
        return;
    sql_close(&store->sql);
    if (store->lock >= 0)
        close(store->lock);
    free(store->path);
    free(store);
}

const char *store_path(const struct store *store)
{
    return store->path;
}

bool store_was_restored(const struct store *store)
{
    return store->was_restored;
}
