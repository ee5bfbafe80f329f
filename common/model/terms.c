#include "common/model/terms.h"

#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"

int64_t option_shortest(const struct job_option *option)
{
    return option->volume ? divide_up(option->volume, option->max_demand)
                          : uses_length(&option->uses);
}

double option_area(const struct job_option *option, size_t use)
{
    return option->volume ? (double)option->volume : stages_area(&option->uses.items[use].stages);
}

int64_t option_peak(const struct job_option *option, size_t use)
{
    return option->volume ? 1 : stages_peak(&option->uses.items[use].stages);
}

void option_adopt_pour(struct job_option *option, const struct stages *poured)
{
    for (size_t i = 0; option->volume && i < option->uses.count; i++) {
        stages_free(&option->uses.items[i].stages);
        option->uses.items[i].stages = stages_copy(poured);
    }
}

struct job_option option_copy(const struct job_option *option)
{
    struct job_option copy = *option;
    copy.uses = uses_copy(&option->uses);
    return copy;
}

void options_add(struct job_options *options, struct job_option option)
{
    options->items = xresize(options->items, options->count + 1, sizeof option);
    options->items[options->count++] = option;
}

int64_t options_shortest(const struct job_options *options)
{
    int64_t shortest = TIME_MAX;
    for (size_t i = 0; i < options->count; i++)
        if (options->items[i].weight > 0)
            shortest = min64(shortest, option_shortest(&options->items[i]));
    return shortest;
}

double options_heaviest(const struct job_options *options)
{
    double heaviest = 0;
    for (size_t i = 0; i < options->count; i++)
        heaviest = fmax(heaviest, options->items[i].weight);
    return heaviest;
}

double options_lightest(const struct job_options *options)
{
    double lightest = options_heaviest(options);
    for (size_t i = 0; i < options->count; i++)
        if (options->items[i].weight > 0)
            lightest = fmin(lightest, options->items[i].weight);
    return lightest;
}

size_t options_size(const struct job_options *options)
{
    size_t size = 0;
    for (size_t i = 0; i < options->count; i++) {
        const struct uses *uses = &options->items[i].uses;
        size_t stages = uses->items[0].stages.count;
        size += uses->count * (stages ? stages : 1);
    }
    return size;
}

struct job_options options_copy(const struct job_options *options)
{
    struct job_options copy = {xresize(NULL, options->count, sizeof *copy.items), options->count};
    for (size_t i = 0; i < copy.count; i++)
        copy.items[i] = option_copy(&options->items[i]);
    return copy;
}

void options_free(struct job_options *options)
{
    for (size_t i = 0; i < options->count; i++)
        uses_free(&options->items[i].uses);
    free(options->items);
    *options = (struct job_options){0};
}

struct placement placement_copy(const struct placement *placement)
{
    struct placement copy = *placement;
    copy.poured = stages_copy(&placement->poured);
    return copy;
}

void placement_free(struct placement *placement)
{
    stages_free(&placement->poured);
    *placement = (struct placement){0};
}
