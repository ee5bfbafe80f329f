#include "client/ctl/run/child.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "client/ctl/display/output.h"
#include "client/ctl/remote/signals.h"
#include "client/ctl/usage/options.h"
#include "common/base/alloc.h"

static int cannot_run(const char *name, int error)
{
    complain("cannot run %s: %s", name, strerror(error));
    return error == ENOENT ? STATUS_RUN_NOT_FOUND : STATUS_RUN_CANNOT_EXECUTE;
}

static int execution_error(const char *path)
{
    struct stat file;
    if (stat(path, &file) != 0)
        return ENOENT;
    return S_ISREG(file.st_mode) && access(path, X_OK) == 0 ? 0 : EACCES;
}

int program_check(const char *name)
{
    const char *folders = getenv("PATH");
    if (!folders)
        folders = "/bin:/usr/bin";
    int error = strchr(name, '/') ? execution_error(name) : ENOENT;
    for (bool more = name[0] && !strchr(name, '/'); more && error;) {
        int length = (int)strcspn(folders, ":");
        char *path = xformat("%.*s%s%s", length, folders, length ? "/" : "", name);
        int found = execution_error(path);
        error = found == ENOENT ? error : found;
        free(path);
        more = folders[length] != '\0';
        folders += length + more;
    }
    return error ? cannot_run(name, error) : 0;
}

_Noreturn static void become(char *const *argv, pid_t parent, const sigset_t *mask)
{
    setpgid(0, 0);
    signals_release();
    sigprocmask(SIG_SETMASK, mask, NULL);
    /* With admitctl killed, nothing would hold the command to its reservation. */
    if (prctl(PR_SET_PDEATHSIG, SIGTERM) != 0 || getppid() != parent)
        _exit(STATUS_RUN_FAILED);
    execvp(argv[0], argv);
    _exit(cannot_run(argv[0], errno));
}

bool child_start(struct child *child, char *const *argv)
{
    sigset_t all;
    sigset_t before;
    pid_t parent = getpid();
    prctl(PR_SET_CHILD_SUBREAPER, 1); /* so that the end of a whole group is noticed at once */
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &before);
    pid_t pid = fork();
    if (pid == 0)
        become(argv, parent, &before);
    if (pid > 0) {
        setpgid(pid, pid);
        *child = (struct child){.pid = pid, .running = true};
    } else {
        complain("cannot start %s: %m", argv[0]);
    }
    sigprocmask(SIG_SETMASK, &before, NULL);
    return pid > 0;
}

void child_signal(const struct child *child, int number)
{
    if (child->pid && kill(-child->pid, number) != 0 && child->running)
        kill(child->pid, number); /* it has left its group */
}

bool child_group_lives(const struct child *child)
{
    return child->running || (child->pid && kill(-child->pid, 0) == 0);
}

/* Only if the group `from` has it now. */
static bool pass_terminal(pid_t from, pid_t to)
{
    sigset_t output;
    sigset_t before;
    int terminal = open("/dev/tty", O_RDWR | O_CLOEXEC);
    if (terminal < 0)
        return false;
    sigemptyset(&output);
    sigaddset(&output, SIGTTOU);
    sigprocmask(SIG_BLOCK, &output, &before);
    bool passed = tcgetpgrp(terminal) == from && tcsetpgrp(terminal, to) == 0;
    sigprocmask(SIG_SETMASK, &before, NULL);
    close(terminal);
    return passed;
}

/* A child gets the terminal only once it reaches for it, which leaves it to a pager otherwise. */
static void handle_stop(const struct child *child, int number)
{
    bool wants_terminal = number == SIGTTIN || number == SIGTTOU;
    if (number == SIGSTOP)
        return;
    if (!wants_terminal || !pass_terminal(getpgrp(), child->pid)) {
        pass_terminal(child->pid, getpgrp());
        raise(SIGSTOP);
    }
    child_signal(child, SIGCONT);
}

static void take_report(struct child *child, int report)
{
    if (WIFSTOPPED(report)) {
        handle_stop(child, WSTOPSIG(report));
        return;
    }
    child->running = false;
    child->status = WIFEXITED(report) ? WEXITSTATUS(report) : 128 + WTERMSIG(report);
    pass_terminal(child->pid, getpgrp());
}

void children_poll(struct child *children, size_t count)
{
    int report = 0;
    for (pid_t pid = 0; (pid = waitpid(-1, &report, WNOHANG | WUNTRACED)) > 0;)
        for (size_t i = 0; i < count; i++)
            if (children[i].running && children[i].pid == pid)
                take_report(&children[i], report);
}
