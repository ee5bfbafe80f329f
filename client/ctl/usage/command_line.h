/* Sorts the words of the command line into a command, its options and its arguments. */
#ifndef USAGE_COMMAND_LINE_H
#define USAGE_COMMAND_LINE_H

#include "client/ctl/usage/options.h"

/* `commands` ends with one whose name is NULL. Exits on wrong usage. */
struct invocation invocation_parse(const struct command *commands, int argc, char **argv);
void invocation_free(struct invocation *call);

#endif
