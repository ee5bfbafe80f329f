#include "daemon/config/file.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/files/job_text.h"
#include "common/text/text_file.h"
#include "daemon/config/quoting.h"

enum {
    TITLE_SIZE = NAME_SIZE + 16
};

struct parse {
    struct config *config;
    struct places *places;
    int line;
    struct section section; /* has no settings before the first header */
    char title[TITLE_SIZE];
    struct error *error;
};

static int line_of(const struct places *places, const char *name)
{
    for (size_t i = 0; i < places->count; i++)
        if (strcmp(places->items[i].name, name) == 0)
            return places->items[i].line;
    return 0;
}

/* Takes over `name`. */
static bool note_place(struct parse *parse, char *name)
{
    struct places *places = parse->places;
    int earlier = line_of(places, name);
    places->items = xresize(places->items, places->count + 1, sizeof *places->items);
    places->items[places->count++] = (struct place){name, parse->line};
    return !earlier || fail(parse->error, ERROR_INVALID_CONFIG, "%.60s is already given on line %d",
                            strchr(name, '/') ? strchr(name, '/') + 1 : name, earlier);
}

static bool check_name(const char *kind, const char *name, struct error *error)
{
    static const char allowed[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.-";
    size_t length = strspn(name, allowed);
    return (length > 0 && length < NAME_SIZE && !name[length]) ||
           fail(error, ERROR_INVALID_CONFIG,
                "write [%s NAME], with a name of 1 to %d letters, digits, '_', '.' or '-'", kind,
                NAME_SIZE - 1);
}

static bool open_section(struct parse *parse, char *header)
{
    char *end = strchr(header, ']');
    if (!end || !strchr("#;", *text_trim(end + 1)))
        return fail(parse->error, ERROR_INVALID_CONFIG, "a section's header must end with ']'");
    *end = '\0';
    char *word = text_trim(header + 1);
    char *name = word + strcspn(word, " \t");
    if (*name)
        *name++ = '\0';
    const char *given = value_unwrap(name, parse->error);
    if (!given)
        return false;
    field_name_tidy(word);
    int kind = name_index(section_names, SECTION_KIND_COUNT, word);
    bool named = kind == SECTION_POOL || kind == SECTION_CLIENT;
    if (kind < 0 || (!named && *given))
        return fail(parse->error, ERROR_INVALID_CONFIG,
                    "unknown section \"%.40s\"; there are [daemon], [limits], [pool NAME] and "
                    "[client NAME]",
                    word);
    if (named && !check_name(word, given, parse->error))
        return false;
    if (kind == SECTION_POOL && strcasecmp(given, DEFAULT_POOL) == 0)
        given = DEFAULT_POOL;
    snprintf(parse->title, sizeof parse->title, "%s%s%s", word, named ? " " : "", given);
    parse->section = section_open(parse->config, (enum section_kind)kind, given);
    return note_place(parse, xstrdup(parse->title));
}

/*
 * A file may begin with a title that has no comment mark. But a line that could be meant as a
 * setting must not be passed over: one with '=', or a setting's name and then ':' or one word.
 */
static bool check_title(const char *line, struct error *error)
{
    const char *last_space = strrchr(line, ' ') ? strrchr(line, ' ') : line + strcspn(line, "\t");
    const char *name_end = strchr(line, ':') ? strchr(line, ':') : last_space;
    char *name = must_have(strndup(line, (size_t)(name_end - line)));
    field_name_tidy(name);
    bool is_setting = strchr(line, '=') || (*name_end && option_exists(name));
    free(name);
    return !is_setting || fail(error, ERROR_INVALID_CONFIG,
                               "\"%.*s\" stands before any section, such as [pool default]",
                               (int)min64(40, (int64_t)strcspn(line, "=: \t")), line);
}

static bool take_setting(struct parse *parse, char *name)
{
    char *separator = strpbrk(name, "=:");
    if (!separator)
        return fail(parse->error, ERROR_INVALID_CONFIG, "expected NAME = VALUE");
    *separator = '\0';
    field_name_tidy(name);
    const char *value = value_unwrap(separator + 1, parse->error);
    if (!value)
        return fail_in_field(parse->error, "%.40s", name);
    return note_place(parse, xformat("%s/%s", parse->title, name)) &&
           option_set(parse->section, name, value, parse->error);
}

static bool take_line(struct parse *parse, char *line)
{
    if (!line[0] || line[0] == '#' || line[0] == ';')
        return true;
    if (line[0] == '[')
        return open_section(parse, line);
    return parse->section.settings ? take_setting(parse, line) : check_title(line, parse->error);
}

bool file_parse(const char *bytes, size_t size, struct config *config, struct places *places,
                struct error *error)
{
    struct buffer text = {0};
    struct parse parse = {.config = config, .places = places, .error = error};
    bool valid = text_decode(places->file, bytes, size, &text, error);
    for (char *rest = text.data; valid && rest;) {
        parse.line++;
        valid = take_line(&parse, text_trim(strsep(&rest, "\n"))) ||
                fail_at(error, "%s:%d", places->file, parse.line);
    }
    buffer_free(&text);
    return valid;
}

bool places_blame(const struct places *places, struct error *error, const char *format, ...)
{
    char name[2 * TITLE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(name, sizeof name, format, arguments);
    va_end(arguments);
    int line = line_of(places, name);
    if (line)
        return fail_at(error, "%s:%d", places->file, line);
    return places->file ? fail_at(error, "%s", places->file) : false;
}

void places_free(struct places *places)
{
    for (size_t i = 0; i < places->count; i++)
        free(places->items[i].name);
    free(places->items);
}
