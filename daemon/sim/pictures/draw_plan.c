#include "daemon/sim/pictures/draw_plan.h"

#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/sim/pictures/panel.h"
#include "daemon/sim/pictures/svg.h"

enum {
    PANELS_MAX = 8,
    PANEL_HEIGHT = 170, /* this and the next in pixels, where there are several panels */
    PANEL_GAP = 56,
    REJECTED_NAMED_MAX = 3,
};

/* Long jobs lie lowest, where short ones do not bend them. */
static void order_admitted(struct picture *picture)
{
    const struct solution *solution = picture->solution;
    struct time_axis axis = {TIME_NEVER, 1};
    picture->admitted = xcalloc(solution->count, sizeof *picture->admitted);
    for (size_t i = 0; i < solution->count; i++) {
        const struct placement *placement = &solution->placements[i];
        if (!placement->admitted)
            continue;
        int64_t end = placement_end(placement, &picture->workload->instance.jobs[i]);
        picture->admitted[picture->admitted_count++] =
            (struct ranked){order_time_key(placement->start - end), i};
        axis = (struct time_axis){min64(axis.from, placement->start), max64(axis.to, end)};
    }
    order_sort(picture->admitted, picture->admitted_count);
    picture->axis = (struct time_axis){min64(axis.from, axis.to - 1), axis.to};
}

/* The pools in the file's order; or, if there are too many to show, the fullest first. */
static struct ranked *order_pools(const struct picture *picture)
{
    const struct job_file *file = &picture->workload->file;
    double *areas = xcalloc(file->pool_count, sizeof *areas);
    for (size_t i = 0; i < picture->admitted_count && file->pool_count > PANELS_MAX; i++) {
        size_t job = picture->admitted[i].index;
        const struct job_option *option = placement_option(&picture->solution->placements[job],
                                                           &picture->workload->instance.jobs[job]);
        for (size_t use = 0; use < option->uses.count; use++)
            areas[option->uses.items[use].resource] += option_area(option, use);
    }
    struct ranked *pools = xcalloc(file->pool_count, sizeof *pools);
    for (size_t i = 0; i < file->pool_count; i++)
        pools[i] = (struct ranked){order_key(-areas[i] / (double)file->pools[i].capacity), i};
    order_sort(pools, file->pool_count);
    free(areas);
    return pools;
}

static void name_rejected(const struct picture *picture, struct buffer *text)
{
    const struct solution *solution = picture->solution;
    size_t left = solution->count - picture->admitted_count;
    if (left == 0 || left > REJECTED_NAMED_MAX)
        return;
    buffer_add_text(text, "Rejected: ");
    for (size_t i = 0; i < solution->count; i++)
        if (!solution->placements[i].admitted)
            buffer_printf(text, "%s%s", workload_name(picture->workload, i), --left ? ", " : ". ");
}

static void draw_heading(const struct picture *picture, int height)
{
    const struct solution *solution = picture->solution;
    size_t pool_count = picture->workload->file.pool_count;
    char *title = xformat("%zu of %zu jobs admitted", picture->admitted_count, solution->count);
    struct buffer subtitle = {0};
    name_rejected(picture, &subtitle);
    buffer_printf(&subtitle, "The admitted jobs are worth %.12g, and no plan is worth more",
                  solution->weight);
    if (!solution->optimal)
        buffer_printf(&subtitle, " than %.8g", solution->bound);
    buffer_add_text(&subtitle, ".");
    if (pool_count > PANELS_MAX)
        buffer_printf(&subtitle, " These are the %d fullest of %zu pools.", PANELS_MAX, pool_count);
    svg_begin(picture->svg, height, title, buffer_text(&subtitle));
    free(title);
    buffer_free(&subtitle);
}

void draw_plan(struct buffer *svg, const struct workload *workload, const struct solution *solution)
{
    struct picture picture = {.svg = svg, .workload = workload, .solution = solution};
    picture.colours = xcalloc(solution->count, sizeof *picture.colours);
    for (size_t i = 0; i < solution->count; i++)
        picture.colours[i] = NO_COLOUR;
    order_admitted(&picture);
    struct ranked *pools = order_pools(&picture);
    int panels = (int)min64((int64_t)workload->file.pool_count, PANELS_MAX);
    int height = panels > 1 ? PANEL_HEIGHT : PLOT_HEIGHT;
    int bottom = PLOT_TOP + panels * (height + PANEL_GAP) - PANEL_GAP;
    draw_heading(&picture, bottom + BOTTOM_MARGIN);
    for (int i = 0; i < panels; i++) {
        int top = PLOT_TOP + i * (height + PANEL_GAP);
        panel_draw(&picture, pools[i].index, top, top + height);
    }
    char *label = time_axis_label(picture.axis);
    svg_bottom_label(svg, bottom, label);
    svg_end(svg);
    free(label);
    free(pools);
    free(picture.admitted);
    free(picture.colours);
}
