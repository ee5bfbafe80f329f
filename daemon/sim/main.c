#include <stdio.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/version.h"
#include "daemon/sim/cli/flags.h"
#include "daemon/sim/cli/output.h"
#include "daemon/sim/commands.h"

static const struct command {
    const char *name;
    const char *summary;
    int (*run)(int argc, char **argv);
} commands[] = {
    {"solve", "choose and schedule the jobs of one instance", solve_command},
    {"replay", "run a stream or a log through the daemon's planner", replay_command},
    {"generate", "print a random instance or stream", generate_command},
    {"study", "rerun the four experiments of the paper", study_command},
};

static void print_help(FILE *stream)
{
    fputs("Usage: admitsim COMMAND [FLAGS]\n\n"
          "Runs admitd's solver and planner offline, with no socket or database.\n\n",
          stream);
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        fprintf(stream, "  %-10s %s\n", commands[i].name, commands[i].summary);
    fputs("\n'admitsim COMMAND --help' lists a command's flags; --version prints the version.\n",
          stream);
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        print_help(stderr);
        return EXIT_USAGE;
    }
    if (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0) {
        print_help(stdout);
        return output_finish();
    }
    if (strcmp(argv[1], "--version") == 0) {
        puts("admitsim " ADMIT_VERSION);
        return output_finish();
    }
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (strcmp(argv[1], commands[i].name) == 0)
            return commands[i].run(argc - 1, argv + 1);
    struct error error;
    fail(&error, ERROR_INVALID_REQUEST, "unknown command \"%s\"; try 'admitsim --help'", argv[1]);
    output_error(&error);
    return EXIT_USAGE;
}
