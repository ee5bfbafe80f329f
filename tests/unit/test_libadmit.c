/* The library against a scripted peer, for the faults that a sound daemon never shows. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "client/lib/admit.h"

#define REPLY(id, body) "{\"jsonrpc\":\"2.0\",\"id\":" #id "," body "}"
#define RESULT(id, value) REPLY(id, "\"result\":" value) "\n"
#define REFUSAL(id, code)                                                                          \
    REPLY(id, "\"error\":{\"message\":\"no\\u001b\",\"data\":{\"code\":\"" code                    \
              "\",\"field\":\"f\"}}")                                                              \
    "\n"
#define EVENT(seq) "{\"jsonrpc\":\"2.0\",\"method\":\"event\",\"params\":{\"seq\":" #seq "}}\n"

enum {
    MOST_STEPS = 4
};

/* Each step reads a line, or with `unread` does not, and then writes its reply. */
struct step {
    const char *reply;
    bool hang_up;
    bool unread;
};

struct peer {
    char folder[32];
    struct sockaddr_un address;
    int listener;
    pthread_t thread;
    const struct step *steps;
    char *requests[MOST_STEPS];
    struct admit_client *client;
};

static void *serve(void *context)
{
    struct peer *peer = context;
    FILE *stream = NULL;
    for (size_t i = 0; peer->steps[i].reply; i++) {
        const struct step *step = &peer->steps[i];
        if (!stream)
            stream = fdopen(accept(peer->listener, NULL, NULL), "r");
        if (!stream || (!step->unread && getline(&peer->requests[i], &(size_t){0}, stream) < 0))
            break;
        send(fileno(stream), step->reply, strlen(step->reply), MSG_NOSIGNAL);
        if (step->hang_up) {
            fclose(stream);
            stream = NULL;
        }
    }
    while (stream && fgetc(stream) != EOF)
        continue;
    if (stream)
        fclose(stream);
    return NULL;
}

static struct admit_client *start(struct peer *peer, const struct step *steps)
{
    *peer = (struct peer){"/tmp/libadmit-XXXXXX", {.sun_family = AF_UNIX}, .steps = steps};
    assert_non_null(mkdtemp(peer->folder));
    snprintf(peer->address.sun_path, sizeof peer->address.sun_path, "%s/s", peer->folder);
    peer->listener = socket(AF_UNIX, SOCK_STREAM, 0);
    assert_int_equal(bind(peer->listener, (void *)&peer->address, sizeof peer->address), 0);
    assert_int_equal(listen(peer->listener, MOST_STEPS), 0);
    assert_int_equal(pthread_create(&peer->thread, NULL, serve, peer), 0);
    peer->client = admit_client_new();
    assert_int_equal(admit_set_socket(peer->client, peer->address.sun_path), ADMIT_OK);
    assert_int_equal(admit_set_token(peer->client, NULL), ADMIT_OK);
    return peer->client;
}

/* Checks that request number `index` held `part`. */
static void stop(struct peer *peer, size_t index, const char *part)
{
    admit_client_free(peer->client);
    assert_int_equal(pthread_join(peer->thread, NULL), 0);
    const char *request = peer->requests[index] ? peer->requests[index] : "";
    assert_non_null(strstr(request, part));
    for (size_t i = 0; i < MOST_STEPS; i++)
        free(peer->requests[i]);
    close(peer->listener);
    unlink(peer->address.sun_path);
    rmdir(peer->folder);
}

static void only_a_submit_with_a_key_is_sent_again(void **state)
{
    (void)state;
    struct peer peer;
    static const struct step steps[] = {
        {"", .hang_up = true}, {"", .hang_up = true}, {.reply = RESULT(3, "{\"job\":7}")}, {0}};
    struct admit_client *client = start(&peer, steps);
    struct admit_value *job = admit_value_new();
    struct admit_value *stored = NULL;
    assert_int_equal(admit_add_stage(job, 600, 90), ADMIT_OK);
    assert_int_equal(admit_submit(client, job, &stored), ADMIT_LOST);
    assert_null(stored);
    assert_int_equal(admit_put_text(job, "key", "k"), ADMIT_OK);
    assert_int_equal(admit_submit(client, job, &stored), ADMIT_OK);
    assert_int_equal(admit_int(stored, "job"), 7);
    admit_value_free(job);
    admit_value_free(stored);
    stop(&peer, 2, "{\"stages\":[{\"duration\":600,\"demand\":90}],\"key\":\"k\",\"wait\":false}");
}

static void overload_is_retried_and_other_refusals_are_told(void **state)
{
    (void)state;
    struct peer peer;
    static const struct step steps[] = {
        {.reply = REFUSAL(1, "overloaded")}, {.reply = REFUSAL(2, "invalid_field")}, {0}};
    struct admit_client *client = start(&peer, steps);
    assert_int_equal(admit_call(client, "modify", "{\n}", NULL), ADMIT_REFUSED);
    assert_string_equal(admit_error_code(client), "invalid_field");
    assert_string_equal(admit_error_field(client), "f");
    assert_string_equal(admit_error_message(client), "no?");
    stop(&peer, 1, "\"params\":{ }}\n");
}

