/* Consistent copies of the live database, made on a thread of their own and sent in pieces. */
#ifndef SERVER_BACKUPS_H
#define SERVER_BACKUPS_H

#include "daemon/server/rpc/session.h"

struct backups *backups_new(struct event_base *base);
void backups_free(struct backups *backups);

/* Drops the copy that the session may have made. */
void backup_end(struct session *session);

#endif
