#include "daemon/sim/pictures/draw_schedule.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/base/order.h"
#include "common/text/units.h"
#include "daemon/sim/pictures/svg.h"

enum {
    COLUMNS_MAX = PLOT_RIGHT - PLOT_LEFT,
    JOBS_DRAWN_MAX = 5000, /* the rest are one grey band */
    LETTER_WIDTH = 8,
    LINE_HEIGHT = 15,
    TIME_MARKS_MAX = 10,
    DAY_SECONDS = 86400,
};

/* Time is cut into columns, each drawn as it is in its first second. */
struct canvas {
    struct buffer *svg;
    const struct workload *workload;
    const struct solution *solution;
    int64_t from;
    int64_t to;
    int64_t column_seconds;
    double top;
    double floor[COLUMNS_MAX];   /* what is stacked so far */
    double ceiling[COLUMNS_MAX]; /* the same with the next band */
    size_t jobs_drawn;
    unsigned colour_uses[COLUMNS_MAX][SVG_COLOURS];
};

static double time_x(const struct canvas *canvas, int64_t time)
{
    return PLOT_LEFT + COLUMNS_MAX * (double)(min64(time, canvas->to) - canvas->from) /
                           (double)(canvas->to - canvas->from);
}

static int64_t column_time(const struct canvas *canvas, size_t column)
{
    return canvas->from + (int64_t)column * canvas->column_seconds;
}

/* The first column that begins at `time` or later. */
static size_t column_from(const struct canvas *canvas, int64_t time)
{
    return (size_t)divide_up(time - canvas->from, canvas->column_seconds);
}

static const struct stages *stages_of(const struct canvas *canvas, size_t job)
{
    return placement_stages(&canvas->solution->placements[job],
                            &canvas->workload->instance.jobs[job], 0);
}

/* Traces the band between floor and ceiling, and leaves the path element open. */
static void trace_band(struct canvas *canvas, size_t first, size_t end, const char *colour)
{
    buffer_printf(canvas->svg, "<path fill=\"%s\" d=\"M%.1f %.1f", colour,
                  time_x(canvas, column_time(canvas, first)),
                  svg_value_y(canvas->floor[first], canvas->top));
    for (size_t k = first; k < end; k++)
        if (k + 1 == end || canvas->ceiling[k] != canvas->ceiling[k + 1])
            buffer_printf(canvas->svg, "V%.1fH%.1f", svg_value_y(canvas->ceiling[k], canvas->top),
                          time_x(canvas, column_time(canvas, k + 1)));
    for (size_t k = end; k-- > first;)
        if (k == first || canvas->floor[k] != canvas->floor[k - 1])
            buffer_printf(canvas->svg, "V%.1fH%.1f", svg_value_y(canvas->floor[k], canvas->top),
                          time_x(canvas, column_time(canvas, k)));
    buffer_add_text(canvas->svg, "Z\">");
}

static void draw_band(struct canvas *canvas, size_t first, size_t end, const char *colour,
                      const char *title)
{
    trace_band(canvas, first, end, colour);
    buffer_add_text(canvas->svg, "<title>");
    svg_escape(canvas->svg, title);
    buffer_add_text(canvas->svg, "</title></path>\n");
}

/* Writes the text in the first flat part of the band that has room for it. */
static void label_band(struct canvas *canvas, size_t first, size_t end, const char *text)
{
    for (size_t k = first + 1; k <= end; k++) {
        if (k < end && canvas->floor[k] == canvas->floor[first] &&
            canvas->ceiling[k] == canvas->ceiling[first])
            continue;
        double left = time_x(canvas, column_time(canvas, first));
        double right = time_x(canvas, column_time(canvas, k));
        double low = svg_value_y(canvas->floor[first], canvas->top);
        double high = svg_value_y(canvas->ceiling[first], canvas->top);
        if (right - left >= (double)(LETTER_WIDTH * strlen(text) + 2) &&
            low - high >= LINE_HEIGHT) {
            buffer_add_text(canvas->svg, "<g stroke=\"none\">");
            svg_text(canvas->svg, (left + right) / 2, (low + high) / 2 + TEXT_GAP, "middle", text);
            buffer_add_text(canvas->svg, "</g>");
            return;
        }
        first = k;
    }
}

static void draw_reserved(struct canvas *canvas)
{
    size_t end = column_from(canvas, canvas->to);
    for (size_t k = 0; k < end; k++)
        canvas->ceiling[k] =
            (double)(canvas->workload->file.pools[0].capacity -
                     profile_at(canvas->workload->instance.free[0], column_time(canvas, k)));
    if (canvas->workload->file.reserved_count) {
        draw_band(canvas, 0, end, "#bbb", "reserved");
        label_band(canvas, 0, end, "reserved");
    }
    memcpy(canvas->floor, canvas->ceiling, sizeof canvas->floor);
}

/* Raises the ceiling by the job's demand. Returns the column after its last. */
static size_t stack_job(struct canvas *canvas, size_t job)
{
    const struct stages *stages = stages_of(canvas, job);
    int64_t time = canvas->solution->placements[job].start;
    size_t k = column_from(canvas, time);
    for (size_t i = 0; i < stages->count; i++) {
        time += stages->items[i].duration;
        for (; k < column_from(canvas, time); k++)
            canvas->ceiling[k] += (double)stages->items[i].demand;
    }
    return k;
}

