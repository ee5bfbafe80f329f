#include "daemon/sim/pictures/svg.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/base/utf8.h"

#define PIXELS_A_MARK_MIN 40

void svg_escape(struct buffer *svg, const char *text)
{
    char *printable = xstrdup(text);
    utf8_make_printable(printable);
    for (const char *next = printable; *next; next++) {
        /* XML also forbids U+FFFE and U+FFFF. */
        if (!strncmp(next, "\xef\xbf\xbe", 3) || !strncmp(next, "\xef\xbf\xbf", 3)) {
            buffer_add_text(svg, "?");
            next += 2;
        } else if (strchr("<>&\"'", *next)) {
            buffer_printf(svg, "&#%d;", *next);
        } else {
            buffer_add(svg, next, 1);
        }
    }
    free(printable);
}

void svg_text(struct buffer *svg, double x, double y, const char *anchor, const char *text)
{
    buffer_printf(svg, "<text x=\"%.1f\" y=\"%.1f\" text-anchor=\"%s\">", x, y, anchor);
    svg_escape(svg, text);
    buffer_add_text(svg, "</text>\n");
}

void svg_begin(struct buffer *svg, int height, const char *title, const char *subtitle)
{
    buffer_printf(
        svg,
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" "
        "viewBox=\"0 0 %d %d\" font-family=\"sans-serif\" font-size=\"13\" fill=\"#222\">\n"
        "<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n"
        "<g font-size=\"18\" font-weight=\"bold\">",
        SVG_WIDTH, height, SVG_WIDTH, height);
    svg_text(svg, PLOT_LEFT, TITLE_BASELINE, "start", title);
    buffer_add_text(svg, "</g>\n");
    svg_text(svg, PLOT_LEFT, SUBTITLE_BASELINE, "start", subtitle);
}

void svg_end(struct buffer *svg)
{
    buffer_add_text(svg, "</svg>\n");
}

double svg_mark_step(double range, double most)
{
    double power = pow(10, floor(log10(range / most)));
    double steps = range / most / power;
    return power * (steps <= 1 ? 1 : steps <= 2 ? 2 : steps <= 5 ? 5 : 10);
}

double plot_y(struct plot plot, double value)
{
    return plot.bottom - (plot.bottom - plot.top) * value / plot.most;
}

double plot_mark_step(struct plot plot)
{
    return svg_mark_step(plot.most, (plot.bottom - plot.top) / (double)PIXELS_A_MARK_MIN);
}

void svg_value_mark(struct buffer *svg, double y, const char *text)
{
    buffer_printf(svg, "<path d=\"M%d %.1fH%d\" stroke=\"#ddd\"/>\n", PLOT_LEFT, y, PLOT_RIGHT);
    svg_text(svg, PLOT_LEFT - 2 * TEXT_GAP, y + TEXT_GAP, "end", text);
}

void svg_side_label(struct buffer *svg, struct plot plot, const char *label)
{
    buffer_printf(svg, "<g transform=\"translate(20 %d) rotate(-90)\">",
                  (plot.top + plot.bottom) / 2);
    svg_text(svg, 0, 0, "middle", label);
    buffer_add_text(svg, "</g>\n");
}

void svg_bottom_label(struct buffer *svg, int bottom, const char *label)
{
    svg_text(svg, (PLOT_LEFT + PLOT_RIGHT) / 2.0, bottom + LABEL_DROP, "middle", label);
}

const char *svg_colour(size_t index)
{
    static const char *const colours[SVG_COLOURS] = {"#6fa8dc", "#f6b26b", "#93c47d",
                                                     "#e88b8b", "#b4a0dc", "#5fc2ba",
                                                     "#e6cf5c", "#dba0c8", "#bf9f80"};
    return colours[index % SVG_COLOURS];
}
