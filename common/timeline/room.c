#include "common/timeline/room.h"

static bool spend_effort(const struct room *room, size_t amount)
{
    return !room->effort || (*room->effort -= (int64_t)amount) >= 0;
}

static struct profile *free_in(const struct room *room, const struct uses *uses, size_t use)
{
    return room->free[uses->items[use].resource];
}

/* `start` if the stages fit there; else a later time, before which they surely do not. */
static int64_t next_candidate(const struct room *room, const struct profile *free,
                              const struct stages *stages, int64_t start, int64_t deadline)
{
    int64_t begin = start;
    for (size_t i = 0; i < stages->count; begin += stages->items[i++].duration) {
        const struct stage *stage = &stages->items[i];
        spend_effort(room, 1);
        if (stage->demand == 0)
            continue;
        int64_t blocked =
            profile_end_of_last_below(free, begin, begin + stage->duration, stage->demand);
        if (blocked > begin)
            return start - begin +
                   profile_first_at_least(free, blocked, max64(blocked, deadline), stage->demand);
    }
    return start;
}

static bool stages_fit(const struct room *room, const struct profile *free,
                       const struct stages *stages, int64_t start)
{
    return next_candidate(room, free, stages, start, start) == start;
}

bool room_fits(const struct room *room, const struct uses *uses, int64_t start)
{
    for (size_t i = 0; i < uses->count; i++)
        if (!stages_fit(room, free_in(room, uses, i), &uses->items[i].stages, start))
            return false;
    return true;
}

/* Each use in turn pushes the start on, until all of them in a row accept it. */
int64_t room_earliest(const struct room *room, const struct uses *uses, int64_t release,
                      int64_t deadline)
{
    int64_t last_start = deadline - uses_length(uses);
    size_t use = 0;
    size_t accepted = 0;
    for (int64_t start = release; start <= last_start && spend_effort(room, 0);) {
        int64_t candidate = next_candidate(room, free_in(room, uses, use), &uses->items[use].stages,
                                           start, deadline);
        accepted = candidate == start ? accepted + 1 : 0;
        if (accepted == uses->count)
            return start;
        use = accepted ? (use + 1) % uses->count : use;
        start = candidate;
    }
    return TIME_NEVER;
}

/* A pour sees the least that is free in any of its resources. So do the next three. */
static int64_t least_at(const struct room *room, const struct uses *uses, int64_t time)
{
    int64_t least = INT64_MAX;
    for (size_t i = 0; i < uses->count; i++)
        least = min64(least, profile_at(free_in(room, uses, i), time));
    return least;
}

static int64_t first_below(const struct room *room, const struct uses *uses, int64_t from,
                           int64_t to, int64_t level)
{
    for (size_t i = 0; i < uses->count; i++)
        to = profile_first_below(free_in(room, uses, i), from, to, level);
    return to;
}

/* Where each resource in turn first reaches the level. All of them at once do so no sooner. */
static int64_t reaches_level(const struct room *room, const struct uses *uses, int64_t from,
                             int64_t to, int64_t level)
{
    for (size_t i = 0; i < uses->count; i++)
        from = profile_first_at_least(free_in(room, uses, i), from, to, level);
    return from;
}

bool room_pour(const struct room *room, const struct job_option *option, int64_t start,
               int64_t deadline, struct stages *poured)
{
    *poured = (struct stages){0};
    int64_t rate = option->max_demand;
    int64_t left = option->volume;
    if (option->max_length)
        deadline = min64(deadline, start + option->max_length);
    for (int64_t time = start; left > 0;) {
        rate = min64(min64(rate, left), least_at(room, &option->uses, time));
        if (rate <= 0 || divide_up(left, rate) > deadline - time ||
            !spend_effort(room, option->uses.count)) {
            stages_free(poured);
            return false;
        }
        int64_t end = first_below(room, &option->uses, time, time + left / rate, rate);
        stages_append(poured, (struct stage){end - time, rate});
        left -= (end - time) * rate;
        time = end;
    }
    return true;
}

/*
 * A pour that could also have begun a second sooner at the same rate ends no sooner for waiting,
 * so only the release and the times at which the room rises are worth trying.
 */
