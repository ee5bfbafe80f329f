/* The pools of a workload: those of its file, and those that the command line gives. */
#ifndef INPUT_POOLS_H
#define INPUT_POOLS_H

#include "common/files/job_file.h"

/* The value of --capacity, which is one amount or an amount for each of some pools. */
struct capacities {
    int64_t only; /* 0 if not given */
    struct pool_capacity *pools;
    size_t pool_count;
};

/* Reads "100" or "gpu=8,memory=512Gi" into a `struct capacities`, which the caller frees. */
bool capacities_parse(const char *text, void *capacities, struct error *error);
void capacities_free(struct capacities *capacities);

/*
 * Overrides the file's capacities, and leaves it with at least one entry in `pools`. If there is
 * just one, it becomes the pool of each job and reservation that names none.
 */
bool pools_settle(struct job_file *file, const struct capacities *given, struct error *error);

/* A pool's place in `file->pools`, which is its number as a resource. */
bool pools_find(const struct job_file *file, const char *name, size_t *index, struct error *error);

#endif
