#include "daemon/sim/generate/network.h"

#include <assert.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/model/uses.h"

/* No path has more links than this beyond the shortest, which bounds the search for paths. */
#define DETOUR_MAX 16

struct neighbour {
    size_t node;
    size_t link;
};

struct node {
    struct neighbour *neighbours;
    size_t degree;
};

struct network {
    struct node *nodes;
    size_t node_count;
    struct words links;
};

static void add_neighbour(struct node *node, struct neighbour neighbour)
{
    node->neighbours = xresize(node->neighbours, node->degree + 1, sizeof neighbour);
    node->neighbours[node->degree++] = neighbour;
}

/* Does nothing if the two are the same node, or are joined already. */
static void join(struct network *network, size_t low, size_t high)
{
    char name[NAME_SIZE];
    snprintf(name, sizeof name, "n%u-n%u", (unsigned)low + 1, (unsigned)high + 1);
    if (low >= high || words_find(&network->links, name) < network->links.count)
        return;
    add_neighbour(&network->nodes[low], (struct neighbour){high, network->links.count});
    add_neighbour(&network->nodes[high], (struct neighbour){low, network->links.count});
    words_add(&network->links, name);
}

struct network *network_new(size_t links, struct rng *rng)
{
    assert(links >= NETWORK_LINKS_MIN);
    struct network *network = xcalloc(1, sizeof *network);
    size_t count = network->node_count = (2 * links + 4) / 3;
    network->nodes = xcalloc(count, sizeof *network->nodes);
    for (size_t node = 1; node < count; node++)
        join(network, node - 1, node);
    join(network, 0, count - 1);
    while (network->links.count < links) {
        size_t low = rng_below(rng, count);
        join(network, low, rng_below(rng, count));
    }
    return network;
}

void network_free(struct network *network)
{
    if (!network)
        return;
    for (size_t i = 0; i < network->node_count; i++)
        free(network->nodes[i].neighbours);
    free(network->nodes);
    words_free(&network->links);
    free(network);
}

const struct words *network_links(const struct network *network)
{
    return &network->links;
}

/* How many links lie between each node and `destination`. */
static size_t *distances_to(const struct network *network, size_t destination)
{
    size_t *distances = xcalloc(network->node_count, sizeof *distances);
    size_t *queue = xcalloc(network->node_count, sizeof *queue);
    queue[0] = destination;
    for (size_t next = 0, count = 1; next < count; next++) {
        const struct node *node = &network->nodes[queue[next]];
        for (size_t i = 0; i < node->degree; i++) {
            size_t other = node->neighbours[i].node;
            if (other != destination && !distances[other]) {
                distances[other] = distances[queue[next]] + 1;
                queue[count++] = other;
            }
        }
    }
    free(queue);
    return distances;
}

struct search {
    const struct network *network;
    size_t *distances;
    bool *visited;
    size_t *trail; /* the links taken so far */
    size_t length; /* of the paths that are being looked for */
    struct words *paths;
    size_t count;
    size_t most;
};

static void extend_trail(struct search *search, size_t at, size_t taken)
{
    if (search->visited[at] || search->count == search->most ||
        taken + search->distances[at] > search->length)
        return;
    if (search->distances[at] == 0) {
        if (taken < search->length)
            return;
        struct words *path = &search->paths[search->count++];
        *path = (struct words){0};
        for (size_t i = 0; i < taken; i++)
            words_add(path, search->network->links.items[search->trail[i]]);
        return;
    }
    const struct node *node = &search->network->nodes[at];
    search->visited[at] = true;
    for (size_t i = 0; i < node->degree; i++) {
        search->trail[taken] = node->neighbours[i].link;
        extend_trail(search, node->neighbours[i].node, taken + 1);
    }
    search->visited[at] = false;
}

size_t network_draw_paths(const struct network *network, size_t most, struct words *paths,
                          struct rng *rng)
{
    size_t nodes = network->node_count;
    size_t source = rng_below(rng, nodes);
    size_t destination = (source + 1 + rng_below(rng, nodes - 1)) % nodes;
    struct search search = {.network = network,
                            .distances = distances_to(network, destination),
                            .visited = xcalloc(nodes, sizeof(bool)),
                            .trail = xcalloc(nodes, sizeof(size_t)),
                            .paths = paths,
                            .most = most};
    for (size_t detour = 0; detour <= DETOUR_MAX; detour++) {
        search.length = search.distances[source] + detour;
        extend_trail(&search, source, 0);
    }
    free(search.distances);
    free(search.visited);
    free(search.trail);
    assert(search.count > 0);
    return search.count;
}
