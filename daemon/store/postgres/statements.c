#include "daemon/store/postgres/statements.h"

#include <inttypes.h>
#include <string.h>

/* Within a literal, a quote is doubled. Within an array's element, \ and " follow a backslash. */
static void add_text(struct buffer *script, const char *text)
{
    buffer_add_text(script, "\"");
    for (size_t plain; text[plain = strcspn(text, "'\"\\")]; text += plain + 1) {
        buffer_add(script, text, plain);
        buffer_add_text(script, text[plain] == '\'' ? "'" : "\\");
        buffer_add(script, text + plain, 1);
    }
    buffer_add_text(script, text);
    buffer_add_text(script, "\"");
}

static void add_array(struct buffer *script, const struct write *write, const struct column *column)
{
    static const char *const types[] = {
        [VALUE_INT] = "int8", [VALUE_REAL] = "float8", [VALUE_TEXT] = "text"};
    for (size_t i = 0; i < write->count; i++) {
        struct value value = column_get(column, write->rows[i]);
        buffer_add_text(script, i ? "," : "'{");
        if (value.is_null)
            buffer_add_text(script, "NULL");
        else if (value.type == VALUE_INT)
            buffer_printf(script, "%" PRId64, value.number);
        else if (value.type == VALUE_REAL)
            buffer_printf(script, "%.17g", value.real);
        else
            add_text(script, value.text);
    }
    buffer_printf(script, "}'::%s[]", types[column->type]);
}

void statement_add_write(struct buffer *script, const struct write *write)
{
    struct columns columns = columns_of(write);
    const char *table = write->table->name;
    const char *key = columns.items[0]->name;
    if (write->verb == VERB_DELETE) {
        buffer_printf(script, "DELETE FROM %s USING", table);
    } else if (write->verb == VERB_UPDATE) {
        buffer_printf(script, "UPDATE %s SET ", table);
        for (size_t i = 1; i < columns.count; i++)
            buffer_printf(script, "%s%s = given.%s", i > 1 ? "," : "", columns.items[i]->name,
                          columns.items[i]->name);
        buffer_add_text(script, " FROM");
    } else {
        buffer_printf(script, "INSERT INTO %s (", table);
        columns_spell(&columns, script);
        buffer_add_text(script, ") SELECT * FROM");
    }
    for (size_t i = 0; i < columns.count; i++) {
        buffer_add_text(script, i ? "," : " unnest(");
        add_array(script, write, columns.items[i]);
    }
    buffer_add_text(script, ") AS given(");
    columns_spell(&columns, script);
    buffer_add_text(script, ")");
    if (write->verb == VERB_DELETE || write->verb == VERB_UPDATE)
        buffer_printf(script, " WHERE %s.%s = given.%s", table, key, key);
    buffer_add_text(script, write->verb == VERB_INSERT_IF_NEW ? " ON CONFLICT DO NOTHING;" : ";");
}
