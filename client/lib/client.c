#include "client/lib/client.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "common/version.h"

#define DEFAULT_TIMEOUT_MS 30000

const char *admit_version(void)
{
    return ADMIT_VERSION;
}

static const char *variable(const char *name)
{
    const char *value = secure_getenv(name);
    return value && value[0] ? value : NULL;
}

static enum admit_status read_environment(struct admit_client *client)
{
    const char *server = variable("ADMIT_SERVER");
    const char *ca_file = variable("ADMIT_CA_FILE");
    const char *tls = variable("ADMIT_TLS");
    enum admit_status status = server ? admit_set_server(client, server)
                                      : admit_set_socket(client, variable("ADMIT_SOCKET"));
    if (status == ADMIT_OK && (ca_file || (tls && strcmp(tls, "0") != 0)))
        status = admit_set_tls(client, ca_file);
    return status == ADMIT_OK ? admit_set_token(client, variable("ADMIT_TOKEN")) : status;
}

struct admit_client *admit_client_new(void)
{
    struct admit_client *client = calloc(1, sizeof *client);
    if (!client)
        return NULL;
    client->link.fd = -1;
    client->link.interrupt_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    client->link.failure = &client->failure;
    client->timeout_ms = DEFAULT_TIMEOUT_MS;
    if (client->link.interrupt_fd >= 0 && read_environment(client) == ADMIT_OK)
        return client;
    admit_client_free(client);
    return NULL;
}

static void forget(char **setting)
{
    if (*setting)
        explicit_bzero(*setting, strlen(*setting));
    free(*setting);
    *setting = NULL;
}

void admit_client_free(struct admit_client *client)
{
    if (!client)
        return;
    link_close(&client->link);
    if (client->link.interrupt_fd >= 0)
        close(client->link.interrupt_fd);
    forget(&client->settings.server);
    forget(&client->settings.socket);
    forget(&client->settings.token);
    forget(&client->settings.ca_file);
    admit_value_free(client->subscription);
    json_object_put(client->events);
    free(client);
}

void client_disconnect(struct admit_client *client)
{
    link_close(&client->link);
    client->subscribed = client->pinged = client->ready_asked = false;
}

static enum admit_status replace(struct admit_client *client, char **setting, const char *value)
{
    char *copy = value ? strdup(value) : NULL;
    if (value && !copy)
        return failure_no_memory(&client->failure);
    forget(setting);
    *setting = copy;
    client_disconnect(client);
    return ADMIT_OK;
}

enum admit_status admit_set_server(struct admit_client *client, const char *address)
{
    enum admit_status status = replace(client, &client->settings.server, address);
    return status == ADMIT_OK ? replace(client, &client->settings.socket, NULL) : status;
}

enum admit_status admit_set_socket(struct admit_client *client, const char *path)
{
    enum admit_status status = replace(client, &client->settings.socket, path);
    return status == ADMIT_OK ? replace(client, &client->settings.server, NULL) : status;
}

enum admit_status admit_set_token(struct admit_client *client, const char *token)
{
    return replace(client, &client->settings.token, token);
}

enum admit_status admit_set_tls(struct admit_client *client, const char *ca_file)
{
    enum admit_status status = replace(client, &client->settings.ca_file, ca_file);
    client->settings.tls |= status == ADMIT_OK;
    return status;
}

void admit_set_cleartext_token(struct admit_client *client, int allowed)
{
    client->settings.cleartext_token = allowed != 0;
}

void admit_set_timeout(struct admit_client *client, int64_t ms)
{
    client->timeout_ms = ms;
}

void admit_set_retry(struct admit_client *client, int64_t ms)
{
    client->retry_ms = ms;
    client->retries = client->retry_is_set = true;
}

void admit_interrupt(struct admit_client *client)
{
    int saved = errno;
    eventfd_write(client->link.interrupt_fd, 1); /* fails only if one is pending already */
    errno = saved;
}

const char *admit_peer(const struct admit_client *client)
{
    return client->link.peer;
}

const char *admit_error_message(const struct admit_client *client)
{
    return client->failure.message;
}

const char *admit_error_code(const struct admit_client *client)
{
    return client->failure.code;
}

const char *admit_error_field(const struct admit_client *client)
{
    return client->failure.field;
}
