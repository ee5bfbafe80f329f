/* Yen's algorithm: each further path leaves a known one at some node, by a link not yet tried. */
#include "daemon/planner/pools/routes.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"

#define NO_ARC SIZE_MAX

/* One direction of a link. */
struct arc {
    size_t from;
    size_t to;
    char pool[NAME_SIZE];
    size_t next; /* the next arc that leaves the same node */
};

struct routes {
    struct words nodes;
    size_t *first_arc; /* by node */
    struct arc *arcs;
    size_t arc_count;
};

struct path {
    size_t *arcs;
    size_t length;
};

/* The first `found` paths are final. The others are candidates for the next. */
struct routing {
    const struct routes *routes;
    size_t source;
    size_t destination;
    struct path *paths;
    size_t count;
    size_t found;
    bool *closed_arcs;
    size_t *reached_by; /* for each node, the arc by which the search came to it */
    size_t *queue;
};

static size_t add_node(struct routes *routes, const char *name)
{
    size_t node = words_find(&routes->nodes, name);
    if (node == routes->nodes.count) {
        words_add(&routes->nodes, name);
        routes->first_arc[node] = NO_ARC;
    }
    return node;
}

/* A node's arcs stay in the order of the settings, which decides between paths of equal length. */
static void add_arc(struct routes *routes, size_t from, size_t to, const char *pool)
{
    size_t *last = &routes->first_arc[from];
    while (*last != NO_ARC)
        last = &routes->arcs[*last].next;
    *last = routes->arc_count++;
    routes->arcs[*last] = (struct arc){.from = from, .to = to, .next = NO_ARC};
    name_copy(routes->arcs[*last].pool, pool);
}

struct routes *routes_new(const struct planner_settings *settings)
{
    struct routes *routes = xcalloc(1, sizeof *routes);
    routes->first_arc = xcalloc(2 * settings->pool_count, sizeof *routes->first_arc);
    routes->arcs = xcalloc(2 * settings->pool_count, sizeof *routes->arcs);
    for (size_t i = 0; i < settings->pool_count; i++) {
        const struct pool_settings *pool = &settings->pools[i];
        if (!pool->link.from[0])
            continue;
        size_t from = add_node(routes, pool->link.from);
        size_t to = add_node(routes, pool->link.to);
        add_arc(routes, from, to, pool->name);
        if (!pool->link.one_way)
            add_arc(routes, to, from, pool->name);
    }
    return routes;
}

void routes_free(struct routes *routes)
{
    if (!routes)
        return;
    words_free(&routes->nodes);
    free(routes->first_arc);
    free(routes->arcs);
    free(routes);
}

/* A breadth-first search from the end of `root`, which it may not cross again. */
static bool reach_destination(struct routing *routing, struct path root)
{
    const struct routes *routes = routing->routes;
    size_t *reached_by = routing->reached_by;
    for (size_t node = 0; node < routes->nodes.count; node++)
        reached_by[node] = NO_ARC;
    routing->queue[0] = routing->source;
    for (size_t i = 0; i < root.length; i++) {
        routing->queue[0] = routes->arcs[root.arcs[i]].to;
        reached_by[routing->queue[0]] = root.arcs[i];
    }
    for (size_t head = 0, tail = 1; head < tail; head++) {
        for (size_t arc = routes->first_arc[routing->queue[head]]; arc != NO_ARC;
             arc = routes->arcs[arc].next) {
            size_t to = routes->arcs[arc].to;
            if (routing->closed_arcs[arc] || to == routing->source || reached_by[to] != NO_ARC)
                continue;
            reached_by[to] = arc;
            if (to == routing->destination)
                return true;
            routing->queue[tail++] = to;
        }
    }
    return false;
}

static struct path trace_back(const struct routing *routing)
{
    const struct arc *arcs = routing->routes->arcs;
    struct path path = {0};
    for (size_t node = routing->destination; node != routing->source; path.length++)
        node = arcs[routing->reached_by[node]].from;
    path.arcs = xcalloc(path.length, sizeof *path.arcs);
    for (size_t node = routing->destination, i = path.length; i-- > 0;
         node = arcs[path.arcs[i]].from)
        path.arcs[i] = routing->reached_by[node];
    return path;
}

