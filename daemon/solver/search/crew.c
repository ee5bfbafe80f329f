#include "daemon/solver/search/crew.h"

#include <pthread.h>
#include <semaphore.h>
#include <stdbool.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/base/invariant.h"

struct member {
    pthread_t thread;
    bool has_thread;
    sem_t begin;
    sem_t done;
    void (*work)(void *item); /* NULL ends the thread */
    void *item;
};

struct crew {
    struct member *members; /* the first stands for the calling thread */
    size_t size;
};

/* Only a signal can end the wait early. */
static void await(sem_t *semaphore)
{
    while (sem_wait(semaphore) != 0)
        continue;
}

static void *serve(void *context)
{
    struct member *member = context;
    for (await(&member->begin); member->work; await(&member->begin)) {
        member->work(member->item);
        sem_post(&member->done);
    }
    return NULL;
}

struct crew *crew_new(size_t size)
{
    struct crew *crew = xcalloc(1, sizeof *crew);
    *crew = (struct crew){xcalloc(size, sizeof *crew->members), size};
    for (struct member *member = crew->members + 1; member < crew->members + size; member++)
        member->has_thread = sem_init(&member->begin, 0, 0) == 0 &&
                             sem_init(&member->done, 0, 0) == 0 &&
                             pthread_create(&member->thread, NULL, serve, member) == 0;
    return crew;
}

void crew_free(struct crew *crew)
{
    for (struct member *member = crew->members; member < crew->members + crew->size; member++) {
        if (!member->has_thread)
            continue;
        member->work = NULL;
        sem_post(&member->begin);
        pthread_join(member->thread, NULL);
        sem_destroy(&member->begin);
        sem_destroy(&member->done);
    }
    free(crew->members);
    free(crew);
}

void crew_run(struct crew *crew, void (*work)(void *item), void *items, size_t count,
              size_t item_size)
{
    assert(count == 1 || count <= crew->size);
    for (size_t i = 1; i < count; i++) {
        crew->members[i].work = work;
        crew->members[i].item = (char *)items + i * item_size;
        if (crew->members[i].has_thread)
            sem_post(&crew->members[i].begin);
    }
    work(items);
    for (size_t i = 1; i < count; i++) {
        if (crew->members[i].has_thread)
            await(&crew->members[i].done);
        else
            work(crew->members[i].item);
    }
}
