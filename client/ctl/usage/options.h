/* The command line, parsed. Whatever finds it wrong says so and exits, before anything is sent. */
#ifndef USAGE_OPTIONS_H
#define USAGE_OPTIONS_H

#include "client/lib/admit.h"
#include "common/base/buffer.h"
#include "common/text/when.h"

enum exit_status {
    STATUS_DONE = 0,
    STATUS_FAILED = 1,
    STATUS_USAGE = 2,
    STATUS_REJECTED = 3,
    STATUS_RUN_STOPPED = 124,
    STATUS_RUN_FAILED = 125,
    STATUS_RUN_CANNOT_EXECUTE = 126,
    STATUS_RUN_NOT_FOUND = 127,
};

/* In the order of --help. Two may have one name if no command takes both. */
enum option {
    OPT_FILE,
    OPT_ORIGIN,
    OPT_IGNORE_COLUMNS,
    OPT_BOOKED_JOB,
    OPT_KEY,
    OPT_LABEL,
    OPT_SERIES,
    OPT_CLIENT,
    OPT_POOL,
    OPT_POOLS,
    OPT_OPTION,
    OPT_SOURCE,
    OPT_DESTINATION,
    OPT_PATHS,
    OPT_RELEASE,
    OPT_DEADLINE,
    OPT_DECIDE_BY,
    OPT_WEIGHT,
    OPT_VOLUME,
    OPT_MAX_DEMAND,
    OPT_KEEPALIVE,
    OPT_EVERY,
    OPT_FOR,
    OPT_WAIT,
    OPT_NO_WAIT,
    OPT_NO_MOVE_UP,
    OPT_ON_STAGE,
    OPT_WARN,
    OPT_WARN_SIGNAL,
    OPT_KILL_AFTER,
    OPT_STATE,
    OPT_JOB,
    OPT_TYPE,
    OPT_SINCE,
    OPT_FROM,
    OPT_UNTIL,
    OPT_WAIT_UNTIL,
    OPT_NEWEST_FIRST,
    OPT_LIMIT,
    OPT_CSV,
    OPT_DRY_RUN,
    OPT_FORCE,
    OPT_ROLE,
    OPT_SERVER, /* from here on, every command takes them */
    OPT_SOCKET,
    OPT_TOKEN_FILE,
    OPT_TLS,
    OPT_CA_FILE,
    OPT_CLEARTEXT_TOKEN,
    OPT_TIMEOUT,
    OPT_RETRY,
    OPT_JSON,
    OPT_HELP,
    OPT_VERSION,
    OPTION_COUNT,
};

_Static_assert(OPTION_COUNT < 64, "a set of options is one uint64_t");

#define TAKES(option) (UINT64_C(1) << (option))
#define COMMON_OPTIONS (TAKES(OPTION_COUNT) - TAKES(OPT_SERVER))

/* The fields of a job that `modify` can change, and all of them. */
#define JOB_OPTIONS                                                                                \
    (TAKES(OPT_LABEL) | TAKES(OPT_POOLS) | TAKES(OPT_OPTION) | TAKES(OPT_SOURCE) |                 \
     TAKES(OPT_DESTINATION) | TAKES(OPT_PATHS) | TAKES(OPT_RELEASE) | TAKES(OPT_DEADLINE) |        \
     TAKES(OPT_DECIDE_BY) | TAKES(OPT_WEIGHT) | TAKES(OPT_VOLUME) | TAKES(OPT_MAX_DEMAND) |        \
     TAKES(OPT_KEEPALIVE))
#define NEW_JOB_OPTIONS (JOB_OPTIONS | TAKES(OPT_KEY) | TAKES(OPT_POOL))

struct option_spec {
    const char *name;
    const char *argument; /* NULL for a flag */
    const char *help;
};

extern const struct option_spec option_specs[OPTION_COUNT];

struct invocation;

typedef int command_function(const struct invocation *call);

struct command {
    const char *name;
    const char *arguments;
    const char *summary;
    const char *details; /* wrapped already; may be NULL */
    uint64_t options;
    size_t most_words;
    bool runs_program;
    command_function *run; /* returns the exit status */
};

struct invocation {
    const struct command *command;     /* NULL if none was named */
    const char *options[OPTION_COUNT]; /* NULL if not given, "" for a flag that was */
    struct buffer job_options;         /* the values of --option, which may be repeated, joined */
    char **words;                      /* what follows the command and is no option */
    size_t word_count;
    char **program; /* for `run`, what follows "--"; NULL-ended */
    struct admit_client *client;
    int64_t wait_ms; /* how long a decision, or other slow work, may take */
};

_Noreturn __attribute__((format(printf, 2, 3))) void usage_error(const struct invocation *call,
                                                                 const char *format, ...);

/* These return `fallback`, or an unset time, if the option was not given. */
int64_t option_integer(const struct invocation *call, enum option option, int64_t least,
                       int64_t fallback);
int64_t option_milliseconds(const struct invocation *call, enum option option, int64_t fallback);
struct when option_time(const struct invocation *call, enum option option);

struct interval {
    struct when from;
    struct when until;
};

/* --from and --until. */
struct interval option_interval(const struct invocation *call);

/* Says on standard error which dates were understood, if the options left that open. */
void tell_interval(const struct invocation *call, struct interval interval);

#endif
