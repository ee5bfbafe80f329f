#include "daemon/store/sqlite/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/base/alloc.h"
#include "daemon/store/sqlite/schema.h"

enum {
    HEADER_SIZE = 100,
    HEADER_JOURNAL_KIND = 18, /* 1 for a rollback journal, 2 for a write-ahead log */
    HEADER_SCHEMA_VERSION = 40,
    HEADER_APPLICATION_ID = 68,
};

static uint32_t big_endian(const unsigned char *bytes)
{
    return (uint32_t)bytes[0] << 24 | (uint32_t)bytes[1] << 16 | (uint32_t)bytes[2] << 8 | bytes[3];
}

static bool check_header(const unsigned char *header, ssize_t length, struct error *error)
{
    static const char magic[] = "SQLite format 3";
    if (length < HEADER_SIZE || memcmp(header, magic, sizeof magic) != 0)
        return fail(error, ERROR_STORAGE_FAILED, "it is not an admitd database, or it is damaged");
    return big_endian(header + HEADER_APPLICATION_ID) == APPLICATION_ID ||
           fail(error, ERROR_STORAGE_FAILED,
                "it is not an admitd database; another program made it");
}

/* A log beside an empty file is all that is left of a database. */
static bool look_for_log(const char *path, struct file_facts *facts, struct error *error)
{
    char *log = xformat("%s-wal", path);
    struct stat status;
    facts->has_log = stat(log, &status) == 0 && status.st_size > 0;
    bool fine = facts->size > 0 || !facts->has_log ||
                fail(error, ERROR_STORAGE_FAILED,
                     "the database is damaged (it is empty, but %s is not); restore a backup, or "
                     "remove that file to start afresh",
                     log);
    free(log);
    return fine;
}

bool file_inspect(const char *path, struct file_facts *facts, struct error *error)
{
    unsigned char header[HEADER_SIZE] = {0};
    struct stat status;
    int file = open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NONBLOCK, 0600);
    if (file < 0)
        return fail(error, ERROR_STORAGE_FAILED, "%s", strerror(errno));
    bool regular = fstat(file, &status) == 0 && S_ISREG(status.st_mode);
    ssize_t length = regular ? read(file, header, sizeof header) : -1;
    close(file);
    if (length < 0)
        return fail(error, ERROR_STORAGE_FAILED, "it is not a readable, regular file");
    *facts = (struct file_facts){.size = status.st_size,
                                 .stamp = big_endian(header + HEADER_SCHEMA_VERSION),
                                 .is_backup = header[HEADER_JOURNAL_KIND] == 1};
    return (length == 0 || check_header(header, length, error)) && look_for_log(path, facts, error);
}

bool file_set_log_aside(const char *path, struct error *error)
{
    char *log = xformat("%s-wal", path);
    char *aside = xformat("%s-wal.replaced", path);
    bool moved = rename(log, aside) == 0 ||
                 fail(error, ERROR_STORAGE_FAILED, "cannot move %s: %s", log, strerror(errno));
    free(log);
    free(aside);
    return moved;
}