static bool begins_with(struct path path, struct path root)
{
    return path.length >= root.length &&
           (!root.length || memcmp(path.arcs, root.arcs, root.length * sizeof *root.arcs) == 0);
}

/* Adds the shortest path that begins with `root` and then goes another way than any found. */
static void add_candidate(struct routing *routing, struct path root)
{
    memset(routing->closed_arcs, 0, routing->routes->arc_count * sizeof *routing->closed_arcs);
    for (size_t i = 0; i < routing->found; i++)
        if (begins_with(routing->paths[i], root))
            routing->closed_arcs[routing->paths[i].arcs[root.length]] = true;
    if (!reach_destination(routing, root))
        return;
    struct path path = trace_back(routing);
    bool is_new = path.length <= POOLS_AN_OPTION_MAX;
    for (size_t i = routing->found; is_new && i < routing->count; i++)
        is_new = !begins_with(routing->paths[i], path);
    if (!is_new) {
        free(path.arcs);
        return;
    }
    routing->paths = xresize(routing->paths, routing->count + 1, sizeof path);
    routing->paths[routing->count++] = path;
}

static struct path take_shortest_candidate(struct routing *routing)
{
    struct path *candidates = routing->paths + routing->found;
    size_t best = 0;
    for (size_t i = 1; i < routing->count - routing->found; i++)
        best = candidates[i].length < candidates[best].length ? i : best;
    struct path path = candidates[best];
    memmove(candidates + 1, candidates, best * sizeof path);
    routing->paths[routing->found++] = path;
    return path;
}

static void find_paths(struct routing *routing, size_t wanted)
{
    add_candidate(routing, (struct path){0});
    while (routing->found < routing->count && routing->found < wanted) {
        struct path path = take_shortest_candidate(routing);
        for (size_t length = 0; routing->found < wanted && length < path.length; length++)
            add_candidate(routing, (struct path){path.arcs, length});
    }
}

static bool find_node(const struct routes *routes, const char *field, const char *name,
                      size_t *node, struct error *error)
{
    *node = words_find(&routes->nodes, name);
    if (*node < routes->nodes.count)
        return true;
    struct buffer names = {0};
    for (size_t i = 0; i < routes->nodes.count; i++)
        buffer_printf(&names, "%s%s", i ? ", " : "the nodes are ", routes->nodes.items[i]);
    fail_field(error, field, "there is no node \"%.60s\"; %s", name,
               names.length ? buffer_text(&names) : "no pool has a link setting");
    buffer_free(&names);
    return false;
}

static void list_paths(const struct routing *routing, struct request *routed)
{
    routed->options = xcalloc(routing->found, sizeof *routed->options);
    routed->option_count = routing->found;
    for (size_t i = 0; i < routing->found; i++)
        for (size_t k = 0; k < routing->paths[i].length; k++)
            words_add(&routed->options[i].pools,
                      routing->routes->arcs[routing->paths[i].arcs[k]].pool);
}

bool routes_find(const struct routes *routes, const struct request *request, struct request *routed,
                 struct error *error)
{
    struct routing routing = {.routes = routes};
    *routed = (struct request){0};
    if (!find_node(routes, "source", request->source, &routing.source, error) ||
        !find_node(routes, "destination", request->destination, &routing.destination, error))
        return false;
    if (routing.source == routing.destination)
        return fail_field(error, "destination", "it is the same node as the source");
    routing.closed_arcs = xcalloc(routes->arc_count, sizeof *routing.closed_arcs);
    routing.reached_by = xcalloc(routes->nodes.count, sizeof *routing.reached_by);
    routing.queue = xcalloc(routes->nodes.count, sizeof *routing.queue);
    find_paths(&routing, request->paths ? (size_t)request->paths : DEFAULT_PATHS);
    list_paths(&routing, routed);
    for (size_t i = 0; i < routing.count; i++)
        free(routing.paths[i].arcs);
    free(routing.paths);
    free(routing.closed_arcs);
    free(routing.reached_by);
    free(routing.queue);
    return routed->option_count > 0 ||
           fail_field(error, "destination", "there is no path from %s to %s", request->source,
                      request->destination);
}
