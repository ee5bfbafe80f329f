#include <inttypes.h>

#include "client/ctl/commands.h"
#include "client/ctl/display/format.h"
#include "client/ctl/jobs/job_view.h"
#include "client/ctl/remote/remote.h"
#include "common/request/request.h"

static void print_heading(const char *text)
{
    print("\n");
    print_safely(BOLD, "%s", text);
    print("\n");
}

static void explain_start(const struct admit_value *job)
{
    int64_t earliest = max64(admit_int(job, "release"), admit_int(job, "decided"));
    int64_t delay = admit_int(job, "start") - earliest;
    if (delay <= 0)
        print_field("start", "as early as it asked for");
    else
        print_field("start", "%s after its %s: the first time that the plan could give it",
                    format_duration(delay).text,
                    earliest == admit_int(job, "release") ? "release" : "decision");
}

static void explain_job(const struct admit_value *job)
{
    const struct admit_value *bottleneck = admit_member(job, "bottleneck");
    if (text_is(job, "state", "pending"))
        print_field("decided", "not yet: it is planned with the other pending jobs in each window");
    if (admit_member(job, "decided"))
        print_field("decided", "%s%s", format_moment(admit_int(job, "decided")).text,
                    admit_member(job, "window") ? "" : ", outside any window");
    if (admit_member(job, "start") && !admit_member(job, "reason"))
        explain_start(job);
    if (bottleneck)
        print_field("no room", "at %s it needed %s, and %s was free",
                    format_time(admit_int(bottleneck, "time")).text,
                    format_amount(admit_int(bottleneck, "demand")).text,
                    format_amount(admit_int(bottleneck, "free")).text);
    if (admit_member(job, "clearing_weight"))
        print_field("to clear", "it needed a weight of %.15g and had %s",
                    admit_number(job, "clearing_weight"),
                    format_weight(admit_number(job, "weight")).text);
}

static void explain_window(const struct admit_value *window)
{
    double price = admit_number(window, "reserve_price");
    struct phrase weight = format_weight(admit_number(window, "weight"));
    print_field("window",
                "%" PRId64 ": %" PRId64 " planned, %" PRId64 " admitted, %" PRId64 " rejected",
                admit_int(window, "window"), admit_int(window, "jobs"),
                admit_int(window, "admitted"), admit_int(window, "rejected"));
    if (admit_bool(window, "optimal") || !admit_member(window, "bound"))
        print_field("plan", "weight %s, %s", weight.text,
                    admit_bool(window, "optimal") ? "proven optimal" : "with no proven bound");
    else
        print_field("plan", "weight %s; no plan has more than %s, so the gap is at most %s",
                    weight.text, format_weight(admit_number(window, "bound")).text,
                    format_gap(window).text);
    if (price > 0)
        print_field("price",
                    "a reserve price of %.3g per unit and second; the plan and its bound cover "
                    "only the jobs that cleared it",
                    price);
    else
        print_field("price", "no reserve price");
}

static void explain_quote(const struct admit_value *quote)
{
    const struct admit_value *offer = admit_member(quote, "offer");
    if (admit_member(quote, "start")) {
        print_interval("fits", quote, ", if submitted again");
        return;
    }
    print_field("refused", "%s: %s", text_of(quote, "reason"),
                format_message(text_of(quote, "message")).text);
    if (offer) {
        print_interval("would fit", offer, "");
        print_field("", "with --deadline %s",
                    format_local(admit_int(offer, "end"), "%FT%T%z").text);
    }
}

/* The same job again, without the key that would only bring back the old answer. */
static struct admit_value *quote_again(const struct invocation *call, const struct admit_value *job)
{
    struct json_writer params = params_begin();
    json_put_text(&params, "pool", text_of(job, "pool"));
    json_put_int(&params, "release", admit_int(job, "release"));
    json_put_int(&params, "deadline", admit_int(job, "deadline"));
    json_put_number(&params, "weight", admit_number(job, "weight"));
    if (admit_int(job, "volume")) {
        json_put_int(&params, "volume", admit_int(job, "volume"));
        json_put_int(&params, "max_demand", admit_int(job, "max_demand"));
    } else {
        struct stages stages = job_stages(job);
        stages_write(&params, "stages", &stages);
        stages_free(&stages);
    }
    return remote_call(call, "quote", &params);
}

static struct admit_value *windows_of(const struct invocation *call, const struct admit_value *job)
{
    struct json_writer params = params_begin();
    json_put_int(&params, "window", admit_int(job, "window"));
    return remote_call(call, "windows", &params);
}

static void print_explanation(const struct invocation *call, const struct admit_value *job,
                              const struct admit_value *window, const struct admit_value *quote)
{
    if (call->options[OPT_JSON]) {
        struct json_writer result = params_begin();
        json_put_raw(&result, "job", json_of(job));
        json_put_raw(&result, "window", json_of(window));
        json_put_raw(&result, "quote", json_of(quote));
        print_object(&result);
        return;
    }
    show_job(call, job);
    print_heading("Why");
    explain_job(job);
    if (window)
        explain_window(window);
    if (quote) {
        print_heading("The same job now");
        explain_quote(quote);
    }
}

/* The window may be pruned and the quote forbidden; what is known is still worth showing. */
int command_explain(const struct invocation *call)
{
    const char *word = job_word(call);
    struct json_writer params = params_begin();
    params_add_job(&params, call, word);
    struct admit_value *job = remote_call(call, "get", &params);
    if (!job)
        return STATUS_FAILED;
    struct admit_value *windows = admit_member(job, "window") ? windows_of(call, job) : NULL;
    struct admit_value *quote = job_status(job) == STATUS_REJECTED ? quote_again(call, job) : NULL;
    print_explanation(call, job, admit_item(admit_member(windows, "windows"), 0), quote);
    admit_value_free(job);
    admit_value_free(windows);
    admit_value_free(quote);
    return STATUS_DONE;
}
