#include "daemon/store/sql.h"

#include <assert.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "daemon/planner/jobs/job.h"

/* Declares `text`, and prints the calling function's own format and arguments into it. */
#define FORMATTED(text)                                                                            \
    char text[sizeof((struct error *)0)->message];                                                 \
    va_list arguments;                                                                             \
    va_start(arguments, format);                                                                   \
    vsnprintf(text, sizeof(text), format, arguments);                                              \
    va_end(arguments)

void sql_close(struct sql *sql)
{
    if (sql)
        sql->driver->close(sql);
}

void sql_fail(struct sql *sql, const char *format, ...)
{
    FORMATTED(message);
    if (!sql->failed)
        fail(&sql->error, ERROR_STORAGE_FAILED, "%s", message);
    sql->failed = true;
}

void sql_damaged(struct sql *sql, const char *format, ...)
{
    FORMATTED(what);
    sql_fail(sql, "the database is damaged (%s); restore a backup", what);
}

bool sql_take_error(struct sql *sql, struct error *error)
{
    if (!sql->failed)
        return true;
    *error = sql->error;
    sql->driver->reset(sql);
    sql->failed = false;
    return false;
}

void sql_query(struct sql *sql, struct query query)
{
    if (!sql->failed)
        sql->driver->query(sql, &query);
}

bool sql_next(struct sql *sql)
{
    sql->column = 0;
    if (!sql->failed && sql->driver->next(sql))
        return true;
    sql_end(sql);
    return false;
}

void sql_end(struct sql *sql)
{
    sql->driver->end(sql);
}

static struct value read_value(struct sql *sql, enum value_type type)
{
    return sql->failed ? (struct value){.is_null = true}
                       : sql->driver->get(sql, sql->column++, type);
}

int64_t sql_read_int(struct sql *sql)
{
    struct value value = read_value(sql, VALUE_INT);
    return value.is_null ? 0 : value.number;
}

double sql_read_real(struct sql *sql)
{
    struct value value = read_value(sql, VALUE_REAL);
    return value.is_null ? 0 : value.real;
}

const char *sql_read_text(struct sql *sql)
{
    struct value value = read_value(sql, VALUE_TEXT);
    return value.is_null ? NULL : value.text;
}

void sql_read_row(struct sql *sql, const struct table *table, void *row)
{
    for (size_t i = 0; i < table->column_count; i++)
        column_set(&table->columns[i], row, read_value(sql, table->columns[i].type));
}

int64_t sql_number(struct sql *sql, struct query query)
{
    sql_query(sql, query);
    int64_t number = sql_next(sql) ? sql_read_int(sql) : 0;
    sql_end(sql);
    return number;
}

int sql_choice(struct sql *sql, const char *const *names, int count, const char *name)
{
    int index = name_index(names, count, name);
    if (index < 0)
        sql_damaged(sql, "unknown value \"%.20s\"", name ? name : "");
    return index < 0 ? 0 : index;
}

void sql_begin(struct sql *sql)
{
    if (!sql->failed)
        sql->driver->begin(sql);
}

void sql_write(struct sql *sql, struct write write)
{
    if (!sql->failed && write.count)
        sql->driver->write(sql, &write);
}

void sql_write_array(struct sql *sql, enum verb verb, const struct table *table, const void *rows,
                     size_t count)
{
    if (count == 0)
        return;
    const void **each = xresize(NULL, count, sizeof *each);
    for (size_t i = 0; i < count; i++)
        each[i] = (const char *)rows + i * table->row_size;
    sql_write(sql, (struct write){verb, table, ALL_PARTS, each, count});
    free(each);
}

void sql_change(struct sql *sql, const char *format, ...)
{
    FORMATTED(statement);
    assert(strlen(statement) + 1 < sizeof statement); /* or it may have been cut short */
    if (!sql->failed)
        sql->driver->change(sql, statement);
}

void sql_commit(struct sql *sql)
{
    if (!sql->failed)
        sql->driver->commit(sql);
}

void query_spell(const struct query *query, struct buffer *text)
{
    const struct table *table = query->table;
    for (size_t i = 0; table && i < table->column_count; i++)
        buffer_printf(text, "%s %s.%s ", i ? "," : "SELECT", table->name, table->columns[i].name);
    buffer_add_text(text, query->text);
}

struct columns columns_of(const struct write *write)
{
    const struct table *table = write->table;
    struct columns columns = {{table->columns}, 1};
    for (size_t i = 1; write->verb != VERB_DELETE && i < table->column_count; i++)
        if (write->parts & table->columns[i].part)
            columns.items[columns.count++] = &table->columns[i];
    return columns;
}

void columns_spell(const struct columns *columns, struct buffer *text)
{
    for (size_t i = 0; i < columns->count; i++)
        buffer_printf(text, "%s%s", i ? "," : "", columns->items[i]->name);
}
