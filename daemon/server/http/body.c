#include "daemon/server/http/body.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

static bool await_data(struct http_body *body, uint64_t size, struct error *error)
{
    if (size > body->most - body->text.length)
        return fail(error, ERROR_TOO_LARGE,
                    "the body is longer than the limit of %zu bytes (max_line)", body->most);
    body->left = (size_t)size;
    if (size)
        body->awaits = BODY_DATA;
    else
        body->awaits = body->is_chunked ? BODY_TRAILERS : BODY_COMPLETE;
    return true;
}

bool http_body_begin(struct http_body *body, const struct http_head *head, size_t most,
                     struct error *error)
{
    *body = (struct http_body){BODY_CHUNK_SIZE, .is_chunked = head->is_chunked, .most = most};
    return head->is_chunked || await_data(body, (uint64_t)head->length, error);
}

static bool take_line(struct http_body *body, const char *line, size_t length, struct error *error)
{
    size_t digits = strspn(line, "0123456789abcdefABCDEF");
    if (body->awaits == BODY_TRAILERS)
        body->awaits = length ? BODY_TRAILERS : BODY_COMPLETE;
    else if (body->awaits == BODY_CHUNK_END && length == 0)
        body->awaits = BODY_CHUNK_SIZE;
    else if (body->awaits == BODY_CHUNK_SIZE && digits &&
             strchr(";", line[digits + strspn(line + digits, " \t")]))
        return await_data(body, strtoull(line, NULL, 16), error);
    else
        return fail(error, ERROR_INVALID_REQUEST, "a chunk of the body is not as long as it says");
    return true;
}

static void take_data(struct http_body *body, struct connection *connection)
{
    const char *bytes = NULL;
    size_t count = input_take_bytes(&connection->input, body->left, &bytes);
    buffer_add(&body->text, bytes, count);
    connection_keep_input(connection, body->text.length);
    body->left -= count;
    if (body->left == 0)
        body->awaits = body->is_chunked ? BODY_CHUNK_END : BODY_COMPLETE;
}

bool http_body_read(struct http_body *body, struct connection *connection, enum step_result *result,
                    struct error *error)
{
    assert(body->awaits != BODY_COMPLETE);
    bool has_come = body->awaits == BODY_DATA ? input_length(&connection->input) > 0
                                              : connection_has_line(connection);
    *result = has_come ? STEP_TAKEN : STEP_NEEDS_INPUT;
    if (!has_come)
        return true;
    if (body->awaits == BODY_DATA) {
        take_data(body, connection);
        return true;
    }
    size_t length = 0;
    size_t before = input_length(&connection->input);
    const char *line = input_take_line(&connection->input, &length);
    if (before - input_length(&connection->input) != length + strlen("\r\n") ||
        http_has_control_byte(line, length))
        return fail(error, ERROR_INVALID_REQUEST,
                    "a line of a chunked body must end in CR LF, and hold no other control byte");
    return take_line(body, line, length, error);
}
