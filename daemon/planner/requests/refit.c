#include "daemon/planner/requests/refit.h"

#include "daemon/planner/jobs/verdict.h"

bool refit_refuse(struct verdict *verdict, struct error *error)
{
    fail(error, ERROR_DOES_NOT_FIT, "the job is unchanged. %s", verdict->message);
    verdict_free(verdict);
    return false;
}

/* Tries one option at the promised start. */
static struct placement stay(const struct refit *refit, const struct job *changed, size_t option)
{
    const struct terms *terms = &refit->terms;
    const struct job_option *wanted = &terms->options.items[option];
    struct placement placement = {.option = option, .start = refit->old->held.start};
    if (wanted->weight == 0 || placement.start < changed->terms.release)
        return placement;
    placement.admitted =
        wanted->volume
            ? room_pour(&refit->room, wanted, placement.start, terms->deadline, &placement.poured)
            : placement_end(&placement, terms) <= terms->deadline &&
                  room_fits(&refit->room, &wanted->uses, placement.start);
    return placement;
}

/* The owner may have made arrangements around the start and the option, in that order. */
static bool refit_admitted(const struct refit *refit, struct job *changed, struct error *error)
{
    const struct terms *terms = &refit->terms;
    struct placement placement = stay(refit, changed, changed->option);
    for (size_t i = 0; !placement.admitted && i < terms->options.count; i++)
        if (i != changed->option)
            placement = stay(refit, changed, i);
    if (!placement.admitted && refit->must_stay)
        return fail(error, ERROR_DOES_NOT_FIT, "the job would have to move");
    if (!placement.admitted)
        placement = room_place(&refit->room, terms);
    if (!placement.admitted) {
        struct left_out left_out = {terms, prospect_of(&refit->room, terms), true,
                                    changed->form != FORM_PLAIN, refit->horizon_end};
        return refit_refuse(verdict_no_room(&refit->room, &left_out), error);
    }
    changed->option = placement.option;
    changed->held.start = placement.start;
    option_adopt_pour(job_option(changed), &placement.poured);
    placement_free(&placement);
    return true;
}

/* What is left of a volume, at no more than the present rate, since its profile may not rise. */
static bool pour_the_rest(const struct refit *refit, const struct stages *ran, int64_t now,
                          struct job_option *rest)
{
    struct job_option left = *rest;
    int64_t deadline = refit->terms.deadline;
    if (left.max_length)
        deadline = min64(deadline, refit->old->held.start + left.max_length);
    for (size_t i = 0; i < ran->count && left.volume > 0; i++) {
        struct stage stage = ran->items[i];
        if (stage.demand == 0)
            continue;
        bool is_enough = stage.duration >= divide_up(left.volume, stage.demand);
        left.volume = is_enough ? 0 : left.volume - stage.duration * stage.demand;
        left.max_demand = min64(left.max_demand, stage.demand);
    }
    struct stages poured;
    bool fits = room_pour(&refit->room, &left, now, deadline, &poured);
    option_adopt_pour(rest, &poured);
    stages_free(&poured);
    return fits;
}

static bool unchanged_because(const char *cause, struct error *error)
{
    return fail(error, ERROR_DOES_NOT_FIT, "the job is unchanged: %s", cause);
}

/* Leaves in `rest` only what runs from now on. */
static bool plan_the_rest(const struct refit *refit, const struct uses *ran, int64_t now,
                          struct job_option *rest, struct error *error)
{
    if (rest->weight == 0)
        return unchanged_because("it would pass one of your limits", error);
    if (!rest->volume)
        uses_cut(&rest->uses, now - refit->old->held.start, TIME_NEVER);
    else if (!pour_the_rest(refit, &ran->items[0].stages, now, rest))
        return unchanged_because("there is no room to move the rest by the deadline", error);
    if (uses_length(&rest->uses) == 0)
        return unchanged_because("it would already have ended; use finish to end it now", error);
    if (now + uses_length(&rest->uses) > refit->terms.deadline)
        return unchanged_because("it would end after its deadline; give a later one", error);
    return room_fits(&refit->room, &rest->uses, now) ||
           unchanged_because("other promises leave no room", error);
}

/* The past cannot change, so the job becomes what has run followed by the new rest. */
static bool refit_running(const struct refit *refit, struct job *changed, struct error *error)
{
    int64_t start = refit->old->held.start;
    if (changed->terms.release > start)
        return unchanged_because("it has already started", error);
    int64_t now = max64(refit->now, start);
    struct uses ran = uses_copy(&job_option(refit->old)->uses);
    uses_cut(&ran, 0, now - start);
    struct job_option rest = option_copy(&refit->terms.options.items[changed->option]);
    bool fits = plan_the_rest(refit, &ran, now, &rest, error);
    if (fits) {
        struct uses *whole = &job_option(changed)->uses;
        struct uses rest_in_pools = {rest.uses.items, whole->count};
        uses_free(whole);
        *whole = uses_join(&ran, &rest_in_pools);
        changed->stage = stages_index_at(&whole->items[0].stages, now - start);
    }
    uses_free(&rest.uses);
    uses_free(&ran);
    return fits;
}

bool refit_job(const struct refit *refit, struct job *changed, struct error *error)
{
    return changed->state == JOB_RUNNING ? refit_running(refit, changed, error)
                                         : refit_admitted(refit, changed, error);
}
