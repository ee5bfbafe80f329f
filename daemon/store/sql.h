/*
 * One connection to either engine, for one thread at a time. The first failure sticks: later calls
 * do nothing until sql_take_error. That matters because SQLite may roll a transaction back by
 * itself, after which each further statement would commit alone.
 */
#ifndef STORE_SQL_H
#define STORE_SQL_H

#include "common/base/buffer.h"
#include "common/base/error.h"
#include "daemon/store/tables.h"

/* The first member of a driver's own connection. */
struct sql {
    const struct sql_driver *driver;
    int column; /* the next to be read */
    bool failed;
    struct error error;
};

/* Its text must be a constant, by whose address a driver may keep what it has prepared. */
struct query {
    const struct table *table; /* if not NULL, "SELECT" and its columns come before the text */
    const char *text;
    const struct value *parameters; /* $1, $2 and so on */
    size_t parameter_count;
};

enum verb {
    VERB_INSERT,
    VERB_INSERT_IF_NEW,
    VERB_UPDATE,
    VERB_DELETE,
};

struct write {
    enum verb verb;
    const struct table *table;
    unsigned parts;
    const void *const *rows;
    size_t count;
};

/* Only `end`, `reset` and `close` are called on a connection that has failed. */
struct sql_driver {
    void (*query)(struct sql *sql, const struct query *query);
    bool (*next)(struct sql *sql);
    struct value (*get)(struct sql *sql, int column, enum value_type type);
    void (*end)(struct sql *sql);

    void (*begin)(struct sql *sql);
    void (*write)(struct sql *sql, const struct write *write);
    void (*change)(struct sql *sql, const char *statement);
    void (*commit)(struct sql *sql);

    void (*reset)(struct sql *sql); /* gives up whatever was under way at a failure */
    void (*close)(struct sql *sql);
};

void sql_close(struct sql *sql);
__attribute__((format(printf, 2, 3))) void sql_fail(struct sql *sql, const char *format, ...);
__attribute__((format(printf, 2, 3))) void sql_damaged(struct sql *sql, const char *format, ...);

/* True if all went well. Otherwise it rolls back, hands over the error, and starts afresh. */
bool sql_take_error(struct sql *sql, struct error *error);

/* A connection runs one query at a time. The parameters' text must last until it ends. */
void sql_query(struct sql *sql, struct query query);

#define SQL_INT(value)                                                                             \
    {                                                                                              \
        .type = VALUE_INT, .number = (value)                                                       \
    }
#define SQL_TEXT(value)                                                                            \
    {                                                                                              \
        .type = VALUE_TEXT, .text = (value)                                                        \
    }
#define SQL_WITH(...)                                                                              \
    .parameters = (const struct value[]){__VA_ARGS__},                                             \
    .parameter_count = sizeof((const struct value[]){__VA_ARGS__}) / sizeof(struct value)

/* Moves to the next row. Once there is none, the query has ended. */
bool sql_next(struct sql *sql);
void sql_end(struct sql *sql);

/* Columns are read in order. Null gives 0 or NULL, and text is valid until the next row. */
int64_t sql_read_int(struct sql *sql);
double sql_read_real(struct sql *sql);
const char *sql_read_text(struct sql *sql);
void sql_read_row(struct sql *sql, const struct table *table, void *row);

/* Runs a query for the first column of its first row, or 0. */
int64_t sql_number(struct sql *sql, struct query query);

/* The place of a stored name among `names`. Any other name is damage, and gives 0. */
int sql_choice(struct sql *sql, const char *const *names, int count, const char *name);

/* A driver may hold back all changes until the commit, so a query must not rely on them. */
void sql_begin(struct sql *sql);
void sql_write(struct sql *sql, struct write write);
void sql_write_array(struct sql *sql, enum verb verb, const struct table *table, const void *rows,
                     size_t count);
__attribute__((format(printf, 2, 3))) void sql_change(struct sql *sql, const char *format, ...);
void sql_commit(struct sql *sql);

/* The rest is for drivers. */

struct columns {
    const struct column *items[COLUMNS_MAX];
    size_t count;
};

/* Those that a write gives values for. The table's first is always the first. */
struct columns columns_of(const struct write *write);
void columns_spell(const struct columns *columns, struct buffer *text);
void query_spell(const struct query *query, struct buffer *text);

#endif
