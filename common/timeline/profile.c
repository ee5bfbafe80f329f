/*
 * Steps are kept in sorted blocks. Each block knows its lowest and highest value and carries an
 * offset, so that a search or an addition passes over a whole block at once. Neighbouring steps
 * always differ in value, and the first step lies at -TIME_NEVER.
 */
#include "common/timeline/profile.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"

enum {
    BLOCK_STEPS = 64,
    STEPS_A_CACHE_LINE = 64 / sizeof(struct step),
};

struct block {
    int64_t first_time;
    int64_t offset; /* added to the values in `steps` */
    int64_t lowest; /* these two include the offset */
    int64_t highest;
    size_t count;
    struct step *steps;
};

struct profile {
    struct block *blocks;
    size_t count;
    size_t allocated;
    size_t changed; /* the block of the last change, near which the next look is likely to fall */
};

struct position {
    size_t block;
    size_t step;
};

static void summarise(struct block *block)
{
    int64_t lowest = INT64_MAX;
    int64_t highest = INT64_MIN;
    for (size_t i = 0; i < block->count; i++) {
        lowest = min64(lowest, block->steps[i].value);
        highest = max64(highest, block->steps[i].value);
    }
    block->first_time = block->steps[0].time;
    block->lowest = lowest + block->offset;
    block->highest = highest + block->offset;
}

static void insert_block(struct profile *profile, size_t index, const struct step *steps,
                         size_t count, int64_t offset)
{
    struct block block = {.offset = offset, .count = count};
    block.steps = memcpy(xresize(NULL, BLOCK_STEPS, sizeof *steps), steps, count * sizeof *steps);
    summarise(&block);
    profile->blocks = xgrow(profile->blocks, &profile->allocated, profile->count + 1, sizeof block);
    memmove(profile->blocks + index + 1, profile->blocks + index,
            (profile->count++ - index) * sizeof block);
    profile->blocks[index] = block;
}

static void remove_blocks(struct profile *profile, size_t index, size_t count)
{
    for (size_t i = 0; i < count; i++)
        free(profile->blocks[index + i].steps);
    profile->count -= count;
    memmove(profile->blocks + index, profile->blocks + index + count,
            (profile->count - index) * sizeof *profile->blocks);
}

static size_t block_at(const struct profile *profile, int64_t time)
{
    const struct block *blocks = profile->blocks;
    size_t index = profile->changed;
    if (index < profile->count && blocks[index].first_time <= time &&
        (index + 1 == profile->count || time < blocks[index + 1].first_time))
        return index;
    index = 0;
    for (size_t span = profile->count; span > 1; span -= span / 2)
        index += blocks[index + span / 2].first_time <= time ? span / 2 : 0;
    /* The search among its steps would otherwise wait for one cache line after another. */
    for (size_t step = 0; step < blocks[index].count; step += STEPS_A_CACHE_LINE)
        __builtin_prefetch(&blocks[index].steps[step]);
    return index;
}

/* The step in force at `time`. */
static struct position locate(const struct profile *profile, int64_t time)
{
    struct position at = {block_at(profile, time), 0};
    const struct block *block = &profile->blocks[at.block];
    for (size_t span = block->count; span > 1; span -= span / 2)
        at.step += block->steps[at.step + span / 2].time <= time ? span / 2 : 0;
    return at;
}

static struct step step_at(const struct profile *profile, struct position at)
{
    const struct block *block = &profile->blocks[at.block];
    return (struct step){block->steps[at.step].time, block->steps[at.step].value + block->offset};
}

static bool advance(const struct profile *profile, struct position *at)
{
    if (++at->step == profile->blocks[at->block].count)
        *at = (struct position){at->block + 1, 0};
    return at->block < profile->count;
}

static int64_t end_of_step(const struct profile *profile, struct position at)
{
    return advance(profile, &at) ? step_at(profile, at).time : TIME_NEVER;
}

static void split_at(struct profile *profile, int64_t time)
{
    struct position at = locate(profile, time);
    struct block *block = &profile->blocks[at.block];
    profile->changed = at.block;
    if (time >= TIME_NEVER || block->steps[at.step].time == time)
        return;
    memmove(block->steps + at.step + 1, block->steps + at.step,
            (block->count++ - at.step) * sizeof *block->steps);
    block->steps[at.step + 1].time = time;
    if (block->count < BLOCK_STEPS)
        return;
    block->count = BLOCK_STEPS / 2;
    summarise(block);
    insert_block(profile, at.block + 1, block->steps + block->count, block->count, block->offset);
}

static void join_at(struct profile *profile, int64_t time)
{
    struct position at = locate(profile, time);
    struct step step = step_at(profile, at);
    if (step.time != time || time <= -TIME_NEVER || profile_at(profile, time - 1) != step.value)
        return;
    struct block *block = &profile->blocks[at.block];
    memmove(block->steps + at.step, block->steps + at.step + 1,
            (--block->count - at.step) * sizeof *block->steps);
    if (block->count == 0)
        remove_blocks(profile, at.block, 1);
    else if (at.step == 0)
        summarise(block);
}

