/* The command `status`. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "client/ctl/commands.h"
#include "client/ctl/display/format.h"
#include "client/ctl/display/table.h"
#include "client/ctl/jobs/job_reply.h"
#include "client/ctl/remote/remote.h"
#include "client/lib/value.h"
#include "common/base/alloc.h"

#define ITEMS_SHOWN 16
#define PROBE_MS 1000

static void add_pool(struct table *table, const struct admit_value *pool)
{
    const char *unit = text_of(pool, "unit");
    double price = admit_number(pool, "reserve_price");
    table_add(table, PLAIN, "%s", text_of(pool, "name"));
    table_add(table, PLAIN, "%s%s%s", format_amount(admit_int(pool, "capacity")).text,
              unit[0] ? " " : "", unit);
    table_add(table, PLAIN, "%s", format_amount(admit_int(pool, "in_use")).text);
    table_add(table, PLAIN, "%" PRId64, admit_int(pool, "running"));
    table_add(table, PLAIN, "%" PRId64, admit_int(pool, "admitted"));
    table_add(table, PLAIN, "%" PRId64, admit_int(pool, "pending"));
    table_add(table, price > 0 ? YELLOW : PLAIN, "%.3g", price);
    table_add(table, PLAIN, "%gs", admit_number(pool, "window"));
}

static void print_capacity_changes(const struct admit_value *pool)
{
    const struct admit_value *changes = admit_member(pool, "capacity_changes");
    for (size_t i = 0; i < admit_count(changes); i++) {
        const struct admit_value *change = admit_item(changes, i);
        int64_t until = admit_int(change, "until");
        print_safely(PLAIN, "%s has capacity %s from %s %s%s", text_of(pool, "name"),
                     format_amount(admit_int(change, "capacity")).text,
                     format_time(admit_int(change, "from")).text, until ? "until " : "on",
                     until ? format_time(until).text : "");
        print("\n");
    }
}

static void print_traits(const struct admit_value *pool)
{
    const struct admit_value *link = admit_member(pool, "link");
    const struct admit_value *items = admit_member(pool, "items");
    if (link) {
        print_safely(PLAIN, "%s is a link %s %s %s %s", text_of(pool, "name"),
                     admit_bool(link, "one_way") ? "from" : "between", text_of(link, "from"),
                     admit_bool(link, "one_way") ? "to" : "and", text_of(link, "to"));
        print("\n");
    }
    if (items) {
        char *names = join_names(items, ITEMS_SHOWN);
        print_safely(PLAIN, "%s has the items %s", text_of(pool, "name"), names);
        if (admit_count(items) > ITEMS_SHOWN)
            print(" and %zu more", admit_count(items) - ITEMS_SHOWN);
        print("\n");
        free(names);
    }
}

/* NULL unless admitctl was given several addresses. */
static const char *address_list(const struct invocation *call)
{
    const char *list =
        call->options[OPT_SERVER] ? call->options[OPT_SERVER] : getenv("ADMIT_SERVER");
    return list && !call->options[OPT_SOCKET] && strchr(list, ',') ? list : NULL;
}

/* A daemon that can have no standby always leads, which is not worth a line. */
static void print_leadership(const struct invocation *call, const struct admit_value *status)
{
    const char *peer = admit_peer(call->client);
    if (status_is_of_standby(status))
        print_safely(YELLOW, "%s is a standby: it takes over if the leader fails.", peer);
    else if (admit_bool(status, "replicated"))
        print_safely(PLAIN, "%s is the leader, and its commits are replicated.", peer);
    else if (admit_bool(status, "failover") || address_list(call))
        print_safely(YELLOW, "%s is the leader, and its commits are not replicated.", peer);
    else
        return;
    print("\n");
}

static void print_status(const struct invocation *call, const struct admit_value *status)
{
    static const char *const titles[] = {"POOL",     ">CAPACITY", ">IN USE",
                                         ">RUNNING", ">ADMITTED", ">PENDING",
                                         ">PRICE",   ">WINDOW",   NULL};
    print_safely(PLAIN, "admitd %s, up %s; you are %s (%s)", text_of(status, "version"),
                 format_duration((int64_t)admit_number(status, "uptime")).text,
                 text_of(status, "client"), text_of(status, "role"));
    print("\n");
    print_leadership(call, status);
    if (text_is(status, "storage", "failed")) {
        print_safely(RED, "Storage has failed: nothing new is promised until it recovers.");
        print("\n");
    }
    const struct admit_value *pools = admit_member(status, "pools");
    struct table *table = table_new(titles);
    for (size_t i = 0; i < admit_count(pools); i++)
        add_pool(table, admit_item(pools, i));
    table_finish(table, status_is_of_standby(status) ? NULL : "No pools.");
    for (size_t i = 0; i < admit_count(pools); i++)
        print_traits(admit_item(pools, i));
    for (size_t i = 0; i < admit_count(pools); i++)
        print_capacity_changes(admit_item(pools, i));
}

static void print_other_daemon(const struct invocation *call, const char *address)
{
    struct admit_value *status = NULL;
    if (admit_set_server(call->client, address) != ADMIT_OK)
        out_of_memory();
    if (admit_call(call->client, "status", NULL, &status) == ADMIT_OK)
        print_leadership(call, status);
    else {
        print_safely(RED, "%s", admit_error_message(call->client));
        print("\n");
    }
    admit_value_free(status);
}

static void print_other_daemons(const struct invocation *call)
{
    const char *list = address_list(call);
    if (!list)
        return;
    char *shown = xstrdup(admit_peer(call->client));
    char *copy = xstrdup(list);
    char *rest = NULL;
    admit_set_retry(call->client, 0);
    admit_set_timeout(call->client, PROBE_MS);
    for (char *word = strtok_r(copy, ", ", &rest); word; word = strtok_r(NULL, ", ", &rest))
        if (strcmp(word, shown) != 0)
            print_other_daemon(call, word);
    free(copy);
    free(shown);
}

int command_status(const struct invocation *call)
{
    struct admit_value *status = remote_call(call, "status", NULL);
    if (!status)
        return STATUS_FAILED;
    if (call->options[OPT_JSON]) {
        print_json(status);
    } else {
        print_status(call, status);
        print_other_daemons(call);
    }
    admit_value_free(status);
    return STATUS_DONE;
}
