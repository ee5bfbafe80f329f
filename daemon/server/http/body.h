/* The body of an HTTP request, with its length stated in the head or sent in chunks. */
#ifndef HTTP_BODY_H
#define HTTP_BODY_H

#include "daemon/server/http/head.h"
#include "daemon/server/net/connection.h"

struct http_body {
    enum body_part {
        BODY_DATA,
        BODY_CHUNK_END,
        BODY_CHUNK_SIZE,
        BODY_TRAILERS,
        BODY_COMPLETE,
    } awaits;
    bool is_chunked;
    size_t most;
    size_t left; /* of the data, or of this chunk */
    struct buffer text;
};

/* Fails with ERROR_TOO_LARGE if it is to have more than `most` bytes. The caller frees `text`. */
bool http_body_begin(struct http_body *body, const struct http_head *head, size_t most,
                     struct error *error);

/* Takes one piece from the connection's input, if one has come, and says so in `*result`. */
bool http_body_read(struct http_body *body, struct connection *connection, enum step_result *result,
                    struct error *error);

#endif
