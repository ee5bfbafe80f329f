#include "common/json/json_write.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/base/utf8.h"
#include "common/json/json_scan.h"
#include "common/text/units.h"

enum {
    ESCAPE_BYTES = sizeof "\\u0000" - 1,
    INTEGER_BYTES = sizeof "-9223372036854775808" - 1,
    FIRST_ALLOCATION = 256,
};

/* The most that a text can take once it is quoted. */
static size_t quoted_size(const char *text)
{
    return strlen(text) * ESCAPE_BYTES + 2;
}

/* Writes a character that is not plain ASCII, and moves `*text` past it. */
static char *write_special(char *out, const char **text)
{
    uint32_t character = 0;
    size_t length = utf8_decode(*text, strnlen(*text, 4), &character);
    const char *bytes = *text;
    *text += length ? length : 1;
    if (!length || character < 0x20 || (character >= 0x7f && character <= 0x9f))
        return out + snprintf(out, ESCAPE_BYTES + 1, "\\u%04x", length ? character : 0xfffdU);
    if (character == '"' || character == '\\')
        *out++ = '\\';
    return mempcpy(out, bytes, length);
}

static char *write_quoted(char *out, const char *text)
{
    *out++ = '"';
    while (*text) {
        if (json_is_plain(*text))
            *out++ = *text++;
        else
            out = write_special(out, &text);
    }
    *out++ = '"';
    return out;
}

/* Writes what comes before a value, and returns where up to `size` bytes of it can go. */
static char *begin_value(struct json_writer *writer, const char *name, size_t size)
{
    struct buffer *text = &writer->text;
    size_t needed = text->length + (name ? quoted_size(name) : 0) + size + sizeof ",:";
    if (needed > text->allocated)
        text->data = xgrow(text->data, &text->allocated, needed + FIRST_ALLOCATION, 1);
    char *out = text->data + text->length;
    if (writer->needs_comma)
        *out++ = ',';
    if (name) {
        out = write_quoted(out, name);
        *out++ = ':';
    }
    return out;
}

static void end_value(struct json_writer *writer, char *end)
{
    *end = '\0';
    writer->text.length = (size_t)(end - writer->text.data);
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
    if (text)
        end_value(writer, write_quoted(begin_value(writer, name, quoted_size(text)), text));
    else
        json_put_raw(writer, name, "null");
}

void json_put_int(struct json_writer *writer, const char *name, int64_t value)
{
    char digits[INTEGER_BYTES + 1];
    char *first = digits + INTEGER_BYTES;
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
    if (fabs(value) < 1e18 && value == floor(value))
        json_put_int(writer, name, (int64_t)value);
    else
        json_put_raw(writer, name, isfinite(value) ? number_format(value, text) : "null");
}

void json_put_bool(struct json_writer *writer, const char *name, bool value)
{
    json_put_raw(writer, name, value ? "true" : "false");
}

void json_put_raw(struct json_writer *writer, const char *name, const char *json)
{
    size_t size = strlen(json);
    end_value(writer, mempcpy(begin_value(writer, name, size), json, size));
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
