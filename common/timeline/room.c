#include "common/timeline/room.h"

#include "common/timeline/runs.h"

static void spend_effort(const struct room *room, size_t amount)
{
    if (room->effort)
        *room->effort -= (int64_t)amount;
}

static bool is_spent(const struct room *room)
{
    return room->effort && *room->effort < 0;
}

static struct profile *free_in(const struct room *room, const struct uses *uses, size_t use)
{
    return room->free[uses->items[use].resource];
}

static int64_t first_run(const struct room *room, struct profile *free, int64_t from, int64_t to,
                         struct wanted_run wanted)
{
    int64_t unlimited = INT64_MAX;
    return runs_first(free, from, to, wanted, room->effort ? room->effort : &unlimited);
}

/* The end of the last second in which a stage lacks room, or `begin` if it fits. */
static int64_t blocked_until(const struct room *room, const struct profile *free,
                             struct stage stage, int64_t begin)
{
    spend_effort(room, 1);
    return stage.demand
               ? profile_end_of_last_below(free, begin, begin + stage.duration, stage.demand)
               : begin;
}

static bool stages_fit(const struct room *room, const struct profile *free,
                       const struct stages *stages, int64_t begin)
{
    for (size_t i = 0; i < stages->count; begin += stages->items[i++].duration)
        if (blocked_until(room, free, stages->items[i], begin) > begin)
            return false;
    return true;
}

bool room_fits(const struct room *room, const struct uses *uses, int64_t start)
{
    for (size_t i = 0; i < uses->count; i++)
        if (!stages_fit(room, free_in(room, uses, i), &uses->items[i].stages, start))
            return false;
    return true;
}

/* One stage of one use, which begins `offset` seconds after the job's start. */
struct cursor {
    size_t use;
    size_t stage;
    int64_t offset;
};

/* After the last stage of the last use comes the first again. */
static struct cursor next_stage(const struct uses *uses, struct cursor at)
{
    const struct stages *stages = &uses->items[at.use].stages;
    if (at.stage + 1 == stages->count)
        return (struct cursor){.use = (at.use + 1) % uses->count};
    return (struct cursor){at.use, at.stage + 1, at.offset + stages->items[at.stage].duration};
}

/*
 * `start` if the stage fits there, and else the first start worth trying, or TIME_NEVER. Together
 * with its neighbours that need at least as much, the stage needs one unbroken run.
 */
static int64_t start_for_stage(const struct room *room, const struct uses *uses, struct cursor at,
                               int64_t start, int64_t last_start)
{
    const struct stages *stages = &uses->items[at.use].stages;
    struct profile *free = free_in(room, uses, at.use);
    struct stage stage = stages->items[at.stage];
    int64_t blocked = blocked_until(room, free, stage, start + at.offset);
    if (blocked == start + at.offset)
        return start;
    int64_t begin = at.offset;
    int64_t end = at.offset;
    size_t first = at.stage;
    size_t after = at.stage;
    while (first > 0 && stages->items[first - 1].demand >= stage.demand)
        begin -= stages->items[--first].duration;
    while (after < stages->count && stages->items[after].demand >= stage.demand)
        end += stages->items[after++].duration;
    spend_effort(room, after - first - 1);
    int64_t run = first_run(room, free, blocked, last_start + end,
                            (struct wanted_run){.level = stage.demand, .length = end - begin});
    return run == TIME_NEVER ? TIME_NEVER : run - begin;
}

/* Each stage in turn pushes the start on, until all of them in a row accept it. */
int64_t room_earliest(const struct room *room, const struct uses *uses, int64_t release,
                      int64_t deadline)
{
    int64_t last_start = deadline - uses_length(uses);
    size_t stage_count = 0;
    for (size_t i = 0; i < uses->count; i++)
        stage_count += uses->items[i].stages.count;
    struct cursor at = {0};
    size_t accepted = 0;
    for (int64_t start = release; start <= last_start; at = next_stage(uses, at)) {
        if (accepted == stage_count)
            return start;
        int64_t pushed = start_for_stage(room, uses, at, start, last_start);
        if (is_spent(room))
            break;
        accepted = pushed == start ? accepted + 1 : 1;
        start = pushed;
    }
    return TIME_NEVER;
}

