#include "daemon/server/net/tls.h"

#include <openssl/err.h>
#include <string.h>

#include "common/base/alloc.h"

static bool unusable(const char *setting, const char *path, struct error *error)
{
    unsigned long cause = ERR_get_error();
    const char *reason =
        ERR_SYSTEM_ERROR(cause) ? strerror(ERR_GET_REASON(cause)) : ERR_reason_error_string(cause);
    ERR_clear_error();
    return fail(error, ERROR_INVALID_CONFIG, "%s: cannot use %s: %s", setting, path,
                reason ? reason : "it is not in PEM form");
}

static bool load_files(SSL_CTX *tls, const struct config *config, struct error *error)
{
    /* An empty passphrase makes an encrypted key fail, rather than prompt. */
    static char no_passphrase[] = "";
    SSL_CTX_set_default_passwd_cb_userdata(tls, no_passphrase);
    if (SSL_CTX_use_certificate_chain_file(tls, config->tls_certificate) != 1)
        return unusable("tls_certificate", config->tls_certificate, error);
    if (SSL_CTX_use_PrivateKey_file(tls, config->tls_key, SSL_FILETYPE_PEM) != 1 ||
        SSL_CTX_check_private_key(tls) != 1)
        return unusable("tls_key", config->tls_key, error);
    return true;
}

bool tls_load(const struct config *config, SSL_CTX **tls, struct error *error)
{
    *tls = NULL;
    if (!config->tls_certificate)
        return true;
    *tls = must_have(SSL_CTX_new(TLS_server_method()));
    /* The system's settings may demand a later version, which then stands. */
    if (SSL_CTX_get_min_proto_version(*tls) < TLS1_2_VERSION)
        SSL_CTX_set_min_proto_version(*tls, TLS1_2_VERSION);
    SSL_CTX_set_options(*tls, SSL_OP_IGNORE_UNEXPECTED_EOF | SSL_OP_NO_RENEGOTIATION);
    SSL_CTX_set_mode(*tls, SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER |
                               SSL_MODE_RELEASE_BUFFERS);
    SSL_CTX_set_session_cache_mode(*tls, SSL_SESS_CACHE_OFF);
    if (load_files(*tls, config, error))
        return true;
    SSL_CTX_free(*tls);
    *tls = NULL;
    return false;
}
