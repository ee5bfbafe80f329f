/* A time. One that is taken is in range, rounds the safe way and reads back in each form. */
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "common/text/interval.h"
#include "common/text/local_time.h"
#include "common/text/units.h"
#include "tests/fuzz/invariants.h"

#define NOW INT64_C(1806192000) /* an hour before the clocks go forward in the zone below */
#define ZONE "CET-1CEST,M3.5.0,M10.5.0/3"

static void require_reads_as(const char *text, enum when_kind kind, int64_t micros)
{
    struct when again;
    struct error error;
    REQUIRE(when_parse(text, &again, &error) && again.kind == kind && again.micros == micros);
}

/* The C library's rendering of the local time is read as that instant, or refused as twofold. */
static void require_local_round_trip(int64_t time)
{
    char text[WHEN_TEXT_SIZE];
    struct tm fields;
    struct when again;
    struct error error;
    REQUIRE(localtime_r(&(time_t){time}, &fields) && strftime(text, sizeof text, "%F %T", &fields));
    if (local_time_parse(text, &again, &error))
        REQUIRE(again.micros == time * MICROS);
    else
        REQUIRE((fields.tm_mon == 9 && fields.tm_hour == 2) || fields.tm_year + 1900 > 9999);
}

static void require_sound(struct when when)
{
    char text[WHEN_TEXT_SIZE];
    require_valid_when(when);
    require_reads_as(when_format(when, text), when.kind, when.micros);

    int64_t now_ms = NOW * 1000 + 1;
    int64_t exact = when.micros + (when.kind == WHEN_RELATIVE ? now_ms * 1000 : 0);
    int64_t down = when_round_down(when, now_ms);
    int64_t up = when_round_up(when, now_ms);
    REQUIRE(down * MICROS <= exact && exact <= up * MICROS && up - down <= 1);
    if (when.kind == WHEN_ABSOLUTE) {
        require_reads_as(time_format_utc(down, text), WHEN_ABSOLUTE, down * MICROS);
        require_local_round_trip(down);
    }
}

/* Two lines are a start and an end. Two local clock times make an interval that has not ended. */
static void try_interval(char *text)
{
    struct typed_time start = {"start", strsep(&text, "\n"), {0}};
    struct typed_time end = {"end", text, {0}};
    struct error error = {0};
    int64_t seconds = 0;
    if (!interval_parse(&start, &end, &(struct time_rules){.now_ms = NOW * 1000}, &error)) {
        require_clear(&error);
        return;
    }
    require_valid_when(start.when);
    require_valid_when(end.when);
    if (end.text && clock_time_parse(start.text, &seconds) &&
        clock_time_parse(end.text, &seconds)) {
        int64_t length = (end.when.micros - start.when.micros) / MICROS;
        REQUIRE(end.when.micros > NOW * MICROS && length > 0 && length <= DAY_SECONDS);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = input_text(data, size);
    struct when strict;
    struct when lenient;
    struct error error = {0};
    REQUIRE(setenv("TZ", ZONE, true) == 0);
    tzset();
    bool is_strict = when_parse(text, &strict, &error);
    if (!is_strict)
        require_clear(&error);
    if (local_time_parse_next(text, NOW, &lenient, &error)) {
        require_sound(lenient);
        REQUIRE(!is_strict || (strict.kind == lenient.kind && strict.micros == lenient.micros));
    } else {
        require_clear(&error);
        REQUIRE(!is_strict);
    }
    try_interval(text);
    free(text);
    return 0;
}
