#ifndef NET_TLS_H
#define NET_TLS_H

#include <openssl/ssl.h>

#include "daemon/config/config.h"

/* Reads the certificate and key. `*tls` is NULL if the config names none. */
bool tls_load(const struct config *config, SSL_CTX **tls, struct error *error);

#endif
