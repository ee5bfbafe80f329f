#include "client/ctl/display/output.h"

#include <errno.h>
#include <langinfo.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>
#include <wchar.h>

#include "common/base/alloc.h"
#include "common/base/buffer.h"
#include "common/base/utf8.h"
#include "common/text/units.h"

enum {
    DEFAULT_COLUMNS = 80,
    MOST_COLUMNS = 1000,
    FIELD_INDENT = 13,
};

static int write_error;

void print(const char *format, ...)
{
    va_list list;
    va_start(list, format);
    if (vprintf(format, list) < 0 && !write_error)
        write_error = errno;
    va_end(list);
}

bool output_flush(void)
{
    static bool reported;
    if (fflush(stdout) != 0 && !write_error)
        write_error = errno;
    if (write_error && !reported)
        fprintf(stderr, "admitctl: cannot write to standard output: %s\n", strerror(write_error));
    reported = write_error != 0;
    return !write_error;
}

static bool colour_is_wanted(void)
{
    static int wanted = -1;
    if (wanted < 0) {
        const char *refusal = getenv("NO_COLOR");
        const char *terminal = getenv("TERM");
        wanted = isatty(STDOUT_FILENO) && !(refusal && refusal[0]) &&
                 !(terminal && strcmp(terminal, "dumb") == 0);
    }
    return wanted;
}

__attribute__((format(printf, 1, 0))) static char *format_safely(const char *format, va_list list)
{
    char *text = NULL;
    if (vasprintf(&text, format, list) < 0)
        out_of_memory();
    utf8_make_printable(text);
    return text;
}

void print_safely(enum colour colour, const char *format, ...)
{
    va_list list;
    va_start(list, format);
    char *text = format_safely(format, list);
    va_end(list);
    if (colour != PLAIN && colour_is_wanted())
        print("\033[%dm%s\033[0m", (int)colour, text);
    else
        print("%s", text);
    free(text);
}

void print_wrapped(size_t indent, const char *text)
{
    size_t limit = line_limit();
    for (size_t column = indent; *text;) {
        size_t spaces = strspn(text, " ");
        size_t length = spaces + strcspn(text + spaces, " ");
        char *word = must_have(strndup(text, length));
        size_t width = text_columns(word);
        bool breaks = column > indent && column + width > limit;
        if (breaks)
            print("\n%*s", (int)indent, "");
        print_safely(PLAIN, "%s", word + (breaks ? spaces : 0));
        column = breaks ? indent + width - spaces : column + width;
        text += length;
        free(word);
    }
    print("\n");
}

void print_field(const char *label, const char *format, ...)
{
    va_list list;
    va_start(list, format);
    char *text = format_safely(format, list);
    va_end(list);
    print_safely(DIM, "  %-10s", label);
    print(" ");
    print_wrapped(FIELD_INDENT, text);
    free(text);
}

/* JSON allows raw characters in its strings that a terminal would obey, so they are escaped. */
static void print_json_text(const char *json)
{
    struct buffer line = {0};
    const char *end = json + strlen(json);
    while (json < end) {
        size_t length = 0;
        while (json[length] >= ' ' && json[length] <= '~')
            length++;
        buffer_add(&line, json, length);
        json += length;
        if (json == end)
            break;
        uint32_t character = 0xfffd;
        char copy[5] = {0};
        length = utf8_decode(json, (size_t)(end - json), &character);
        utf8_make_printable(memcpy(copy, json, length));
        if (length && copy[0] != '?')
            buffer_add(&line, json, length);
        else
            buffer_printf(&line, "\\u%04x", (unsigned)character);
        json += length ? length : 1;
    }
    print("%s\n", buffer_text(&line));
    buffer_free(&line);
}

const char *json_of(const struct admit_value *value)
{
    return must_have((void *)admit_json(value));
}

void print_json(const struct admit_value *value)
{
    print_json_text(json_of(value));
}

void print_object(struct json_writer *object)
{
    json_close_object(object);
    print_json_text(buffer_text(&object->text));
    json_writer_free(object);
}

void complain_list(const char *format, va_list list)
{
    char *text = format_safely(format, list);
    output_flush();
    fprintf(stderr, "admitctl: %s\n", text);
    free(text);
}

void complain(const char *format, ...)
{
    va_list list;
    va_start(list, format);
    complain_list(format, list);
    va_end(list);
}

size_t text_columns(const char *text)
{
    size_t columns = 0;
    for (const char *end = text + strlen(text); text < end;) {
        uint32_t character = '?';
        size_t length = utf8_decode(text, (size_t)(end - text), &character);
        int width = wcwidth((wchar_t)character);
        columns += width < 0 ? 1 : (size_t)width;
        text += length ? length : 1;
    }
    return columns;
}

size_t terminal_columns(void)
{
    struct winsize size;
    struct error ignored;
    int64_t columns = DEFAULT_COLUMNS;
    const char *stated = getenv("COLUMNS");
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col)
        columns = min64(size.ws_col, MOST_COLUMNS);
    if (stated)
        integer_parse(stated, 1, MOST_COLUMNS, &columns, &ignored);
    return (size_t)columns;
}

size_t line_limit(void)
{
    return isatty(STDOUT_FILENO) ? terminal_columns() : SIZE_MAX;
}

bool terminal_has_unicode(void)
{
    return strcmp(nl_langinfo(CODESET), "UTF-8") == 0;
}