static void silence_times_out_and_nonsense_fails(void **state)
{
    (void)state;
    struct peer peer;
    static const struct step steps[] = {{"HTTP/1.1 400 Bad Request\r\n", .hang_up = true},
                                        {RESULT(99, "{}"), .hang_up = true},
                                        {.reply = ""},
                                        {0}};
    struct admit_client *client = start(&peer, steps);
    assert_int_equal(admit_get(client, 1, NULL), ADMIT_PROTOCOL);
    assert_int_equal(admit_get(client, 1, NULL), ADMIT_PROTOCOL);
    assert_int_equal(admit_wait(client, 5, 20, NULL), ADMIT_TIMEOUT);
    admit_interrupt(client);
    assert_int_equal(admit_wait(client, 5, ADMIT_FOREVER, NULL), ADMIT_INTERRUPTED);
    assert_int_equal(admit_call(client, "a\"b", NULL, NULL), ADMIT_INVALID);
    stop(&peer, 2, "\"method\":\"wait\",\"params\":{\"job\":5}");
}

static void a_batch_comes_back_in_order(void **state)
{
    (void)state;
    struct peer peer;
    static const struct step steps[] = {
        {.reply = "[" REPLY(2, "\"result\":\"b\"") "," REPLY(1, "\"result\":\"a\"") "]\n"}, {0}};
    struct admit_client *client = start(&peer, steps);
    struct admit_value *replies = NULL;
    assert_int_equal(admit_batch(client, "get", (const char *[]){"{}", NULL}, 2, &replies),
                     ADMIT_OK);
    assert_string_equal(admit_text(admit_item(replies, 0), "result"), "a");
    assert_string_equal(admit_text(admit_item(replies, 1), "result"), "b");
    admit_value_free(replies);
    stop(&peer, 0, "},{");
}

static void a_hang_up_in_a_long_line_gives_its_reason_and_no_sigpipe(void **state)
{
    (void)state;
    struct peer peer;
    static const struct step steps[] = {{REFUSAL(null, "too_large"), true, true}, {0}};
    static char params[1 << 22];
    struct admit_client *client = start(&peer, steps);
    snprintf(params, sizeof params, "{%*s}", (int)sizeof params - 3, "");
    assert_int_equal(admit_call(client, "submit", params, NULL), ADMIT_REFUSED);
    assert_string_equal(admit_error_code(client), "too_large");
    stop(&peer, 0, "");
}

static void events_resume_after_the_last_one_received(void **state)
{
    (void)state;
    struct peer peer;
    static const struct step steps[] = {
        {.reply = RESULT(1, "{\"seq\":40}")},
        {EVENT(41) RESULT(2, "{}") EVENT(42) "{\"cut", .hang_up = true},
        {.reply = RESULT(3, "{\"seq\":42}") EVENT(43)},
        {0}};
    struct admit_client *client = start(&peer, steps);
    assert_int_equal(admit_subscribe(client, "{\"job\":7}"), ADMIT_OK);
    assert_int_equal(admit_get(client, 7, NULL), ADMIT_OK);
    for (int64_t seq = 41; seq <= 43; seq++) {
        struct admit_value *event = NULL;
        assert_int_equal(admit_next_event(client, ADMIT_FOREVER, &event), ADMIT_OK);
        assert_int_equal(admit_int(event, "seq"), seq);
        admit_value_free(event);
    }
    assert_int_equal(admit_next_event(client, 0, NULL), ADMIT_TIMEOUT);
    stop(&peer, 2, "{\"job\":7,\"since\":42}");
}

static void a_standby_s_refusal_is_safe_to_retry_without_a_key(void **state)
{
    (void)state;
    struct peer peer;
    static const struct step steps[] = {
        {REFUSAL(1, "not_leader"), .hang_up = true}, {.reply = RESULT(2, "{}")}, {0}};
    struct admit_client *client = start(&peer, steps);
    assert_int_equal(admit_call(client, "submit", "{}", NULL), ADMIT_OK);
    stop(&peer, 1, "\"submit\"");
}

static void options_and_demands_by_pool_are_sent_as_built(void **state)
{
    (void)state;
    struct peer peer;
    static const struct step steps[] = {{.reply = RESULT(1, "{}")}, {0}};
    struct admit_client *client = start(&peer, steps);
    struct admit_value *job = admit_value_new();
    struct admit_value *part = admit_value_new();
    assert_int_equal(admit_put_int(part, "weight", 4), ADMIT_OK);
    assert_int_equal(admit_add_stage_by_pool(job, 60, part), ADMIT_OK);
    assert_int_equal(admit_add_pool(part, "a"), ADMIT_OK);
    assert_int_equal(admit_add_option(job, part), ADMIT_OK);
    assert_int_equal(admit_add_option(job, admit_member(job, "stages")), ADMIT_INVALID);
    admit_value_free(part);
    assert_int_equal(admit_submit_running(client, job, ADMIT_FOREVER, NULL), ADMIT_OK);
    admit_value_free(job);
    stop(&peer, 0,
         "{\"stages\":[{\"duration\":60,\"demand\":{\"weight\":4}}],"
         "\"options\":[{\"weight\":4,\"pools\":[\"a\"]}],\"wait\":\"running\"}");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_a_submit_with_a_key_is_sent_again),
        cmocka_unit_test(overload_is_retried_and_other_refusals_are_told),
        cmocka_unit_test(silence_times_out_and_nonsense_fails),
        cmocka_unit_test(a_batch_comes_back_in_order),
        cmocka_unit_test(a_hang_up_in_a_long_line_gives_its_reason_and_no_sigpipe),
        cmocka_unit_test(events_resume_after_the_last_one_received),
        cmocka_unit_test(a_standby_s_refusal_is_safe_to_retry_without_a_key),
        cmocka_unit_test(options_and_demands_by_pool_are_sent_as_built),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
