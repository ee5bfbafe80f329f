#include "client/ctl/usage/help.h"

#include <stdio.h>

#include "client/ctl/display/output.h"

static void print_options(const char *title, uint64_t options)
{
    if (options)
        print("\n%s:\n", title);
    for (enum option option = 0; option < OPTION_COUNT; option++) {
        const struct option_spec *spec = &option_specs[option];
        char form[64];
        snprintf(form, sizeof form, "--%s %s", spec->name, spec->argument ? spec->argument : "");
        if (options & TAKES(option))
            print("  %-22s %s\n", form, spec->help);
    }
}

static void print_command_help(const struct command *command)
{
    print("Usage: admitctl %s [OPTION]...%s%s\n\n%s: %s.\n%s", command->name,
          command->arguments[0] ? " " : "", command->arguments, command->name, command->summary,
          command->details ? command->details : "");
    print_options("Options", command->options);
    if (command->options & (TAKES(OPT_DEADLINE) | TAKES(OPT_UNTIL)))
        print("\nA TIME is now, +90m, 06:00, \"2027-01-02 06:00\", RFC 3339 or Unix seconds.\n");
    print("\nFor --json and how to reach the daemon, see 'admitctl --help'.\n");
}

void print_help(const struct command *commands, const struct command *command)
{
    if (command) {
        print_command_help(command);
        return;
    }
    print("Usage: admitctl [OPTION]... COMMAND [ARGUMENT]...\n\n"
          "Asks admitd for capacity, and shows and changes its plan.\n\nCommands:\n");
    for (command = commands; command->name; command++)
        print("  %-13s %s\n", command->name, command->summary);
    print_options("Options", COMMON_OPTIONS);
    print("\nWith no address, it uses /run/admitd/admitd.sock if you may, and else\n"
          "127.0.0.1:7463.\n"
          "Exit status: 0 done or admitted, 1 failed, 2 wrong usage, 3 rejected.\n"
          "For more, see 'admitctl COMMAND --help' and admitctl(1).\n");
}
