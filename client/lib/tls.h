/* TLS over a socket that does not block. */
#ifndef LIB_TLS_H
#define LIB_TLS_H

#include <stdbool.h>
#include <sys/types.h>

#include "client/lib/failure.h"

struct tls;

/* `ca_file` is NULL for the system's authorities. The caller frees `*made`, even on failure. */
enum admit_status tls_new(int fd, const char *host, const char *ca_file, struct tls **made,
                          struct failure *failure);
void tls_free(struct tls *tls);

/*
 * These return what send and recv would, and the handshake returns 1 once it is done. With EAGAIN,
 * `*wanted` is the event to poll for.
 */
ssize_t tls_handshake(struct tls *tls, short *wanted);
ssize_t tls_send(struct tls *tls, const char *bytes, size_t size, short *wanted);
ssize_t tls_receive(struct tls *tls, char *bytes, size_t size, short *wanted);

/* Says why a handshake failed. `closed` means that the peer hung up. */
enum admit_status tls_explain(const struct tls *tls, const char *peer, bool closed,
                              struct failure *failure);

#endif
