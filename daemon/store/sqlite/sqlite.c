/*
 * Nothing is committed to a file until it has proved to be ours and sound. Opening it begins a
 * transaction, which holds any migration, and the first load ends that. So a refusal or a kill on
 * the way leaves the file as it was, in its old format.
 */
#include "daemon/store/sqlite/sqlite.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/base/alloc.h"
#include "daemon/store/counters.h"
#include "daemon/store/sqlite/driver.h"
#include "daemon/store/sqlite/file.h"
#include "daemon/store/sqlite/lock.h"
#include "daemon/store/sqlite/schema.h"
#include "daemon/store/sqlite/wal.h"

/* Of a larger file only the parts that are loaded are checked, to keep a restart short. */
#define FULL_CHECK_BYTES (INT64_C(64) << 20)

#define BACKUP_SUFFIX ".backup-in-progress"

struct file_store {
    struct store store;
    int lock;
    struct wal wal;
    bool has_proved_sound;
};

static struct file_store *own(struct store *store)
{
    return (struct file_store *)store;
}

/*
 * After a failure, a write shows whether the disk works again. It also overwrites the log where a
 * commit failed in its sync, which could otherwise come back after a crash. The checkpoint lets a
 * log that has filled the disk be reused.
 */
static bool lead(struct store *store)
{
    if (own(store)->has_proved_sound) {
        store->was_restored = false;
        wal_checkpoint(&own(store)->wal, store->sql);
        sqlite_script(store->sql, "UPDATE counters SET write_tests = write_tests + 1");
    }
    return true;
}

static void loaded(struct store *store)
{
    struct file_store *file = own(store);
    if (file->has_proved_sound)
        return;
    sqlite3_db_config(sqlite_handle(store->sql), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, NULL);
    sql_commit(store->sql);
    wal_start(&file->wal, store->sql);
    file->has_proved_sound = !store->sql->failed;
    if (file->has_proved_sound)
        lock_write_note(file->lock, &store->counters);
}

static void committed(struct store *store, bool has_changes)
{
    if (!has_changes)
        return;
    lock_write_note(own(store)->lock, &store->counters);
    wal_checkpoint_if_long(&own(store)->wal, store->sql);
}

static struct sql *connect_reader(const struct store *store)
{
    struct sql *sql = sqlite_connect(store->name, SQLITE_OPEN_READONLY);
    /* This opens the log now, while descriptors cannot yet have run out. */
    sql_number(sql, (struct query){.text = "SELECT count(*) FROM counters"});
    return sql;
}

static void remove_partial_backup(const struct store *store)
{
    static const char *const suffixes[] = {BACKUP_SUFFIX, BACKUP_SUFFIX "-journal"};
    for (size_t i = 0; i < COUNT_OF(suffixes); i++) {
        char *path = xformat("%s%s", store->name, suffixes[i]);
        unlink(path);
        free(path);
    }
}

/* The copy lies beside the database, the one place where a sandboxed daemon can write. */
static int back_up(const struct store *store, struct error *error)
{
    char *path = xformat("%s" BACKUP_SUFFIX, store->name);
    struct sql *sql = connect_reader(store);
    int copy = open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (copy < 0)
        sql_fail(sql, "cannot create %s: %s", path, strerror(errno));
    sql_number(sql, (struct query){.text = "VACUUM INTO $1", SQL_WITH(SQL_TEXT(path))});
    remove_partial_backup(store);
    if (!sql_take_error(sql, error) && copy >= 0) {
        close(copy);
        copy = -1;
    }
    sql_close(sql);
    free(path);
    return copy;
}

static void close_store(struct store *store)
{
    sql_close(store->sql);
    if (own(store)->lock >= 0)
        close(own(store)->lock);
    free(store->name);
    free(store);
}

static bool claim_file(struct store *store, const char *path, struct file_facts *facts,
                       struct error *error)
{
    if (!file_inspect(path, facts, error))
        return false;
    store->name = realpath(path, NULL);
    if (!store->name)
        return fail(error, ERROR_STORAGE_FAILED, "%s", strerror(errno));
    own(store)->lock = lock_take(store->name, error);
    /* Until the lock was ours, another daemon may have been changing the file. */
    return own(store)->lock >= 0 && file_inspect(store->name, facts, error);
}

static void connect_writer(struct store *store)
{
    store->sql = sqlite_connect(store->name, SQLITE_OPEN_READWRITE);
    if (!store->sql->failed)
        sqlite3_db_config(sqlite_handle(store->sql), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
}

static bool connect_without_stray_log(struct store *store, struct file_facts facts,
                                      struct error *error)
{
    store->was_restored = facts.is_backup;
    if (!facts.has_log || !facts.is_backup) {
        connect_writer(store);
        if (!facts.has_log || wal_belongs_to(store->sql, facts.stamp))
            return true;
        sql_close(store->sql);
        store->sql = NULL;
    }
    if (!file_set_log_aside(store->name, error))
        return false;
    store->was_restored = true;
    connect_writer(store);
    return true;
}

static void check_integrity(struct sql *sql)
{
    sql_query(sql, (struct query){.text = "PRAGMA integrity_check(1)"});
    const char *finding = sql_next(sql) ? sql_read_text(sql) : NULL;
    if (finding && strcmp(finding, "ok") != 0)
        sql_damaged(sql, "%s", strrchr(finding, '\n') ? strrchr(finding, '\n') + 1 : finding);
    sql_end(sql);
}

static void jump_if_restored(struct store *store)
{
    struct counters stored = counters_read(store->sql);
    struct counters noted = {0};
    store->was_restored |= !lock_read_note(own(store)->lock, &noted) ||
                           noted.next_job > stored.next_job || noted.next_seq > stored.next_seq;
    if (store->was_restored)
        counters_jump(store->sql, &noted);
}

static bool check_and_migrate(struct store *store, struct file_facts facts, struct error *error)
{
    struct sql *sql = store->sql;
    int64_t format = sql_number(sql, (struct query){.text = "PRAGMA user_version"});
    check_format_is_known(sql, format);
    if (format < 0 ||
        (format == 0 && sql_number(sql, (struct query){.text = "SELECT count(*) "
                                                               "FROM sqlite_schema"})))
        sql_damaged(sql, "it has no schema version");
    if (facts.size <= FULL_CHECK_BYTES)
        check_integrity(sql);
    sqlite_script(sql, "PRAGMA synchronous = FULL; PRAGMA cache_size = -8192; "
                       "PRAGMA temp_store = MEMORY; PRAGMA secure_delete = FAST");
    sql_begin(sql);
    if (!sql->failed)
        sqlite_migrate(sql, format);
    if (format > 0)
        jump_if_restored(store);
    return sql_take_error(sql, error);
}

struct store *sqlite_open(const char *path, struct error *error)
{
    static const struct store_engine engine = {.lead = lead,
                                               .connect = connect_reader,
                                               .backup = back_up,
                                               .close = close_store,
                                               .loaded = loaded,
                                               .committed = committed};
    struct file_store *file = xcalloc(1, sizeof *file);
    struct store *store = &file->store;
    struct file_facts facts = {0};
    store->engine = &engine;
    file->lock = -1;
    /* Counting memory takes a lock on each allocation. Once SQLite runs, this has no effect. */
    sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
    if (claim_file(store, path, &facts, error) && connect_without_stray_log(store, facts, error) &&
        check_and_migrate(store, facts, error)) {
        remove_partial_backup(store);
        return store;
    }
    fail_at(error, "%s", path);
    close_store(store);
    return NULL;
}
