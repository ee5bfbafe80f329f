#include "daemon/store/sqlite/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/base/alloc.h"
#include "common/base/clock.h"

enum {
    SLOWEST_WRITE_MS = 100 /* a slower one only makes the numbers jump at the next start */
};

struct note {
    struct counters counters;
    int64_t written_ms;
};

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

/* Reads the clock from which the kernel takes a file's time of change. */
static int64_t stamp_now_ms(void)
{
    struct timespec now = {0};
    clock_gettime(CLOCK_REALTIME_COARSE, &now);
    return timespec_ms(now);
}

/*
 * No copy can keep a file's time of change. If that is later than the time in the note, the note
 * was restored together with its database, and proves nothing.
 */
bool lock_read_note(int lock, struct counters *counters)
{
    struct note note;
    struct stat status;
    if (pread(lock, &note, sizeof note, 0) != sizeof note || fstat(lock, &status) != 0)
        return false;
    *counters = note.counters;
    return timespec_ms(status.st_ctim) - note.written_ms <= SLOWEST_WRITE_MS;
}

/* A stale note could hide a restore, whereas an empty one only makes the numbers jump. */
bool lock_write_note(int lock, const struct counters *counters)
{
    struct note note = {*counters, stamp_now_ms()};
    return pwrite(lock, &note, sizeof note, 0) == sizeof note || ftruncate(lock, 0) == 0;
}
