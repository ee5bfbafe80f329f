#include "client/ctl/usage/options.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/ctl/display/format.h"
#include "common/base/clock.h"
#include "common/text/interval.h"
#include "common/text/units.h"

const struct option_spec option_specs[OPTION_COUNT] = {
    [OPT_FILE] = {"file", "FILE", "jobs as JSON, JSON Lines or CSV; - is standard input"},
    [OPT_ORIGIN] = {"origin", "TIME", "count the file's times from this time, not from 1970"},
    [OPT_KEY] = {"key", "KEY", "your name for the job, which makes a retry safe"},
    [OPT_IGNORE_COLUMNS] = {"ignore-columns", "NAMES",
                            "columns of the file to pass over, parted by commas"},
    [OPT_BOOKED_JOB] = {"job", "JOB", "run in a job booked earlier, or a series' current one"},
    [OPT_LABEL] = {"label", "TEXT", "what to call the job in the queue and on the page"},
    [OPT_SERIES] = {"series", "KEY", "the jobs that submit --every booked with this key"},
    [OPT_CLIENT] = {"client", "NAME", "this client's jobs (for observers and operators)"},
    [OPT_POOL] = {"pool", "NAME", "the pool"},
    [OPT_POOLS] = {"pools", "NAME,...", "several pools, with the same demand in each"},
    [OPT_OPTION] = {"option", "TEXT", "one way to run, such as 'a100 1h:4'; may be repeated"},
    [OPT_SOURCE] = {"source", "NODE", "where a transfer begins; the daemon picks its links"},
    [OPT_DESTINATION] = {"destination", "NODE", "where the transfer ends"},
    [OPT_PATHS] = {"paths", "COUNT", "how many of the shortest paths to choose from (3)"},
    [OPT_RELEASE] = {"release", "TIME", "the earliest start"},
    [OPT_DEADLINE] = {"deadline", "TIME", "the latest end"},
    [OPT_DECIDE_BY] = {"decide-by", "TIME", "how long the answer can wait; or latest, or at_once"},
    [OPT_WEIGHT] = {"weight", "NUMBER", "what admitting the job is worth"},
    [OPT_VOLUME] = {"volume", "AMOUNT", "in place of stages: demand times seconds to move"},
    [OPT_MAX_DEMAND] = {"max-demand", "AMOUNT", "the highest demand at which to move the volume"},
    [OPT_KEEPALIVE] = {"keepalive", "DURATION", "give the job up unless it is renewed this often"},
    [OPT_EVERY] = {"every", "DAYS", "repeat: day, weekday, weekend, or such as mon,thu"},
    [OPT_FOR] = {"for", "DURATION", "how many days of the series to book (7d)"},
    [OPT_WAIT] = {"wait", "running", "start the job once there is room, and return then"},
    [OPT_NO_WAIT] = {"no-wait", NULL, "return once stored, without the decision"},
    [OPT_NO_MOVE_UP] = {"no-move-up", NULL, "keep the promised start even if room frees up sooner"},
    [OPT_WARN] = {"warn", "DURATION", "signal the command this long before the job's end"},
    [OPT_WARN_SIGNAL] = {"warn-signal", "SIGNAL", "the signal that --warn sends (USR1)"},
    [OPT_ON_STAGE] = {"on-stage", "COMMAND", "a shell command to call as each stage begins"},
    [OPT_KILL_AFTER] = {"kill-after", "DURATION", "the time from SIGTERM to SIGKILL (10s)"},
    [OPT_STATE] = {"state", "STATE,...", "only jobs in these states"},
    [OPT_JOB] = {"job", "NUMBER", "only this job"},
    [OPT_TYPE] = {"type", "TYPE,...", "only events of these types"},
    [OPT_SINCE] = {"since", "SEQ", "begin after this event, not now"},
    [OPT_FROM] = {"from", "TIME", "the start of the interval"},
    [OPT_UNTIL] = {"until", "TIME", "the end of the interval"},
    [OPT_WAIT_UNTIL] = {"until", "ready", "return once the job could start, runs or is over"},
    [OPT_NEWEST_FIRST] = {"newest-first", NULL, "begin with the latest job"},
    [OPT_LIMIT] = {"limit", "COUNT", "show at most this many"},
    [OPT_CSV] = {"csv", NULL, "print CSV for a spreadsheet"},
    [OPT_DRY_RUN] = {"dry-run", NULL, "change nothing, and show what --force would do"},
    [OPT_FORCE] = {"force", NULL, "go ahead even where something is lost by it"},
    [OPT_ROLE] = {"role", "ROLE", "client (the default), observer or operator"},
    [OPT_SERVER] = {"server", "HOST:PORT", "TCP addresses, parted by commas (or ADMIT_SERVER)"},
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

static struct interval read_times(const struct invocation *call, struct typed_time start,
                                  struct typed_time end)
{
    struct error error;
    if (!interval_parse(&start, &end, &(struct time_rules){.now_ms = clock_wall_ms()}, &error))
        usage_error(call, "%s", error.message);
    return (struct interval){start.when, end.when};
}

struct when option_time(const struct invocation *call, enum option option)
{
    char field[32];
    snprintf(field, sizeof field, "--%s", option_specs[option].name);
    return read_times(call, (struct typed_time){.field = field, .text = call->options[option]},
                      (struct typed_time){0})
        .from;
}

struct interval option_interval(const struct invocation *call)
{
    struct interval interval =
        read_times(call, (struct typed_time){.field = "--from", .text = call->options[OPT_FROM]},
                   (struct typed_time){.field = "--until", .text = call->options[OPT_UNTIL]});
    int64_t now_ms = clock_wall_ms();
    if (interval.from.kind != WHEN_UNSET && interval.until.kind != WHEN_UNSET &&
        when_round_up(interval.until, now_ms) < when_round_down(interval.from, now_ms))
        usage_error(call, "--until is before --from");
    return interval;
}

static bool is_local(const char *text)
{
    return text && !when_parse(text, &(struct when){0}, &(struct error){0});
}

static struct phrase bound_text(const char *word, struct when when)
{
    struct phrase phrase = {""};
    if (when.kind != WHEN_UNSET)
        snprintf(phrase.text, sizeof phrase.text, " %s %.64s", word,
                 format_time(when_round_down(when, clock_wall_ms())).text);
    return phrase;
}

void tell_interval(const struct invocation *call, struct interval interval)
{
    if (is_local(call->options[OPT_FROM]) || is_local(call->options[OPT_UNTIL]))
        complain("showing%s%s", bound_text("from", interval.from).text,
                 bound_text("until", interval.until).text);
}
