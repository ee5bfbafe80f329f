#include "daemon/store/sqlite/wal.h"

#include <inttypes.h>
#include <string.h>

#include "common/base/clock.h"
#include "common/base/rng.h"
#include "daemon/store/sqlite/driver.h"

enum {
    CHECKPOINT_PAGES = 4000, /* 16 MB: rare enough to cost little, and small enough to be quick */
    RETRY_PAGES = 1000,
    READER_WAIT_MS = 30, /* longer than the reader's steps, but a backup is not waited for */

    /* A new stamp adds up to half of this by chance, and each change of the schema adds 1. */
    STAMP_SLACK = 2000,
};

/*
 * The stamp is SQLite's schema version. It lies in the file's header, may be any number that
 * differs from the last, and is not carried over into a copy that SQLite itself makes.
 */
static uint32_t read_stamp(struct sql *sql)
{
    return (uint32_t)sql_number(sql, (struct query){.text = "PRAGMA schema_version"});
}

static uint32_t derive(uint32_t stamp)
{
    return (uint32_t)(rng_next(&(struct rng){stamp}) >> 34);
}

bool wal_belongs_to(struct sql *sql, uint32_t file_stamp)
{
    uint32_t stamp = read_stamp(sql);
    return sql->failed || stamp - file_stamp < STAMP_SLACK ||
           stamp - derive(file_stamp) < STAMP_SLACK;
}

static int note_length(void *context, sqlite3 *db, const char *name, int pages)
{
    (void)db;
    (void)name;
    ((struct wal *)context)->pages = pages;
    return SQLITE_OK;
}

void wal_start(struct wal *wal, struct sql *sql)
{
    sql_query(sql, (struct query){.text = "PRAGMA journal_mode = WAL"});
    while (sql_next(sql)) {
        const char *mode = sql_read_text(sql);
        if (!mode || strcmp(mode, "wal") != 0)
            sql_fail(sql, "its file system does not support a write-ahead log");
    }
    sqlite_script(sql, "PRAGMA journal_size_limit = 33554432");
    if (sql->failed)
        return;
    sqlite3_wal_hook(sqlite_handle(sql), note_length, wal);
    /* The first logs a new stamp and the second moves it into the file, so no older copy has it. */
    wal_checkpoint(wal, sql);
    wal_checkpoint(wal, sql);
}

void wal_checkpoint(struct wal *wal, struct sql *sql)
{
    sqlite3 *db = sqlite_handle(sql);
    uint32_t stamp = read_stamp(sql);
    int pages = 0;
    int copied = -1;
    sqlite3_busy_timeout(db, READER_WAIT_MS);
    int result = sqlite3_wal_checkpoint_v2(db, NULL, SQLITE_CHECKPOINT_RESTART, &pages, &copied);
    sqlite3_busy_timeout(db, BUSY_TIMEOUT_MS);
    wal->checkpoint_at = result == SQLITE_OK ? CHECKPOINT_PAGES : wal->pages + RETRY_PAGES;
    /* The clock's part makes the stamps differ between two daemons that began from one copy. */
    if (result == SQLITE_OK && pages >= 0 && copied == pages)
        sql_change(sql, "PRAGMA schema_version = %" PRId64,
                   derive(stamp) + clock_wall_ms() % (STAMP_SLACK / 2));
    struct error ignored;
    sql_take_error(sql, &ignored);
}

void wal_checkpoint_if_long(struct wal *wal, struct sql *sql)
{
    /* After a checkpoint that gave up on a reader, SQLite may yet begin the log anew by itself. */
    if (wal->pages < wal->checkpoint_at - RETRY_PAGES)
        wal->checkpoint_at = CHECKPOINT_PAGES;
    if (wal->pages >= wal->checkpoint_at)
        wal_checkpoint(wal, sql);
}
