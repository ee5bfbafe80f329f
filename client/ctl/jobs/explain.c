/* The command `explain`. */
#include <inttypes.h>
#include <stdlib.h>

#include "client/ctl/commands.h"
#include "client/ctl/display/format.h"
#include "client/ctl/jobs/job_reply.h"
#include "client/ctl/jobs/job_view.h"
#include "client/ctl/remote/daemon.h"
#include "client/ctl/remote/remote.h"
#include "common/base/alloc.h"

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

/* The nodes along the links of the chosen path, which are in its order. */
static void explain_path(const struct invocation *call, const struct admit_value *job)
{
    const struct admit_value *uses = admit_member(job, "uses");
    const char *node = text_of(job, "source");
    struct buffer path = {0};
    buffer_add_text(&path, node);
    for (size_t i = 0; i < admit_count(uses); i++) {
        const char *pool = text_of(admit_item(uses, i), "pool");
        const struct admit_value *link = admit_member(daemon_pool(call, pool), "link");
        node = text_of(link, text_is(link, "from", node) ? "to" : "from");
        buffer_printf(&path, " > %s", link ? node : "?");
    }
    print_field("path", "%s", path.data);
    buffer_free(&path);
}

static void explain_job(const struct invocation *call, const struct admit_value *job)
{
    const struct admit_value *bottleneck = admit_member(job, "bottleneck");
    if (text_is(job, "state", "pending"))
        print_field("decided", "not yet: it is planned with the other pending jobs in each window");
    if (admit_member(job, "decided"))
        print_field("decided", "%s%s", format_moment(admit_int(job, "decided")).text,
                    admit_member(job, "window") ? "" : ", outside any window");
    if (admit_member(job, "start") && !admit_member(job, "reason"))
        explain_start(job);
    if (admit_text(job, "source") && admit_member(job, "option"))
        explain_path(call, job);
    if (bottleneck)
        print_field("no room", "at %s it needed %s%s%s, and %s was free",
                    format_time(admit_int(bottleneck, "time")).text,
                    format_amount(admit_int(bottleneck, "demand")).text,
                    admit_text(bottleneck, "pool") ? " of " : "", text_of(bottleneck, "pool"),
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

static void restate_shape(const struct admit_value *job, struct request *request)
{
    struct uses uses = job_uses(job);
    bool by_pool = !request->source && !admit_int(job, "volume") && admit_member(job, "uses");
    request->shape.volume = admit_int(job, "volume");
    request->shape.max_demand = admit_int(job, "max_demand");
    if (!request->shape.volume)
        request->shape.stages = stages_copy(&uses.items[0].stages);
    if (by_pool) {
        request->shape.by_pool = uses_copy(&uses);
        for (size_t i = 0; i < request->shape.stages.count; i++)
            request->shape.stages.items[i].demand = 0;
    } else if (!request->source) {
        for (size_t i = 0; i < uses.count; i++)
            words_add(&request->pools, uses.items[i].pool);
    }
    uses_free(&uses);
}

/*
 * The same job again, without the key that would only bring back the old answer. A reply shows the
 * stages of one option only, so a job with options of its own cannot be stated again.
 */
static struct admit_value *quote_again(const struct invocation *call, const struct admit_value *job)
{
    if ((admit_member(job, "options") && !admit_text(job, "source")) ||
        (!admit_int(job, "volume") && !admit_count(admit_member(job, "stages"))))
        return NULL;
    struct request request = {.weight = admit_number(job, "weight"),
                              .source = xstrdup(admit_text(job, "source")),
                              .destination = xstrdup(admit_text(job, "destination")),
                              .paths = (int64_t)admit_count(admit_member(job, "options"))};
    restate_shape(job, &request);
    if (request.pools.count == 1) {
        request.pool = xstrdup(request.pools.items[0]);
        words_free(&request.pools);
    }
    struct json_writer params = params_begin();
    request_write(&params, &request);
    request_free(&request);
    json_put_int(&params, "release", admit_int(job, "release"));
    json_put_int(&params, "deadline", admit_int(job, "deadline"));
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
    explain_job(call, job);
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
