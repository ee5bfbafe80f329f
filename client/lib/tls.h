/* TLS over a link's socket, through OpenSSL. */
#ifndef CLIENT_LIB_TLS_H
#define CLIENT_LIB_TLS_H

#include <sys/types.h>

#include "client/lib/link.h"

struct tls;

/* Sets link->tls, shakes hands, and verifies that the certificate is for `host`, a name or IP. */
enum admit_status tls_start(struct link *link, const char *host, const char *ca_file,
                            double deadline);
void tls_free(struct tls *tls);

/* Like send and recv. With EAGAIN, `*wanted` says what to poll for. */
ssize_t tls_send(struct tls *tls, const char *bytes, size_t size, short *wanted);
ssize_t tls_receive(struct tls *tls, char *bytes, size_t size, short *wanted);

#endif
