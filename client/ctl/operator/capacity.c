/* The commands that may break promises: capacity and reload. */
#include <inttypes.h>
#include <stdlib.h>

#include "client/ctl/commands.h"
#include "client/ctl/display/format.h"
#include "client/ctl/display/table.h"
#include "client/ctl/jobs/job_arguments.h"
#include "client/ctl/jobs/job_view.h"
#include "client/ctl/remote/remote.h"
#include "common/base/alloc.h"
#include "common/text/units.h"

static void add_affected(struct table *table, const struct admit_value *jobs, const char *fate)
{
    for (size_t i = 0; i < admit_count(jobs); i++) {
        const struct admit_value *job = admit_item(jobs, i);
        int64_t new_start = admit_int(job, "new_start");
        table_add(table, PLAIN, "%" PRId64, admit_int(job, "job"));
        table_add(table, PLAIN, "%s", admit_text(job, "key") ? admit_text(job, "key") : "-");
        table_add(table, PLAIN, "%s", text_of(job, "client"));
        table_add(table, PLAIN, "%s", format_weight(admit_number(job, "weight")).text);
        table_add(table, PLAIN, "%s", format_time(admit_int(job, "start")).text);
        table_add(table, state_colour(fate), "%s%s%s", fate, new_start ? " to " : "",
                  new_start ? format_time(new_start).text : "");
    }
}

/* The reply gives a new option by its index, so its pools are read from the job. */
static void print_reroutings(const struct invocation *call, const struct admit_value *moved)
{
    for (size_t i = 0; i < admit_count(moved); i++) {
        const struct admit_value *move = admit_item(moved, i);
        struct admit_value *job = NULL;
        if (!admit_member(move, "new_option") ||
            admit_get(call->client, admit_int(move, "job"), &job) != ADMIT_OK)
            continue;
        char *pools = option_pools_text(job, admit_int(move, "new_option"));
        print_safely(PLAIN, "Job %" PRId64 " %s %s.", admit_int(move, "job"),
                     call->options[OPT_DRY_RUN] ? "would use" : "uses", pools);
        print("\n");
        free(pools);
        admit_value_free(job);
    }
}

static void print_span(const char *label, const struct admit_value *span, const char *lead)
{
    int64_t until = admit_int(span, "until");
    print_field(label, "%sfrom %s %s%s", lead, format_time(admit_int(span, "from")).text,
                until ? "until " : "on", until ? format_time(until).text : "");
}

static void print_lifted(const struct admit_value *change)
{
    const struct admit_value *lifted = admit_member(change, "lifted");
    for (size_t i = 0; i < admit_count(lifted); i++) {
        const struct admit_value *cut = admit_item(lifted, i);
        char *lead = xformat("the cut to %s ", format_amount(admit_int(cut, "capacity")).text);
        print_span(admit_bool(change, "applied") ? "lifts" : "would lift", cut, lead);
        free(lead);
    }
}

static void print_change(const struct invocation *call, const struct admit_value *change)
{
    static const char *const titles[] = {">JOB", "KEY", "CLIENT", ">WEIGHT", "START", "FATE", NULL};
    const struct admit_value *moved = admit_member(change, "moved");
    const struct admit_value *revoked = admit_member(change, "revoked");
    bool applied = admit_bool(change, "applied");
    struct table *table = table_new(titles);
    add_affected(table, moved, "moved");
    add_affected(table, revoked, "revoked");
    table_finish(table, NULL);
    print_reroutings(call, moved);
    print_safely(PLAIN, "Pool %s is %s", text_of(change, "pool"),
                 applied ? "changed" : "not changed (dry run)");
    if (admit_count(moved) || admit_count(revoked))
        print("; %s %zu and %s %zu, of weight %s.\n", applied ? "moved" : "--force would move",
              admit_count(moved), applied ? "revoked" : "revoke", admit_count(revoked),
              format_weight(admit_number(change, "revoked_weight")).text);
    else
        print("; every promise %s.\n", applied ? "stands" : "would stand");
    if (admit_member(change, "from"))
        print_span("holds", change, "");
    print_lifted(change);
}

static void print_reload(const struct invocation *call, const struct admit_value *result)
{
    (void)call;
    const struct admit_value *settings = admit_member(result, "restart_needed");
    print("Reloaded.\n");
    for (size_t i = 0; i < admit_count(settings); i++) {
        const char *setting = admit_as_text(admit_item(settings, i));
        print_safely(YELLOW, "Only a restart applies the change to %s.", setting ? setting : "?");
        print("\n");
    }
}

static int apply(const struct invocation *call, struct json_writer *params,
                 void (*describe)(const struct invocation *call, const struct admit_value *result))
{
    json_put_bool(params, "force", call->options[OPT_FORCE] != NULL);
    remote_be_patient(call);
    struct admit_value *result = remote_call(call, call->command->name, params);
    if (!result && remote_refused_as(call, "breaks_promises"))
        complain("nothing changed; %s--force goes ahead",
                 call->command->options & TAKES(OPT_DRY_RUN)
                     ? "--dry-run shows who is affected, and "
                     : "");
    if (!result)
        return STATUS_FAILED;
    if (call->options[OPT_JSON])
        print_json(result);
    else
        describe(call, result);
    admit_value_free(result);
    return STATUS_DONE;
}

int command_capacity(const struct invocation *call)
{
    struct error error;
    int64_t capacity = 0;
    if (!call->word_count)
        usage_error(call, "give the new capacity");
    struct unit_lookup units = pool_units(call);
    const char *amount = call->words[0];
    const char *unit = amount_has_unit(amount) ? units.unit_of(units.context, POOL_UNSTATED) : NULL;
    if (!amount_parse_in(amount, unit, AMOUNT_LEVEL, 0, &capacity, &error))
        usage_error(call, "%s", error.message);
    struct interval interval = option_interval(call);
    struct json_writer params = params_begin();
    json_put_int(&params, "capacity", capacity);
    params_add_text(&params, "pool", call->options[OPT_POOL]);
    params_add_time(&params, "from", interval.from);
    params_add_time(&params, "until", interval.until);
    json_put_bool(&params, "dry_run", call->options[OPT_DRY_RUN] != NULL);
    return apply(call, &params, print_change);
}

int command_reload(const struct invocation *call)
{
    struct json_writer params = params_begin();
    return apply(call, &params, print_reload);
}
