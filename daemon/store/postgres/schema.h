/* The tables in PostgreSQL, and how each format grows out of the one before. */
#ifndef POSTGRES_SCHEMA_H
#define POSTGRES_SCHEMA_H

#include "daemon/store/engine.h"

/*
 * Names the cluster, its timeline and the table's file. Restoring a dump or a base backup changes
 * one of them, and so does promoting a replica.
 */
#define ORIGIN                                                                                     \
    "concat_ws('/', (SELECT system_identifier FROM pg_control_system()), "                         \
    "left(pg_walfile_name(pg_current_wal_lsn()), 8), pg_relation_filenode('leadership'))"

#define IS_REPLICATED "current_setting('synchronous_standby_names') <> ''"

/* Adds to the open transaction what takes a database from an older format, or 0, to today's. */
void postgres_migrate(struct sql *sql, int64_t from_format);

#endif
