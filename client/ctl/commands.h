/* The commands. One table drives the parsing of the command line, the help and the dispatch. */
#ifndef CTL_COMMANDS_H
#define CTL_COMMANDS_H

#include "client/ctl/usage/options.h"

/* Ends with a command whose name is NULL. */
extern const struct command commands[];

command_function command_submit, command_quote, command_modify, command_run;
command_function command_get, command_wait, command_cancel, command_finish, command_explain;
command_function command_start, command_keepalive;
command_function command_queue, command_list, command_watch, command_timeline;
command_function command_status, command_windows, command_plan, command_availability;
command_function command_capacity, command_reload, command_backup, command_token;

#endif
