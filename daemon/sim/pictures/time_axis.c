#include "daemon/sim/pictures/time_axis.h"

#include <math.h>
#include <stdlib.h>
#include <time.h>

#include "common/base/alloc.h"
#include "common/text/units.h"
#include "daemon/sim/input/workload.h"
#include "daemon/sim/pictures/svg.h"

#define MARKS_MAX 12
#define TEXT_SIZE 64
#define MINUTE 60
#define DAY 86400

static bool has_dates(struct time_axis axis)
{
    return axis.from >= FIRST_DATE;
}

static struct tm local_date(int64_t time)
{
    struct tm date = {0};
    tzset();
    localtime_r(&(time_t){time}, &date);
    return date;
}

double time_axis_x(struct time_axis axis, int64_t time)
{
    return PLOT_LEFT + (PLOT_RIGHT - PLOT_LEFT) * (double)(min64(time, axis.to) - axis.from) /
                           (double)(axis.to - axis.from);
}

static int64_t seconds_between_marks(int64_t span)
{
    static const int64_t round_steps[] = {1,   2,   5,    10,   30,   60,    120,
                                          300, 600, 1800, 3600, 7200, 21600, 43200};
    for (size_t i = 0; i < COUNT_OF(round_steps); i++)
        if (round_steps[i] * MARKS_MAX >= span)
            return round_steps[i];
    return DAY * (int64_t)fmax(1, svg_mark_step((double)span / DAY, MARKS_MAX));
}

/* How far the clock that the axis shows is ahead of Unix time. */
static int64_t clock_offset(struct time_axis axis, int64_t time)
{
    return has_dates(axis) ? local_date(time).tm_gmtoff : 0;
}

static char *mark_text(struct time_axis axis, int64_t time, int64_t step)
{
    char text[TEXT_SIZE] = "";
    struct tm date = local_date(time);
    bool begins_day = (time + date.tm_gmtoff) % DAY == 0 && axis.to - axis.from > DAY;
    if (!has_dates(axis))
        duration_format(time, text);
    else if (begins_day)
        strftime(text, sizeof text, "%e %b", &date);
    else
        strftime(text, sizeof text, step < MINUTE ? "%T" : "%R", &date);
    return xstrdup(text);
}

/* The time at which the axis's clock shows `reading`, or NO_TIME if the clock skips it. */
static int64_t time_of_reading(struct time_axis axis, int64_t reading)
{
    int64_t guess = reading - clock_offset(axis, reading - clock_offset(axis, axis.from));
    int64_t time = reading - clock_offset(axis, guess);
    return time + clock_offset(axis, time) == reading ? time : NO_TIME;
}

void time_axis_draw(struct buffer *svg, struct time_axis axis, int y)
{
    int64_t step = seconds_between_marks(axis.to - axis.from);
    int64_t first = divide_up(axis.from + clock_offset(axis, axis.from), step) * step;
    int64_t last = axis.to + clock_offset(axis, axis.to);
    for (int64_t reading = first; reading <= last; reading += step) {
        int64_t time = time_of_reading(axis, reading);
        if (time == NO_TIME)
            continue;
        char *text = mark_text(axis, time, step);
        buffer_printf(svg, "<path d=\"M%.1f %dv5\" stroke=\"#222\"/>\n", time_axis_x(axis, time),
                      y);
        svg_text(svg, time_axis_x(axis, time), y + MARKS_DROP, "middle", text);
        free(text);
    }
}

char *time_axis_label(struct time_axis axis)
{
    char text[TEXT_SIZE] = "time";
    struct tm date = local_date(axis.from);
    if (has_dates(axis))
        strftime(text, sizeof text, "from %A, %e %B %Y", &date);
    return xstrdup(text);
}

char *time_axis_text(struct time_axis axis, int64_t time)
{
    char text[TEXT_SIZE] = "";
    struct tm date = local_date(time);
    if (!has_dates(axis))
        return xformat("%lld", (long long)time);
    strftime(text, sizeof text, "%F %T", &date);
    return xstrdup(text);
}
