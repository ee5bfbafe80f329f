#include "client/ctl/options.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/ctl/commands.h"
#include "client/ctl/output.h"
#include "client/ctl/spelling.h"
#include "common/base/alloc.h"
#include "common/base/clock.h"
#include "common/text/local_time.h"
#include "common/text/units.h"

const struct option_spec option_specs[OPTION_COUNT] = {
    [OPT_FILE] = {"file", "FILE", "jobs as JSON, JSON Lines or CSV; - is standard input"},
    [OPT_ORIGIN] = {"origin", "TIME", "count the file's times from this time, not from 1970"},
    [OPT_KEY] = {"key", "KEY", "your name for the job, which makes a retry safe"},
    [OPT_CLIENT] = {"client", "NAME", "this client's jobs (for observers and operators)"},
    [OPT_POOL] = {"pool", "NAME", "the pool"},
    [OPT_RELEASE] = {"release", "TIME", "the earliest start"},
    [OPT_DEADLINE] = {"deadline", "TIME", "the latest end"},
    [OPT_DECIDE_BY] = {"decide-by", "TIME", "how long the answer can wait: a time, or latest"},
    [OPT_WEIGHT] = {"weight", "NUMBER", "what admitting the job is worth"},
    [OPT_VOLUME] = {"volume", "AMOUNT", "in place of stages: demand times seconds to move"},
    [OPT_MAX_DEMAND] = {"max-demand", "AMOUNT", "the highest demand at which to move the volume"},
    [OPT_NO_WAIT] = {"no-wait", NULL, "return once stored, without the decision"},
    [OPT_ON_STAGE] = {"on-stage", "COMMAND", "a shell command to call as each stage begins"},
    [OPT_KILL_AFTER] = {"kill-after", "DURATION", "the time from SIGTERM to SIGKILL (10s)"},
    [OPT_STATE] = {"state", "STATE,...", "only jobs in these states"},
    [OPT_JOB] = {"job", "NUMBER", "only this job"},
    [OPT_TYPE] = {"type", "TYPE,...", "only events of these types"},
    [OPT_SINCE] = {"since", "SEQ", "begin after this event, not now"},
    [OPT_FROM] = {"from", "TIME", "the start of the interval"},
    [OPT_UNTIL] = {"until", "TIME", "the end of the interval"},
    [OPT_NEWEST_FIRST] = {"newest-first", NULL, "begin with the latest job"},
    [OPT_LIMIT] = {"limit", "COUNT", "show at most this many"},
    [OPT_CSV] = {"csv", NULL, "print CSV for a spreadsheet"},
    [OPT_DRY_RUN] = {"dry-run", NULL, "change nothing, and show what --force would do"},
    [OPT_FORCE] = {"force", NULL, "go ahead even where something is lost by it"},
    [OPT_ROLE] = {"role", "ROLE", "client (the default), observer or operator"},
    [OPT_SERVER] = {"server", "HOST:PORT", "the daemon's TCP address (or ADMIT_SERVER)"},
    [OPT_SOCKET] = {"socket", "PATH", "the daemon's Unix socket (or ADMIT_SOCKET)"},
    [OPT_TOKEN_FILE] = {"token-file", "FILE", "a file that holds your token (or ADMIT_TOKEN)"},
    [OPT_TLS] = {"tls", NULL, "use TLS and verify the daemon (or ADMIT_TLS=1)"},
    [OPT_CA_FILE] = {"ca-file", "FILE", "use TLS and trust only these (or ADMIT_CA_FILE)"},
    [OPT_CLEARTEXT_TOKEN] = {"cleartext-token", NULL, "send the token over a network without TLS"},
    [OPT_TIMEOUT] = {"timeout", "DURATION", "the longest wait for a reply (30s) or a decision"},
    [OPT_RETRY] = {"retry", "DURATION", "how long to keep trying while the daemon is away"},
    [OPT_JSON] = {"json", NULL, "print one JSON value a line"},
    [OPT_HELP] = {"help", NULL, "show help, for a command if one is named"},
    [OPT_VERSION] = {"version", NULL, "show the version"},
};

void usage_error(const struct invocation *call, const char *format, ...)
{
    va_list list;
    va_start(list, format);
    complain_list(format, list);
    va_end(list);
    const struct command *command = call->command;
    complain("see 'admitctl %s%s--help'", command ? command->name : "", command ? " " : "");
    exit(command && command->runs_program ? STATUS_RUN_FAILED : STATUS_USAGE);
}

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
    if (call->options[option] && spec->argument)
        usage_error(call, "--%s is given twice", spec->name);
    if (equals && !spec->argument)
        usage_error(call, "--%s takes no value", spec->name);
    const char *value = !spec->argument ? "" : equals ? equals + 1 : word[1];
    if (spec->argument && (!value || !value[0] || (!equals && strncmp(value, "--", 2) == 0)))
        usage_error(call, "--%s needs a value: --%s %s", spec->name, spec->name, spec->argument);
    call->options[option] = value;
    return spec->argument && !equals;
}

static void take_word(struct invocation *call, char *word)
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

static void check_fit(const struct invocation *call)
{
    const struct command *command = call->command;
    if (!command)
        usage_error(call, "name a command, such as submit, list or status");
    for (enum option option = 0; option < OPT_SERVER; option++)
        if (call->options[option] && !(command->options & TAKES(option)))
            usage_error(call, "%s takes no --%s", command->name, option_specs[option].name);
    if (call->word_count > command->most_words)
        usage_error(call, "unexpected argument \"%s\"", call->words[command->most_words]);
    if (call->options[OPT_SERVER] && call->options[OPT_SOCKET])
        usage_error(call, "give --server or --socket, not both");
    if (call->options[OPT_SOCKET] && (call->options[OPT_TLS] || call->options[OPT_CA_FILE]))
        usage_error(call, "TLS is for --server; a Unix socket needs none");
}

struct invocation invocation_parse(int argc, char **argv)
{
    struct invocation call = {.words = xcalloc((size_t)argc, sizeof *call.words)};
    bool options_ended = false;
    for (int i = 1; i < argc && !call.program; i++) {
        if (options_ended || argv[i][0] != '-' || !argv[i][1])
            take_word(&call, argv[i]);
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

_Noreturn static void bad_value(const struct invocation *call, enum option option,
                                const struct error *error)
{
    usage_error(call, "--%s: %s", option_specs[option].name, error->message);
}

int64_t option_integer(const struct invocation *call, enum option option, int64_t least,
                       int64_t fallback)
{
    struct error error;
    const char *text = call->options[option];
    if (text && !integer_parse(text, least, INT64_MAX - 1, &fallback, &error))
        bad_value(call, option, &error);
    return fallback;
}

int64_t option_milliseconds(const struct invocation *call, enum option option, int64_t fallback)
{
    struct error error;
    int64_t micros = 0;
    if (!call->options[option])
        return fallback;
    if (!duration_parse(call->options[option], &micros, &error))
        bad_value(call, option, &error);
    return divide_up(micros, 1000);
}

struct when option_time(const struct invocation *call, enum option option, struct when after)
{
    struct error error;
    struct when when = {0};
    int64_t now_ms = clock_wall_ms();
    int64_t from = after.kind == WHEN_UNSET ? now_ms / 1000 : when_round_down(after, now_ms);
    if (call->options[option] && !local_time_parse_next(call->options[option], from, &when, &error))
        bad_value(call, option, &error);
    return when;
}
