/* Consistent copies of the live database, made on a thread of their own and sent in pieces. */
#ifndef SERVER_BACKUPS_H
#define SERVER_BACKUPS_H

#include "daemon/server/context.h"

struct backups *backups_new(struct server *server);
void backups_free(struct backups *backups);

#endif
