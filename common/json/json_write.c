#include "common/json/json_write.h"

#include <math.h>
#include <string.h>

#include "common/base/utf8.h"
#include "common/text/units.h"

static void add_quoted(struct buffer *out, const char *text)
{
    const char *end = text + strlen(text);
    const char *unwritten = text;
    buffer_add(out, "\"", 1);
    while (text < end) {
        uint32_t character = (unsigned char)*text;
        size_t length = character < 0x80 ? 1 : utf8_decode(text, (size_t)(end - text), &character);
        bool control = character < 0x20 || (character >= 0x7f && character <= 0x9f);
        if (length && !control && character != '"' && character != '\\') {
            text += length;
            continue;
        }
        buffer_add(out, unwritten, (size_t)(text - unwritten));
        if (!length || control)
            buffer_printf(out, "\\u%04x", length ? character : 0xfffdU);
        else
            buffer_printf(out, "\\%c", *text);
        unwritten = text += length ? length : 1;
    }
    buffer_add(out, unwritten, (size_t)(end - unwritten));
    buffer_add(out, "\"", 1);
}

static void begin_value(struct json_writer *writer, const char *name)
{
    if (writer->needs_comma)
        buffer_add(&writer->text, ",", 1);
    if (name) {
        add_quoted(&writer->text, name);
        buffer_add(&writer->text, ":", 1);
    }
    writer->needs_comma = true;
}

void json_open_object(struct json_writer *writer, const char *name)
{
    json_put_raw(writer, name, "{");
    writer->needs_comma = false;
}

void json_close_object(struct json_writer *writer)
{
    buffer_add(&writer->text, "}", 1);
    writer->needs_comma = true;
}

void json_open_array(struct json_writer *writer, const char *name)
{
    json_put_raw(writer, name, "[");
    writer->needs_comma = false;
}

void json_close_array(struct json_writer *writer)
{
    buffer_add(&writer->text, "]", 1);
    writer->needs_comma = true;
}

void json_put_text(struct json_writer *writer, const char *name, const char *text)
{
    begin_value(writer, name);
    if (text)
        add_quoted(&writer->text, text);
    else
        buffer_add_text(&writer->text, "null");
}

void json_put_int(struct json_writer *writer, const char *name, int64_t value)
{
    char digits[24];
    char *first = digits + sizeof digits - 1;
    uint64_t rest = value < 0 ? -(uint64_t)value : (uint64_t)value;
    *first = '\0';
    do {
        *--first = (char)('0' + rest % 10);
        rest /= 10;
    } while (rest);
    if (value < 0)
        *--first = '-';
    json_put_raw(writer, name, first);
}

void json_put_number(struct json_writer *writer, const char *name, double value)
{
    char text[UNITS_TEXT_SIZE];
    json_put_raw(writer, name, isfinite(value) ? number_format(value, text) : "null");
}

void json_put_bool(struct json_writer *writer, const char *name, bool value)
{
    json_put_raw(writer, name, value ? "true" : "false");
}

void json_put_raw(struct json_writer *writer, const char *name, const char *json)
{
    begin_value(writer, name);
    buffer_add_text(&writer->text, json);
}

void json_writer_clear(struct json_writer *writer)
{
    buffer_clear(&writer->text);
    writer->needs_comma = false;
}

void json_writer_free(struct json_writer *writer)
{
    buffer_free(&writer->text);
    writer->needs_comma = false;
}
