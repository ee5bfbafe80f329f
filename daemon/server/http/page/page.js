// Fetches the daemon's state every two seconds, and draws a section for each pool.
import { planChart, windowChart } from "./charts.js";
import { amount, html, moment, update, withLocalTimes } from "./format.js";

const REFRESH_MS = 2000;
const PATIENCE_MS = 10000;
const LISTED_CHANGES = 3;
const byId = (id) => document.getElementById(id);
const note = (text) => html("p", { class: "note" }, text);
const heading = (text, aside = "") => html("h3", {}, text, " ", html("small", {}, aside));
const keyCell = (job) => html("td", { class: "key", title: job.key ?? "" }, job.key ?? "");
let timer = 0;
let latestRequest = 0;

function table(headings, rows) {
  const cell = (value) => (value instanceof Node ? value : html("td", {}, String(value)));
  return html("div", { class: "scroll" }, html("table", {},
    html("tr", {}, ...headings.map((text) => html("th", {}, text))),
    ...rows.map((row) => html("tr", {}, ...row.map(cell)))));
}

function facts(pool) {
  const fact = (value, label) => html("span", {}, html("b", {}, value), ` ${label}`);
  return html("div", { class: "facts" },
    html("h2", {}, pool.name),
    fact(`${amount(pool.in_use)} of ${amount(pool.capacity)}`, `${pool.unit} in use`),
    fact(amount(pool.running), "running"),
    fact(amount(pool.admitted), "admitted"),
    fact(amount(pool.pending), "pending"),
    fact(pool.reserve_price ? pool.reserve_price.toPrecision(3) : "no", "reserve price"));
}

function pendingJobs(pool) {
  if (!pool.pending_jobs.length) return note("None.");
  return table(["Job", "Key", "Weight", "Deadline", "Tentative start"], pool.pending_jobs.map((job) =>
    [job.job, keyCell(job), amount(job.weight), moment(job.deadline),
      job.tentative ? moment(job.tentative.start) : "none yet"]));
}

function decisions(events) {
  if (!events.length) return note("None lately.");
  return table(["Time", "Job", "Key", "Decision", "Details"], events.map((event) =>
    [moment(event.time), event.job, keyCell(event),
      html("td", { class: event.type }, event.reason ? `${event.type}: ${event.reason}` : event.type),
      html("td", { class: "prose" },
        event.message ? withLocalTimes(event.message) : `${moment(event.start)} to ${moment(event.end)}`)]));
}

// In words too, since a short change is narrower than a column of the plan.
function capacityChanges({ capacity_changes: changes }) {
  const listed = changes.slice(0, LISTED_CHANGES).map(({ capacity, from, until }) =>
    `${amount(capacity)} from ${moment(from)} ${until ? `to ${moment(until)}` : "on"}`);
  if (changes.length > listed.length) listed.push(`${changes.length - listed.length} more changes`);
  return note(listed.length ? `Capacity: ${listed.join("; ")}.` : "");
}

function windows(history, width) {
  if (!history.length) return [note("None yet.")];
  const [last] = history;
  const proof = last.optimal ? "optimal" : `within ${(100 * last.gap).toFixed(2)}% of the optimum`;
  const among = last.reserve_price ? " for the jobs that cleared the reserve price" : "";
  return [windowChart(history, width), note(`The last, at ${moment(last.closed)}, is ${proof}${among}.`)];
}

function poolSection(state, pool, history) {
  const width = Math.max(280, byId("pools").clientWidth - 42);
  const halfWidth = matchMedia("(max-width: 860px)").matches ? width : width / 2;
  const hidden = () => note("Enter a token above to see jobs.");
  const seesJobs = state.role !== "none";
  const shown = pool.pending_jobs.length;
  return html("section", {},
    facts(pool),
    heading("Plan", "the largest jobs in colour, others in grey, brief peaks in pale grey, capacity dashed"),
    planChart(pool, state.now, width),
    capacityChanges(pool),
    html("div", { class: "halves" },
      html("div", {},
        heading("Pending jobs", shown && shown < pool.pending ? `${shown} of ${pool.pending}` : ""),
        seesJobs ? pendingJobs(pool) : hidden()),
      html("div", {},
        heading("Windows", "weight in blue, its proven bound in grey"),
        ...windows(history.windows, halfWidth))),
    heading("Recent decisions"),
    seesJobs ? decisions(history.decisions) : hidden());
}

function report(text, bad) {
  byId("health").textContent = text;
  byId("health").classList.toggle("bad", bad);
}

function show(state) {
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const who = state.has_clients && state.role !== "none" ? ` · ${state.client} (${state.role})` : "";
  byId("sign-in").hidden = !state.has_clients;
  update(byId("pools"), state.pools.map((pool, i) => poolSection(state, pool, state.histories[i])));
  if (state.storage_ok) report(`${state.version} · ${moment(state.now)} ${zone}${who}`, false);
  else report("The database takes no writes, so requests are refused.", true);
}

function askForToken() {
  byId("sign-in").hidden = false;
  byId("pools").replaceChildren();
  report("Enter a valid token.", true);
}

async function refresh() {
  const request = ++latestRequest;
  const token = byId("token").value.trim().replace(/[^ -~]/g, "?"); // a header takes only ASCII
  clearTimeout(timer);
  try {
    const response = await fetch(`state.json?span=${byId("span").value}`,
      { headers: token ? { Authorization: `Bearer ${token}` } : {}, signal: AbortSignal.timeout(PATIENCE_MS) });
    const state = response.status === 401 ? null : await response.json();
    if (request !== latestRequest) return;
    if (state) show(state);
    else askForToken();
  } catch {
    if (request !== latestRequest) return;
    report("The daemon does not answer; what is shown may be out of date.", true);
  }
  timer = setTimeout(refresh, REFRESH_MS);
}

byId("span").addEventListener("change", refresh);
byId("token").addEventListener("change", refresh);
refresh();
