#include "daemon/store/job_row.h"

#include <inttypes.h>

#include "common/base/alloc.h"
#include "daemon/store/notation.h"

/* Whether the columns for one option in one pool say all about its options. */
static bool is_simple(const struct job *job)
{
    return job->form == FORM_PLAIN && job->terms.options.count == 1 &&
           job_option(job)->uses.count == 1 && !job_option(job)->max_length;
}

unsigned job_parts_changed(const struct job *job, enum change change)
{
    bool has_extras = !is_simple(job) || job->label || job->keepalive;
    switch (change) {
    case CHANGE_SUBMITTED:
        return PART_IDENTITY | PART_TERMS | PART_PROGRESS | (has_extras ? PART_EXTRAS : 0U);
    case CHANGE_ADMITTED:
        return is_simple(job) && !job_option(job)->volume
                   ? PART_PROGRESS
                   : PART_TERMS | PART_EXTRAS | PART_PROGRESS;
    case CHANGE_REJECTED:
        return PART_PROGRESS | PART_ENDING;
    case CHANGE_STAGE:
        return PART_PROGRESS | PART_ITEMS;
    default:
        return PART_TERMS | PART_EXTRAS | PART_PROGRESS | PART_ITEMS |
               (job->closed == NO_TIME ? 0U : PART_ENDING);
    }
}

const char *job_pools_text(const struct job *job, struct texts *texts)
{
    if (is_simple(job))
        return texts_keep(texts, job_first_use(job)->pool);
    struct words pools = job_pools(job);
    notation_add_names(&texts->draft, &pools);
    words_free(&pools);
    return texts_keep_draft(texts);
}

static void fill_identity(struct job_row *row, const struct job *job, struct texts *texts)
{
    row->client = texts_keep(texts, job->client);
    row->key = texts_keep(texts, job->key);
    row->key_hash = (int64_t)job->key_hash;
    row->fingerprint = (int64_t)job->fingerprint;
    row->submitted = job->submitted;
}

static void fill_terms(struct job_row *row, const struct job *job, struct texts *texts)
{
    const struct job_option *option = job_option(job);
    row->pool = texts_keep(texts, job_first_use(job)->pool);
    row->release = job->terms.release;
    row->deadline = job->terms.deadline;
    row->decide_by = job->decide_by;
    row->released_on_arrival = job->released_on_arrival;
    row->weight = option->weight;
    row->weight_stated = option->weight_source;
    row->volume = option->volume;
    row->max_demand = option->max_demand;
    notation_add_stages(&texts->draft, &job_first_use(job)->stages);
    row->stages = texts_keep_draft(texts);
}

static void fill_extras(struct job_row *row, const struct job *job, struct texts *texts)
{
    row->options = row->pools = NULL;
    if (!is_simple(job)) {
        notation_add_options(&texts->draft, &job->terms.options);
        row->options = texts_keep_draft(texts);
        row->pools = job_pools_text(job, texts);
    }
    row->form = job->form;
    row->option = (int64_t)job->option;
    row->label = texts_keep(texts, job->label);
    row->keepalive = job->keepalive;
    row->source = texts_keep(texts, job->source);
    row->destination = texts_keep(texts, job->destination);
}

static void fill_progress(struct job_row *row, const struct job *job)
{
    row->state = job_state_names[job->state];
    row->start = job->held.start;
    row->end = job->held.end;
    row->stage = (int64_t)job->stage;
    row->decided = job->decided;
    row->window_id = job->window;
}

/* Each use has a line of names. */
static void fill_items(struct job_row *row, const struct job *job, struct texts *texts)
{
    for (size_t i = 0; job->items && i < job_option(job)->uses.count; i++) {
        notation_add_names(&texts->draft, &job->items[i]);
        buffer_add_text(&texts->draft, "\n");
    }
    row->items = job->items ? texts_keep_draft(texts) : NULL;
}

static void fill_ending(struct job_row *row, const struct job *job, struct texts *texts)
{
    const struct verdict none = {.offer = NO_SPAN, .bottleneck.time = NO_TIME};
    const struct verdict *verdict = job->verdict ? job->verdict : &none;
    const struct bottleneck *bottleneck = &verdict->bottleneck;
    row->closed = job->closed;
    row->reason = job->verdict ? reason_names[verdict->reason] : NULL;
    row->message = texts_keep(texts, verdict->message);
    row->offer_start = verdict->offer.start;
    row->offer_end = verdict->offer.end;
    row->offered_option = (int64_t)verdict->offered_option;
    row->bottleneck_time = bottleneck->time;
    row->bottleneck_demand = bottleneck->demand;
    row->bottleneck_free = bottleneck->free;
    row->bottleneck_pool = bottleneck->pool[0] ? texts_keep(texts, bottleneck->pool) : NULL;
    row->clearing_weight = verdict->clearing_weight;
}

