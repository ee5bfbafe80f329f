/* Signals as requests that the main flow takes up, for commands that must tidy up first. */
#ifndef REMOTE_SIGNALS_H
#define REMOTE_SIGNALS_H

#include <stdbool.h>

#include "client/lib/admit.h"

/*
 * From here on the signals in the 0-ended list interrupt the client's calls. One that was ignored
 * stays so, as under nohup, except SIGCHLD.
 */
void signals_catch(struct admit_client *client, const int *signals);

/* SIGHUP, SIGINT, SIGQUIT and SIGTERM, in a 0-ended list. */
extern const int ending_signals[];

/* Gives every caught signal its default action again. */
void signals_release(void);

/* Whether the signal has come since it was last taken. */
bool signal_take(int number);

/* The first of the ending signals that can be taken, or 0. */
int signal_take_ending(void);

/* Sleeps, unless a caught signal comes or has come since the last sleep. */
void signals_sleep(int64_t ms);

/* The signal that "USR1", "SIGUSR1" or "10" names, or 0. */
int signal_named(const char *name);

/* Ends this process by the signal, so that a shell's loop around it ends too. */
_Noreturn void signal_die(int number);

#endif
