#include "daemon/store/sqlite/driver.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/base/map.h"

#if SQLITE_VERSION_NUMBER < 3037000
#error "admitd needs SQLite 3.37 or later, for strict tables"
#endif

struct handle {
    struct sql sql;
    sqlite3 *db;
    struct map queries; /* prepared, by the address of their text */
    struct map writes;  /* prepared, by write_key */
    sqlite3_stmt *running;
};

static struct handle *own(struct sql *sql)
{
    return (struct handle *)sql;
}

static bool check(struct sql *sql, int result)
{
    sqlite3 *db = own(sql)->db;
    int kind = result & 0xff;
    if (kind == SQLITE_CORRUPT || kind == SQLITE_NOTADB) {
        sql_damaged(sql, "%s", sqlite3_errmsg(db));
    } else if (kind != SQLITE_OK && kind != SQLITE_ROW && kind != SQLITE_DONE) {
        int cause = kind == SQLITE_IOERR || kind == SQLITE_CANTOPEN ? sqlite3_system_errno(db) : 0;
        sql_fail(sql, "%s%s%s", sqlite3_errmsg(db), cause ? ": " : "",
                 cause ? strerror(cause) : "");
    }
    return !sql->failed;
}

/* Takes over the text. NULL on failure. */
static sqlite3_stmt *prepare(struct sql *sql, struct map *kept, uint64_t key, struct buffer *text)
{
    sqlite3_stmt *statement = NULL;
    if (check(sql, sqlite3_prepare_v3(own(sql)->db, text->data, -1, SQLITE_PREPARE_PERSISTENT,
                                      &statement, NULL)))
        map_put(kept, key, (union map_value){.pointer = statement});
    buffer_free(text);
    return statement;
}

static int bind(sqlite3_stmt *statement, int place, struct value value)
{
    if (value.is_null)
        return sqlite3_bind_null(statement, place);
    if (value.type == VALUE_INT)
        return sqlite3_bind_int64(statement, place, value.number);
    if (value.type == VALUE_REAL)
        return sqlite3_bind_double(statement, place, value.real);
    return sqlite3_bind_text(statement, place, value.text, -1, SQLITE_STATIC);
}

static void run_query(struct sql *sql, const struct query *query)
{
    struct map *kept = &own(sql)->queries;
    sqlite3_stmt *statement = map_get(kept, (uintptr_t)query->text).pointer;
    if (!statement) {
        struct buffer text = {0};
        query_spell(query, &text);
        /* To SQLite, $2 is only a name, and ?2 is the second parameter. */
        for (char *mark = text.data; (mark = strchr(mark, '$'));)
            *mark = '?';
        statement = prepare(sql, kept, (uintptr_t)query->text, &text);
    }
    own(sql)->running = statement;
    for (size_t i = 0; !sql->failed && i < query->parameter_count; i++)
        check(sql, bind(statement, (int)i + 1, query->parameters[i]));
}

static bool next_row(struct sql *sql)
{
    int result = sqlite3_step(own(sql)->running);
    return check(sql, result) && result == SQLITE_ROW;
}

static struct value get_value(struct sql *sql, int column, enum value_type type)
{
    sqlite3_value *stored = sqlite3_column_value(own(sql)->running, column);
    struct value value = {.type = type, .is_null = sqlite3_value_type(stored) == SQLITE_NULL};
    if (value.is_null)
        return value;
    if (type == VALUE_INT)
        value.number = sqlite3_value_int64(stored);
    else if (type == VALUE_REAL)
        value.real = sqlite3_value_double(stored);
    else
        value.text = must_have((void *)sqlite3_value_text(stored));
    return value;
}

static void end_query(struct sql *sql)
{
    sqlite3_reset(own(sql)->running); /* it only repeats the error of the last step */
    own(sql)->running = NULL;
}

static void run(struct sql *sql, const char *text)
{
    sql_number(sql, (struct query){.text = text});
}

static void begin(struct sql *sql)
{
    run(sql, "BEGIN IMMEDIATE");
}

static void commit(struct sql *sql)
{
    run(sql, "COMMIT");
}

