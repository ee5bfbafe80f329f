/* The store in a SQLite file. */
#ifndef SQLITE_SQLITE_H
#define SQLITE_SQLITE_H

#include "daemon/store/store.h"

struct store *sqlite_open(const char *path, struct error *error);

#endif
