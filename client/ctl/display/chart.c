#include "client/ctl/display/chart.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "client/ctl/display/format.h"
#include "common/base/alloc.h"
#include "common/base/invariant.h"

enum {
    ROWS = 10,
    EIGHTHS = 8,
    TICK_COLUMNS = 10, /* the least distance between two labels of time */
    WIDEST_COLUMN = 5,
    DAY = 86400,
};

struct glyphs {
    const char *bars[EIGHTHS + 1];
    const char *spare;
    const char *axis;
    const char *corner;
    const char *line;
    const char *tick;
};

static const struct glyphs *glyphs(void)
{
    static const struct glyphs unicode = {
        {" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"}, "·", "│", "└", "─", "┬"};
    static const struct glyphs ascii = {
        {" ", "_", "_", "-", "-", "=", "=", "#", "#"}, ".", "|", "+", "-", "+"};
    return terminal_has_unicode() ? &unicode : &ascii;
}

/* The least span of at least `seconds` that a clock's hand passes evenly. */
static int64_t round_span(int64_t seconds)
{
    static const int64_t counts[] = {1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30};
    for (int64_t unit = 1; unit <= 3600; unit *= 60)
        for (size_t i = 0; i < COUNT_OF(counts); i++)
            if (counts[i] * unit >= seconds && DAY % (counts[i] * unit) == 0)
                return counts[i] * unit;
    return divide_up(seconds, DAY) * DAY;
}

struct chart chart_fit(int64_t from, int64_t to, size_t most_columns, size_t margin)
{
    int64_t span = max64(to - from, 1);
    int64_t least = divide_up(span, (int64_t)most_columns);
    int64_t grain = round_span(divide_up(least, 6));
    int64_t slice = divide_up(least, grain) * grain;
    int64_t width = max64(1, min64((int64_t)most_columns / span, WIDEST_COLUMN));
    return (struct chart){from, slice, (size_t)divide_up(span, slice), (size_t)width, margin};
}

/* Raises each column that [start, end) touches to at least `value`. */
static void raise_columns(const struct chart *chart, int64_t *columns, int64_t start, int64_t end,
                          int64_t value)
{
    if (end <= chart->from)
        return;
    int64_t last = min64(divide_up(end - chart->from, chart->slice), (int64_t)chart->columns);
    for (int64_t i = max64(start - chart->from, 0) / chart->slice; i < last; i++)
        columns[i] = max64(columns[i], value);
}

/* Anything above nothing shows. */
static int64_t scaled(int64_t value, int64_t top, int height)
{
    return value <= 0 ? 0 : max64(1, llround((double)value / (double)top * height));
}

static void print_label(const struct chart *chart, const char *label, const char *axis)
{
    assert(text_columns(label) < chart->margin);
    print_safely(PLAIN, "%*s%s ", (int)(chart->margin - 1 - text_columns(label)), "", label);
    print_safely(DIM, "%s", axis);
}

static void print_usage_row(const struct chart *chart, int row, const int64_t *used,
                            const int64_t *missing, int64_t top)
{
    bool labelled = row == ROWS - 1 || (row == ROWS / 2 - 1 && top % 2 == 0);
    print_label(chart, labelled ? format_rough_amount(row == ROWS - 1 ? top : top / 2).text : "",
                glyphs()->axis);
    for (size_t at = 0; at < chart->columns * chart->width; at++) {
        size_t i = at / chart->width;
        int64_t fill = scaled(used[i], top, ROWS * EIGHTHS) - (int64_t)row * EIGHTHS;
        if (fill > 0)
            print_safely(used[i] + missing[i] >= top ? YELLOW : GREEN, "%s",
                         glyphs()->bars[min64(fill, EIGHTHS)]);
        else if (scaled(top - missing[i], top, ROWS) > row)
            print_safely(DIM, "%s", glyphs()->spare);
        else
            print(" ");
    }
    print("\n");
}

void chart_print_usage(const struct chart *chart, const struct usage *steps, size_t count)
{
    int64_t *used = xcalloc(chart->columns, sizeof *used);
    int64_t *missing = xcalloc(chart->columns, sizeof *missing); /* capacity below the top */
    int64_t top = 1;
    for (size_t i = 0; i < count; i++)
        top = max64(top, steps[i].capacity);
    for (size_t i = 0; i < count; i++) {
        raise_columns(chart, used, steps[i].start, steps[i].end, steps[i].used);
        raise_columns(chart, missing, steps[i].start, steps[i].end, top - steps[i].capacity);
    }
    for (int row = ROWS - 1; row >= 0; row--)
        print_usage_row(chart, row, used, missing, top);
    free(used);
    free(missing);
}

/* The round local time that falls into a column, or -1 if none does. */
static int64_t tick_in(const struct chart *chart, size_t column, int64_t interval)
{
    struct tm fields;
    int64_t start = chart->from + (int64_t)column * chart->slice;
    int64_t offset = localtime_r(&(time_t){start}, &fields) ? fields.tm_gmtoff : 0;
    int64_t tick = divide_up(max64(start + offset, 0), interval) * interval - offset;
    return tick < start + chart->slice ? tick : -1;
}

void chart_print_axis(const struct chart *chart)
{
    int64_t interval = round_span(divide_up(chart->slice * TICK_COLUMNS, (int64_t)chart->width));
    bool days = chart->slice * (int64_t)chart->columns > DAY;
    const char *pattern = interval >= DAY ? "%b %d" : days ? "%a %R" : interval < 60 ? "%T" : "%R";
    print_label(chart, "0", glyphs()->corner);
    for (size_t at = 0; at < chart->columns * chart->width; at++) {
        bool ticks = at % chart->width == 0 && tick_in(chart, at / chart->width, interval) >= 0;
        print_safely(DIM, "%s", ticks ? glyphs()->tick : glyphs()->line);
    }
    print("\n");
    for (size_t i = 0, written = 0; i < chart->columns; i++) {
        int64_t tick = tick_in(chart, i, interval);
        struct phrase label = format_local(tick, pattern);
        size_t at = chart->margin + 1 + i * chart->width - strlen(label.text) / 2;
        if (tick >= 0 && at > written && at + strlen(label.text) <= terminal_columns()) {
            print("%*s%s", (int)(at - written), "", label.text);
            written = at + strlen(label.text);
        }
    }
    print("\n");
}

void chart_print_job(const struct chart *chart, const char *label, int64_t start,
                     const struct stages *stages, enum colour colour)
{
    int64_t *demand = xcalloc(chart->columns, sizeof *demand);
    int64_t peak = stages_peak(stages);
    for (size_t i = 0; i < stages->count; start += stages->items[i++].duration)
        raise_columns(chart, demand, start, start + stages->items[i].duration,
                      stages->items[i].demand);
    print_label(chart, label, glyphs()->axis);
    /* An eighth stays clear, so that the rows of two jobs do not run together. */
    for (size_t at = 0; at < chart->columns * chart->width; at++) {
        int64_t height = scaled(demand[at / chart->width], peak, EIGHTHS - 1);
        print_safely(height ? colour : PLAIN, "%s", glyphs()->bars[height]);
    }
    print(" %s\n", format_rough_amount(peak).text);
    free(demand);
}
