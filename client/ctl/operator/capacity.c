/* The commands that may break promises: capacity and reload. */
#include <inttypes.h>

#include "client/ctl/commands.h"
#include "client/ctl/display/format.h"
#include "client/ctl/display/table.h"
#include "client/ctl/remote/remote.h"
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

static void print_change(const struct admit_value *change)
{
    static const char *const titles[] = {">JOB", "KEY", "CLIENT", ">WEIGHT", "START", "FATE", NULL};
    const struct admit_value *moved = admit_member(change, "moved");
    const struct admit_value *revoked = admit_member(change, "revoked");
    bool applied = admit_bool(change, "applied");
    struct table *table = table_new(titles);
    add_affected(table, moved, "moved");
    add_affected(table, revoked, "revoked");
    table_finish(table, NULL);
    print_safely(PLAIN, "Pool %s is %s", text_of(change, "pool"),
                 applied ? "changed" : "not changed (dry run)");
    if (admit_count(moved) || admit_count(revoked))
        print("; %s %zu and %s %zu, of weight %s.\n", applied ? "moved" : "--force would move",
              admit_count(moved), applied ? "revoked" : "revoke", admit_count(revoked),
              format_weight(admit_number(change, "revoked_weight")).text);
    else
        print("; every promise %s.\n", applied ? "stands" : "would stand");
}

static void print_reload(const struct admit_value *result)
{
    const struct admit_value *settings = admit_member(result, "restart_needed");
    print("Reloaded.\n");
    for (size_t i = 0; i < admit_count(settings); i++) {
        const char *setting = admit_as_text(admit_item(settings, i));
        print_safely(YELLOW, "Only a restart applies the change to %s.", setting ? setting : "?");
        print("\n");
    }
}

static int apply(const struct invocation *call, struct json_writer *params,
                 void (*describe)(const struct admit_value *result))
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
        describe(result);
    admit_value_free(result);
    return STATUS_DONE;
}

int command_capacity(const struct invocation *call)
{
    struct error error;
    int64_t capacity = 0;
    if (!call->word_count)
        usage_error(call, "give the new capacity");
    if (!amount_parse(call->words[0], 0, &capacity, &error))
        usage_error(call, "%s", error.message);
    struct when from = option_time(call, OPT_FROM, (struct when){0});
    struct when until = option_time(call, OPT_UNTIL, from);
    struct json_writer params = params_begin();
    json_put_int(&params, "capacity", capacity);
    params_add_text(&params, "pool", call->options[OPT_POOL]);
    params_add_time(&params, "from", from);
    params_add_time(&params, "until", until);
    json_put_bool(&params, "dry_run", call->options[OPT_DRY_RUN] != NULL);
    return apply(call, &params, print_change);
}

int command_reload(const struct invocation *call)
{
    struct json_writer params = params_begin();
    return apply(call, &params, print_reload);
}
