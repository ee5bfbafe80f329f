/*
 * The write-ahead log: keeping it short, and telling whether it belongs to the file beside it.
 *
 * SQLite replays any log that it finds, even into a copy that was put in the database's place. So
 * each time the log has been emptied into the file, its first commit gives the database a new
 * stamp that is derived from the file's. A log whose stamp is neither the file's nor derived from
 * it was written for another file.
 */
#ifndef SQLITE_WAL_H
#define SQLITE_WAL_H

#include "daemon/store/sql.h"

/* Zeroed, it is ready for wal_start. */
struct wal {
    int pages;
    int checkpoint_at;
};

/* `file_stamp` is what the file's own header says, without the log. */
bool wal_belongs_to(struct sql *sql, uint32_t file_stamp);

/* Turns the log on. The struct must outlast the connection. */
void wal_start(struct wal *wal, struct sql *sql);

/* These two empty the log into the file if they can. A failure only leaves it longer. */
void wal_checkpoint(struct wal *wal, struct sql *sql);
void wal_checkpoint_if_long(struct wal *wal, struct sql *sql);

#endif
