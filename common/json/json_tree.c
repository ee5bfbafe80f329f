#include "common/json/json_tree.h"

#include <errno.h>
#include <limits.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/base/buffer.h"
#include "common/base/utf8.h"

/* The text has passed json_scan, so nothing here checks its syntax. */
struct json_parser {
    const char *at;
    bool has_repeated_name;
    struct buffer texts; /* the names of the members being read, each with its NUL, then a value */
    locale_t c_locale;
};

static json_object *take_value(struct json_parser *parser);

struct json_parser *json_parser_new(void)
{
    struct json_parser *parser = xcalloc(1, sizeof *parser);
    parser->c_locale = must_have(newlocale(LC_ALL_MASK, "C", NULL));
    return parser;
}

void json_parser_free(struct json_parser *parser)
{
    if (!parser)
        return;
    freelocale(parser->c_locale);
    buffer_free(&parser->texts);
    free(parser);
}

static char next_token(struct json_parser *parser)
{
    while (*parser->at <= ' ' || *parser->at == ',' || *parser->at == ':')
        parser->at++;
    return *parser->at;
}

static void add_utf8(struct buffer *text, uint32_t character)
{
    unsigned char bytes[4];
    buffer_add(text, bytes, utf8_encode(character, bytes));
}

static uint32_t take_code_unit(struct json_parser *parser)
{
    char digits[5] = "";
    memcpy(digits, parser->at + strlen("\\u"), 4);
    parser->at += strlen("\\u0000");
    return (uint32_t)strtoul(digits, NULL, 16);
}

static uint32_t take_escape(struct json_parser *parser)
{
    static const char letters[] = "\"\\/bfnrt";
    static const unsigned char meanings[] = "\"\\/\b\f\n\r\t";
    const char *letter = strchr(letters, parser->at[1]);
    if (letter) {
        parser->at += 2;
        return meanings[letter - letters];
    }
    uint32_t unit = take_code_unit(parser);
    if (unit < 0xd800 || unit > 0xdfff)
        return unit;
    return 0x10000 + ((unit - 0xd800) << 10) + (take_code_unit(parser) - 0xdc00);
}

/* Adds the string to parser->texts. */
static void take_string(struct json_parser *parser)
{
    for (parser->at++;; add_utf8(&parser->texts, take_escape(parser))) {
        const char *plain = parser->at;
        while (*parser->at != '"' && *parser->at != '\\')
            parser->at++;
        buffer_add(&parser->texts, plain, (size_t)(parser->at - plain));
        if (*parser->at == '"')
            break;
    }
    parser->at++;
}

static json_object *take_text(struct json_parser *parser)
{
    size_t start = parser->texts.length;
    take_string(parser);
    parser->texts.length = start;
    return must_have(json_object_new_string(parser->texts.data + start));
}

static json_object *take_number(struct json_parser *parser)
{
    const char *first = parser->at;
    char *end = NULL;
    errno = 0;
    int64_t integer = strtoll(first, &end, 10);
    parser->at = end;
    if (errno == 0 && *end != '.' && *end != 'e' && *end != 'E')
        return must_have(json_object_new_int64(integer));
    double real = strtod_l(first, &end, parser->c_locale);
    parser->at = end;
    char *text = must_have(strndup(first, (size_t)(end - first)));
    json_object *number = must_have(json_object_new_double_s(real, text));
    free(text);
    return number;
}

static json_object *take_array(struct json_parser *parser)
{
    json_object *array = must_have(json_object_new_array_ext(2));
    for (parser->at++; next_token(parser) != ']';)
        if (json_object_array_add(array, take_value(parser)) != 0)
            out_of_memory();
    parser->at++;
    return array;
}

static json_object *take_object(struct json_parser *parser)
{
    json_object *object = must_have(json_object_new_object());
    size_t name = parser->texts.length;
    int count = 0;
    for (parser->at++; next_token(parser) != '}'; count++) {
        take_string(parser);
        buffer_add(&parser->texts, "", 1);
        json_object *value = take_value(parser);
        if (json_object_object_add(object, parser->texts.data + name, value) != 0)
            out_of_memory();
        parser->texts.length = name;
    }
    parser->at++;
    parser->has_repeated_name |= json_object_object_length(object) != count;
    return object;
}

static json_object *take_value(struct json_parser *parser)
{
    char first = next_token(parser);
    switch (first) {
    case '{':
        return take_object(parser);
    case '[':
        return take_array(parser);
    case '"':
        return take_text(parser);
    case 'n':
        parser->at += strlen("null");
        return NULL;
    case 't':
    case 'f':
        parser->at += strlen(first == 't' ? "true" : "false");
        return must_have(json_object_new_boolean(first == 't'));
    default:
        return take_number(parser);
    }
}

bool json_parse_next(struct json_parser *parser, const char **at, json_object **value,
                     struct error *error)
{
    parser->at = *at;
    parser->has_repeated_name = false;
    *value = take_value(parser);
    *at = parser->at;
    if (!parser->has_repeated_name)
        return true;
    json_object_put(*value);
    *value = NULL;
    return fail(error, ERROR_PARSE, "invalid JSON: an object has the same name twice");
}

bool json_parse(struct json_parser *parser, const char *text, size_t size,
                const struct json_limits *limits, json_object **value, struct error *error)
{
    struct json_extent extent;
    *value = NULL;
    if (size > INT_MAX)
        return fail(error, ERROR_TOO_LARGE, "a JSON value may have at most 2 GiB");
    if (!json_scan_whole(text, size, limits, &extent, error))
        return false;
    char *copy = must_have(strndup(text, size));
    bool valid = json_parse_next(parser, &(const char *){copy}, value, error);
    free(copy);
    return valid;
}
