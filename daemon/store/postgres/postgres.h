/* The store in a PostgreSQL database, which several daemons may share. */
#ifndef POSTGRES_POSTGRES_H
#define POSTGRES_POSTGRES_H

#include "daemon/store/store.h"

bool postgres_check_url(const char *url, struct error *error);
struct store *postgres_open(const char *url, int64_t lease_ms, struct error *error);

#endif
