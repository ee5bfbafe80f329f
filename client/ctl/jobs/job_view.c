#include "client/ctl/jobs/job_view.h"

#include <inttypes.h>
#include <stdlib.h>

#include "client/ctl/display/format.h"
#include "common/base/alloc.h"
#include "common/base/buffer.h"

enum {
    STAGES_IN_A_ROW = 3
};

struct stages job_stages(const struct admit_value *job)
{
    const struct admit_value *array = admit_member(job, "stages");
    struct stages stages = {xcalloc(admit_count(array), sizeof *stages.items), admit_count(array)};
    for (size_t i = 0; i < stages.count; i++)
        stages.items[i] = (struct stage){admit_int(admit_item(array, i), "duration"),
                                         admit_int(admit_item(array, i), "demand")};
    return stages;
}

char *job_shape_text(const struct admit_value *job, size_t most)
{
    struct stages stages = job_stages(job);
    struct buffer text = {0};
    buffer_add(&text, "", 0);
    for (size_t i = 0; i < stages.count && i < most; i++)
        buffer_printf(&text, "%s%s:%s", i ? " " : "",
                      format_duration(stages.items[i].duration).text,
                      format_amount(stages.items[i].demand).text);
    if (stages.count > most)
        buffer_printf(&text, " +%zu more", stages.count - most);
    if (!stages.count && admit_int(job, "volume"))
        buffer_printf(&text, "%s at up to %s", format_amount(admit_int(job, "volume")).text,
                      format_amount(admit_int(job, "max_demand")).text);
    stages_free(&stages);
    return text.data;
}

void print_job_title(const struct admit_value *job)
{
    const char *state = text_of(job, "state");
    if (admit_member(job, "job"))
        print_safely(BOLD, "job %" PRId64, admit_int(job, "job"));
    else
        print_safely(BOLD, "quote");
    if (admit_text(job, "key"))
        print_safely(PLAIN, " (%s)", admit_text(job, "key"));
    print(": %s", admit_member(job, "job") ? "" : "would be ");
    print_safely(state_colour(state), "%s", state);
    print("\n");
}

void print_interval(const char *label, const struct admit_value *interval, const char *remark)
{
    int64_t start = admit_int(interval, "start");
    print_field(label, "%s for %s%s", format_moment(start).text,
                format_duration(admit_int(interval, "end") - start).text, remark);
}

static void print_moment(const char *label, const struct admit_value *job, const char *name)
{
    if (admit_int(job, name))
        print_field(label, "%s", format_moment(admit_int(job, name)).text);
}

static void print_answer(const struct admit_value *job)
{
    print_moment("start", job, "start");
    print_moment("end", job, "end");
    if (admit_member(job, "demand"))
        print_field("demand", "%s now, in stage %" PRId64 " of %zu",
                    format_amount(admit_int(job, "demand")).text, admit_int(job, "stage") + 1,
                    admit_count(admit_member(job, "stages")));
    if (admit_member(job, "tentative"))
        print_interval("tentative", admit_member(job, "tentative"), "; no promise");
    if (text_is(job, "state", "pending"))
        print_moment("decide by", job, "decide_by");
    if (admit_member(job, "reason"))
        print_field("reason", "%s: %s", text_of(job, "reason"),
                    format_message(text_of(job, "message")).text);
    if (admit_member(job, "offer"))
        print_interval("offer", admit_member(job, "offer"), "; no promise");
}

static void print_request(const struct admit_value *job)
{
    char *shape = job_shape_text(job, SIZE_MAX);
    if (admit_count(admit_member(job, "stages")))
        print_field("stages", "%s", shape);
    free(shape);
    if (admit_int(job, "volume"))
        print_field("volume", "%s at up to %s", format_amount(admit_int(job, "volume")).text,
                    format_amount(admit_int(job, "max_demand")).text);
    print_field("between", "%s and %s", format_time(admit_int(job, "release")).text,
                format_time(admit_int(job, "deadline")).text);
    print_field("weight", "%s", format_weight(admit_number(job, "weight")).text);
    print_field("pool", "%s", text_of(job, "pool"));
    if (admit_text(job, "client") && !text_is(job, "client", "anonymous"))
        print_field("client", "%s", admit_text(job, "client"));
}

void show_job(const struct invocation *call, const struct admit_value *job)
{
    if (call->options[OPT_JSON]) {
        print_json(job);
        return;
    }
    print_job_title(job);
    print_answer(job);
    print_request(job);
}

struct table *job_table_new(void)
{
    static const char *const titles[] = {">JOB",     "KEY",     "?POOL", "STATE", "START OR REASON",
                                         ">?WEIGHT", "?STAGES", NULL};
    return table_new(titles);
}

void show_job_row(const struct invocation *call, struct table *table, const struct admit_value *job)
{
    if (call->options[OPT_JSON]) {
        print_json(job);
        return;
    }
    const struct admit_value *tentative = admit_member(job, "tentative");
    char *shape = job_shape_text(job, STAGES_IN_A_ROW);
    table_add(table, PLAIN, "%" PRId64, admit_int(job, "job"));
    table_add(table, PLAIN, "%s", admit_text(job, "key") ? admit_text(job, "key") : "-");
    table_add(table, PLAIN, "%s", text_of(job, "pool"));
    table_add(table, state_colour(text_of(job, "state")), "%s", text_of(job, "state"));
    if (admit_member(job, "reason"))
        table_add(table, PLAIN, "%s", text_of(job, "reason"));
    else if (admit_member(job, "start"))
        table_add(table, PLAIN, "%s", format_time(admit_int(job, "start")).text);
    else if (tentative)
        table_add(table, DIM, "perhaps %s", format_time(admit_int(tentative, "start")).text);
    else
        table_add(table, PLAIN, "-");
    table_add(table, PLAIN, "%s", format_weight(admit_number(job, "weight")).text);
    table_add(table, PLAIN, "%s", shape);
    free(shape);
}

int job_status(const struct admit_value *job)
{
    if (!job || text_is(job, "state", "cancelled"))
        return STATUS_FAILED;
    bool refused = text_is(job, "state", "rejected") || text_is(job, "state", "revoked");
    return refused ? STATUS_REJECTED : STATUS_DONE;
}

int worse_status(int a, int b)
{
    return a == STATUS_FAILED || b == STATUS_DONE ? a : b;
}
