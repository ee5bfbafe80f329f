#include "daemon/sim/study/findings.h"

#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/sim/pictures/svg.h"

#define HEADROOM 1.05 /* above the highest bar, for its label */

enum {
    TABLE_COLUMN = 14, /* letters */
    CSV_DECIMALS = 4,
    LEGEND_STEP = 150, /* this and the rest in pixels */
    LEGEND_BOX = 12,
    LEGEND_TOP = PLOT_TOP - 2 * LEGEND_BOX,
};

const enum algorithm compared[COMPARED_COUNT] = {
    ALGORITHM_GREEDY_WEIGHT,  ALGORITHM_GREEDY_RATIO, ALGORITHM_GREEDY_AREA,
    ALGORITHM_GREEDY_RELEASE, ALGORITHM_LP_ROUND,     ALGORITHM_BEST,
};

static const struct {
    const char *label;
    int decimals;
} measures[] = {
    [MEASURE_WEIGHT] = {"weight", 0},
    [MEASURE_WEIGHT_PER_SECOND] = {"weight a second", 1},
    [MEASURE_SHARE_OF_OPTIMUM] = {"share of the optimum", 3},
};

static void write_cells(const struct findings *findings, int width, const char *separator,
                        int decimals, struct buffer *text)
{
    buffer_printf(text, "%*s%s%*s", width, findings->experiment->varied, separator, width / 2,
                  "density");
    for (size_t a = 0; a < COMPARED_COUNT; a++)
        buffer_printf(text, "%s%*s", separator, width, algorithm_name(compared[a]));
    for (size_t p = 0; p < EXPERIMENT_POINTS; p++) {
        buffer_printf(text, "\n%*g%s%*.2f", width, findings->experiment->points[p], separator,
                      width / 2, findings->densities[p]);
        for (size_t a = 0; a < COMPARED_COUNT; a++)
            buffer_printf(text, "%s%*.*f", separator, width, decimals, findings->values[p][a]);
    }
    buffer_add_text(text, "\n");
}

static const char *plural(int64_t count)
{
    return count == 1 ? "" : "s";
}

void findings_table(const struct findings *findings, struct buffer *text)
{
    enum measure measure = findings->experiment->measure;
    buffer_printf(text, "%s: %s, mean of %lld run%s\n", findings->experiment->title,
                  measures[measure].label, (long long)findings->runs, plural(findings->runs));
    write_cells(findings, TABLE_COLUMN, " ", measures[measure].decimals, text);
}

void findings_csv(const struct findings *findings, struct buffer *text)
{
    write_cells(findings, 0, ",", CSV_DECIMALS, text);
}

static void draw_box(struct buffer *svg, double x, double y, double width, double height,
                     size_t colour)
{
    buffer_printf(svg, "<rect x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\" fill=\"%s\"/>\n",
                  x, y, width, height, svg_colour(colour));
}

static void draw_group(const struct findings *findings, size_t point, struct plot plot,
                       struct buffer *svg)
{
    double width = (PLOT_RIGHT - PLOT_LEFT) / (double)EXPERIMENT_POINTS;
    double bar = width / (COMPARED_COUNT + 1);
    double left = PLOT_LEFT + width * (double)point;
    buffer_add_text(svg, "<g font-size=\"10\">\n");
    for (size_t a = 0; a < COMPARED_COUNT; a++) {
        double x = left + bar * ((double)a + 0.5);
        double y = plot_y(plot, findings->values[point][a]);
        char *value = xformat("%.*f", measures[findings->experiment->measure].decimals,
                              findings->values[point][a]);
        draw_box(svg, x + 1, y, bar - 2, plot.bottom - y, a);
        svg_text(svg, x + bar / 2, y - TEXT_GAP, "middle", value);
        free(value);
    }
    buffer_add_text(svg, "</g>\n");
    char *label = xformat("%g", findings->experiment->points[point]);
    svg_text(svg, left + width / 2, plot.bottom + MARKS_DROP, "middle", label);
    free(label);
}

static void draw_value_axis(struct buffer *svg, struct plot plot, const char *label)
{
    double step = plot_mark_step(plot);
    for (int mark = 0; mark * step <= plot.most; mark++) {
        char *text = xformat("%g", mark * step);
        svg_value_mark(svg, plot_y(plot, mark * step), text);
        free(text);
    }
    svg_side_label(svg, plot, label);
}

void findings_chart(const struct findings *findings, struct buffer *svg)
{
    struct plot plot = {PLOT_TOP, PLOT_TOP + PLOT_HEIGHT, WEIGHT_MIN};
    for (size_t p = 0; p < EXPERIMENT_POINTS; p++)
        for (size_t a = 0; a < COMPARED_COUNT; a++)
            plot.most = fmax(plot.most, HEADROOM * findings->values[p][a]);
    char *subtitle =
        xformat("mean of %lld run%s", (long long)findings->runs, plural(findings->runs));
    svg_begin(svg, plot.bottom + BOTTOM_MARGIN, findings->experiment->title, subtitle);
    free(subtitle);
    draw_value_axis(svg, plot, measures[findings->experiment->measure].label);
    svg_bottom_label(svg, plot.bottom, findings->experiment->varied);
    for (size_t a = 0; a < COMPARED_COUNT; a++) {
        double x = PLOT_LEFT + LEGEND_STEP * (double)a;
        draw_box(svg, x, LEGEND_TOP, LEGEND_BOX, LEGEND_BOX, a);
        svg_text(svg, x + LEGEND_BOX + TEXT_GAP, LEGEND_TOP + LEGEND_BOX - 1, "start",
                 algorithm_name(compared[a]));
    }
    for (size_t p = 0; p < EXPERIMENT_POINTS; p++)
        draw_group(findings, p, plot, svg);
    svg_end(svg);
}
