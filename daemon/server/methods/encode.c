#include "daemon/server/methods/encode.h"

static void put_span(struct json_writer *writer, struct span span)
{
    if (span.start == NO_TIME)
        return;
    json_put_int(writer, "start", span.start);
    json_put_int(writer, "end", span.end);
}

static void put_text_if_set(struct json_writer *writer, const char *name, const char *text)
{
    if (text && *text)
        json_put_text(writer, name, text);
}

static void put_words(struct json_writer *writer, const char *name, const struct words *words)
{
    json_open_array(writer, name);
    for (size_t i = 0; i < words->count; i++)
        json_put_text(writer, NULL, words->items[i]);
    json_close_array(writer);
}

static void put_verdict(struct json_writer *writer, const struct job *job)
{
    const struct verdict *verdict = job->verdict;
    json_put_text(writer, "reason", reason_names[verdict->reason]);
    json_put_text(writer, "message", verdict->message);
    if (verdict->offer.start != NO_TIME) {
        json_open_object(writer, "offer");
        put_span(writer, verdict->offer);
        if (job->form == FORM_OPTIONS)
            json_put_int(writer, "option", (int64_t)verdict->offered_option);
        json_close_object(writer);
    }
    if (verdict->bottleneck.time != NO_TIME) {
        json_open_object(writer, "bottleneck");
        put_text_if_set(writer, "pool", verdict->bottleneck.pool);
        json_put_int(writer, "time", verdict->bottleneck.time);
        json_put_int(writer, "demand", verdict->bottleneck.demand);
        json_put_int(writer, "free", verdict->bottleneck.free);
        json_close_object(writer);
    }
    if (verdict->clearing_weight > 0)
        json_put_number(writer, "clearing_weight", verdict->clearing_weight);
}

/* A job by volume has no stages until they are poured. */
static void put_stages(struct json_writer *writer, const struct job *job, const struct use *use)
{
    if (use->stages.count || job->held.start != NO_TIME)
        stages_write(writer, "stages", &use->stages);
}

static void put_uses(struct json_writer *writer, const struct job *job)
{
    const struct uses *uses = &job_option(job)->uses;
    json_open_array(writer, "uses");
    for (size_t i = 0; i < uses->count; i++) {
        json_open_object(writer, NULL);
        json_put_text(writer, "pool", uses->items[i].pool);
        stages_write(writer, "stages", &uses->items[i].stages);
        if (job->items && job->items[i].items)
            put_words(writer, "items", &job->items[i]);
        json_close_object(writer);
    }
    json_close_array(writer);
}

static void put_options(struct json_writer *writer, const struct job *job)
{
    if (job_has_chosen(job))
        json_put_int(writer, "option", (int64_t)job->option);
    json_open_array(writer, "options");
    for (size_t i = 0; i < job->terms.options.count; i++) {
        const struct job_option *option = &job->terms.options.items[i];
        json_open_object(writer, NULL);
        json_open_array(writer, "pools");
        for (size_t use = 0; use < option->uses.count; use++)
            json_put_text(writer, NULL, option->uses.items[use].pool);
        json_close_array(writer);
        json_put_number(writer, "weight", option->weight);
        json_close_object(writer);
    }
    json_close_array(writer);
}

static void put_terms(struct json_writer *writer, const struct job *job)
{
    const struct job_option *option = job_option(job);
    json_put_text(writer, "pool", job_first_use(job)->pool);
    json_put_text(writer, "client", job->client);
    json_put_int(writer, "submitted", job->submitted);
    json_put_int(writer, "release", job->terms.release);
    json_put_int(writer, "deadline", job->terms.deadline);
    if (job->decide_by == TIME_NEVER)
        json_put_text(writer, "decide_by", "latest");
    else if (job->decide_by != NO_TIME)
        json_put_int(writer, "decide_by", job->decide_by);
    if (job->keepalive)
        json_put_int(writer, "keepalive", job->keepalive);
    json_put_number(writer, "weight", option->weight);
    if (option->volume) {
        json_put_int(writer, "volume", option->volume);
        json_put_int(writer, "max_demand", option->max_demand);
    }
    put_stages(writer, job, job_first_use(job));
    put_text_if_set(writer, "source", job->source);
    put_text_if_set(writer, "destination", job->destination);
    if (job->form != FORM_PLAIN || job->items)
        put_uses(writer, job);
    if (job->form == FORM_OPTIONS)
        put_options(writer, job);
}

void encode_job(struct json_writer *writer, const struct job *job)
{
    if (job->id)
        json_put_int(writer, "job", job->id);
    put_text_if_set(writer, "key", job->key);
    put_text_if_set(writer, "label", job->label);
    json_put_text(writer, "state", job_state_names[job->state]);
    put_span(writer, job->held);
    if (job->state == JOB_RUNNING) {
        json_put_int(writer, "stage", (int64_t)job->stage);
        json_put_int(writer, "demand", job_first_use(job)->stages.items[job->stage].demand);
    }
    if (job->tentative.start != NO_TIME) {
        json_open_object(writer, "tentative");
        put_span(writer, job->tentative);
        json_put_bool(writer, "promise", false);
        json_close_object(writer);
    }
    if (job->verdict)
        put_verdict(writer, job);
    if (job->decided != NO_TIME)
        json_put_int(writer, "decided", job->decided);
    if (job->window)
        json_put_int(writer, "window", job->window);
    if (job->closed != NO_TIME)
        json_put_int(writer, "closed", job->closed);
    put_terms(writer, job);
}

