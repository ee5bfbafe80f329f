/*
 * An integer step function of time, such as a pool's free capacity. An addition or a look-up costs
 * the logarithm of the number of steps, however long its interval. The caller keeps values within
 * +-2^61. Any number of threads may read a profile that none changes.
 */
#ifndef TIMELINE_PROFILE_H
#define TIMELINE_PROFILE_H

#include "common/model/stages.h"

struct profile;

/* The value holds from `time` until the next step. */
struct step {
    int64_t time;
    int64_t value;
};

struct profile *profile_new(int64_t value);

/* From one or more steps in order, each with a new value. The first value also holds before it. */
struct profile *profile_of_steps(const struct step *steps, size_t count);

/* How far in [from, to) about `*steps` steps reach. It counts `*steps` down, perhaps below 0. */
int64_t profile_reach(const struct profile *profile, int64_t from, int64_t to, int64_t *steps);

/* A copy that equals the profile in [from, to) and is 0 from `to` on. */
struct profile *profile_slice(const struct profile *profile, int64_t from, int64_t to);
struct profile *profile_copy(const struct profile *profile);
void profile_free(struct profile *profile);

/* `to` may be TIME_NEVER, here and below. */
void profile_add(struct profile *profile, int64_t from, int64_t to, int64_t amount);

/* Subtracts, or adds back, the demand of stages that begin at `start`. Neither checks the fit. */
void profile_take(struct profile *profile, int64_t start, const struct stages *stages);
void profile_give_back(struct profile *profile, int64_t start, const struct stages *stages);

/* Frees steps that lie before `time`; the values there become meaningless. */
void profile_forget_before(struct profile *profile, int64_t time);

int64_t profile_at(const struct profile *profile, int64_t time);

/* The first time after `time` with another value, or TIME_NEVER. */
int64_t profile_next_change(const struct profile *profile, int64_t time);

/* The first such time in [from, to), or `to` if there is none. */
int64_t profile_first_below(const struct profile *profile, int64_t from, int64_t to, int64_t level);
int64_t profile_first_at_least(const struct profile *profile, int64_t from, int64_t to,
                               int64_t level);

/* One past the last second in [from, to) that is below `level`, or `from` if there is none. */
int64_t profile_end_of_last_below(const struct profile *profile, int64_t from, int64_t to,
                                  int64_t level);

/* The first `most` steps in [from, to), the first at `from`, in a new array. Returns the count. */
size_t profile_steps(const struct profile *profile, int64_t from, int64_t to, size_t most,
                     struct step **steps);

#endif
