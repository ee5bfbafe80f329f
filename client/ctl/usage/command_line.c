#include "client/ctl/usage/command_line.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/ctl/usage/spelling.h"
#include "common/base/alloc.h"

static enum option find_option(const struct invocation *call, const char *word)
{
    if (strcmp(word, "-h") == 0)
        return OPT_HELP;
    uint64_t allowed = call->command ? COMMON_OPTIONS | call->command->options : UINT64_MAX;
    size_t dashes = strspn(word, "-");
    char name[64];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(word + dashes, "="), word + dashes);
    struct spelling spelling = {.typed = name};
    for (enum option option = 0; option < OPTION_COUNT; option++) {
        if (!(allowed & TAKES(option)))
            continue;
        if (dashes == 2 && strcmp(name, option_specs[option].name) == 0)
            return option;
        spelling_consider(&spelling, option_specs[option].name);
    }
    /* Only the name is repeated, since the value may be a secret. */
    if (spelling.best)
        usage_error(call, "unknown option %.*s%s; did you mean --%s?", (int)dashes, word, name,
                    spelling.best);
    usage_error(call, "unknown option %.*s%s", (int)dashes, word, name);
}

/* Returns how many further words it took. */
static int take_option(struct invocation *call, char **word)
{
    enum option option = find_option(call, *word);
    const struct option_spec *spec = &option_specs[option];
    const char *equals = strchr(*word, '=');
    if (call->options[option] && spec->argument && option != OPT_OPTION)
        usage_error(call, "--%s is given twice", spec->name);
    if (equals && !spec->argument)
        usage_error(call, "--%s takes no value", spec->name);
    const char *value = !spec->argument ? "" : equals ? equals + 1 : word[1];
    if (spec->argument && (!value || !value[0] || (!equals && strncmp(value, "--", 2) == 0)))
        usage_error(call, "--%s needs a value: --%s %s", spec->name, spec->name, spec->argument);
    if (option == OPT_OPTION) {
        buffer_printf(&call->job_options, "%s%s", call->options[option] ? " | " : "", value);
        value = call->job_options.data;
    }
    call->options[option] = value;
    return spec->argument && !equals;
}

static void take_word(struct invocation *call, const struct command *commands, char *word)
{
    if (call->command) {
        call->words[call->word_count++] = word;
        return;
    }
    if (strcmp(word, "help") == 0) {
        call->options[OPT_HELP] = "";
        return;
    }
    struct spelling spelling = {.typed = word};
    for (const struct command *command = commands; command->name; command++) {
        if (strcmp(word, command->name) == 0)
            call->command = command;
        spelling_consider(&spelling, command->name);
    }
    if (!call->command && spelling.best)
        usage_error(call, "unknown command \"%s\"; did you mean %s?", word, spelling.best);
    if (!call->command)
        usage_error(call, "unknown command \"%s\"", word);
}

/* An option that came before the command may have been taken for another of the same name. */
static void reassign(struct invocation *call, enum option given)
{
    const char *name = option_specs[given].name;
    for (enum option option = 0; option < OPT_SERVER; option++) {
        if (call->command->options & TAKES(option) && !call->options[option] &&
            strcmp(option_specs[option].name, name) == 0) {
            call->options[option] = call->options[given];
            call->options[given] = NULL;
            return;
        }
    }
    usage_error(call, "%s takes no --%s", call->command->name, name);
}

static void check_fit(struct invocation *call)
{
    const struct command *command = call->command;
    if (!command)
        usage_error(call, "name a command, such as submit, list or status");
    for (enum option option = 0; option < OPT_SERVER; option++)
        if (call->options[option] && !(command->options & TAKES(option)))
            reassign(call, option);
    if (call->word_count > command->most_words)
        usage_error(call, "unexpected argument \"%s\"", call->words[command->most_words]);
    if (call->options[OPT_SERVER] && call->options[OPT_SOCKET])
        usage_error(call, "give --server or --socket, not both");
    if (call->options[OPT_SOCKET] && (call->options[OPT_TLS] || call->options[OPT_CA_FILE]))
        usage_error(call, "TLS is for --server; a Unix socket needs none");
}

struct invocation invocation_parse(const struct command *commands, int argc, char **argv)
{
    struct invocation call = {.words = xcalloc((size_t)argc, sizeof *call.words)};
    bool options_ended = false;
    for (int i = 1; i < argc && !call.program; i++) {
        if (options_ended || argv[i][0] != '-' || !argv[i][1])
            take_word(&call, commands, argv[i]);
        else if (strcmp(argv[i], "--") != 0)
            i += take_option(&call, &argv[i]);
        else if (call.command && call.command->runs_program)
            call.program = &argv[i + 1];
        else
            options_ended = true;
    }
    if (!call.options[OPT_HELP] && !call.options[OPT_VERSION])
        check_fit(&call);
    return call;
}

void invocation_free(struct invocation *call)
{
    admit_client_free(call->client);
    buffer_free(&call->job_options);
    free(call->words);
}
