/* Addresses to listen on, written as HOST:PORT or [IPv6]:PORT. */
#ifndef CONFIG_ADDRESS_H
#define CONFIG_ADDRESS_H

#include <netdb.h>

#include "common/base/error.h"

struct address {
    char host[256];
    char port[8];
};

bool address_parse(const char *text, struct address *address, struct error *error);

/* The caller frees `*found` with freeaddrinfo. */
bool address_resolve(const char *text, struct addrinfo **found, struct error *error);

/* True for loopback addresses and Unix sockets. */
bool address_is_local(const struct sockaddr *address);

#endif
