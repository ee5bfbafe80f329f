/* The command line of one admitsim command. One table drives both parsing and help. */
#ifndef CLI_FLAGS_H
#define CLI_FLAGS_H

#include <stddef.h>

#include "common/base/error.h"

#define EXIT_USAGE 2

typedef bool flag_reader(const char *text, void *target, struct error *error);

struct flag {
    const char *name;  /* with its dashes */
    const char *value; /* such as "DURATION"; NULL for a switch */
    const char *help;
    flag_reader *read;
    void *target;
};

struct usage {
    const char *command;
    const char *operand; /* such as "FILE", which must then be given; or NULL */
    const char *summary;
    const struct flag *flags;
    size_t flag_count;
};

/*
 * argv[0] is the command's name. Returns false, having printed the help or the mistake, if the
 * program should now exit with `*status`.
 */
bool flags_parse(const struct usage *usage, int argc, char **argv, const char **operand,
                 int *status);

/* Prints a mistake in the command line, and returns the exit status for that. */
int flags_complain(const struct usage *usage, const char *mistake);

/* The place of `text` among names that end with NULL. If it is none of them, fails with -1. */
int flag_choice(const char *text, const char *const *names, struct error *error);

/* Readers, each with the type of its target. */
flag_reader flag_switch;    /* bool */
flag_reader flag_text;      /* const char * */
flag_reader flag_amount;    /* int64_t, from 1 to 2^53, with a suffix such as G */
flag_reader flag_count;     /* int64_t, from 1 to 10,000,000 */
flag_reader flag_threads;   /* unsigned */
flag_reader flag_seed;      /* uint64_t */
flag_reader flag_duration;  /* double, in seconds */
flag_reader flag_seconds;   /* the same, above 0 */
flag_reader flag_algorithm; /* enum algorithm */

#endif
