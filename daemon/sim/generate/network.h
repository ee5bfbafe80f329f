/* A random network, for transfers that can choose among paths. */
#ifndef GENERATE_NETWORK_H
#define GENERATE_NETWORK_H

#include "common/base/rng.h"
#include "common/base/words.h"

#define NETWORK_LINKS_MIN 3
#define NETWORK_LINKS_MAX 1000

struct network;

/* A ring of nodes with random shortcuts. A node has three links on average. */
struct network *network_new(size_t links, struct rng *rng);
void network_free(struct network *network);

/* The names of its links, such as "n3-n17". */
const struct words *network_links(const struct network *network);

/*
 * Draws two nodes, and finds up to `most` of the shortest loop-free paths between them, each as the
 * names of its links. Returns their number, which is at least 1. The caller frees each path.
 */
size_t network_draw_paths(const struct network *network, size_t most, struct words *paths,
                          struct rng *rng);

#endif
