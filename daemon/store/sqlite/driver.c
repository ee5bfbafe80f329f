#include "daemon/store/sqlite/driver.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/base/map.h"

#if SQLITE_VERSION_NUMBER < 3037000
#error "admitd needs SQLite 3.37 or later, for strict tables"
#endif

enum {
    ROWS_AN_INSERT = 8 /* they share the cost of a statement; more rarely fit in a batch */
};

struct handle {
    struct sql sql;
    sqlite3 *db;
    struct map queries; /* prepared, by the address of their text */
    struct map writes;  /* prepared, by what they write */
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

/* The parameters are the write's columns, row after row. OR FAIL spares a statement journal. */
static void spell_write(const struct write *write, const struct columns *columns, size_t rows,
                        struct buffer *text)
{
    const char *table = write->table->name;
    const char *key = columns->items[0]->name;
    if (write->verb == VERB_DELETE) {
        buffer_printf(text, "DELETE FROM %s WHERE %s = ?", table, key);
    } else if (write->verb == VERB_UPDATE) {
        buffer_printf(text, "UPDATE OR FAIL %s SET ", table);
        for (size_t i = 1; i < columns->count; i++)
            buffer_printf(text, "%s%s = ?%zu", i > 1 ? "," : "", columns->items[i]->name, i + 1);
        buffer_printf(text, " WHERE %s = ?1", key);
    } else {
        buffer_printf(text, "INSERT OR %s INTO %s (",
                      write->verb == VERB_INSERT ? "FAIL" : "IGNORE", table);
        columns_spell(columns, text);
        for (size_t i = 0; i < rows * columns->count; i++)
            buffer_add_text(text, i == 0 ? ") VALUES (?" : i % columns->count ? ",?" : "),(?");
        buffer_add_text(text, ")");
    }
}

/* NULL on failure. */
static sqlite3_stmt *statement_for(struct sql *sql, const struct write *write,
                                   const struct columns *columns, size_t rows)
{
    /* An address leaves its top 16 bits free. */
    uint64_t key =
        (uint64_t)(uintptr_t)write->table << 16 | rows << 10 | write->verb << 8 | write->parts;
    sqlite3_stmt *statement = map_get(&own(sql)->writes, key).pointer;
    if (statement)
        return statement;
    struct buffer text = {0};
    spell_write(write, columns, rows, &text);
    return prepare(sql, &own(sql)->writes, key, &text);
}

static void write_some(struct sql *sql, const struct write *write, const struct columns *columns,
                       const void *const *rows, size_t count)
{
    sqlite3_stmt *statement = statement_for(sql, write, columns, count);
    int result = statement ? SQLITE_OK : SQLITE_ERROR;
    int place = 0;
    for (size_t row = 0; row < count; row++)
        for (size_t i = 0; result == SQLITE_OK && i < columns->count; i++)
            result = bind(statement, ++place, column_get(columns->items[i], rows[row]));
    if (check(sql, result) && check(sql, sqlite3_step(statement)) && write->verb == VERB_UPDATE &&
        sqlite3_changes64(own(sql)->db) != 1)
        sql_damaged(sql, "a row of its %s is missing", write->table->name);
    sqlite3_reset(statement);
}

static void write_rows(struct sql *sql, const struct write *write)
{
    struct columns columns = columns_of(write);
    for (size_t done = 0, count; !sql->failed && done < write->count; done += count) {
        count = write->verb == VERB_INSERT && write->count - done >= ROWS_AN_INSERT ? ROWS_AN_INSERT
                                                                                    : 1;
        write_some(sql, write, &columns, write->rows + done, count);
    }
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
