#include "daemon/store/notation.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"

/* Writes backwards from `end`. Every submit comes through here, and printf would cost far more. */
static char *put_digits(char *end, int64_t number)
{
    do
        *--end = (char)('0' + number % 10);
    while (number /= 10);
    return end;
}

void notation_add_stages(struct buffer *text, const struct stages *stages)
{
    for (size_t i = 0; i < stages->count; i++) {
        char stage[sizeof " 9223372036854775807:9223372036854775807"];
        char *begin = put_digits(stage + sizeof stage, stages->items[i].demand);
        *--begin = ':';
        begin = put_digits(begin, stages->items[i].duration);
        if (i)
            *--begin = ' ';
        buffer_add(text, begin, (size_t)(stage + sizeof stage - begin));
    }
}

static int64_t take_number(const char **text)
{
    char *end = NULL;
    int64_t number = strtoll(*text, &end, 10);
    *text = end;
    return number;
}

/* Reads up to a tab, the end of the line or the end of the text. */
static bool take_stages(const char **text, struct stages *stages)
{
    for (int64_t length = 0; **text && **text != '\t' && **text != '\n';) {
        int64_t duration = take_number(text);
        if (**text != ':')
            return false;
        ++*text;
        int64_t demand = take_number(text);
        if (duration < 1 || duration > TIME_MAX - length || demand < 0 || demand > DEMAND_MAX)
            return false;
        stages_append(stages, (struct stage){duration, demand});
        length += duration;
    }
    return true;
}

bool notation_parse_stages(const char *text, struct stages *stages)
{
    return text && take_stages(&text, stages) && !*text;
}

void notation_add_options(struct buffer *text, const struct job_options *options)
{
    for (size_t i = 0; i < options->count; i++) {
        const struct job_option *option = &options->items[i];
        buffer_printf(text, "%.17g %d %" PRId64 " %" PRId64 " %" PRId64, option->weight,
                      (int)option->weight_source, option->volume, option->max_demand,
                      option->max_length);
        for (size_t use = 0; use < option->uses.count; use++) {
            buffer_printf(text, "\t%s ", option->uses.items[use].pool);
            notation_add_stages(text, &option->uses.items[use].stages);
        }
        buffer_add_text(text, "\n");
    }
}

static bool take_use(const char **text, struct uses *uses)
{
    char pool[NAME_SIZE] = {0};
    size_t length = strcspn(*text, " ");
    if (length == 0 || length >= NAME_SIZE || !(*text)[length])
        return false;
    memcpy(pool, *text, length);
    *text += length + 1;
    uses_add(uses, pool, 0, (struct stages){0});
    return take_stages(text, &uses->items[uses->count - 1].stages);
}

static bool take_option(const char **text, struct job_option *option)
{
    char *end = NULL;
    option->weight = strtod(*text, &end);
    *text = end;
    option->weight_source = (enum weight_source)take_number(text);
    option->volume = take_number(text);
    option->max_demand = take_number(text);
    option->max_length = take_number(text);
    while (**text == '\t') {
        ++*text;
        if (!take_use(text, &option->uses))
            return false;
    }
    return option->uses.count > 0 && *(*text)++ == '\n';
}

bool notation_parse_options(const char *text, struct job_options *options)
{
    while (*text) {
        options_add(options, (struct job_option){0});
        if (!take_option(&text, &options->items[options->count - 1]))
            return false;
    }
    return true;
}

void notation_add_names(struct buffer *text, const struct words *names)
{
    for (size_t i = 0; i < names->count; i++) {
        buffer_add_text(text, i ? " " : "");
        buffer_add_text(text, names->items[i]);
    }
}

const char *notation_parse_names(const char *text, struct words *names)
{
    for (size_t length; (length = strcspn(text, " \n")); text += length + (text[length] == ' ')) {
        char *name = must_have(strndup(text, length));
        words_add(names, name);
        free(name);
    }
    return text;
}
