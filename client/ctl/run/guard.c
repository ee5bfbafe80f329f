#include "client/ctl/run/guard.h"

#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "client/ctl/display/output.h"
#include "common/base/invariant.h"

#define CHECK_MS 20

/* All signals are blocked. It leaves run's group, so that a SIGKILL to that group spares it. */
_Noreturn static void stand_guard(pid_t parent, pid_t group, int64_t kill_after_ms)
{
    sigset_t alarm;
    sigemptyset(&alarm);
    sigaddset(&alarm, SIGHUP);
    setpgid(0, 0);
    closefrom(0);
    prctl(PR_SET_NAME, "admit-guard");
    prctl(PR_SET_PDEATHSIG, SIGHUP);
    while (getppid() == parent)
        sigwaitinfo(&alarm, NULL);
    kill(-group, SIGTERM);
    kill(-group, SIGCONT);
    for (int64_t waited = 0; waited < kill_after_ms; waited += CHECK_MS) {
        poll(NULL, 0, CHECK_MS);
        if (kill(-group, 0) != 0)
            _exit(0);
    }
    kill(-group, SIGKILL);
    _exit(0);
}

pid_t guard_post(pid_t group, int64_t kill_after_ms)
{
    sigset_t all;
    sigset_t before;
    pid_t parent = getpid();
    assert(group > 1);
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &before);
    pid_t guard = fork();
    if (guard == 0)
        stand_guard(parent, group, kill_after_ms);
    if (guard < 0)
        complain("cannot start the process that guards the command: %m");
    sigprocmask(SIG_SETMASK, &before, NULL);
    return guard > 0 ? guard : 0;
}

/* If the guard was killed and collected, its number may be another process's by now. */
void guard_dismiss(pid_t guard)
{
    if (guard && waitpid(guard, NULL, WNOHANG) == 0 && kill(guard, SIGKILL) == 0)
        waitpid(guard, NULL, 0);
}
