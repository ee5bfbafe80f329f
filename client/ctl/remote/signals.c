#include "client/ctl/remote/signals.h"

#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const int ending_signals[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM, 0};

static struct admit_client *_Atomic interrupted;
static atomic_bool arrived[NSIG];
static atomic_bool any_arrived;
static bool caught[NSIG];

static void note_signal(int number)
{
    arrived[number] = true;
    any_arrived = true;
    admit_interrupt(interrupted);
}

void signals_catch(struct admit_client *client, const int *signals)
{
    struct sigaction action = {.sa_handler = note_signal, .sa_flags = SA_RESTART};
    interrupted = client;
    for (; *signals; signals++) {
        struct sigaction before;
        if (sigaction(*signals, NULL, &before) == 0 &&
            (before.sa_handler != SIG_IGN || *signals == SIGCHLD))
            caught[*signals] = sigaction(*signals, &action, NULL) == 0;
    }
}

void signals_release(void)
{
    for (int number = 1; number < NSIG; number++)
        if (caught[number])
            signal(number, SIG_DFL);
}

bool signal_take(int number)
{
    return atomic_exchange(&arrived[number], false);
}

int signal_take_ending(void)
{
    const int *number = ending_signals;
    while (*number && !signal_take(*number))
        number++;
    return *number;
}

void signals_sleep(int64_t ms)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &before);
    if (!any_arrived && ms > 0)
        ppoll(NULL, 0, &(struct timespec){ms / 1000, ms % 1000 * 1000000}, &before);
    any_arrived = false;
    sigprocmask(SIG_SETMASK, &before, NULL);
}

int signal_named(const char *name)
{
    const char *bare = strncasecmp(name, "SIG", 3) == 0 ? name + 3 : name;
    for (int number = 1; number < NSIG; number++) {
        char digits[12];
        snprintf(digits, sizeof digits, "%d", number);
        if (strcmp(name, digits) == 0 ||
            (sigabbrev_np(number) && strcasecmp(bare, sigabbrev_np(number)) == 0))
            return number;
    }
    return 0;
}

void signal_die(int number)
{
    signal(number, SIG_DFL);
    raise(number);
    _Exit(128 + number);
}