/* A pour sees the least that is free in any of its resources. So do the next two. */
static int64_t least_at(const struct room *room, const struct uses *uses, int64_t time)
{
    int64_t least = INT64_MAX;
    spend_effort(room, uses->count);
    for (size_t i = 0; i < uses->count; i++)
        least = min64(least, profile_at(free_in(room, uses, i), time));
    return least;
}

static int64_t first_below(const struct room *room, const struct uses *uses, int64_t from,
                           int64_t to, int64_t level)
{
    spend_effort(room, uses->count);
    for (size_t i = 0; i < uses->count; i++)
        to = profile_first_below(free_in(room, uses, i), from, to, level);
    return to;
}

/* Where each resource in turn first reaches the level. All of them at once do so no sooner. */
static int64_t reaches_level(const struct room *room, const struct uses *uses, int64_t from,
                             int64_t to, int64_t level)
{
    spend_effort(room, uses->count);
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
        if (rate <= 0 || divide_up(left, rate) > deadline - time || is_spent(room)) {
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

/*
 * The first time from `start` on at which a pour might meet the deadline, or TIME_NEVER. It needs
 * an unbroken run in each resource, and it must begin at no less than its average rate.
 */
static int64_t next_chance(const struct room *room, const struct job_option *option, int64_t start,
                           int64_t deadline)
{
    struct wanted_run run = {1, option_shortest(option), option->volume, option->max_demand};
    for (size_t i = 0; i < option->uses.count && start < deadline; i++)
        start = first_run(room, free_in(room, &option->uses, i), start, deadline, run);
    if (start >= deadline)
        return TIME_NEVER;
    int64_t longest = min64(deadline - start, option->max_length ? option->max_length : TIME_NEVER);
    return reaches_level(room, &option->uses, start, deadline, divide_up(option->volume, longest));
}

/* Each pour that succeeds shortens the deadline for the later ones. */
static int64_t place_volume(const struct room *room, const struct job_option *option,
                            int64_t release, int64_t deadline, struct stages *poured)
{
    int64_t best = TIME_NEVER;
    int64_t shortest = option_shortest(option);
    for (int64_t start = release; start <= deadline - shortest && !is_spent(room);
         start = next_chance(room, option, next_rise(room, option, start, deadline), deadline)) {
        struct stages trial;
        if (!room_pour(room, option, start, deadline, &trial))
            continue;
        stages_free(poured);
        *poured = trial;
        best = start;
        deadline = start + stages_length(poured) - 1;
        if (start + shortest > deadline)
            break;
    }
    return best;
}

/* Behind everything that is in the way, which takes no search. A volume flows at one rate there. */
static struct placement place_last(const struct room *room, const struct terms *terms, size_t index,
                                   int64_t deadline)
{
    struct job_option option = terms->options.items[index];
    const struct uses *uses = &option.uses;
    struct placement last = {.option = index, .start = terms->release};
    option.max_demand = min64(option.max_demand, least_at(room, uses, deadline - 1));
    for (size_t i = 0; i < uses->count; i++)
        last.start =
            profile_end_of_last_below(free_in(room, uses, i), last.start, deadline,
                                      option.volume ? option.max_demand : option_peak(&option, i));
    last.admitted = option.volume ? room_pour(room, &option, last.start, deadline, &last.poured)
                                  : last.start + uses_length(uses) <= deadline;
    return last;
}

/* A search that was cut short may have found nothing, or only a pour that trickles for ages. */
static struct placement place_option(const struct room *room, const struct terms *terms,
                                     size_t index, int64_t deadline)
{
    const struct job_option *option = &terms->options.items[index];
    struct placement found = {.option = index};
    found.start = option->volume
                      ? place_volume(room, option, terms->release, deadline, &found.poured)
                      : room_earliest(room, &option->uses, terms->release, deadline);
    found.admitted = found.start != TIME_NEVER;
    if (!is_spent(room))
        return found;
    struct placement last = place_last(&(struct room){room->free, NULL}, terms, index, deadline);
    bool last_wins = !found.admitted ||
                     (last.admitted && placement_end(&last, terms) < placement_end(&found, terms));
    placement_free(last_wins ? &found : &last);
    return last_wins ? last : found;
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
