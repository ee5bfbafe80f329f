/*
 * A thin layer over one SQLite connection, for one thread at a time. The first failure sticks:
 * later statements do nothing until sql_take_error. That matters because SQLite may roll a
 * transaction back by itself, after which each further statement would commit alone.
 */
#ifndef STORE_SQL_H
#define STORE_SQL_H

#include <sqlite3.h>

#include "common/base/error.h"
#include "common/base/map.h"

struct sql {
    sqlite3 *db;
    struct map statements; /* by the address of their text */
    bool failed;
    struct error error;
};

/* A statement being bound or read; parameters and columns are each taken in order. */
struct query {
    struct sql *sql;
    sqlite3_stmt *statement;
    int parameter;
    int column;
};

/* After a failure too, the caller must call sql_close. */
void sql_open(struct sql *sql, const char *path, int flags);
void sql_close(struct sql *sql);
void sql_script(struct sql *sql, const char *script);
__attribute__((format(printf, 2, 3))) void sql_damaged(struct sql *sql, const char *format, ...);

/* True if all went well. Otherwise it rolls back, hands over the error, and starts afresh. */
bool sql_take_error(struct sql *sql, struct error *error);

/* `text` must be a constant: its statement is prepared once and kept. */
struct query sql_query(struct sql *sql, const char *text);

/* The first column of the first row, or 0. */
int64_t sql_number(struct sql *sql, const char *text);

void bind_int(struct query *query, int64_t value);
void bind_optional(struct query *query, int64_t value, int64_t null_value);
void bind_real(struct query *query, double value);

/* NULL binds null. The text must last until the query ends. */
void bind_text(struct query *query, const char *text);

/* Moves to the next row. Once there is none, the query has ended. */
bool query_next(struct query *query);
void query_end(struct query *query);

/* Runs a statement that gives no rows. Returns how many rows it changed. */
int64_t query_run(struct query *query);

int64_t read_int(struct query *query);
int64_t read_optional(struct query *query, int64_t null_value);
double read_real(struct query *query);

/* NULL for null. Valid until the next row. */
const char *read_text(struct query *query);

#endif
