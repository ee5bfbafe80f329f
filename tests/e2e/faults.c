/*
 * Preloaded into a daemon under test, to give it a failing disk and a clock that steps. The test
 * sets the faults in the file that FAULTS_FILE names; see faults.py.
 */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

/* A count of failures falls by one with each; a negative one never runs out. */
struct faults {
    _Atomic int64_t failing_writes;
    _Atomic int64_t failing_syncs;
    _Atomic int64_t hold_syncs;
    _Atomic int64_t held_syncs;
    _Atomic int64_t clock_offset; /* seconds */
    _Atomic int64_t writes_until_kill;
};

static struct faults no_faults;
static struct faults *faults = &no_faults;

__attribute__((constructor)) static void map_faults(void)
{
    const char *path = getenv("FAULTS_FILE");
    int file = path ? open(path, O_RDWR | O_CLOEXEC) : -1;
    faults = mmap(NULL, sizeof *faults, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (faults == MAP_FAILED)
        abort();
    close(file);
}

static int fails(_Atomic int64_t *count, int cause)
{
    if (*count == 0)
        return 0;
    if (*count > 0)
        --*count;
    errno = cause;
    return 1;
}

ssize_t pwrite64(int fd, const void *buf, size_t n, off64_t offset)
{
    if (faults->writes_until_kill > 0 && --faults->writes_until_kill == 0)
        kill(getpid(), SIGKILL);
    return fails(&faults->failing_writes, ENOSPC) ? -1 : syscall(SYS_pwrite64, fd, buf, n, offset);
}

int fsync(int fd)
{
    faults->held_syncs += faults->hold_syncs;
    while (faults->hold_syncs)
        usleep(1000);
    return fails(&faults->failing_syncs, EIO) ? -1 : (int)syscall(SYS_fsync, fd);
}

int fdatasync(int fildes)
{
    return fsync(fildes);
}

int clock_gettime(clockid_t clock_id, struct timespec *tp)
{
    int result = (int)syscall(SYS_clock_gettime, clock_id, tp);
    if (result == 0 && clock_id == CLOCK_REALTIME)
        tp->tv_sec += faults->clock_offset;
    return result;
}
