/* What --help prints. */
#ifndef USAGE_HELP_H
#define USAGE_HELP_H

#include "client/ctl/usage/options.h"

/* For all of `commands` if `command` is NULL. */
void print_help(const struct command *commands, const struct command *command);

#endif
