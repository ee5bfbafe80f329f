// Fetches the daemon's state every two seconds, and whenever the reader asks for another view.
import { addressWith, html, update, view } from "./elements.js";
import { explanationSection } from "./explanation.js";
import { moment } from "./format.js";
import { decisionsSection, jobsSection } from "./jobs.js";
import { poolSections } from "./pools.js";

const REFRESH_MS = 2000;
const TYPING_MS = 200;
const PATIENCE_MS = 10000;
const LONGEST_QUERY = 240; // the daemon takes 255 bytes of path and query
const PARTS = ["explanation", "jobs", "pools", "decisions"];
const byId = (id) => document.getElementById(id);
let timer = 0;
let latestRequest = 0;

function report(text, bad) {
  byId("health").textContent = text;
  byId("health").classList.toggle("bad", bad);
}

function showParts(sections) {
  for (const part of PARTS) update(byId(part), sections[part] ?? []);
}

function showPoolChoice(pools) {
  const options = pools.map(({ name }) => html("option", { value: name }, name));
  update(byId("pool"), [html("option", { value: "" }, "all"), ...options]);
  byId("pool").value = view().get("pool") ?? "";
  byId("pool-choice").hidden = pools.length < 2 && !view().has("pool");
}

function show(state) {
  byId("sign-in").hidden = !state.has_clients;
  if (!state.leader) {
    showParts({});
    report("This daemon is a standby. The plan is on the leader's page.", false);
    return;
  }
  const width = Math.max(260, byId("pools").clientWidth - 42);
  showPoolChoice(state.pools);
  showParts({
    explanation: view().has("job") ? [explanationSection(state)] : [],
    jobs: [jobsSection(state)],
    pools: poolSections(state, width),
    decisions: [decisionsSection(state)],
  });
  const facts = [
    state.version,
    `${moment(state.now)} ${Intl.DateTimeFormat().resolvedOptions().timeZone}`,
    state.failover && `leader, commits ${state.replicated ? "" : "not "}replicated`,
    state.has_clients && state.role !== "none" && `${state.client} (${state.role})`];
  if (state.storage_ok) report(facts.filter(Boolean).join(" · "), false);
  else report("The database takes no writes, so requests are refused.", true);
}

function showRefusal(status, message) {
  showParts({});
  if (status === 401) byId("sign-in").hidden = false;
  report(status === 401 ? "Enter a valid token." : `The daemon says: ${message}`, true);
}

// A search that is too long is cut short, which can only find more.
function query() {
  const wanted = view();
  wanted.set("span", byId("span").value);
  while (String(wanted).length > LONGEST_QUERY && wanted.get("search")) {
    wanted.set("search", [...wanted.get("search")].slice(0, -1).join(""));
  }
  return wanted;
}

function refreshIn(milliseconds) {
  latestRequest++;
  clearTimeout(timer);
  timer = setTimeout(refresh, milliseconds);
}

async function refresh() {
  const request = latestRequest;
  const token = byId("token").value.trim().replace(/[^ -~]/g, "?"); // a header takes only ASCII
  try {
    const response = await fetch(`state.json?${query()}`,
      { headers: token ? { Authorization: `Bearer ${token}` } : {}, signal: AbortSignal.timeout(PATIENCE_MS) });
    const text = await response.text();
    if (request !== latestRequest) return;
    if (response.ok) show(JSON.parse(text));
    else showRefusal(response.status, text);
  } catch {
    if (request !== latestRequest) return;
    report("The daemon does not answer; what is shown may be out of date.", true);
  }
  refreshIn(REFRESH_MS);
}

function followAddress() {
  byId("search").value = view().get("search") ?? "";
  scrollTo(0, 0);
  refreshIn(0);
}

addEventListener("hashchange", followAddress);
byId("span").addEventListener("change", () => refreshIn(0));
byId("token").addEventListener("change", () => refreshIn(0));
byId("pool").addEventListener("change", ({ target }) => location.assign(addressWith("pool", target.value)));
byId("pools").addEventListener("click", ({ target }) => {
  if (target.dataset.job) location.assign(addressWith("job", target.dataset.job));
});
byId("search").addEventListener("input", ({ target }) => {
  history.replaceState(null, "", addressWith("search", target.value.trim()));
  refreshIn(TYPING_MS);
});
followAddress();
