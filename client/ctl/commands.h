/* One table drives dispatch and help. */
#ifndef CLIENT_CTL_COMMANDS_H
#define CLIENT_CTL_COMMANDS_H

#include "client/ctl/options.h"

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

/* Ends with a command whose name is NULL. */
extern const struct command commands[];

/* For all commands if `command` is NULL. */
void print_help(const struct command *command);

command_function command_submit, command_quote, command_modify, command_run;
command_function command_get, command_wait, command_cancel, command_finish, command_explain;
command_function command_list, command_watch, command_timeline;
command_function command_status, command_windows, command_plan, command_availability;
command_function command_capacity, command_reload, command_backup, command_token;

#endif