/* The colour that is rarest in and beside the columns. Ties take turns. */
static size_t take_colour(struct canvas *canvas, size_t first, size_t end)
{
    unsigned uses[SVG_COLOURS] = {0};
    for (size_t k = first ? first - 1 : 0; k <= end && k < COLUMNS_MAX; k++)
        for (size_t colour = 0; colour < SVG_COLOURS; colour++)
            uses[colour] += canvas->colour_uses[k][colour];
    size_t rarest = canvas->jobs_drawn++ % SVG_COLOURS;
    for (size_t colour = 0; colour < SVG_COLOURS; colour++)
        rarest = uses[colour] < uses[rarest] ? colour : rarest;
    for (size_t k = first; k < end; k++)
        canvas->colour_uses[k][rarest]++;
    return rarest;
}

static void draw_job(struct canvas *canvas, size_t job)
{
    int64_t start = canvas->solution->placements[job].start;
    size_t first = column_from(canvas, start);
    size_t end = stack_job(canvas, job);
    if (first == end)
        return;
    const char *key = workload_key(canvas->workload, job);
    char *title =
        xformat("%s: weight %g, from %lld to %lld", key,
                options_heaviest(&canvas->workload->instance.jobs[job].options), (long long)start,
                (long long)start + stages_length(stages_of(canvas, job)));
    draw_band(canvas, first, end, svg_colour(take_colour(canvas, first, end)), title);
    label_band(canvas, first, end, key);
    memcpy(canvas->floor + first, canvas->ceiling + first, (end - first) * sizeof *canvas->floor);
    free(title);
}

static void draw_jobs(struct canvas *canvas, const struct ranked *order, size_t count)
{
    buffer_add_text(canvas->svg, "<g stroke=\"white\" stroke-width=\"0.5\">\n");
    draw_reserved(canvas);
    for (size_t i = 0; i < count; i++) {
        if (i < JOBS_DRAWN_MAX)
            draw_job(canvas, order[i].index);
        else
            stack_job(canvas, order[i].index);
    }
    if (count > JOBS_DRAWN_MAX)
        draw_band(canvas, 0, column_from(canvas, canvas->to), "#8795a1", "shorter jobs");
    buffer_add_text(canvas->svg, "</g>\n");
}

static int64_t seconds_between_marks(int64_t span)
{
    static const int64_t round_steps[] = {1,   2,   5,    10,   30,   60,    120,
                                          300, 600, 1800, 3600, 7200, 21600, 43200};
    for (size_t i = 0; i < COUNT_OF(round_steps); i++)
        if (round_steps[i] * TIME_MARKS_MAX >= span)
            return round_steps[i];
    return DAY_SECONDS *
           (int64_t)fmax(1, svg_mark_step((double)span / DAY_SECONDS, TIME_MARKS_MAX));
}

static void draw_time_axis(const struct canvas *canvas)
{
    int64_t step = seconds_between_marks(canvas->to - canvas->from);
    for (int64_t time = divide_up(canvas->from, step) * step; time <= canvas->to; time += step) {
        char text[UNITS_TEXT_SIZE];
        buffer_printf(canvas->svg, "<path d=\"M%.1f %dv5\" stroke=\"#222\"/>\n",
                      time_x(canvas, time), PLOT_BOTTOM);
        svg_text(canvas->svg, time_x(canvas, time), MARKS_BASELINE, "middle",
                 duration_format(time, text));
    }
    svg_bottom_label(canvas->svg, "time");
}

static void draw_capacity(const struct canvas *canvas)
{
    char amount[UNITS_TEXT_SIZE];
    char *label =
        xformat("capacity %s", amount_format(canvas->workload->file.pools[0].capacity, amount));
    buffer_printf(canvas->svg, "<path d=\"M%d %dH%d\" stroke=\"#c00\" stroke-dasharray=\"6 4\"/>\n",
                  PLOT_LEFT, PLOT_TOP, PLOT_RIGHT);
    svg_text(canvas->svg, PLOT_RIGHT, PLOT_TOP - TEXT_GAP, "end", label);
    free(label);
}

/* Long jobs lie lowest, where short ones do not bend them. */
void draw_schedule(struct buffer *svg, const struct workload *workload,
                   const struct solution *solution, const char *subtitle)
{
    struct canvas canvas = {.svg = svg,
                            .workload = workload,
                            .solution = solution,
                            .from = TIME_NEVER,
                            .to = 1,
                            .top = (double)workload->file.pools[0].capacity};
    struct ranked *order = xcalloc(solution->count, sizeof *order);
    size_t count = 0;
    for (size_t i = 0; i < solution->count; i++) {
        if (!solution->placements[i].admitted)
            continue;
        int64_t length = stages_length(stages_of(&canvas, i));
        order[count++] = (struct ranked){order_time_key(-length), i};
        canvas.from = min64(canvas.from, solution->placements[i].start);
        canvas.to = max64(canvas.to, solution->placements[i].start + length);
    }
    order_sort(order, count);
    canvas.from = min64(canvas.from, canvas.to - 1);
    canvas.column_seconds = divide_up(canvas.to - canvas.from, COLUMNS_MAX);
    char *title = xformat("%zu of %zu jobs admitted", count, solution->count);
    svg_begin(svg, title, subtitle);
    svg_value_axis(svg, canvas.top, "demand");
    draw_jobs(&canvas, order, count);
    draw_time_axis(&canvas);
    draw_capacity(&canvas);
    svg_end(svg);
    free(title);
    free(order);
}
