#include "daemon/server/http/response.h"

#include <string.h>
#include <time.h>

#include "common/base/clock.h"
#include "daemon/server/http/head.h"

/* The daemon never sets a locale, so the names of days and months are the English ones. */
static void write_date(struct buffer *text)
{
    time_t now = (time_t)(clock_wall_ms() / 1000);
    struct tm parts;
    char line[64];
    if (gmtime_r(&now, &parts) && strftime(line, sizeof line, "Date: %a, %d %b %Y %T GMT", &parts))
        buffer_printf(text, "%s\r\n", line);
}

void http_write_head(struct buffer *text, const struct http_response *response)
{
    buffer_printf(text, "HTTP/1.1 %s\r\n", response->status);
    write_date(text);
    if (response->type)
        buffer_printf(text, "Content-Type: %s\r\nContent-Length: %zu\r\n", response->type,
                      response->length);
    if (!response->keeps_open)
        buffer_add_text(text, "Connection: close\r\n");
    if (strncmp(response->status, "401", 3) == 0)
        buffer_add_text(text, "WWW-Authenticate: Bearer\r\n");
    if (strncmp(response->status, "405", 3) == 0)
        buffer_printf(text, "Allow: %s\r\n", response->allowed_methods);
    buffer_add_text(text, "Cache-Control: no-store\r\nX-Content-Type-Options: nosniff\r\n"
                          "Cross-Origin-Resource-Policy: same-origin\r\n"
                          "Content-Security-Policy: default-src 'none'; script-src 'self'; "
                          "style-src 'self'; connect-src 'self'; img-src data:; base-uri 'none'; "
                          "form-action 'none'; frame-ancestors 'none'\r\n\r\n");
}

void http_respond(struct connection *connection, const char *status, const char *type,
                  const char *body, size_t length)
{
    const struct http_head *head = connection->state;
    struct buffer text = {0};
    http_write_head(&text, &(struct http_response){status, type, length, "GET, HEAD", false});
    connection_send(connection, text.data, text.length);
    if (strcmp(head->method, "HEAD") != 0)
        connection_send(connection, body, length);
    buffer_free(&text);
    connection_finish(connection);
}
