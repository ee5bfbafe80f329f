#include "daemon/config/address.h"

#include <netinet/in.h>
#include <stdio.h>
#include <string.h>

#include "common/text/units.h"

bool address_parse(const char *text, struct address *address, struct error *error)
{
    const char *colon = strrchr(text, ':');
    size_t length = colon ? (size_t)(colon - text) : 0;
    bool bracketed = length > 2 && text[0] == '[' && text[length - 1] == ']';
    int64_t port = 0;
    if (length == 0 || length >= sizeof address->host ||
        (!bracketed && strcspn(text, ":[]") < length) ||
        !integer_parse(colon + 1, 0, UINT16_MAX, &port, error))
        return fail(error, ERROR_INVALID_FIELD,
                    "\"%.60s\" is not an address such as 127.0.0.1:7463 or [::1]:7463", text);
    snprintf(address->host, sizeof address->host, "%.*s", (int)length - 2 * bracketed,
             text + bracketed);
    snprintf(address->port, sizeof address->port, "%u", (unsigned)(uint16_t)port);
    return true;
}

bool address_resolve(const char *text, struct addrinfo **found, struct error *error)
{
    struct address address;
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    if (!address_parse(text, &address, error))
        return false;
    int result = getaddrinfo(address.host, address.port, &hints, found);
    return result == 0 ||
           fail(error, ERROR_INVALID_CONFIG, "cannot look up %s: %s", text, gai_strerror(result));
}

bool address_is_local(const struct sockaddr *address)
{
    if (address->sa_family == AF_INET)
        return ntohl(((const struct sockaddr_in *)address)->sin_addr.s_addr) >> 24 ==
               IN_LOOPBACKNET;
    if (address->sa_family != AF_INET6)
        return address->sa_family == AF_UNIX;
    const struct in6_addr *ip = &((const struct sockaddr_in6 *)address)->sin6_addr;
    return IN6_IS_ADDR_LOOPBACK(ip) ||
           (IN6_IS_ADDR_V4MAPPED(ip) && ip->s6_addr[12] == IN_LOOPBACKNET);
}
