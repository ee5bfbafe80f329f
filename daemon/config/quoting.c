#include "daemon/config/quoting.h"

#include <ctype.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/text/text_file.h"

/* A word processor, or a copy from a web page, brings the curly ones. */
static const struct quotes {
    const char *opening;
    const char *closing;
} all_quotes[] = {{"\"", "\""}, {"'", "'"}, {"\u201c", "\u201d"}, {"\u2018", "\u2019"}};

static char *unbalanced(const char *quote, struct error *error)
{
    fail(error, ERROR_INVALID_CONFIG,
         "the quote %s is unbalanced; put the whole value between a pair of them", quote);
    return NULL;
}

static bool ends_value(const char *rest)
{
    while (text_space_at(rest))
        rest += text_space_at(rest);
    return !*rest || *rest == '#' || *rest == ';';
}

static char *unwrap_quoted(char *inside, const struct quotes *quotes, struct error *error)
{
    for (char *end = inside; (end = strstr(end, quotes->closing)); end++) {
        if (ends_value(end + strlen(quotes->closing))) {
            *end = '\0';
            return inside;
        }
    }
    return unbalanced(quotes->opening, error);
}

/* A comment needs a space before it, so that a path or a list may hold its mark. */
static char *cut_comment(char *text)
{
    for (char *at = text; *at; at++) {
        if (at > text && isspace((unsigned char)at[-1]) && (*at == '#' || *at == ';')) {
            *at = '\0';
            break;
        }
    }
    text = text_trim(text);
    if (*text && text[strlen(text) - 1] == ';')
        text[strlen(text) - 1] = '\0';
    return text;
}

static bool ends_with_lone_quote(const char *value, const struct quotes *quotes)
{
    const char *first = strstr(value, quotes->closing);
    return first && strcmp(first, quotes->closing) == 0;
}

char *value_unwrap(char *text, struct error *error)
{
    char *value = text_trim(text);
    for (const struct quotes *quotes = all_quotes; quotes < all_quotes + COUNT_OF(all_quotes);
         quotes++)
        if (strncmp(value, quotes->opening, strlen(quotes->opening)) == 0)
            return unwrap_quoted(value + strlen(quotes->opening), quotes, error);
    value = cut_comment(text);
    for (size_t i = 0; i < COUNT_OF(all_quotes); i++)
        if (ends_with_lone_quote(value, &all_quotes[i]))
            return unbalanced(all_quotes[i].closing, error);
    return value;
}