void job_row_fill(struct job_row *row, unsigned parts, const struct job *job, struct texts *texts)
{
    row->id = job->id;
    if (parts & PART_IDENTITY)
        fill_identity(row, job, texts);
    if (parts & PART_TERMS)
        fill_terms(row, job, texts);
    if (parts & PART_EXTRAS)
        fill_extras(row, job, texts);
    if (parts & PART_PROGRESS)
        fill_progress(row, job);
    if (parts & PART_ITEMS)
        fill_items(row, job, texts);
    if (parts & PART_ENDING)
        fill_ending(row, job, texts);
}

static bool within(int64_t value, int64_t least, int64_t most)
{
    return value >= least && value <= most;
}

static bool option_is_sound(const struct job_option *option)
{
    const struct uses *uses = &option->uses;
    for (size_t i = 1; i < uses->count; i++)
        if (uses->items[i].stages.count != uses->items[0].stages.count)
            return false;
    return (option->weight == 0 ||
            (option->weight >= WEIGHT_MIN && option->weight <= WEIGHT_MAX)) &&
           option->weight_source <= WEIGHT_OF_OPTION && within(option->volume, 0, DEMAND_MAX) &&
           within(option->max_demand, option->volume > 0, DEMAND_MAX) &&
           within(option->max_length, 0, TIME_NEVER);
}

static bool read_options(const struct job_row *row, struct job_options *options)
{
    bool sound = true;
    if (row->options) {
        sound = notation_parse_options(row->options, options);
    } else {
        struct job_option option = {.weight = row->weight,
                                    .weight_source = (enum weight_source)row->weight_stated,
                                    .volume = row->volume,
                                    .max_demand = row->max_demand};
        uses_add(&option.uses, row->pool, 0, (struct stages){0});
        sound = notation_parse_stages(row->stages, &option.uses.items[0].stages) && row->weight > 0;
        options_add(options, option);
    }
    for (size_t i = 0; sound && i < options->count; i++)
        sound = option_is_sound(&options->items[i]);
    return sound && within(row->option, 0, (int64_t)options->count - 1);
}

static bool read_items(const char *text, struct job *job)
{
    size_t uses = job_option(job)->uses.count;
    job->items = xcalloc(uses, sizeof *job->items);
    for (size_t i = 0; i < uses; i++) {
        text = notation_parse_names(text, &job->items[i]);
        if (*text++ != '\n')
            return false;
    }
    return !*text;
}

static struct verdict *read_verdict(struct sql *sql, const struct job_row *row)
{
    enum reason reason = (enum reason)sql_choice(sql, reason_names, REASON_COUNT, row->reason);
    struct verdict *verdict = verdict_new(reason, xstrdup(row->message ? row->message : ""));
    verdict->offer = (struct span){row->offer_start, row->offer_end};
    verdict->offered_option = (size_t)row->offered_option;
    verdict->bottleneck.time = row->bottleneck_time;
    verdict->bottleneck.demand = row->bottleneck_demand;
    verdict->bottleneck.free = row->bottleneck_free;
    name_copy(verdict->bottleneck.pool, row->bottleneck_pool ? row->bottleneck_pool : "");
    verdict->clearing_weight = row->clearing_weight;
    return verdict;
}

static bool is_in_range(const struct job *job)
{
    bool live = job->state == JOB_PENDING || job_is_promised(job);
    return within(job->terms.release, 0, TIME_MAX) && within(job->terms.deadline, 0, TIME_MAX) &&
           within(job->submitted, 0, TIME_MAX) && within(job->held.start, NO_TIME, TIME_MAX) &&
           within(job->decide_by, NO_TIME, TIME_NEVER) && within(job->keepalive, 0, TIME_MAX) &&
           job->form < FORM_COUNT && live == (job->closed == NO_TIME) &&
           (job->state != JOB_RUNNING || job->stage < job_first_use(job)->stages.count);
}

struct job job_row_read(struct sql *sql)
{
    struct job_row row;
    sql_read_row(sql, &job_table, &row);
    struct job job = {
        .id = row.id,
        .key = xstrdup(row.key),
        .label = xstrdup(row.label),
        .source = xstrdup(row.source),
        .destination = xstrdup(row.destination),
        .key_hash = (uint64_t)row.key_hash,
        .fingerprint = (uint64_t)row.fingerprint,
        .submitted = row.submitted,
        .terms = {.release = row.release, .deadline = row.deadline},
        .form = (enum job_form)row.form,
        .released_on_arrival = row.released_on_arrival,
        .decide_by = row.decide_by,
        .keepalive = row.keepalive,
        .state = (enum job_state)sql_choice(sql, job_state_names, JOB_STATE_COUNT, row.state),
        .option = (size_t)row.option,
        .held = {row.start, row.end},
        .stage = (size_t)row.stage,
        .decided = row.decided,
        .window = row.window_id,
        .closed = row.closed,
        .tentative = NO_SPAN,
    };
    if (job.state == JOB_REJECTED || job.state == JOB_REVOKED)
        job.verdict = read_verdict(sql, &row);
    if (row.client && row.pool && read_options(&row, &job.terms.options) && is_in_range(&job) &&
        (!row.items || read_items(row.items, &job)))
        name_copy(job.client, row.client);
    else
        sql_damaged(sql, "job %" PRId64 " makes no sense", job.id);
    return job;
}
