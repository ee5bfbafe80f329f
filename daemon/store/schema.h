#ifndef STORE_SCHEMA_H
#define STORE_SCHEMA_H

#include "daemon/store/sql.h"

#define SCHEMA_APPLICATION_ID 0x61646d74 /* "admt" */

/* The format version that this release writes. */
int64_t schema_version(void);

/* Brings a database from an older version, or from 0 if it is empty, to that one. */
void schema_migrate(struct sql *sql, int64_t from_version);

#endif
