#include "common/timeline/room.h"

static bool spend_effort(const struct room *room)
{
    return !room->effort || --*room->effort >= 0;
}

static int64_t free_at(const struct room *room, int64_t time)
{
    int64_t in_pool = profile_at(room->pool, time);
    return room->share ? min64(in_pool, profile_at(room->share, time)) : in_pool;
}

static int64_t first_below(const struct room *room, int64_t from, int64_t to, int64_t level)
{
    int64_t time = profile_first_below(room->pool, from, to, level);
    return room->share ? profile_first_below(room->share, from, time, level) : time;
}

static int64_t first_at_least(const struct room *room, int64_t from, int64_t to, int64_t level)
{
    for (;;) {
        int64_t time = profile_first_at_least(room->pool, from, to, level);
        from = room->share ? profile_first_at_least(room->share, time, to, level) : time;
        if (from == time)
            return time;
    }
}

static int64_t end_of_last_below(const struct room *room, int64_t from, int64_t to, int64_t level)
{
    int64_t time = profile_end_of_last_below(room->pool, from, to, level);
    return room->share ? profile_end_of_last_below(room->share, time, to, level) : time;
}

/* `start` if the stages fit there; else a later time, before which they surely do not. */
static int64_t next_candidate(const struct room *room, const struct stages *stages, int64_t start,
                              int64_t deadline)
{
    int64_t begin = start;
    for (size_t i = 0; i < stages->count; i++) {
        const struct stage *stage = &stages->items[i];
        int64_t blocked = end_of_last_below(room, begin, begin + stage->duration, stage->demand);
        if (blocked > begin)
            return start + first_at_least(room, blocked, max64(blocked, deadline), stage->demand) -
                   begin;
        begin += stage->duration;
    }
    return start;
}

bool room_fits(const struct room *room, int64_t start, const struct stages *stages)
{
    return next_candidate(room, stages, start, start) == start;
}

int64_t room_earliest(const struct room *room, const struct stages *stages, int64_t release,
                      int64_t deadline)
{
    int64_t last_start = deadline - stages_length(stages);
    for (int64_t start = release; start <= last_start && spend_effort(room);) {
        int64_t candidate = next_candidate(room, stages, start, deadline);
        if (candidate == start)
            return start;
        start = candidate;
    }
    return TIME_NEVER;
}

bool room_pour(const struct room *room, const struct shape *shape, int64_t start, int64_t deadline,
               struct stages *poured)
{
    *poured = (struct stages){0};
    int64_t rate = shape->max_demand;
    int64_t left = shape->volume;
    for (int64_t time = start; left > 0;) {
        rate = min64(min64(rate, left), free_at(room, time));
        if (rate <= 0 || divide_up(left, rate) > deadline - time || !spend_effort(room)) {
            stages_free(poured);
            return false;
        }
        int64_t end = first_below(room, time, time + left / rate, rate);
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
static int64_t next_rise(const struct room *room, int64_t time, int64_t deadline, int64_t top_rate)
{
    int64_t level = min64(free_at(room, time), top_rate);
    if (level <= 0)
        return first_at_least(room, time, deadline, 1);
    int64_t fall = first_below(room, time, deadline, level);
    return level < top_rate ? first_at_least(room, time, fall, level + 1) : fall;
}

static int64_t place_volume(const struct room *room, const struct shape *shape, int64_t release,
                            int64_t deadline, struct stages *poured)
{
    int64_t best = TIME_NEVER;
    int64_t shortest = shape_shortest(shape);
    for (int64_t start = release; start <= deadline - shortest && spend_effort(room);
         start = next_rise(room, start, deadline, shape->max_demand)) {
        struct stages trial;
        if (!room_pour(room, shape, start, deadline, &trial))
            continue;
        stages_free(poured);
        *poured = trial;
        best = start;
        deadline = start + stages_length(poured) - 1;
    }
    return best;
}

/* Behind everything that is in the way, which takes no search. */
static int64_t place_last(struct room room, const struct shape *shape, int64_t release,
                          int64_t deadline, struct stages *poured)
{
    room.effort = NULL;
    int64_t level = shape->volume ? min64(shape->max_demand, free_at(&room, deadline - 1))
                                  : stages_peak(&shape->stages);
    int64_t start = end_of_last_below(&room, release, max64(release, deadline), level);
    bool fits = shape->volume ? room_pour(&room, shape, start, deadline, poured)
                              : start + stages_length(&shape->stages) <= deadline;
    return fits ? start : TIME_NEVER;
}

int64_t room_place(const struct room *room, const struct shape *shape, int64_t release,
                   int64_t deadline, struct stages *poured)
{
    *poured = (struct stages){0};
    int64_t start = shape->volume ? place_volume(room, shape, release, deadline, poured)
                                  : room_earliest(room, &shape->stages, release, deadline);
    bool gave_up = start == TIME_NEVER && room->effort && *room->effort < 0;
    return gave_up ? place_last(*room, shape, release, deadline, poured) : start;
}

void room_take(const struct room *room, int64_t start, const struct stages *stages)
{
    profile_take(room->pool, start, stages);
    if (room->share)
        profile_take(room->share, start, stages);
}

void room_give_back(const struct room *room, int64_t start, const struct stages *stages)
{
    profile_give_back(room->pool, start, stages);
    if (room->share)
        profile_give_back(room->share, start, stages);
}
