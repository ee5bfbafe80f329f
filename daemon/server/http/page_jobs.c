#include "daemon/server/http/page_jobs.h"

#include <assert.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/request/shape.h"

/* But for the first, these bound the answer at what a reader can take in. */
enum {
    JOBS_AT_ONCE = 64,
    DRAWN_JOBS = 150,
    DRAWN_STAGES = 5000,
    LISTED_RUNNING = 32,
    LISTED_WAITING = 10,
    LISTED_USES = 16,
    LISTED_ITEMS = 16,
};

/* The jobs of lowest rank so far, in order. It keeps numbers, since jobs come and go. */
struct shortlist {
    struct pick {
        int64_t job;
        double rank;
    } picks[DRAWN_JOBS];
    size_t count;
    int64_t offered;
};

struct plan {
    char pool[NAME_SIZE];
    int64_t end;
    struct shortlist largest;
};

static const enum job_state walked_states[] = {JOB_RUNNING, JOB_ADMITTED, JOB_PENDING};

struct survey {
    const struct page_view *view;
    size_t state;   /* an index into walked_states, as for `tables` */
    int64_t latest; /* the job seen last in that state, or 0 */
    struct shortlist tables[COUNT_OF(walked_states)];
    struct plan plans[PLANS_MAX];
    size_t plan_count;
};

struct survey *survey_new(const struct page_view *view)
{
    struct survey *survey = xcalloc(1, sizeof *survey);
    survey->view = view;
    return survey;
}

void survey_free(struct survey *survey)
{
    free(survey);
}

void survey_add_plan(struct survey *survey, const char *pool, int64_t end)
{
    assert(survey->plan_count < PLANS_MAX);
    struct plan *plan = &survey->plans[survey->plan_count++];
    name_copy(plan->pool, pool);
    plan->end = end;
}

static void offer(struct shortlist *list, size_t most, const struct job *job, double rank)
{
    assert(most <= COUNT_OF(list->picks));
    size_t place = list->count;
    list->offered++;
    if (place == most && rank >= list->picks[--place].rank)
        return;
    list->count = place + 1;
    for (; place > 0 && list->picks[place - 1].rank > rank; place--)
        list->picks[place] = list->picks[place - 1];
    list->picks[place] = (struct pick){job->id, rank};
}

/* Running jobs are listed by their ends, admitted ones by their starts, and the rest by age. */
static void look_at(struct survey *survey, const struct job *job)
{
    if (!page_view_covers(survey->view, job))
        return;
    bool running = job->state == JOB_RUNNING;
    offer(&survey->tables[survey->state], running ? LISTED_RUNNING : LISTED_WAITING, job,
          (double)(running ? job->held.end : job->held.start));
    for (size_t i = 0; job_is_promised(job) && i < survey->plan_count; i++) {
        struct plan *plan = &survey->plans[i];
        const struct use *use = uses_find(&job_option(job)->uses, plan->pool);
        if (use && job->held.start < plan->end)
            offer(&plan->largest, DRAWN_JOBS, job, -stages_area(&use->stages));
    }
}

static const struct job *find_in_state(const struct planner *planner, int64_t id,
                                       enum job_state state)
{
    const struct job *job = planner_find(planner, id);
    return job && job->state == state ? job : NULL;
}

/* If the job seen last has left its state, the place is lost, and the walk goes to the next one. */
bool survey_walk_on(struct survey *survey, const struct planner *planner)
{
    if (survey->state == COUNT_OF(walked_states) || survey->view->identity.role == ROLE_NONE)
        return true;
    enum job_state state = walked_states[survey->state];
    const struct job *job = survey->latest ? find_in_state(planner, survey->latest, state) : NULL;
    bool has_more = job || !survey->latest;
    for (int i = 0; has_more && i < JOBS_AT_ONCE; i++) {
        job = planner_next_job(planner, state, job);
        has_more = job != NULL;
        if (job)
            look_at(survey, job);
    }
    survey->latest = has_more ? job->id : 0;
    survey->state += !has_more;
    return false;
}

