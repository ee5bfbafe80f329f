#include "client/ctl/remote/params.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/text/units.h"

struct json_writer params_begin(void)
{
    struct json_writer params = {0};
    json_open_object(&params, NULL);
    return params;
}

void params_add_text(struct json_writer *params, const char *name, const char *text)
{
    if (text)
        json_put_text(params, name, text);
}

void params_add_time(struct json_writer *params, const char *name, struct when when)
{
    char text[WHEN_TEXT_SIZE];
    if (when.kind != WHEN_UNSET)
        json_put_text(params, name, when_format(when, text));
}

void params_add_list(struct json_writer *params, const char *name, const char *list)
{
    if (!list)
        return;
    char *copy = xstrdup(list);
    char *rest = NULL;
    json_open_array(params, name);
    for (char *word = strtok_r(copy, ", ", &rest); word; word = strtok_r(NULL, ", ", &rest))
        json_put_text(params, NULL, word);
    json_close_array(params);
    free(copy);
}

void params_add_job(struct json_writer *params, const struct invocation *call, const char *word)
{
    struct error ignored;
    int64_t number = 0;
    if (word && !word[strspn(word, "0123456789")] &&
        integer_parse(word, 1, INT64_MAX, &number, &ignored)) {
        json_put_int(params, "job", number);
        return;
    }
    json_put_text(params, "key", word ? word : call->options[OPT_KEY]);
    params_add_text(params, "client", call->options[OPT_CLIENT]);
}

const char *job_word(const struct invocation *call)
{
    if (!call->options[OPT_KEY] && !call->word_count)
        usage_error(call, "name a job by its number or its key");
    return call->options[OPT_KEY] ? NULL : call->words[0];
}
