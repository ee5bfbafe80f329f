/* Times as requests write them: Unix seconds, RFC 3339 with an offset, "now" or "+90m". */
#ifndef TEXT_WHEN_H
#define TEXT_WHEN_H

#include "common/base/error.h"
#include "common/model/stages.h"

#define WHEN_TEXT_SIZE 48

enum when_kind {
    WHEN_UNSET,
    WHEN_ABSOLUTE,
    WHEN_RELATIVE, /* "now" is relative, by 0 */
    WHEN_LATEST,   /* this and the next are only for decide_by; when_parse gives neither */
    WHEN_AT_ONCE,
};

struct when {
    enum when_kind kind;
    int64_t micros; /* since 1970, or from now; never negative */
};

bool when_parse(const char *text, struct when *when, struct error *error);

/* Text that reads back as the same time. Returns `text`. */
const char *when_format(struct when when, char text[WHEN_TEXT_SIZE]);

/* In Unix seconds. A relative time may come out later than TIME_MAX. */
int64_t when_round_up(struct when when, int64_t now_ms);
int64_t when_round_down(struct when when, int64_t now_ms);

/* Unix seconds as RFC 3339 in UTC, for messages and logs. Returns `text`. */
const char *time_format_utc(int64_t time, char text[WHEN_TEXT_SIZE]);

#endif
