#include "common/timeline/room.h"
#include "daemon/solver/timeline.h"

#define LOOK_EFFORT 70   /* at one candidate start */
#define STAGE_EFFORT 130 /* to take or give back one */

/* On a long falling ledger, a pour from every rise would take the square of its steps. */
#define POUR_LOOKS_MAX 1000000

static void blocks_open(struct timeline *line, const struct step *steps, size_t count)
{
    line->profile = profile_of_steps(steps, count);
}

static size_t blocks_read(const struct timeline *line, int64_t from, int64_t to,
                          struct step **steps)
{
    return profile_steps(line->profile, from, to, SIZE_MAX, steps);
}

static void blocks_add(struct timeline *line, const struct task *task, const struct stages *stages,
                       int64_t start, int sign, uint64_t *effort)
{
    (void)task;
    (sign < 0 ? profile_take : profile_give_back)(line->profile, start, stages);
    *effort += STAGE_EFFORT * stages->count;
}

static int64_t blocks_first_fit(const struct timeline *line, const struct task *task, int64_t first,
                                int64_t last, uint64_t *effort)
{
    int64_t looks_left = INT64_MAX;
    struct room room = {line->profile, NULL, &looks_left};
    int64_t start = room_earliest(&room, &task->shape.stages, first, last + task->length);
    *effort += LOOK_EFFORT * (uint64_t)(INT64_MAX - looks_left);
    return start == TIME_NEVER ? NO_TIME : start;
}

static struct placement blocks_pour(const struct timeline *pool, const struct timeline *share,
                                    const struct shape *shape, int64_t first, int64_t deadline,
                                    uint64_t *effort)
{
    int64_t looks_left = POUR_LOOKS_MAX;
    struct room room = {pool->profile, share ? share->profile : NULL, &looks_left};
    struct placement placement;
    placement.start = room_place(&room, shape, first, deadline, &placement.poured);
    placement.admitted = placement.start != TIME_NEVER;
    *effort += LOOK_EFFORT * (uint64_t)(POUR_LOOKS_MAX - looks_left);
    return placement;
}

static int64_t blocks_first_below(const struct timeline *line, int64_t from, int64_t to,
                                  int64_t level, uint64_t *effort)
{
    *effort += LOOK_EFFORT / 2;
    return profile_first_below(line->profile, from, to, level);
}

const struct timeline_form timeline_profile = {blocks_open,      blocks_read, blocks_add,
                                               blocks_first_fit, blocks_pour, blocks_first_below};
