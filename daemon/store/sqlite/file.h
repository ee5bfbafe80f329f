/* What can be learnt of a database file, and done to it, before SQLite opens it. */
#ifndef SQLITE_FILE_H
#define SQLITE_FILE_H

#include <stdint.h>

#include "common/base/error.h"

struct file_facts {
    int64_t size;
    uint32_t stamp; /* see wal.h */
    bool is_backup; /* a database in use always has a write-ahead log, and a backup never */
    bool has_log;
};

/*
 * Creates the file if there is none, and refuses one that is not admitd's. It must come before
 * SQLite opens the file, since closing any descriptor of a file drops the process's locks on it.
 */
bool file_inspect(const char *path, struct file_facts *facts, struct error *error);

/* Renames a write-ahead log that was written for another file, so that it is not replayed. */
bool file_set_log_aside(const char *path, struct error *error);

#endif