/* The parameters are the write's columns, in their order. OR FAIL spares a statement journal. */
static void spell_write(const struct write *write, struct buffer *text)
{
    const struct table *table = write->table;
    const char *key = table->columns[0].name;
    struct buffer names = {0};
    struct buffer marks = {0};
    for (size_t i = 1, place = 2; i < table->column_count; i++) {
        if (!write_has_column(write, i))
            continue;
        buffer_printf(&names, "%s%s", names.length ? ", " : "", table->columns[i].name);
        buffer_printf(&marks, "%s?%zu", marks.length ? ", " : "", place++);
    }
    if (write->verb == VERB_DELETE)
        buffer_printf(text, "DELETE FROM %s WHERE %s = ?1", table->name, key);
    else if (write->verb == VERB_UPDATE)
        buffer_printf(text, "UPDATE OR FAIL %s SET (%s) = (%s) WHERE %s = ?1", table->name,
                      names.data, marks.data, key);
    else
        buffer_printf(text, "INSERT OR %s INTO %s (%s, %s) VALUES (?1, %s)",
                      write->verb == VERB_INSERT ? "FAIL" : "IGNORE", table->name, key, names.data,
                      marks.data);
    buffer_free(&names);
    buffer_free(&marks);
}

/* An address leaves its top 16 bits free. */
static uint64_t write_key(const struct write *write)
{
    return (uint64_t)(uintptr_t)write->table << 16 | write->verb << 8 | write->parts;
}

static void write_row(struct sql *sql, const struct write *write, sqlite3_stmt *statement,
                      const void *row)
{
    const struct table *table = write->table;
    int result = SQLITE_OK;
    int place = 0;
    for (size_t i = 0; result == SQLITE_OK && i < table->column_count; i++)
        if (write_has_column(write, i))
            result = bind(statement, ++place, column_get(&table->columns[i], row));
    if (check(sql, result) && check(sql, sqlite3_step(statement)) && write->verb == VERB_UPDATE &&
        sqlite3_changes64(own(sql)->db) != 1)
        sql_damaged(sql, "a row of its %s is missing", table->name);
    sqlite3_reset(statement);
}

static void write_rows(struct sql *sql, const struct write *write)
{
    sqlite3_stmt *statement = map_get(&own(sql)->writes, write_key(write)).pointer;
    if (!statement) {
        struct buffer text = {0};
        spell_write(write, &text);
        statement = prepare(sql, &own(sql)->writes, write_key(write), &text);
    }
    for (size_t i = 0; !sql->failed && i < write->count; i++)
        write_row(sql, write, statement, write->rows[i]);
}

/* Should even the rollback fail, the next BEGIN fails too and leads back here. */
static void reset(struct sql *sql)
{
    sqlite3 *db = own(sql)->db;
    end_query(sql);
    if (db && !sqlite3_get_autocommit(db))
        sqlite3_exec(db, "ROLLBACK", NULL, NULL, NULL);
}

static void finalize_all(struct map *statements)
{
    for (size_t i = 0; i < statements->slot_count; i++)
        sqlite3_finalize(statements->slots[i].value.pointer);
    map_free(statements);
}

static void disconnect(struct sql *sql)
{
    finalize_all(&own(sql)->queries);
    finalize_all(&own(sql)->writes);
    sqlite3_close(own(sql)->db);
    free(sql);
}

struct sql *sqlite_connect(const char *path, int flags)
{
    static const struct sql_driver driver = {.query = run_query,
                                             .next = next_row,
                                             .get = get_value,
                                             .end = end_query,
                                             .begin = begin,
                                             .write = write_rows,
                                             .change = sqlite_script,
                                             .commit = commit,
                                             .reset = reset,
                                             .close = disconnect};
    struct handle *handle = xcalloc(1, sizeof *handle);
    struct sql *sql = &handle->sql;
    sql->driver = &driver;
    if (check(sql, sqlite3_open_v2(path, &handle->db, flags | SQLITE_OPEN_NOMUTEX, NULL)))
        check(sql, sqlite3_busy_timeout(handle->db, BUSY_TIMEOUT_MS));
    return sql;
}

sqlite3 *sqlite_handle(struct sql *sql)
{
    return own(sql)->db;
}

void sqlite_script(struct sql *sql, const char *script)
{
    if (!sql->failed)
        check(sql, sqlite3_exec(own(sql)->db, script, NULL, NULL, NULL));
}
