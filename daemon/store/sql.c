#include "daemon/store/sql.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum {
    BUSY_TIMEOUT_MS = 2000
};

static bool check(struct sql *sql, int result)
{
    int kind = result & 0xff;
    if (sql->failed || kind == SQLITE_OK || kind == SQLITE_ROW || kind == SQLITE_DONE)
        return !sql->failed;
    if (kind == SQLITE_CORRUPT || kind == SQLITE_NOTADB) {
        sql_damaged(sql, "%s", sqlite3_errmsg(sql->db));
        return false;
    }
    int cause = kind == SQLITE_IOERR || kind == SQLITE_CANTOPEN ? sqlite3_system_errno(sql->db) : 0;
    sql->failed = true;
    return fail(&sql->error, ERROR_STORAGE_FAILED, "%s%s%s", sqlite3_errmsg(sql->db),
                cause ? ": " : "", cause ? strerror(cause) : "");
}

void sql_damaged(struct sql *sql, const char *format, ...)
{
    char what[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(what, sizeof what, format, arguments);
    va_end(arguments);
    if (!sql->failed)
        fail(&sql->error, ERROR_STORAGE_FAILED, "the database is damaged (%s); restore a backup",
             what);
    sql->failed = true;
}

void sql_open(struct sql *sql, const char *path, int flags)
{
    *sql = (struct sql){0};
    if (check(sql, sqlite3_open_v2(path, &sql->db, flags | SQLITE_OPEN_NOMUTEX, NULL)))
        check(sql, sqlite3_busy_timeout(sql->db, BUSY_TIMEOUT_MS));
}

void sql_close(struct sql *sql)
{
    for (size_t i = 0; i < sql->statements.slot_count; i++)
        sqlite3_finalize(sql->statements.slots[i].value.pointer);
    map_free(&sql->statements);
    sqlite3_close(sql->db);
    sql->db = NULL;
}

void sql_script(struct sql *sql, const char *script)
{
    if (!sql->failed)
        check(sql, sqlite3_exec(sql->db, script, NULL, NULL, NULL));
}

bool sql_take_error(struct sql *sql, struct error *error)
{
    if (!sql->failed)
        return true;
    *error = sql->error;
    sql->failed = false;
    /* Should even this fail, the next BEGIN fails too and leads back here. */
    if (sql->db && !sqlite3_get_autocommit(sql->db))
        sqlite3_exec(sql->db, "ROLLBACK", NULL, NULL, NULL);
    return false;
}

struct query sql_query(struct sql *sql, const char *text)
{
    sqlite3_stmt *statement = map_get(&sql->statements, (uintptr_t)text).pointer;
    if (!statement && !sql->failed &&
        check(sql,
              sqlite3_prepare_v3(sql->db, text, -1, SQLITE_PREPARE_PERSISTENT, &statement, NULL)))
        map_put(&sql->statements, (uintptr_t)text, (union map_value){.pointer = statement});
    return (struct query){.sql = sql, .statement = statement};
}

int64_t sql_number(struct sql *sql, const char *text)
{
    struct query query = sql_query(sql, text);
    int64_t number = query_next(&query) ? read_int(&query) : 0;
    query_end(&query);
    return number;
}

void bind_int(struct query *query, int64_t value)
{
    if (!query->sql->failed)
        check(query->sql, sqlite3_bind_int64(query->statement, ++query->parameter, value));
}

void bind_optional(struct query *query, int64_t value, int64_t null_value)
{
    if (value == null_value)
        bind_text(query, NULL);
    else
        bind_int(query, value);
}

void bind_real(struct query *query, double value)
{
    if (!query->sql->failed)
        check(query->sql, sqlite3_bind_double(query->statement, ++query->parameter, value));
}

void bind_text(struct query *query, const char *text)
{
    if (!query->sql->failed)
        check(query->sql,
              sqlite3_bind_text(query->statement, ++query->parameter, text, -1, SQLITE_STATIC));
}

bool query_next(struct query *query)
{
    int result = query->sql->failed ? SQLITE_DONE : sqlite3_step(query->statement);
    query->column = 0;
    if (check(query->sql, result) && result == SQLITE_ROW)
        return true;
    query_end(query);
    return false;
}

void query_end(struct query *query)
{
    sqlite3_reset(query->statement); /* it only repeats the error of the last step */
}

int64_t query_run(struct query *query)
{
    query_next(query);
    return query->sql->failed ? 0 : sqlite3_changes64(query->sql->db);
}

int64_t read_int(struct query *query)
{
    return sqlite3_column_int64(query->statement, query->column++);
}

int64_t read_optional(struct query *query, int64_t null_value)
{
    bool is_null = sqlite3_column_type(query->statement, query->column) == SQLITE_NULL;
    int64_t value = read_int(query);
    return is_null ? null_value : value;
}

double read_real(struct query *query)
{
    return sqlite3_column_double(query->statement, query->column++);
}

const char *read_text(struct query *query)
{
    const char *text = (const char *)sqlite3_column_text(query->statement, query->column++);
    if (!text && sqlite3_errcode(query->sql->db) == SQLITE_NOMEM)
        check(query->sql, SQLITE_NOMEM);
    return text;
}
