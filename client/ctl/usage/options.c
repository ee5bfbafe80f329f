#include "client/ctl/usage/options.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/ctl/display/output.h"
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
