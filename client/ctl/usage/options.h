/* The command line, parsed. Whatever finds it wrong says so and exits, before anything is sent. */
#ifndef USAGE_OPTIONS_H
#define USAGE_OPTIONS_H

#include "client/lib/admit.h"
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

/* In the order of --help. */
enum option {
    OPT_FILE,
    OPT_ORIGIN,
    OPT_KEY,
    OPT_CLIENT,
    OPT_POOL,
    OPT_RELEASE,
    OPT_DEADLINE,
    OPT_DECIDE_BY,
    OPT_WEIGHT,
    OPT_VOLUME,
    OPT_MAX_DEMAND,
    OPT_NO_WAIT,
    OPT_ON_STAGE,
    OPT_KILL_AFTER,
    OPT_STATE,
    OPT_JOB,
    OPT_TYPE,
    OPT_SINCE,
    OPT_FROM,
    OPT_UNTIL,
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

#define TAKES(option) (UINT64_C(1) << (option))
#define COMMON_OPTIONS (TAKES(OPTION_COUNT) - TAKES(OPT_SERVER))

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

/* A time of day is the next one after `after`, or after now if that is unset. */
struct when option_time(const struct invocation *call, enum option option, struct when after);

#endif
