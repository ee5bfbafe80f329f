#ifndef SERVER_SERVER_H
#define SERVER_SERVER_H

#include "daemon/config/config.h"

/* Serves until told to stop. Takes over `config`; `source` is read again on each reload. */
bool server_run(const struct config_source *source, struct config *config, struct error *error);

#endif
