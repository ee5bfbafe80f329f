#include "daemon/server/http/head.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/text/units.h"
#include "daemon/config/address.h"

enum {
    MOST_HEADERS = 100
};

static const struct http_refusal malformed = {"400 Bad Request", "this is no HTTP/1 request"};
static const struct http_refusal too_many = {"431 Request Header Fields Too Large",
                                             "there are too many headers"};
static const struct http_refusal unclear_length = {
    "400 Bad Request", "a body needs either one Content-Length or Transfer-Encoding: chunked"};
static const struct http_refusal no_host = {"400 Bad Request", "one Host header is needed"};
static const struct http_refusal foreign_host = {"403 Forbidden",
                                                 "this Host is not among the http_hosts"};

/* What follows `prefix` in any case, or NULL. */
static const char *after(const char *text, const char *prefix)
{
    return strncasecmp(text, prefix, strlen(prefix)) == 0 ? text + strlen(prefix) : NULL;
}

static bool copy_field(char field[HTTP_FIELD_SIZE], const char *text, size_t length)
{
    if (length >= HTTP_FIELD_SIZE)
        return false;
    *(char *)mempcpy(field, text, length) = '\0';
    return true;
}

/* A proxy sends the target as a whole address, such as http://localhost:7464/healthz. */
static bool take_target(struct http_head *head, const char *target)
{
    const char *host =
        after(target, "http://") ? after(target, "http://") : after(target, "https://");
    size_t length = host ? strcspn(host, "/?") : 0;
    const char *path = host ? host + length : target;
    head->target_has_host = host != NULL;
    return (!host || copy_field(head->host, host, length)) &&
           snprintf(head->path, sizeof head->path, "%s%s", host && *path != '/' ? "/" : "", path) <
               (int)sizeof head->path;
}

static bool take_request_line(struct http_head *head, char *line)
{
    char *rest = NULL;
    const char *method = strtok_r(line, " \t", &rest);
    const char *target = strtok_r(NULL, " \t", &rest);
    const char *version = strtok_r(NULL, " \t", &rest);
    if (!version || !after(version, "HTTP/1.") ||
        snprintf(head->method, sizeof head->method, "%s", method) >= (int)sizeof head->method)
        return false;
    head->wants_close = head->is_version_1_0 = strcmp(version, "HTTP/1.0") == 0;
    return take_target(head, target);
}

/* A length that could be read in two ways would let a proxy and the daemon see different requests.
 */
static bool take_length(struct http_head *head, bool is_encoding, const char *value)
{
    struct error error;
    if (head->has_length || head->is_chunked)
        return false;
    if (is_encoding)
        return head->is_chunked = strcasecmp(value, "chunked") == 0;
    head->has_length = true;
    return !value[strspn(value, "0123456789")] &&
           integer_parse(value, 0, INT64_MAX, &head->length, &error);
}

static void take_type(struct http_head *head, const char *value)
{
    const char *rest = after(value, "application/json");
    head->is_json = !head->has_type && rest && strchr(";", rest[strspn(rest, " \t")]);
    head->has_type = true;
}

static const struct http_refusal *take_header(struct http_head *head, char *name)
{
    char *colon = name + strcspn(name, ": \t");
    if (*colon != ':')
        return &malformed;
    *colon = '\0';
    char *value = colon + 1 + strspn(colon + 1, " \t");
    for (char *end = strchr(value, '\0'); end > value && strchr(" \t", end[-1]);)
        *--end = '\0';
    const char *token = after(value, "Bearer ");
    bool is_encoding = strcasecmp(name, "Transfer-Encoding") == 0;
    if (is_encoding || strcasecmp(name, "Content-Length") == 0)
        return take_length(head, is_encoding, value) ? NULL : &unclear_length;
    if (strcasecmp(name, "Host") == 0) {
        head->host_count++;
        return head->target_has_host || copy_field(head->host, value, strlen(value)) ? NULL
                                                                                     : &malformed;
    }
    if (strcasecmp(name, "Authorization") == 0 && token)
        credentials_set_token(&head->credentials, token + strspn(token, " \t"));
    if (strcasecmp(name, "Content-Type") == 0)
        take_type(head, value);
    head->has_origin |= strcasecmp(name, "Origin") == 0;
    head->expects_continue |= strcasecmp(name, "Expect") == 0 && after(value, "100-continue");
    head->wants_close |= strcasecmp(name, "Connection") == 0 && strcasestr(value, "close");
    return NULL;
}

bool http_has_control_byte(const char *line, size_t length)
{
    for (size_t i = 0; i < length; i++)
        if (iscntrl((unsigned char)line[i]) && line[i] != '\t')
            return true;
    return false;
}

const struct http_refusal *http_head_add_line(struct http_head *head, const char *line,
                                              size_t length)
{
    if (length == 0) {
        head->is_complete = head->lines > 0;
        return NULL;
    }
    if (head->lines++ > MOST_HEADERS)
        return &too_many;
    if (http_has_control_byte(line, length))
        return &malformed;
    char *copy = xstrdup(line);
    const struct http_refusal *refusal = NULL;
    if (head->lines > 1)
        refusal = take_header(head, copy);
    else if (!take_request_line(head, copy))
        refusal = &malformed;
    free(copy);
    return refusal;
}

static bool is_listed(const char *host, const struct words *names, bool with_ports)
{
    struct address address;
    struct error error;
    for (size_t i = 0; i < names->count; i++)
        if (with_ports ? address_parse(names->items[i], &address, &error) &&
                             strcasecmp(host, address.host) == 0
                       : strcasecmp(host, names->items[i]) == 0)
            return true;
    return false;
}

/* If a stranger's name resolved to this machine, a browser would let their pages call ours. */
static bool host_is_ours(const struct config *config, const char *host)
{
    struct address address;
    struct error error;
    unsigned char ip[sizeof(struct in6_addr)];
    char with_port[HTTP_FIELD_SIZE + 4];
    snprintf(with_port, sizeof with_port, "%s:80", host);
    if (!address_parse(host, &address, &error) && !address_parse(with_port, &address, &error))
        return false;
    return inet_pton(AF_INET, address.host, ip) == 1 ||
           inet_pton(AF_INET6, address.host, ip) == 1 ||
           strcasecmp(address.host, "localhost") == 0 ||
           is_listed(address.host, &config->listen, true) ||
           is_listed(address.host, &config->http, true) ||
           is_listed(address.host, &config->http_hosts, false);
}

/* HTTP/1.0 needs no Host. Health checks leave it out, but no browser does. */
const struct http_refusal *http_head_check_host(const struct http_head *head,
                                                const struct config *config)
{
    bool names_host = head->host_count > 0 || head->target_has_host;
    if (head->host_count > 1 || (!names_host && !head->is_version_1_0))
        return &no_host;
    return !names_host || host_is_ours(config, head->host) ? NULL : &foreign_host;
}
