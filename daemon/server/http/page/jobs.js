// The tables of jobs and of recent decisions.
import { heading, html, link, note, table, view } from "./elements.js";
import { amount, duration, interval, moment, withLocalTimes } from "./format.js";

const NEEDS_TOKEN = "Enter a token above to see jobs.";

export const poolNamed = (state, name) => state.pools.find((pool) => pool.name === name);

// The nodes along a job's links, or null if it has no path or the links have changed since.
export function path(state, job, pools) {
  const nodes = [job.source];
  for (const name of pools) {
    const ends = poolNamed(state, name)?.link;
    if (!ends || ![ends.from, ends.to].includes(nodes.at(-1))) return null;
    nodes.push(ends.from === nodes.at(-1) ? ends.to : ends.from);
  }
  return nodes.at(-1) === job.destination ? nodes.join(" → ") : null;
}

function heldItems({ items, item_count: count }) {
  if (!count) return "";
  return ` (${count > 1 ? "items" : "item"} ${items.join(", ")}${count > items.length ? ", …" : ""})`;
}

// An amount is told by its pool's name, or by the unit where the pool is plain to see. A job by
// volume has no demand until it is admitted.
function demands(state, job) {
  const route = path(state, job, job.uses.map((use) => use.pool));
  const parts = job.uses.map((use) => {
    const pool = poolNamed(state, use.pool);
    const poured = use.demand || !job.volume;
    const size = poured ? amount(use.demand, pool) : `${amount(job.volume)} in all`;
    if (!route && state.pools.length > 1) return `${use.pool}: ${size}${heldItems(use)}`;
    if (!poured || !pool) return size;
    return `${size}${route ? "" : ` of ${amount(pool.capacity, pool)}`} ${pool.unit}`.trim() + heldItems(use);
  });
  if (route) return `${parts[0]}, ${route}`;
  if (job.use_count > parts.length) parts.push(`${job.use_count - parts.length} more pools`);
  return parts.join(" · ");
}

const numberColumn = ["Job", (job) => link("job", job.job), "short"];

// `admitctl run` makes up such a key for a job that has none, and it tells a person nothing.
const MADE_UP_KEY = /^run-[0-9a-f]{24}$/;

// A label is for people, so it comes first.
const nameOf = (job) => job.label && job.key && !MADE_UP_KEY.test(job.key)
  ? [html("bdi", {}, job.label), " ", html("small", {}, html("bdi", {}, job.key))]
  : job.label ?? job.key;

function jobTable(state, title, { jobs, count }, verb, times) {
  if (!jobs.length) return [];
  return [
    heading(title, count > jobs.length ? `${jobs.length} of ${count}; search to find others` : ""),
    table([numberColumn, ["Name", nameOf, "name"], state.has_clients && ["Client", (job) => job.client],
      [verb, (job) => demands(state, job)], ...times.map((column) => [...column, "short"])], jobs)];
}

export function jobsSection(state) {
  if (state.role === "none") return html("section", {}, note(NEEDS_TOKEN));
  const ahead = (time) => [moment(time), " ", html("small", {}, `in ${duration(time - state.now)}`)];
  const tables = [
    ...jobTable(state, "Running", state.running, "Holds",
      [["Since", (job) => moment(job.start)], ["Until", (job) => ahead(job.end)]]),
    ...jobTable(state, "Coming", state.admitted, "Needs",
      [["Starts by", (job) => ahead(job.start)], ["Lasts", (job) => duration(job.end - job.start)]]),
    ...jobTable(state, "Pending", state.pending, "Needs",
      [["May start", (job) => job.tentative_start ? moment(job.tentative_start) : "not known yet"]]),
    ...jobTable(state, "Over", state.over, "Needed",
      [["State", (job) => html("span", { class: job.state }, job.state)], ["Since", (job) => moment(job.closed)]])];
  const nothing = view().get("search") ? "No live or recent job matches the search." : "No job is running or waiting.";
  return html("section", {}, ...(tables.length ? tables : [note(nothing)]));
}

export function decisionsSection(state) {
  const events = [...state.decisions].sort((a, b) => b.time - a.time || b.job - a.job);
  const outcome = (event) =>
    html("span", { class: event.type }, event.reason ? `${event.type}: ${event.reason}` : event.type);
  const details = (event) => event.message ? withLocalTimes(event.message) : interval(event);
  return html("section", {},
    heading("Recent decisions", "the latest admissions and the latest refusals"),
    events.length
      ? table([numberColumn, ["Name", nameOf, "key"], ["Time", (event) => moment(event.time), "short"],
        ["Decision", outcome, "short"], ["Details", details, "prose"]], events)
      : note(state.role === "none" ? NEEDS_TOKEN : "None lately."));
}
