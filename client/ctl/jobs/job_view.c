#include "client/ctl/jobs/job_view.h"

#include <inttypes.h>
#include <stdlib.h>

#include "client/ctl/display/format.h"
#include "client/ctl/jobs/job_reply.h"

enum {
    STAGES_IN_A_ROW = 3
};

static void print_job_title(const struct admit_value *job)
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

char *option_pools_text(const struct admit_value *job, int64_t option)
{
    const struct admit_value *options = admit_member(job, "options");
    return join_names(admit_member(admit_item(options, (size_t)option), "pools"), SIZE_MAX);
}

static void print_holding(const struct admit_value *job)
{
    struct uses uses = job_uses(job);
    size_t stage = (size_t)admit_int(job, "stage");
    if (stage < uses.items[0].stages.count) {
        char *demands = uses_demands_text(&uses, !uses_are_alike(&uses), stage);
        print_field("demand", "%s now, in stage %zu of %zu", demands, stage + 1,
                    uses.items[0].stages.count);
        free(demands);
    }
    for (size_t i = 0; i < uses.count; i++) {
        char *items = join_names(job_items(job, i), SIZE_MAX);
        if (items[0])
            print_field("items", "%s of %s", items, uses.items[i].pool);
        free(items);
    }
    uses_free(&uses);
}

static void print_offer(const struct admit_value *job, const struct admit_value *offer)
{
    print_interval("offer", offer, "; no promise");
    if (!admit_member(offer, "option"))
        return;
    char *pools = option_pools_text(job, admit_int(offer, "option"));
    print_field("", "in %s", pools);
    free(pools);
}

static void print_options(const struct admit_value *job)
{
    const struct admit_value *options = admit_member(job, "options");
    for (size_t i = 0; i < admit_count(options); i++) {
        char *pools = option_pools_text(job, (int64_t)i);
        bool chosen = admit_member(job, "option") && (size_t)admit_int(job, "option") == i;
        print_field(i                           ? ""
                    : admit_text(job, "source") ? "paths"
                                                : "options",
                    "%s, weight %s%s", pools,
                    format_weight(admit_number(admit_item(options, i), "weight")).text,
                    chosen ? " (chosen)" : "");
        free(pools);
    }
}

static void print_place(const struct admit_value *job)
{
    char *place = job_place_text(job);
    if (admit_text(job, "source"))
        print_field("transfer", "%s", place);
    else if (!admit_member(job, "options"))
        print_field(admit_count(admit_member(job, "uses")) > 1 ? "pools" : "pool", "%s", place);
    print_options(job);
    free(place);
}

static void print_answer(const struct admit_value *job)
{
    if (admit_bool(job, "ready"))
        print_field("ready", "there is room for 'admitctl start' to start it now");
    print_moment("start", job, "start");
    print_moment("end", job, "end");
    if (admit_member(job, "demand"))
        print_holding(job);
    if (admit_member(job, "tentative"))
        print_interval("tentative", admit_member(job, "tentative"), "; no promise");
    if (text_is(job, "state", "pending"))
        print_moment("decide by", job, "decide_by");
    if (admit_member(job, "reason"))
        print_field("reason", "%s: %s", text_of(job, "reason"),
                    format_message(text_of(job, "message")).text);
    if (admit_member(job, "offer"))
        print_offer(job, admit_member(job, "offer"));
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
    print_place(job);
    if (admit_int(job, "keepalive"))
        print_field("keepalive", "%s", format_duration(admit_int(job, "keepalive")).text);
    if (admit_text(job, "label"))
        print_field("label", "%s", admit_text(job, "label"));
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
    char *place = job_place_text(job);
    table_add(table, PLAIN, "%" PRId64, admit_int(job, "job"));
    table_add(table, PLAIN, "%s", admit_text(job, "key") ? admit_text(job, "key") : "-");
    table_add(table, PLAIN, "%s", place);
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
    free(place);
}
