#include "daemon/sim/pictures/panel.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/text/units.h"
#include "daemon/sim/pictures/svg.h"

enum {
    COLUMNS_MAX = PLOT_RIGHT - PLOT_LEFT,
    JOBS_DRAWN_MAX = 5000, /* the rest are one grey band, which keeps the file small */
    LETTER_WIDTH = 7,
    LINE_HEIGHT = 15,
    BINARY_MARKS = 4,
};

/*
 * Time is cut into columns about a pixel wide, each drawn as it is in its first second. A job is a
 * band that lies on what was stacked before it.
 */
struct panel {
    struct picture *picture;
    size_t pool;
    struct plot plot;
    int64_t column_seconds;
    double floor[COLUMNS_MAX];   /* what is stacked so far */
    double ceiling[COLUMNS_MAX]; /* the same with the next band */
    size_t jobs_drawn;
    unsigned colour_counts[COLUMNS_MAX][SVG_COLOURS];
};

/* Columns from `first` to just before `end`. */
struct columns {
    size_t first;
    size_t end;
};

static int64_t column_time(const struct panel *panel, size_t column)
{
    return panel->picture->axis.from + (int64_t)column * panel->column_seconds;
}

static double column_x(const struct panel *panel, size_t column)
{
    return time_axis_x(panel->picture->axis, column_time(panel, column));
}

/* The first column that begins at `time` or later. */
static size_t column_from(const struct panel *panel, int64_t time)
{
    return (size_t)divide_up(time - panel->picture->axis.from, panel->column_seconds);
}

static struct columns all_columns(const struct panel *panel)
{
    return (struct columns){0, column_from(panel, panel->picture->axis.to)};
}

/* Draws what lies between the floor and the ceiling. */
static void draw_band(const struct panel *panel, struct columns band, const char *colour,
                      const char *title)
{
    struct buffer *svg = panel->picture->svg;
    buffer_printf(svg, "<path fill=\"%s\" d=\"M%.1f %.1f", colour, column_x(panel, band.first),
                  plot_y(panel->plot, panel->floor[band.first]));
    for (size_t k = band.first; k < band.end; k++)
        if (k + 1 == band.end || panel->ceiling[k] != panel->ceiling[k + 1])
            buffer_printf(svg, "V%.1fH%.1f", plot_y(panel->plot, panel->ceiling[k]),
                          column_x(panel, k + 1));
    for (size_t k = band.end; k-- > band.first;)
        if (k == band.first || panel->floor[k] != panel->floor[k - 1])
            buffer_printf(svg, "V%.1fH%.1f", plot_y(panel->plot, panel->floor[k]),
                          column_x(panel, k));
    buffer_add_text(svg, "Z\"><title>");
    svg_escape(svg, title);
    buffer_add_text(svg, "</title></path>\n");
}

/* Writes the text in the first flat part of the band that has room for it. */
static void label_band(const struct panel *panel, struct columns band, const char *text)
{
    struct buffer *svg = panel->picture->svg;
    size_t first = band.first;
    for (size_t k = first + 1; k <= band.end; k++) {
        if (k < band.end && panel->floor[k] == panel->floor[first] &&
            panel->ceiling[k] == panel->ceiling[first])
            continue;
        double left = column_x(panel, first);
        double right = column_x(panel, k);
        double low = plot_y(panel->plot, panel->floor[first]);
        double high = plot_y(panel->plot, panel->ceiling[first]);
        if (right - left >= (double)(LETTER_WIDTH * strlen(text) + TEXT_GAP) &&
            low - high >= LINE_HEIGHT) {
            buffer_add_text(svg, "<g stroke=\"none\">");
            svg_text(svg, (left + right) / 2, (low + high) / 2 + TEXT_GAP, "middle", text);
            buffer_add_text(svg, "</g>");
            return;
        }
        first = k;
    }
}

static void draw_reserved(struct panel *panel)
{
    const struct profile *free = panel->picture->workload->instance.free[panel->pool];
    struct columns band = all_columns(panel);
    bool is_visible = false;
    for (size_t k = 0; k < band.end; k++) {
        panel->ceiling[k] = panel->plot.most - (double)profile_at(free, column_time(panel, k));
        is_visible |= panel->ceiling[k] > 0;
    }
    if (is_visible) {
        draw_band(panel, band, "#bbb", "reserved");
        label_band(panel, band, "reserved");
    }
    memcpy(panel->floor, panel->ceiling, sizeof panel->floor);
}

/* Raises the ceiling by a job's demand. The columns are empty if it does not use the pool. */
static struct columns stack_job(struct panel *panel, size_t job)
{
    const struct terms *terms = &panel->picture->workload->instance.jobs[job];
    const struct placement *placement = &panel->picture->solution->placements[job];
    const struct uses *uses = &placement_option(placement, terms)->uses;
    int64_t time = placement->start;
    struct columns band = {column_from(panel, time), column_from(panel, time)};
    for (size_t use = 0; use < uses->count; use++) {
        if (uses->items[use].resource != panel->pool)
            continue;
        const struct stages *stages = placement_stages(placement, terms, use);
        for (size_t i = 0; i < stages->count; i++) {
            time += stages->items[i].duration;
            for (; band.end < column_from(panel, time); band.end++)
                panel->ceiling[band.end] += (double)stages->items[i].demand;
        }
    }
    return band;
}