static void put_if_set(struct json_writer *writer, const char *name, const char *text)
{
    if (text)
        json_put_text(writer, name, text);
}

static void put_time(struct json_writer *writer, const char *name, int64_t time)
{
    if (time != NO_TIME)
        json_put_int(writer, name, time);
}

static void put_basics(struct json_writer *writer, const struct job *job)
{
    json_put_int(writer, "job", job->id);
    put_if_set(writer, "key", job->key);
    put_if_set(writer, "label", job->label);
    json_put_text(writer, "client", job->client);
    if (job->held.start != NO_TIME) {
        json_put_int(writer, "start", job->held.start);
        json_put_int(writer, "end", job->held.end);
    }
}

/* What a running job holds now, and the most that any other needs. */
static void put_use(struct json_writer *writer, const struct job *job, size_t index)
{
    const struct use *use = &job_option(job)->uses.items[index];
    json_open_object(writer, NULL);
    json_put_text(writer, "pool", use->pool);
    json_put_int(writer, "demand",
                 job->state == JOB_RUNNING ? use->stages.items[job->stage].demand
                                           : stages_peak(&use->stages));
    if (job->items) {
        const struct words *items = &job->items[index];
        json_put_int(writer, "item_count", (int64_t)items->count);
        json_open_array(writer, "items");
        for (size_t i = 0; i < items->count && i < LISTED_ITEMS; i++)
            json_put_text(writer, NULL, items->items[i]);
        json_close_array(writer);
    }
    json_close_object(writer);
}

void write_job_row(struct json_writer *writer, const struct job *job)
{
    const struct job_option *option = job_option(job);
    json_open_object(writer, NULL);
    put_basics(writer, job);
    json_put_text(writer, "state", job_state_names[job->state]);
    put_if_set(writer, "source", job->source);
    put_if_set(writer, "destination", job->destination);
    put_time(writer, "tentative_start", job->tentative.start);
    put_time(writer, "closed", job->closed);
    json_put_int(writer, "volume", option->volume);
    json_put_int(writer, "use_count", (int64_t)option->uses.count);
    json_open_array(writer, "uses");
    for (size_t i = 0; i < option->uses.count && i < LISTED_USES; i++)
        put_use(writer, job, i);
    json_close_array(writer);
    json_close_object(writer);
}

void survey_write_tables(const struct survey *survey, const struct planner *planner,
                         struct json_writer *writer)
{
    for (size_t state = 0; state < COUNT_OF(walked_states); state++) {
        const struct shortlist *table = &survey->tables[state];
        json_open_object(writer, job_state_names[walked_states[state]]);
        json_put_int(writer, "count", table->offered);
        json_open_array(writer, "jobs");
        for (size_t i = 0; i < table->count; i++) {
            const struct job *job =
                find_in_state(planner, table->picks[i].job, walked_states[state]);
            if (job)
                write_job_row(writer, job);
        }
        json_close_array(writer);
        json_close_object(writer);
    }
}

void survey_write_plan(const struct survey *survey, size_t plan, const struct planner *planner,
                       struct json_writer *writer)
{
    assert(plan < survey->plan_count);
    const struct shortlist *largest = &survey->plans[plan].largest;
    json_open_array(writer, "largest_jobs");
    for (size_t i = 0, stages = 0; i < largest->count && stages < DRAWN_STAGES; i++) {
        const struct job *job = planner_find(planner, largest->picks[i].job);
        const struct use *use =
            job ? uses_find(&job_option(job)->uses, survey->plans[plan].pool) : NULL;
        if (!use)
            continue;
        json_open_object(writer, NULL);
        put_basics(writer, job);
        json_put_number(writer, "weight", job_option(job)->weight);
        stages_write(writer, "stages", &use->stages);
        json_close_object(writer);
        stages += use->stages.count;
    }
    json_close_array(writer);
}