struct profile *profile_of_steps(const struct step *steps, size_t count)
{
    struct profile *profile = xcalloc(1, sizeof *profile);
    size_t done = 0;
    do {
        size_t part = count - done < BLOCK_STEPS / 2 ? count - done : BLOCK_STEPS / 2;
        insert_block(profile, profile->count, steps + done, part, 0);
        done += part;
    } while (done < count);
    profile->blocks[0].first_time = profile->blocks[0].steps[0].time = -TIME_NEVER;
    return profile;
}

struct profile *profile_new(int64_t value)
{
    return profile_of_steps(&(struct step){0, value}, 1);
}

struct profile *profile_slice(const struct profile *profile, int64_t from, int64_t to)
{
    struct step *steps = NULL;
    size_t count = profile_steps(profile, from, to, SIZE_MAX, &steps);
    if (count == 0 || (to < TIME_NEVER && steps[count - 1].value != 0)) {
        steps = xresize(steps, count + 1, sizeof *steps);
        steps[count++] = (struct step){to, 0};
    }
    struct profile *slice = profile_of_steps(steps, count);
    free(steps);
    return slice;
}

struct profile *profile_copy(const struct profile *profile)
{
    return profile_slice(profile, -TIME_NEVER, TIME_NEVER);
}

void profile_free(struct profile *profile)
{
    if (!profile)
        return;
    remove_blocks(profile, 0, profile->count);
    free(profile->blocks);
    free(profile);
}

static void add_in_block(struct block *block, size_t first, int64_t to, int64_t amount)
{
    if (first == 0 && block->steps[block->count - 1].time < to) {
        block->offset += amount;
        block->lowest += amount;
        block->highest += amount;
        return;
    }
    for (size_t i = first; i < block->count && block->steps[i].time < to; i++)
        block->steps[i].value += amount;
    summarise(block);
}

void profile_add(struct profile *profile, int64_t from, int64_t to, int64_t amount)
{
    if (from >= to || amount == 0)
        return;
    split_at(profile, from);
    split_at(profile, to);
    for (struct position at = locate(profile, from);
         at.block < profile->count && profile->blocks[at.block].first_time < to;
         at = (struct position){at.block + 1, 0})
        add_in_block(&profile->blocks[at.block], at.step, to, amount);
    join_at(profile, to);
    join_at(profile, from);
}

static void add_stages(struct profile *profile, int64_t start, const struct stages *stages,
                       int64_t sign)
{
    for (size_t i = 0; i < stages->count; i++) {
        const struct stage *stage = &stages->items[i];
        profile_add(profile, start, start + stage->duration, sign * stage->demand);
        start += stage->duration;
    }
}

void profile_take(struct profile *profile, int64_t start, const struct stages *stages)
{
    add_stages(profile, start, stages, -1);
}

void profile_give_back(struct profile *profile, int64_t start, const struct stages *stages)
{
    add_stages(profile, start, stages, 1);
}

void profile_forget_before(struct profile *profile, int64_t time)
{
    size_t past = locate(profile, time).block;
    if (past == 0)
        return;
    remove_blocks(profile, 0, past);
    profile->blocks[0].first_time = profile->blocks[0].steps[0].time = -TIME_NEVER;
}

int64_t profile_at(const struct profile *profile, int64_t time)
{
    return step_at(profile, locate(profile, time)).value;
}

int64_t profile_next_change(const struct profile *profile, int64_t time)
{
    return end_of_step(profile, locate(profile, time));
}

static inline int64_t first_where(const struct profile *profile, int64_t from, int64_t to,
                                  int64_t level, bool below)
{
    for (struct position at = locate(profile, from);
         at.block < profile->count && profile->blocks[at.block].first_time < to;
         at = (struct position){at.block + 1, 0}) {
        const struct block *block = &profile->blocks[at.block];
        if (below ? block->lowest >= level : block->highest < level)
            continue;
        for (size_t i = at.step; i < block->count && block->steps[i].time < to; i++)
            if ((block->steps[i].value + block->offset < level) == below)
                return min64(max64(block->steps[i].time, from), to);
    }
    return to;
}

int64_t profile_first_below(const struct profile *profile, int64_t from, int64_t to, int64_t level)
{
    return first_where(profile, from, to, level, true);
}

int64_t profile_first_at_least(const struct profile *profile, int64_t from, int64_t to,
                               int64_t level)
{
    return first_where(profile, from, to, level, false);
}

int64_t profile_end_of_last_below(const struct profile *profile, int64_t from, int64_t to,
                                  int64_t level)
{
    struct position at = locate(profile, to - 1);
    int64_t end = to;
    while (end > from) {
        const struct block *block = &profile->blocks[at.block];
        for (size_t i = at.step + 1; block->lowest < level && i-- > 0 && end > from;) {
            if (block->steps[i].value + block->offset < level)
                return end;
            end = block->steps[i].time;
        }
        if (at.block == 0)
            break;
        end = block->first_time;
        at.block--;
        at.step = profile->blocks[at.block].count - 1;
    }
    return from;
}

size_t profile_steps(const struct profile *profile, int64_t from, int64_t to, size_t most,
                     struct step **steps)
{
    size_t count = 0;
    size_t allocated = 0;
    *steps = NULL;
    struct position at = locate(profile, from);
    do {
        struct step step = step_at(profile, at);
        step.time = max64(step.time, from);
        if (step.time >= to || count == most)
            break;
        *steps = xgrow(*steps, &allocated, count + 1, sizeof step);
        (*steps)[count++] = step;
    } while (advance(profile, &at));
    return count;
}
