/* The servers that a postgresql:// URL names. No text from here holds the URL's password. */
#ifndef POSTGRES_SERVERS_H
#define POSTGRES_SERVERS_H

#include <libpq-fe.h>

#include "common/base/error.h"

struct servers;

struct servers *servers_parse(const char *url, struct error *error);
void servers_free(struct servers *servers);

/* The URL as it may be shown. The caller frees it. */
char *servers_name(const struct servers *servers);
size_t servers_count(const struct servers *servers);

/* Waits for a few seconds at most. The connection may have failed, and must be finished. */
PGconn *servers_connect(const struct servers *servers, size_t index);

/* Whether any of them is up and yet refuses the URL's user, password or database. */
bool servers_refuse(const struct servers *servers);

#endif
