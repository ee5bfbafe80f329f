#ifndef HTTP_RESPONSE_H
#define HTTP_RESPONSE_H

#include "daemon/server/net/connection.h"

struct http_response {
    const char *status; /* such as "200 OK" */
    const char *type;   /* NULL if there is no body */
    size_t length;
    const char *allowed_methods;
    bool keeps_open;
};

void http_write_head(struct buffer *text, const struct http_response *response);

/* For a connection of http_protocol: sends its one response, and finishes it. */
void http_respond(struct connection *connection, const char *status, const char *type,
                  const char *body, size_t length);

#endif