static int64_t next_rise(const struct room *room, const struct job_option *option, int64_t time,
                         int64_t deadline)
{
    const struct uses *uses = &option->uses;
    int64_t level = min64(least_at(room, uses, time), option->max_demand);
    if (level <= 0)
        return reaches_level(room, uses, time, deadline, 1);
    int64_t fall = first_below(room, uses, time, deadline, level);
    return level < option->max_demand ? reaches_level(room, uses, time, fall, level + 1) : fall;
}

static int64_t place_volume(const struct room *room, const struct job_option *option,
                            int64_t release, int64_t deadline, struct stages *poured)
{
    int64_t best = TIME_NEVER;
    int64_t shortest = option_shortest(option);
    for (int64_t start = release;
         start <= deadline - shortest && spend_effort(room, option->uses.count);
         start = next_rise(room, option, start, deadline)) {
        struct stages trial;
        if (!room_pour(room, option, start, deadline, &trial))
            continue;
        stages_free(poured);
        *poured = trial;
        best = start;
        deadline = start + stages_length(poured) - 1;
    }
    return best;
}

/* Behind everything that is in the way, which takes no search. */
static int64_t place_last(struct room room, const struct job_option *option, int64_t release,
                          int64_t deadline, struct stages *poured)
{
    const struct uses *uses = &option->uses;
    int64_t rate = min64(option->max_demand, least_at(&room, uses, deadline - 1));
    int64_t start = release;
    room.effort = NULL;
    for (size_t i = 0; i < uses->count; i++)
        start = profile_end_of_last_below(free_in(&room, uses, i), start, max64(start, deadline),
                                          option->volume ? rate : option_peak(option, i));
    bool fits = option->volume ? room_pour(&room, option, start, deadline, poured)
                               : start + uses_length(uses) <= deadline;
    return fits ? start : TIME_NEVER;
}

static struct placement place_option(const struct room *room, const struct terms *terms,
                                     size_t index, int64_t deadline)
{
    const struct job_option *option = &terms->options.items[index];
    struct placement placement = {.option = index};
    int64_t start = option->volume
                        ? place_volume(room, option, terms->release, deadline, &placement.poured)
                        : room_earliest(room, &option->uses, terms->release, deadline);
    if (start == TIME_NEVER && !spend_effort(room, 0))
        start = place_last(*room, option, terms->release, deadline, &placement.poured);
    placement.admitted = start != TIME_NEVER;
    placement.start = placement.admitted ? start : 0;
    return placement;
}

struct placement room_place(const struct room *room, const struct terms *terms)
{
    struct placement best = {0};
    double best_weight = 0;
    for (size_t i = 0; i < terms->options.count; i++) {
        double weight = terms->options.items[i].weight;
        if (weight == 0 || weight < best_weight)
            continue;
        int64_t deadline = weight > best_weight ? terms->deadline : placement_end(&best, terms) - 1;
        struct placement trial = place_option(room, terms, i, deadline);
        if (!trial.admitted)
            continue;
        placement_free(&best);
        best = trial;
        best_weight = weight;
    }
    return best;
}

bool room_admits(const struct room *room, const struct terms *terms,
                 const struct placement *placement)
{
    const struct uses *uses = &placement_option(placement, terms)->uses;
    for (size_t i = 0; i < uses->count; i++)
        if (!stages_fit(room, free_in(room, uses, i), placement_stages(placement, terms, i),
                        placement->start))
            return false;
    return true;
}

typedef void profile_change(struct profile *profile, int64_t start, const struct stages *stages);

static void apply(const struct room *room, const struct terms *terms,
                  const struct placement *placement, profile_change *change)
{
    if (!placement->admitted)
        return;
    const struct uses *uses = &placement_option(placement, terms)->uses;
    for (size_t i = 0; i < uses->count; i++)
        change(free_in(room, uses, i), placement->start, placement_stages(placement, terms, i));
}

void room_take(const struct room *room, const struct terms *terms,
               const struct placement *placement)
{
    apply(room, terms, placement, profile_take);
}

void room_give_back(const struct room *room, const struct terms *terms,
                    const struct placement *placement)
{
    apply(room, terms, placement, profile_give_back);
}

void room_take_uses(const struct room *room, const struct uses *uses, int64_t start)
{
    for (size_t i = 0; i < uses->count; i++)
        profile_take(free_in(room, uses, i), start, &uses->items[i].stages);
}

void room_give_back_uses(const struct room *room, const struct uses *uses, int64_t start)
{
    for (size_t i = 0; i < uses->count; i++)
        profile_give_back(free_in(room, uses, i), start, &uses->items[i].stages);
}
