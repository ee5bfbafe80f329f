#include <fcntl.h>
#include <locale.h>
#include <time.h>
#include <unistd.h>

#include "client/ctl/commands.h"
#include "client/ctl/display/output.h"
#include "client/ctl/remote/daemon.h"
#include "client/ctl/remote/remote.h"
#include "client/ctl/usage/command_line.h"
#include "client/ctl/usage/help.h"

/* Otherwise a socket would get the number of a closed stream, and with it what is printed. */
static bool occupy_standard_streams(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDONLY) != fd)
            return false;
    return true;
}

static int dispatch(struct invocation *call)
{
    if (call->options[OPT_HELP]) {
        print_help(commands, call->command);
        return STATUS_DONE;
    }
    if (call->options[OPT_VERSION]) {
        print("admitctl %s\n", admit_version());
        return STATUS_DONE;
    }
    if (remote_prepare(call))
        return call->command->run(call);
    return call->command->runs_program ? STATUS_RUN_FAILED : STATUS_FAILED;
}

int main(int argc, char **argv)
{
    if (!occupy_standard_streams())
        return STATUS_FAILED;
    setlocale(LC_CTYPE, "");
    tzset();
    struct invocation call = invocation_parse(commands, argc, argv);
    int status = dispatch(&call);
    daemon_forget();
    invocation_free(&call);
    return output_flush() ? status : STATUS_FAILED;
}
