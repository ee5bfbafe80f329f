#include "daemon/server/http/page_view.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/text/units.h"

/* Undoes a form's encoding in place. A % that begins no escape, or one of a NUL, stays as it is. */
static void decode(char *text)
{
    for (const char *next = text; *next; text++) {
        bool is_escape = *next == '%' && isxdigit((unsigned char)next[1]) &&
                         isxdigit((unsigned char)next[2]) && strncmp(next, "%00", 3) != 0;
        long byte = is_escape ? strtol((char[]){next[1], next[2], '\0'}, NULL, 16) : *next;
        *text = (char)(*next == '+' ? ' ' : byte);
        next += is_escape ? 3 : 1;
    }
    *text = '\0';
}

static bool take_text(const char *value, char *text, size_t size, struct error *error)
{
    return (size_t)snprintf(text, size, "%s", value) < size ||
           fail(error, ERROR_INVALID_FIELD, "it has more than %zu bytes", size - 1);
}

static bool take(const char *name, const char *value, struct page_view *view, struct error *error)
{
    if (strcmp(name, "span") == 0)
        return integer_parse(value, 0, TIME_MAX, &view->span, error);
    if (strcmp(name, "job") == 0)
        return integer_parse(value, 1, INT64_MAX, &view->job, error);
    if (strcmp(name, "pool") == 0)
        return take_text(value, view->pool, sizeof view->pool, error);
    return strcmp(name, "search") != 0 ||
           take_text(value, view->search, sizeof view->search, error);
}

bool page_view_parse(const char *query, struct page_view *view, struct error *error)
{
    char *copy = xstrdup(query);
    bool valid = true;
    for (char *rest = copy, *value; valid && (value = strsep(&rest, "&"));) {
        const char *name = strsep(&value, "=");
        struct error cause;
        if (!value)
            continue;
        decode(value);
        valid = take(name, value, view, &cause) ||
                fail(error, ERROR_INVALID_FIELD, "%s: %s", name, cause.message);
    }
    free(copy);
    return valid;
}

static bool contains(const char *text, const char *search)
{
    return text && strcasestr(text, search);
}

static bool matches(const struct job *job, const char *search)
{
    if (contains(job->label, search) || contains(job->key, search) ||
        contains(job->client, search) || contains(job->source, search) ||
        contains(job->destination, search))
        return true;
    for (size_t i = 0; job->items && i < job_option(job)->uses.count; i++)
        if (words_find(&job->items[i], search) < job->items[i].count)
            return true;
    char *end;
    return strtoll(search, &end, 10) == job->id && *end == '\0';
}

bool page_view_covers(const struct page_view *view, const struct job *job)
{
    return access_may_see(&view->identity, job) &&
           (!*view->pool || uses_find(&job_option(job)->uses, view->pool)) &&
           (!*view->search || matches(job, view->search));
}
