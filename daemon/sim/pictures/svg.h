/* The parts that admitsim's pictures share: a frame, axes, text and colours. */
#ifndef PICTURES_SVG_H
#define PICTURES_SVG_H

#include "common/base/buffer.h"

/* In pixels. The plot lies inside the picture, and y grows downwards. */
enum {
    SVG_WIDTH = 1000,
    SVG_HEIGHT = 480,
    PLOT_LEFT = 80,
    PLOT_RIGHT = 960,
    PLOT_TOP = 84,
    PLOT_BOTTOM = 424,
    TITLE_BASELINE = 28,
    SUBTITLE_BASELINE = 48,
    MARKS_BASELINE = PLOT_BOTTOM + 20,
    LABEL_BASELINE = PLOT_BOTTOM + 44,
    TEXT_GAP = 4, /* between a text and what it names; also from its middle to its baseline */
};

#define SVG_COLOURS 9

void svg_begin(struct buffer *svg, const char *title, const char *subtitle);
void svg_end(struct buffer *svg);

/* Appends any text so that it stays text. */
void svg_escape(struct buffer *svg, const char *text);

/* `anchor` is "start", "middle" or "end". */
void svg_text(struct buffer *svg, double x, double y, const char *anchor, const char *text);

/* A round distance between marks that divides `range` into at most `most` parts. */
double svg_mark_step(double range, double most);

/* Draws grid lines and labels for values from 0 to `top`. */
void svg_value_axis(struct buffer *svg, double top, const char *label);
void svg_bottom_label(struct buffer *svg, const char *label);

double svg_value_y(double value, double top);
const char *svg_colour(size_t index);

#endif
