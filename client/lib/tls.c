#include "client/lib/tls.h"

#include <errno.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

struct tls {
    int fd;
    SSL_CTX *context;
    BIO_METHOD *method;
    SSL *session;
};

/* OpenSSL's own socket BIO uses write(), which raises SIGPIPE. */
static int socket_write(BIO *bio, const char *bytes, int size)
{
    const struct tls *tls = BIO_get_data(bio);
    ssize_t count = send(tls->fd, bytes, (size_t)size, MSG_NOSIGNAL);
    BIO_clear_retry_flags(bio);
    if (count < 0 && (errno == EAGAIN || errno == EINTR))
        BIO_set_retry_write(bio);
    return (int)count;
}

static int socket_read(BIO *bio, char *bytes, int size)
{
    const struct tls *tls = BIO_get_data(bio);
    ssize_t count = recv(tls->fd, bytes, (size_t)size, 0);
    BIO_clear_retry_flags(bio);
    if (count < 0 && (errno == EAGAIN || errno == EINTR))
        BIO_set_retry_read(bio);
    return (int)count;
}

static long socket_control(BIO *bio, int command, long number, void *pointer)
{
    (void)bio, (void)number, (void)pointer;
    return command == BIO_CTRL_FLUSH;
}

static bool attach_socket(struct tls *tls)
{
    tls->method = BIO_meth_new(BIO_TYPE_SOURCE_SINK, "admit");
    if (!tls->method || !BIO_meth_set_write(tls->method, socket_write) ||
        !BIO_meth_set_read(tls->method, socket_read) ||
        !BIO_meth_set_ctrl(tls->method, socket_control))
        return false;
    BIO *bio = BIO_new(tls->method);
    if (!bio)
        return false;
    BIO_set_data(bio, tls);
    BIO_set_init(bio, 1);
    SSL_set_bio(tls->session, bio, bio);
    return true;
}

static bool expect_host(SSL *session, const char *host)
{
    SSL_set_verify(session, SSL_VERIFY_PEER, NULL);
    SSL_set_hostflags(session, X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS);
    return X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(session), host) ||
           (SSL_set1_host(session, host) && SSL_set_tlsext_host_name(session, host));
}

static const char *openssl_reason(void)
{
    unsigned long error = ERR_peek_error();
    const char *reason =
        ERR_SYSTEM_ERROR(error) ? strerror(ERR_GET_REASON(error)) : ERR_reason_error_string(error);
    return reason ? reason : "unknown error";
}

/* The system's settings may demand a later version, and then they stand. */
static bool refuse_old_versions(SSL_CTX *context)
{
    return SSL_CTX_get_min_proto_version(context) >= TLS1_2_VERSION ||
           SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
}

enum admit_status tls_new(int fd, const char *host, const char *ca_file, struct tls **made,
                          struct failure *failure)
{
    struct tls *tls = *made = calloc(1, sizeof *tls);
    if (!tls)
        return failure_no_memory(failure);
    ERR_clear_error();
    tls->fd = fd;
    tls->context = SSL_CTX_new(TLS_client_method());
    if (!tls->context || !refuse_old_versions(tls->context))
        return failure_no_memory(failure);
    if (ca_file ? !SSL_CTX_load_verify_file(tls->context, ca_file)
                : !SSL_CTX_set_default_verify_paths(tls->context))
        return failure_set(failure, ADMIT_INVALID, "cannot read certificates from %s: %s",
                           ca_file ? ca_file : "the system", openssl_reason());
    tls->session = SSL_new(tls->context);
    if (!tls->session || !attach_socket(tls) || !expect_host(tls->session, host))
        return failure_set(failure, ADMIT_INVALID, "cannot set up TLS for %s: %s", host,
                           openssl_reason());
    return ADMIT_OK;
}

/* Turns the result of an OpenSSL call into that of a system call. */
static ssize_t outcome(const struct tls *tls, int result, size_t count, short *wanted)
{
    int error = SSL_get_error(tls->session, result);
    if (error == SSL_ERROR_NONE)
        return (ssize_t)count;
    if (error == SSL_ERROR_ZERO_RETURN || error == SSL_ERROR_SYSCALL)
        return 0;
    *wanted = error == SSL_ERROR_WANT_WRITE ? POLLOUT : POLLIN;
    errno = error == SSL_ERROR_WANT_READ || error == SSL_ERROR_WANT_WRITE ? EAGAIN : EPROTO;
    return -1;
}

ssize_t tls_handshake(struct tls *tls, short *wanted)
{
    ERR_clear_error();
    return outcome(tls, SSL_connect(tls->session), 1, wanted);
}

enum admit_status tls_explain(const struct tls *tls, const char *peer, bool closed,
                              struct failure *failure)
{
    long verification = SSL_get_verify_result(tls->session);
    if (verification != X509_V_OK)
        return failure_set(failure, ADMIT_INSECURE, "the certificate of %s is not trusted: %s",
                           peer, X509_verify_cert_error_string(verification));
    return failure_set(failure, closed ? ADMIT_UNREACHABLE : ADMIT_INSECURE,
                       "no TLS with %s: %s; does it serve TLS?", peer,
                       closed ? "it closed the connection" : openssl_reason());
}

void tls_free(struct tls *tls)
{
    if (!tls)
        return;
    SSL_free(tls->session);
    BIO_meth_free(tls->method);
    SSL_CTX_free(tls->context);
    ERR_clear_error();
    free(tls);
}

ssize_t tls_send(struct tls *tls, const char *bytes, size_t size, short *wanted)
{
    size_t count = 0;
    ERR_clear_error();
    int result = SSL_write_ex(tls->session, bytes, size, &count);
    return outcome(tls, result, count, wanted);
}

ssize_t tls_receive(struct tls *tls, char *bytes, size_t size, short *wanted)
{
    size_t count = 0;
    ERR_clear_error();
    int result = SSL_read_ex(tls->session, bytes, size, &count);
    return outcome(tls, result, count, wanted);
}
