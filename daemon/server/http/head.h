/* The head of an HTTP/1 request: its first line, and the few headers that matter here. */
#ifndef HTTP_HEAD_H
#define HTTP_HEAD_H

#include "daemon/server/rpc/access.h"

#define HTTP_FIELD_SIZE 256

/* Why a request is not served. */
struct http_refusal {
    const char *status; /* such as "400 Bad Request" */
    const char *message;
};

/* Zeroed, it is ready for the first line. */
struct http_head {
    int lines;
    bool is_complete;
    char method[8];
    char path[HTTP_FIELD_SIZE]; /* with any query */
    char host[HTTP_FIELD_SIZE];
    bool is_version_1_0;
    bool target_has_host; /* which then outranks the Host header */
    int host_count;
    struct credentials credentials; /* without the user */
    bool has_origin;
    bool has_type;
    bool is_json;
    bool has_length;
    int64_t length;
    bool is_chunked;
    bool expects_continue;
    bool wants_close;
};

/* A proxy could read a line with such a byte as two lines, or as another header. A tab is fine. */
bool http_has_control_byte(const char *line, size_t length);

/* These return NULL if all is well. */
const struct http_refusal *http_head_add_line(struct http_head *head, const char *line,
                                              size_t length);
const struct http_refusal *http_head_check_host(const struct http_head *head,
                                                const struct config *config);

#endif
