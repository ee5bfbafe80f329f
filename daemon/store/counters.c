#include "daemon/store/counters.h"

#include <inttypes.h>

#include "common/base/clock.h"

/* Numbers resume from the microseconds since this time (2026), which outrun any real use. */
#define NUMBERING_EPOCH_MS INT64_C(1767225600000)

struct counters counters_read(struct sql *sql)
{
    struct counters counters = {0};
    int64_t *each[] = {&counters.next_job, &counters.next_window, &counters.next_seq};
    sql_query(sql, (struct query){.text = "SELECT next_job, (SELECT max(id) FROM jobs), "
                                          "next_window, (SELECT max(id) FROM windows), "
                                          "next_seq, (SELECT max(seq) FROM events) FROM counters"});
    if (!sql_next(sql))
        sql_damaged(sql, "it has no counters");
    for (size_t i = 0; i < sizeof each / sizeof *each; i++) {
        int64_t stored = sql_read_int(sql);
        int64_t last_used = sql_read_int(sql);
        if (stored == 0)
            sql_fail(sql, "it is a copy that was not finished; remove it, and copy again");
        else if (stored < 0 || max64(stored, last_used) > DEMAND_MAX)
            sql_damaged(sql, "its counters make no sense");
        else
            *each[i] = max64(stored, last_used + 1);
    }
    sql_end(sql);
    return counters;
}

void counters_write(struct sql *sql, const struct counters *counters)
{
    sql_change(sql,
               "UPDATE counters SET next_job = %" PRId64 ", next_window = %" PRId64
               ", next_seq = %" PRId64,
               counters->next_job, counters->next_window, counters->next_seq);
}

static void jump(struct sql *sql, const char *counter, int64_t seen)
{
    int64_t least = max64((clock_wall_ms() - NUMBERING_EPOCH_MS) * 1000, min64(seen, DEMAND_MAX));
    sql_change(sql, "UPDATE counters SET %s = %" PRId64 " WHERE %s < %" PRId64, counter, least,
               counter, least);
}

void counters_jump(struct sql *sql, const struct counters *seen)
{
    jump(sql, "next_job", seen->next_job);
    jump(sql, "next_seq", seen->next_seq);
}
