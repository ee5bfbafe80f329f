// A section for each pool whose plan the daemon sent, or else one table of all pools.
import { planChart, windowChart } from "./charts.js";
import { heading, html, link, note, table } from "./elements.js";
import { amount, moment, proof } from "./format.js";

const LISTED_CHANGES = 3;

const usage = (pool) => `${amount(pool.in_use, pool)} of ${amount(pool.capacity, pool)}`;
const ends = ({ link: nodes }) => nodes ? `${nodes.from} ${nodes.one_way ? "→" : "↔"} ${nodes.to}` : "";

function facts(pool) {
  const fact = (value, label) => html("span", {}, html("b", {}, value), ` ${label}`);
  return html("div", { class: "facts" },
    html("h2", {}, pool.name),
    ...(pool.link ? [html("span", {}, ends(pool))] : []),
    fact(usage(pool), `${pool.unit} in use`),
    fact(pool.running, "running"),
    fact(pool.admitted, "admitted"),
    fact(pool.pending, "pending"),
    fact(pool.reserve_price ? pool.reserve_price.toPrecision(3) : "no", "reserve price"));
}

// In words too, since a short change is narrower than a column of the plan.
function capacityChanges(pool) {
  const changes = pool.capacity_changes;
  const listed = changes.slice(0, LISTED_CHANGES).map(({ capacity, from, until }) =>
    `${amount(capacity, pool)} from ${moment(from)} ${until ? `to ${moment(until)}` : "on"}`);
  if (changes.length > listed.length) listed.push(`${changes.length - listed.length} more changes`);
  return note(listed.length ? `Capacity: ${listed.join("; ")}.` : "");
}

function windows(history, width) {
  if (!history.length) return [note("None yet.")];
  const [last] = history;
  return [windowChart(history, width), note(`The last, at ${moment(last.closed)}, is ${proof(last)}.`)];
}

// The widths follow .charts in page.css, so that the charts' text is drawn at its true size.
function poolSection(state, pool, width) {
  const stacked = matchMedia("(max-width: 860px)").matches;
  return html("section", {},
    facts(pool),
    html("div", { class: "charts" },
      html("div", {},
        heading("Plan", "the largest jobs in colour, others in grey, brief peaks in pale grey, capacity dashed"),
        planChart(pool, state.now, stacked ? width : width * 3 / 4),
        capacityChanges(pool)),
      html("div", {},
        heading("Windows", "weight against its bound"),
        ...windows(state.windows[pool.name], stacked ? width : width / 4))));
}

function overview(pools) {
  const meter = (pool) => html("meter", { value: pool.in_use, max: pool.capacity || 1 });
  return html("section", {},
    heading("Pools", "choose one to see its plan"),
    table([
      ["Pool", (pool) => link("pool", pool.name)],
      pools.some((pool) => pool.link) && ["Link", ends],
      ["In use", (pool) => [meter(pool), ` ${usage(pool)} ${pool.unit}`]],
      ["Running", (pool) => pool.running],
      ["Admitted", (pool) => pool.admitted],
      ["Pending", (pool) => pool.pending]], pools));
}

export function poolSections(state, width) {
  const drawn = state.pools.filter((pool) => pool.columns);
  return drawn.length ? drawn.map((pool) => poolSection(state, pool, width)) : [overview(state.pools)];
}
