/*
 * The one job model, from the protocol to the solver. A job's terms are a release, a deadline and
 * options. An option is one way to run the job: a weight, and uses of resources. A placement
 * picks an option and a start.
 */
#ifndef MODEL_TERMS_H
#define MODEL_TERMS_H

#include "common/model/uses.h"

#define OPTIONS_MAX 64
#define POOLS_AN_OPTION_MAX 256

enum weight_source {
    WEIGHT_BY_DEFAULT,
    WEIGHT_OF_JOB,
    WEIGHT_OF_OPTION,
};

/*
 * An option by volume moves `volume` (demand times seconds) through all of its uses at the same
 * rate, which is at most `max_demand` and never rises. Choosing those stages is called pouring.
 * The stages in its uses are ignored when it is placed.
 */
struct job_option {
    double weight; /* 0 rules the option out, and leaves the others their indexes */
    enum weight_source weight_source;
    int64_t volume; /* 0 for fixed stages */
    int64_t max_demand;
    int64_t max_length; /* how long a pour may last; 0 for no limit */
    struct uses uses;   /* at least one */
};

struct job_options {
    struct job_option *items;
    size_t count;
};

struct terms {
    int64_t release;
    int64_t deadline;
    struct job_options options;
};

struct placement {
    bool admitted;
    size_t option;
    int64_t start;
    struct stages poured; /* if the option is by volume; else empty */
};

/* The least time that the option can take. */
int64_t option_shortest(const struct job_option *option);

/* Demand times seconds, in one of its uses. */
double option_area(const struct job_option *option, size_t use);

/* The most that it needs at once in one of its uses. A volume can make do with 1. */
int64_t option_peak(const struct job_option *option, size_t use);

/* Gives the uses of an option by volume the stages of a pour. It leaves any other as it is. */
void option_adopt_pour(struct job_option *option, const struct stages *poured);
struct job_option option_copy(const struct job_option *option);

/* Takes over `option`. */
void options_add(struct job_options *options, struct job_option option);

/* These pass over options that are ruled out; with none left, they give TIME_MAX, 0 and 0. */
int64_t options_shortest(const struct job_options *options);
double options_heaviest(const struct job_options *options);
double options_lightest(const struct job_options *options);

/* The stages of all uses of all options, counting at least one for each use. */
size_t options_size(const struct job_options *options);
struct job_options options_copy(const struct job_options *options);
void options_free(struct job_options *options);

static inline const struct job_option *placement_option(const struct placement *placement,
                                                        const struct terms *terms)
{
    return &terms->options.items[placement->option];
}

/* What an admitted job runs in one use of its option. */
static inline const struct stages *placement_stages(const struct placement *placement,
                                                    const struct terms *terms, size_t use)
{
    const struct job_option *option = placement_option(placement, terms);
    return option->volume ? &placement->poured : &option->uses.items[use].stages;
}

static inline int64_t placement_end(const struct placement *placement, const struct terms *terms)
{
    return placement->start + stages_length(placement_stages(placement, terms, 0));
}

struct placement placement_copy(const struct placement *placement);

/* Leaves it not admitted. */
void placement_free(struct placement *placement);

#endif