/* The colour that is rarest in and beside the band. Among equals, the colours take turns. */
static size_t rarest_colour(const struct panel *panel, struct columns band)
{
    unsigned counts[SVG_COLOURS] = {0};
    for (size_t k = band.first ? band.first - 1 : 0; k <= band.end && k < COLUMNS_MAX; k++)
        for (size_t colour = 0; colour < SVG_COLOURS; colour++)
            counts[colour] += panel->colour_counts[k][colour];
    size_t rarest = panel->jobs_drawn % SVG_COLOURS;
    for (size_t colour = 0; colour < SVG_COLOURS; colour++)
        rarest = counts[colour] < counts[rarest] ? colour : rarest;
    return rarest;
}

static char *title_of(const struct picture *picture, size_t job)
{
    const struct terms *terms = &picture->workload->instance.jobs[job];
    const struct placement *placement = &picture->solution->placements[job];
    char *start = time_axis_text(picture->axis, placement->start);
    char *end = time_axis_text(picture->axis, placement_end(placement, terms));
    struct buffer title = {0};
    buffer_printf(&title, "%s: weight %g, from %s to %s", workload_key(picture->workload, job),
                  placement_option(placement, terms)->weight, start, end);
    if (terms->options.count > 1)
        buffer_printf(&title, ", option %zu", placement->option);
    free(start);
    free(end);
    return title.data;
}

static void draw_job(struct panel *panel, size_t job, struct columns band)
{
    struct picture *picture = panel->picture;
    size_t *colour = &picture->colours[job];
    if (*colour == NO_COLOUR)
        *colour = rarest_colour(panel, band);
    char *title = title_of(picture, job);
    draw_band(panel, band, svg_colour(*colour), title);
    label_band(panel, band, workload_name(picture->workload, job));
    free(title);
    for (size_t k = band.first; k < band.end; k++) {
        panel->colour_counts[k][*colour]++;
        panel->floor[k] = panel->ceiling[k];
    }
    panel->jobs_drawn++;
}

static void draw_jobs(struct panel *panel)
{
    const struct picture *picture = panel->picture;
    buffer_add_text(picture->svg, "<g stroke=\"white\" stroke-width=\"0.5\">\n");
    draw_reserved(panel);
    for (size_t i = 0; i < picture->admitted_count; i++) {
        struct columns band = stack_job(panel, picture->admitted[i].index);
        if (band.first < band.end && panel->jobs_drawn < JOBS_DRAWN_MAX)
            draw_job(panel, picture->admitted[i].index, band);
    }
    if (panel->jobs_drawn == JOBS_DRAWN_MAX)
        draw_band(panel, all_columns(panel), "#8795a1", "shorter jobs");
    buffer_add_text(picture->svg, "</g>\n");
}

/* A capacity such as 512Gi gets marks in the same unit, at its quarters. */
static void draw_demand_axis(const struct panel *panel, int64_t capacity)
{
    char text[UNITS_TEXT_SIZE];
    int64_t step = strchr(amount_format(capacity, text), 'i')
                       ? capacity / BINARY_MARKS
                       : (int64_t)fmax(1, plot_mark_step(panel->plot));
    for (int64_t demand = 0; demand <= capacity; demand += step)
        svg_value_mark(panel->picture->svg, plot_y(panel->plot, (double)demand),
                       amount_format(demand, text));
}

static void draw_capacity(const struct panel *panel, const struct pool_capacity *pool)
{
    struct buffer *svg = panel->picture->svg;
    char amount[UNITS_TEXT_SIZE];
    char *label = xformat("capacity %s", amount_format(pool->capacity, amount));
    buffer_printf(svg, "<path d=\"M%d %dH%d\" stroke=\"#c00\" stroke-dasharray=\"6 4\"/>\n",
                  PLOT_LEFT, panel->plot.top, PLOT_RIGHT);
    svg_text(svg, PLOT_RIGHT, panel->plot.top - TEXT_GAP, "end", label);
    svg_side_label(svg, panel->plot, strcmp(pool->name, DEFAULT_POOL) ? pool->name : "demand");
    free(label);
}

/* Columns of a whole number of minutes, where they are that wide, keep round times exact. */
static int64_t column_seconds(struct time_axis axis)
{
    int64_t seconds = divide_up(axis.to - axis.from, COLUMNS_MAX);
    return seconds > 30 ? divide_up(seconds, 60) * 60 : seconds;
}

void panel_draw(struct picture *picture, size_t pool, int top, int bottom)
{
    const struct pool_capacity *stated = &picture->workload->file.pools[pool];
    struct panel panel = {.picture = picture,
                          .pool = pool,
                          .plot = {top, bottom, (double)stated->capacity},
                          .column_seconds = column_seconds(picture->axis)};
    draw_demand_axis(&panel, stated->capacity);
    draw_jobs(&panel);
    draw_capacity(&panel, stated);
    time_axis_draw(picture->svg, picture->axis, bottom);
}
