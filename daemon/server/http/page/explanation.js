// One job: what it asked for, what it got, and why.
import { html, link, note, view } from "./elements.js";
import { amount, duration, interval, moment, number, proof, withLocalTimes } from "./format.js";
import { path, poolNamed } from "./jobs.js";

const LISTED_STAGES = 12;

function stagesOf(state, { pool, stages = [], items }) {
  const known = poolNamed(state, pool);
  const parts = stages.slice(0, LISTED_STAGES).map((stage) =>
    `${stage.demand ? amount(stage.demand, known) : "none"} for ${duration(stage.duration)}`);
  if (stages.length > parts.length) parts.push(`${stages.length - parts.length} more stages`);
  return [`${pool}${known?.unit ? ` (${known.unit})` : ""}`, parts.join(", then ")].filter(Boolean).join(": ") +
    (items?.length ? `; holds ${items.join(", ")}` : "");
}

function optionsOf(state, job) {
  return job.options?.map(({ pools, weight }, i) =>
    `${path(state, job, pools) ?? pools.join(" + ")}, weight ${number(weight)}${i === job.option ? " (chosen)" : ""}`)
    .join("\n");
}

function whyThatStart(job) {
  if (job.state === "pending") {
    return "It is not decided yet, and is planned with the other pending jobs in each window." +
      (job.tentative ? ` The last plan had it run from ${interval(job.tentative)}, which is no promise.` : "");
  }
  if (!job.start) return null;
  const delay = job.start - Math.max(job.release, job.decided);
  return delay > 0
    ? `Its start is ${duration(delay)} after its ${job.release >= job.decided ? "release" : "admission"}: ` +
      "the first time that the plan could give it."
    : "Its start is as early as it asked for.";
}

function shortage(state, { bottleneck, pool }) {
  const name = bottleneck.pool ?? pool;
  const size = (value) => amount(value, poolNamed(state, name));
  return `At ${moment(bottleneck.time)} it needed ${size(bottleneck.demand)} in the pool ${name}, ` +
    `and ${size(bottleneck.free)} was free.`;
}

function facts(state, job, window) {
  const pool = poolNamed(state, job.pool);
  return [
    ["Label", job.label],
    ["Key", job.key],
    ["Client", state.has_clients && job.client],
    [{ admitted: "Will run", running: "Runs" }[job.state] ?? "Held", job.start && job.end > job.start && interval(job)],
    ["Why", job.message ? withLocalTimes(job.message) : whyThatStart(job)],
    ["No room", job.bottleneck && shortage(state, job)],
    ["To clear", job.clearing_weight && `It needed a weight of ${number(job.clearing_weight)}.`],
    ["Asked for", `weight ${number(job.weight)}, between ${moment(job.release)} and ${moment(job.deadline)}`],
    ["Volume", job.volume && `${amount(job.volume)}, at up to ${amount(job.max_demand, pool)} a second`],
    ["Uses", (job.uses ?? [job]).map((use) => stagesOf(state, use)).join("\n")],
    [job.source ? "Paths" : "Options", optionsOf(state, job)],
    ["Keepalive", job.keepalive && `every ${duration(job.keepalive)}`],
    ["Submitted", moment(job.submitted)],
    ["Decided", job.decided && `${moment(job.decided)}, ${job.window ? `in window ${job.window}` : "outside any window"}`],
    ["Window", window && `${window.jobs} planned, ${window.admitted} admitted, ${window.rejected} rejected. ` +
      `The plan is ${proof(window)}.`],
  ].filter(([, value]) => value);
}

export function explanationSection(state) {
  const { job, job_windows: [window] = [] } = state;
  const title = html("div", { class: "facts" },
    html("h2", {}, `Job ${view().get("job")}`),
    html("strong", { class: job?.state ?? "" }, job?.reason ? `${job.state}: ${job.reason}` : job?.state ?? ""),
    link("job", "", "Close"));
  return html("section", { class: "explanation" }, title, job
    ? html("dl", {}, ...facts(state, job, window).flatMap(([name, value]) =>
      [html("dt", {}, name), html("dd", {}, value)]))
    : note("There is no such job, or it is not yours to see."));
}
