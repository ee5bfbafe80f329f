#include "daemon/config/file.h"

#include <ini.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/files/job_text.h"
#include "common/text/text_file.h"

enum {
    LINE_SIZE = 4096,
    TITLE_SIZE = NAME_SIZE + 16,
};

/*
 * inih splits lines into names and values. Section headers are taken here, as the lines are fed
 * to it, because it does not report an empty section and cuts long names short.
 */
struct parse {
    struct config *config;
    struct places *places;
    const char *next_line;
    int line;
    struct section section; /* no settings before the first header */
    char title[TITLE_SIZE];
    bool failed;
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

static char *unquote(char *text)
{
    size_t length = strlen(text);
    if (length < 2 || (text[0] != '"' && text[0] != '\'') || text[length - 1] != text[0])
        return text;
    text[length - 1] = '\0';
    return text + 1;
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
    const char *given = unquote(text_trim(name));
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

/* Leaves in `line` what inih should see of it. */
static bool prepare_line(struct parse *parse, char *line)
{
    char *text = text_trim(line);
    memmove(line, text, strlen(text) + 1);
    bool is_title = !parse->section.settings && !strchr(line, '=');
    bool valid = line[0] != '[' || open_section(parse, line);
    if (line[0] == '[' || is_title)
        line[0] = '\0';
    return valid && (strchr("#;", line[0]) || strpbrk(line, "=:") ||
                     fail(parse->error, ERROR_INVALID_CONFIG, "expected NAME = VALUE"));
}

static char *feed_line(char *line, int size, void *context)
{
    struct parse *parse = context;
    if (parse->failed || !*parse->next_line)
        return NULL;
    size_t length = strcspn(parse->next_line, "\n");
    parse->line++;
    if (length + 1 >= (size_t)size) {
        parse->failed =
            !fail(parse->error, ERROR_INVALID_CONFIG, "the line is longer than %d bytes", size - 2);
        return NULL;
    }
    memcpy(line, parse->next_line, length);
    line[length] = '\0';
    parse->next_line += length + (parse->next_line[length] != '\0');
    parse->failed = !prepare_line(parse, line);
    return parse->failed ? NULL : line;
}

static int take_setting(void *context, const char *section, const char *name, const char *value)
{
    (void)section;
    struct parse *parse = context;
    char *tidy_name = xstrdup(name);
    char *copy = xstrdup(value);
    char *text = text_trim(copy);
    field_name_tidy(tidy_name);
    if (*text && text[strlen(text) - 1] == ';')
        text[strlen(text) - 1] = '\0';
    if (!parse->section.settings)
        parse->failed = !fail(parse->error, ERROR_INVALID_CONFIG,
                              "%.40s stands before any section, such as [pool default]", name);
    else
        parse->failed = !note_place(parse, xformat("%s/%s", parse->title, tidy_name)) ||
                        !option_set(parse->section, tidy_name, unquote(text), parse->error);
    free(tidy_name);
    free(copy);
    return !parse->failed;
}

bool file_parse(const char *bytes, size_t size, struct config *config, struct places *places,
                struct error *error)
{
    static char comment_marks[] = ";#";
    struct buffer text = {0};
    struct parse parse = {.config = config, .places = places, .error = error};
    if (!text_decode(places->file, bytes, size, &text, error)) {
        buffer_free(&text);
        return false;
    }
    parse.next_line = buffer_text(&text);
    ini_max_line = LINE_SIZE;
    ini_allow_multiline = false;
    ini_stop_on_first_error = true;
    ini_inline_comment_prefixes = comment_marks;
    if (ini_parse_stream(feed_line, &parse, take_setting, &parse) != 0 && !parse.failed)
        parse.failed = !fail(error, ERROR_INVALID_CONFIG, "expected NAME = VALUE");
    buffer_free(&text);
    return !parse.failed || fail_at(error, "%s:%d", places->file, parse.line);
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
