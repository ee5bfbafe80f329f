#include "daemon/server/net/tenants.h"

#include <assert.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include "common/base/alloc.h"
#include "common/base/clock.h"

enum {
    SPARE_DESCRIPTORS = 32, /* for the database, listeners and reloads */
    OPERATOR_SEATS = 4,     /* however many the clients have, so that an operator can get in */
};

/* Counted as stalled in any case, so that size alone decides among peers that keep up. */
#define LEAST_STALL_SECONDS 0.1

struct tenant {
    struct tenants *tenants;
    char name[NAME_SIZE];
    struct turn_group turns;
    TAILQ_HEAD(, seat) seats; /* oldest first */
    int64_t seat_count;
    size_t bytes[MEMORY_KINDS];
    SLIST_ENTRY(tenant) link;
};

struct tenants {
    SLIST_HEAD(, tenant) all;
    struct tenant *strangers;
    struct tenant *operators;
    int64_t seat_count;
    int64_t descriptors; /* that connections may use */
};

static int64_t raise_descriptor_limit(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) != 0)
        return INT32_MAX;
    struct rlimit raised = {limit.rlim_max, limit.rlim_max};
    rlim_t usable = setrlimit(RLIMIT_NOFILE, &raised) == 0 ? raised.rlim_cur : limit.rlim_cur;
    return usable < INT32_MAX ? (int64_t)usable : INT32_MAX;
}

struct tenants *tenants_new(void)
{
    struct tenants *tenants = xcalloc(1, sizeof *tenants);
    tenants->descriptors = raise_descriptor_limit() - SPARE_DESCRIPTORS;
    tenants->strangers = tenants_find(tenants, TENANT_STRANGERS);
    tenants->operators = tenants_find(tenants, TENANT_OPERATORS);
    return tenants;
}

void tenants_free(struct tenants *tenants)
{
    assert(tenants->seat_count == 0);
    for (struct tenant *tenant = SLIST_FIRST(&tenants->all), *next; tenant; tenant = next) {
        next = SLIST_NEXT(tenant, link);
        assert(tenant->bytes[MEMORY_INPUT] == 0 && tenant->bytes[MEMORY_OUTPUT] == 0);
        fair_queue_free(&tenant->turns.takers);
        free(tenant);
    }
    free(tenants);
}

struct tenant *tenants_find(struct tenants *tenants, const char *name)
{
    struct tenant *tenant;
    SLIST_FOREACH(tenant, &tenants->all, link)
    if (strcmp(tenant->name, name) == 0)
        return tenant;
    tenant = xcalloc(1, sizeof *tenant);
    tenant->tenants = tenants;
    name_copy(tenant->name, name);
    TAILQ_INIT(&tenant->seats);
    SLIST_INSERT_HEAD(&tenants->all, tenant, link);
    return tenant;
}

struct turn_group *tenant_turns(struct tenant *tenant)
{
    return &tenant->turns;
}

/*
 * Anyone gets in while the limit is not reached, and past it a client still gets its equal part of
 * the limit. Strangers are counted apart. So three times the limit must fit in the descriptors.
 */
bool tenant_check_room(const struct tenant *tenant, const struct config *config,
                       struct error *error)
{
    const struct tenants *tenants = tenant->tenants;
    int64_t clients = (int64_t)config->client_count;
    int64_t limit =
        max64(1, min64(config->limits.max_connections, tenants->descriptors / (clients ? 3 : 1)));
    int64_t taken = tenant == tenants->strangers
                        ? tenant->seat_count
                        : tenants->seat_count - tenants->strangers->seat_count;
    int64_t own_part =
        tenant == tenants->operators ? OPERATOR_SEATS : divide_up(limit, max64(1, clients));
    return taken < limit || tenant->seat_count < own_part ||
           fail(error, ERROR_OVERLOADED,
                "the limit of %" PRId64
                " connections is reached (max_connections); try again later",
                limit);
}

/* The oldest stranger always makes way, or silent peers could keep every client out. */
struct connection *tenant_spare_connection(const struct tenant *tenant)
{
    const struct seat *seat;
    TAILQ_FOREACH (seat, &tenant->seats, link)
        if (seat->is_spare || tenant == tenant->tenants->strangers)
            return seat->connection;
    return NULL;
}

void seat_move(struct seat *seat, struct tenant *tenant)
{
    struct tenant *old = seat->tenant;
    if (old) {
        TAILQ_REMOVE(&old->seats, seat, link);
        old->seat_count--;
        old->tenants->seat_count--;
        for (int kind = 0; kind < MEMORY_KINDS; kind++)
            old->bytes[kind] -= seat->holdings[kind].bytes;
    }
    seat->tenant = tenant;
    if (tenant) {
        TAILQ_INSERT_TAIL(&tenant->seats, seat, link);
        tenant->seat_count++;
        tenant->tenants->seat_count++;
        for (int kind = 0; kind < MEMORY_KINDS; kind++)
            tenant->bytes[kind] += seat->holdings[kind].bytes;
    }
}

void seat_hold(struct seat *seat, enum memory_kind kind, size_t bytes)
{
    struct holding *holding = &seat->holdings[kind];
    assert(seat->tenant->bytes[kind] >= holding->bytes);
    seat->tenant->bytes[kind] += bytes - holding->bytes;
    holding->bytes = bytes;
}

void seat_note_stall(struct seat *seat, enum memory_kind kind, bool some_moved, bool some_left)
{
    struct holding *holding = &seat->holdings[kind];
    if (!some_left)
        holding->stalled_since = 0;
    else if (some_moved || holding->stalled_since == 0)
        holding->stalled_since = clock_steady_seconds();
}

static struct connection *worst_holder(const struct tenant *tenant, enum memory_kind kind)
{
    double now = clock_steady_seconds();
    double worst_score = 0;
    struct connection *worst = NULL;
    const struct seat *seat;
    TAILQ_FOREACH (seat, &tenant->seats, link) {
        const struct holding *holding = &seat->holdings[kind];
        double stalled = holding->stalled_since == 0 ? 0 : now - holding->stalled_since;
        double score = (double)holding->bytes * (LEAST_STALL_SECONDS + stalled);
        if (score > worst_score) {
            worst_score = score;
            worst = seat->connection;
        }
    }
    assert(worst);
    return worst;
}

struct connection *tenant_overdrawn_by(const struct tenant *tenant, enum memory_kind kind,
                                       const struct limits *limits, struct error *error)
{
    int64_t limit = kind == MEMORY_INPUT ? limits->max_input : limits->max_output;
    if (tenant->bytes[kind] <= (size_t)limit)
        return NULL;
    fail(error, ERROR_OVERLOADED,
         "closing a connection of %s: together they hold more than %" PRId64 " bytes of %s",
         tenant->name, limit,
         kind == MEMORY_INPUT ? "unserved requests (max_input)"
                              : "waiting calls and unread replies (max_output)");
    return worst_holder(tenant, kind);
}

size_t tenants_seat_count(const struct tenants *tenants)
{
    return (size_t)tenants->seat_count;
}

struct connection **tenants_connections(const struct tenants *tenants)
{
    struct connection **all = xcalloc(tenants_seat_count(tenants), sizeof *all);
    size_t count = 0;
    const struct tenant *tenant;
    const struct seat *seat;
    SLIST_FOREACH(tenant, &tenants->all, link)
    TAILQ_FOREACH (seat, &tenant->seats, link)
        all[count++] = seat->connection;
    assert(count == tenants_seat_count(tenants));
    return all;
}