void encode_event(struct json_writer *writer, const struct event_details *details)
{
    const struct job_event *event = &details->event;
    json_put_int(writer, "seq", event->seq);
    json_put_int(writer, "time", event->time);
    json_put_text(writer, "type", change_names[event->change]);
    json_put_int(writer, "job", event->job);
    put_text_if_set(writer, "key", details->key);
    put_text_if_set(writer, "label", details->label);
    json_put_text(writer, "pool", details->pool);
    json_put_text(writer, "client", details->client);
    json_put_text(writer, "state", job_state_names[event->state]);
    put_span(writer, event->held);
    if (event->state == JOB_RUNNING) {
        json_put_int(writer, "stage", event->stage);
        json_put_int(writer, "demand", event->demand);
    }
    if (details->reason) {
        json_put_text(writer, "reason", details->reason);
        json_put_text(writer, "message", details->message);
    }
}

double window_gap(const struct window_record *window)
{
    return !window->optimal && window->bound > window->weight ? 1 - window->weight / window->bound
                                                              : 0;
}

void encode_window(void *writer, const struct window_record *window)
{
    json_open_object(writer, NULL);
    json_put_int(writer, "window", window->id);
    json_put_text(writer, "pool", window->pools.items[0]);
    if (window->pools.count > 1)
        put_words(writer, "pools", &window->pools);
    json_put_int(writer, "closed", window->closed);
    json_put_int(writer, "jobs", window->jobs);
    json_put_int(writer, "admitted", window->admitted);
    json_put_int(writer, "rejected", window->rejected);
    json_put_number(writer, "weight", window->weight);
    json_put_number(writer, "bound", window->bound);
    json_put_number(writer, "gap", window_gap(window));
    json_put_bool(writer, "optimal", window->optimal);
    json_put_text(writer, "algorithm", window->algorithm);
    json_put_number(writer, "solve_seconds", window->solve_seconds);
    json_put_number(writer, "reserve_price", window->reserve_price);
    json_close_object(writer);
}

int64_t pool_in_use(const struct pool_view *pool, int64_t time)
{
    return capacity_at(pool->capacity, time) - profile_at(pool->free, time);
}

static void put_capacity_changes(struct json_writer *writer, const struct capacity *capacity,
                                 int64_t now)
{
    json_open_array(writer, "capacity_changes");
    for (size_t i = 0; i < capacity->count; i++) {
        int64_t until = capacity_step_end(capacity, i);
        if (until <= now || capacity->steps[i].capacity == capacity->configured)
            continue;
        json_open_object(writer, NULL);
        json_put_int(writer, "from", max64(capacity->steps[i].from, now));
        if (until != TIME_NEVER)
            json_put_int(writer, "until", until);
        json_put_int(writer, "capacity", capacity->steps[i].capacity);
        json_close_object(writer);
    }
    json_close_array(writer);
}

static void put_patience(struct json_writer *writer, int64_t patience)
{
    if (patience == TIME_NEVER)
        json_put_text(writer, "patience", "latest");
    else if (patience > 0)
        json_put_int(writer, "patience", patience);
    else
        json_put_text(writer, "patience", patience == PATIENCE_AT_ONCE ? "at_once" : "none");
}

static void put_link(struct json_writer *writer, const struct link *link)
{
    json_open_object(writer, "link");
    json_put_text(writer, "from", link->from);
    json_put_text(writer, "to", link->to);
    json_put_bool(writer, "one_way", link->one_way);
    json_close_object(writer);
}

void encode_pool(struct json_writer *writer, struct planner *planner, size_t pool, int64_t now_ms)
{
    struct pool_view view = planner_pool(planner, pool);
    int64_t now = now_ms / 1000;
    json_put_text(writer, "name", view.settings->name);
    json_put_text(writer, "unit", view.settings->unit);
    json_put_int(writer, "capacity", capacity_at(view.capacity, now));
    json_put_int(writer, "in_use", pool_in_use(&view, now));
    json_put_int(writer, "pending", view.pending);
    json_put_int(writer, "admitted", view.admitted);
    json_put_int(writer, "running", view.running);
    json_put_number(writer, "reserve_price", planner_reserve_price(planner, pool, now_ms));
    json_put_number(writer, "window", (double)view.settings->window_ms / 1000);
    json_put_int(writer, "horizon", view.settings->horizon);
    json_put_text(writer, "algorithm", algorithm_name(view.settings->algorithm));
    put_patience(writer, view.settings->patience);
    if (view.settings->items.count)
        put_words(writer, "items", &view.settings->items);
    if (view.settings->link.from[0])
        put_link(writer, &view.settings->link);
    put_capacity_changes(writer, view.capacity, now);
}
