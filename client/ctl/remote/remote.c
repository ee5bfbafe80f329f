#include "client/ctl/remote/remote.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "client/ctl/display/format.h"
#include "common/base/alloc.h"
#include "common/text/text_file.h"

static void must_succeed(enum admit_status status)
{
    if (status != ADMIT_OK)
        out_of_memory();
}

/* The token is the first line, so that all that `admitctl token` printed may be in the file. */
static bool read_token(struct admit_client *client, const char *path)
{
    struct buffer bytes = {0};
    struct buffer text = {0};
    struct error error;
    bool valid = file_read_bytes(path, &bytes, &error) &&
                 text_decode(path, buffer_text(&bytes), bytes.length, &text, &error);
    buffer_add(&text, "", 0);
    char *token = text_trim(text.data);
    token[strcspn(token, "\n")] = '\0';
    valid = valid && (token[0] || fail(&error, ERROR_PARSE, "%s holds no token", path));
    if (valid)
        must_succeed(admit_set_token(client, text_trim(token)));
    else
        complain("%s", error.message);
    buffer_free(&bytes);
    buffer_free(&text);
    return valid;
}

bool remote_prepare(struct invocation *call)
{
    const char *const *options = call->options;
    struct admit_client *client = call->client = admit_client_new();
    if (!client) {
        complain("cannot make a client: %m");
        return false;
    }
    if (options[OPT_SERVER])
        must_succeed(admit_set_server(client, options[OPT_SERVER]));
    if (options[OPT_SOCKET])
        must_succeed(admit_set_socket(client, options[OPT_SOCKET]));
    const char *ca_file = options[OPT_CA_FILE] ? options[OPT_CA_FILE] : getenv("ADMIT_CA_FILE");
    if (options[OPT_TLS] || options[OPT_CA_FILE])
        must_succeed(admit_set_tls(client, ca_file && ca_file[0] ? ca_file : NULL));
    admit_set_cleartext_token(client, options[OPT_CLEARTEXT_TOKEN] != NULL);

    /* As with timeout(1), 0 means no limit. */
    int64_t timeout_ms = option_milliseconds(call, OPT_TIMEOUT, 0);
    call->wait_ms = timeout_ms ? timeout_ms : ADMIT_FOREVER;
    if (options[OPT_TIMEOUT])
        admit_set_timeout(client, call->wait_ms);
    if (options[OPT_RETRY])
        admit_set_retry(client, option_milliseconds(call, OPT_RETRY, 0));
    return !options[OPT_TOKEN_FILE] || read_token(client, options[OPT_TOKEN_FILE]);
}

void remote_be_patient(const struct invocation *call)
{
    admit_set_timeout(call->client, call->wait_ms);
}

void remote_outlast_restarts(const struct invocation *call)
{
    if (!call->options[OPT_RETRY])
        admit_set_retry(call->client, ADMIT_FOREVER);
}

bool remote_check(const struct invocation *call, enum admit_status status)
{
    const char *message = admit_error_message(call->client);
    bool quotes_input = remote_refused_as(call, "invalid_field");
    if (status == ADMIT_REFUSED)
        complain("%s [%s]", quotes_input ? message : format_message(message).text,
                 admit_error_code(call->client));
    else if (status != ADMIT_OK)
        complain("%s", message);
    return status == ADMIT_OK;
}

bool remote_refused_as(const struct invocation *call, const char *code)
{
    return strcmp(admit_error_code(call->client), code) == 0;
}

enum admit_status remote_try(const struct invocation *call, const char *method,
                             struct json_writer *params, struct admit_value **result)
{
    if (!params)
        return admit_call(call->client, method, NULL, result);
    json_close_object(params);
    enum admit_status status = admit_call(call->client, method, params->text.data, result);
    json_writer_free(params);
    return status;
}

struct admit_value *remote_call(const struct invocation *call, const char *method,
                                struct json_writer *params)
{
    struct admit_value *result = NULL;
    remote_check(call, remote_try(call, method, params, &result));
    return result;
}

struct admit_value *remote_await(const struct invocation *call, struct admit_value *job)
{
    if (!text_is(job, "state", "pending"))
        return job;
    int64_t number = admit_int(job, "job");
    admit_value_free(job);
    remote_outlast_restarts(call);
    if (!remote_check(call, admit_wait(call->client, number, call->wait_ms, &job)))
        complain("job %" PRId64 " is stored; 'admitctl wait %" PRId64 "' gives its answer", number,
                 number);
    return job;
}

struct paging {
    const char *method;
    const char *items;
    const char *link;       /* in a page, what leads to the next */
    const char *link_param; /* and where that goes in the next request */
    struct when from;       /* for the first page */
};

static bool each_item(const struct invocation *call, const struct paging *paging,
                      struct json_writer *params, item_visitor *visit, void *context)
{
    struct admit_value *page = NULL;
    bool more = true;
    json_put_int(params, "limit", 1000);
    while (more) {
        struct json_writer request = {.needs_comma = true};
        buffer_add_text(&request.text, params->text.data);
        if (page)
            json_put_raw(&request, paging->link_param, json_of(admit_member(page, paging->link)));
        else
            params_add_time(&request, "from", paging->from);
        admit_value_free(page);
        page = remote_call(call, paging->method, &request);
        const struct admit_value *items = admit_member(page, paging->items);
        for (size_t i = 0; more && i < admit_count(items); i++)
            more = visit(admit_item(items, i), context);
        more = more && admit_member(page, paging->link);
    }
    bool complete = page != NULL;
    admit_value_free(page);
    json_writer_free(params);
    return complete;
}

bool remote_each_job(const struct invocation *call, struct json_writer *params, item_visitor *visit,
                     void *context)
{
    const struct paging paging = {"list", "jobs", "cursor", "cursor", {0}};
    return each_item(call, &paging, params, visit, context);
}

bool remote_each_step(const struct invocation *call, struct json_writer *params, struct when from,
                      item_visitor *visit, void *context)
{
    const struct paging paging = {"availability", "steps", "next", "from", from};
    return each_item(call, &paging, params, visit, context);
}
