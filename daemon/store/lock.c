#include "daemon/store/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "common/alloc.h"

int lock_take(const char *database, struct error *error)
{
    char *path = xformat("%s.lock", database);
    int lock = open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
    if (lock < 0) {
        fail(error, ERROR_STORAGE_FAILED, "cannot open %s: %s", path, strerror(errno));
    } else if (flock(lock, LOCK_EX | LOCK_NB) != 0) {
        fail(error, ERROR_STORAGE_FAILED, "%s",
             errno == EWOULDBLOCK ? "it is locked: another admitd is using it" : strerror(errno));
        close(lock);
        lock = -1;
    }
    free(path);
    return lock;
}

bool lock_read_note(int lock, struct counters *counters)
{
    return pread(lock, counters, sizeof *counters, 0) == sizeof *counters;
}

/* A stale note could hide a restore, whereas an empty one only makes the numbers jump. */
void lock_write_note(int lock, const struct counters *counters)
{
    if (pwrite(lock, counters, sizeof *counters, 0) != sizeof *counters && ftruncate(lock, 0) != 0)
        return;
}
