/* The parts that admitsim's pictures share: a frame, axes, text and colours. */
#ifndef PICTURES_SVG_H
#define PICTURES_SVG_H

#include "common/base/buffer.h"

/* In pixels. The plot lies inside the picture, and y grows downwards. */
enum {
    SVG_WIDTH = 1000,
    PLOT_LEFT = 80,
    PLOT_RIGHT = 960,
    PLOT_TOP = 84,
    PLOT_HEIGHT = 340,
    TITLE_BASELINE = 28,
    SUBTITLE_BASELINE = 48,
    MARKS_DROP = 20, /* this and the next two count down from the bottom of a plot */
    LABEL_DROP = 44,
    BOTTOM_MARGIN = 56,
    TEXT_GAP = 4, /* between a text and what it names; also from its middle to its baseline */
};

#define SVG_COLOURS 9

/* Shows values from 0, at the bottom, to `most`, at the top. */
struct plot {
    int top;
    int bottom;
    double most;
};

double plot_y(struct plot plot, double value);

/* A round distance between values, for marks that stand well apart. */
double plot_mark_step(struct plot plot);

void svg_begin(struct buffer *svg, int height, const char *title, const char *subtitle);
void svg_end(struct buffer *svg);

/* Appends any text so that it stays text. */
void svg_escape(struct buffer *svg, const char *text);

/* `anchor` is "start", "middle" or "end". */
void svg_text(struct buffer *svg, double x, double y, const char *anchor, const char *text);

/* A round distance between marks that divides `range` into at most `most` parts. */
double svg_mark_step(double range, double most);

/* Draws a grid line, with the text of its value on the left. */
void svg_value_mark(struct buffer *svg, double y, const char *text);
void svg_side_label(struct buffer *svg, struct plot plot, const char *label);
void svg_bottom_label(struct buffer *svg, int bottom, const char *label);

const char *svg_colour(size_t index);

#endif
