// The stacked plan and the windows, as SVG.
import { svg } from "./elements.js";
import { amount, interval, moment, number } from "./format.js";

const LEFT = 58;
const TOP = 10;
const BOTTOM = 22;
const LETTER_WIDTH = 7;
const LINE_HEIGHT = 14;
const LONGEST_LABEL = 24;
const TIME_STEPS = [10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 43200, 86400, 604800];

function frame(label, width, height, top, format) {
  const y = (value) => TOP + (height - TOP - BOTTOM) * (1 - value / (top || 1));
  const chart = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label });
  for (const value of [0, top / 2, top]) {
    chart.append(
      svg("line", { class: "grid", x1: LEFT, x2: width, y1: y(value), y2: y(value) }),
      svg("text", { x: LEFT - 6, y: y(value) + 4, "text-anchor": "end" }, format(value)));
  }
  return { chart, y };
}

// A job's mean demand in each column, as the daemon gives the pool's.
function columnsOf(job, now, seconds, count) {
  const means = new Float64Array(count);
  let begin = job.start - now;
  for (const { duration, demand } of job.stages) {
    const end = begin + duration;
    for (let i = Math.max(0, Math.floor(begin / seconds)); i < count && i * seconds < end; i++) {
      const overlap = Math.min(end, (i + 1) * seconds) - Math.max(begin, i * seconds);
      means[i] += demand * overlap / seconds;
    }
    begin = end;
  }
  return means;
}

function steps(values, first, last, x, y) {
  const points = [];
  for (let i = first; i <= last; i++) {
    if (i === first || values[i] !== values[i - 1]) points.push([x(i), y(values[i])]);
    if (i === last || values[i] !== values[i + 1]) points.push([x(i + 1), y(values[i])]);
  }
  return points.map((point) => point.map((value) => value.toFixed(1)).join(","));
}

function band(floor, ceiling, first, last, x, y) {
  const lower = steps(floor, first, last, x, y).reverse();
  return [...steps(ceiling, first, last, x, y), ...lower].join(" ");
}

function timeAxis(now, span, width, height) {
  const wanted = span / (width / 130);
  const step = TIME_STEPS.find((seconds) => seconds >= wanted) ?? Math.ceil(wanted / 604800) * 604800;
  const offset = -60 * new Date(now * 1000).getTimezoneOffset();
  const marks = [svg("text", { x: LEFT, y: height - 5 }, "now")];
  for (let time = Math.ceil((now + offset) / step) * step - offset; time < now + span; time += step) {
    const x = LEFT + (width - LEFT) * (time - now) / span;
    if (x < LEFT + 75 || x > width - 45) continue;
    marks.push(
      svg("line", { class: "grid", x1: x, x2: x, y1: TOP, y2: height - BOTTOM + 4 }),
      svg("text", { x, y: height - 5, "text-anchor": "middle" }, moment(time, step < 60)));
  }
  return marks;
}

// The job's name, at the first place where its band has room for it.
function label(job, floor, ceiling, x, y) {
  for (const text of [job.label, job.key, String(job.job)].filter((name) => name?.length <= LONGEST_LABEL)) {
    const columns = Math.ceil((text.length + 1) * LETTER_WIDTH / (x(1) - x(0)));
    for (let i = 0; i + columns <= floor.length; i++) {
      if (y(floor[i]) - y(ceiling[i]) < LINE_HEIGHT) continue;
      const top = y(Math.min(...ceiling.subarray(i, i + columns)));
      const bottom = y(Math.max(...floor.subarray(i, i + columns)));
      if (bottom - top < LINE_HEIGHT) continue;
      return [svg("text", { class: "name", x: x(i) + LETTER_WIDTH / 2, y: (top + bottom) / 2 + 4 }, text)];
    }
  }
  return [];
}

export function planChart(pool, now, width) {
  const count = pool.columns.length;
  const [used, peak, capacity] = [0, 1, 2].map((part) => pool.columns.map((column) => column[part]));
  const height = peak.some(Boolean) ? 220 : 100;
  const { chart, y } = frame(`The plan of ${pool.name}`, width, height, Math.max(...capacity, ...peak),
    (value) => amount(value, pool));
  const x = (column) => LEFT + (width - LEFT) * column / count;
  let floor = new Float64Array(count);
  chart.append(svg("g", {}, ...timeAxis(now, count * pool.column_seconds, width, height)));
  chart.append(svg("polygon", { class: "peak", points: band(floor, peak, 0, count - 1, x, y) }));
  chart.append(svg("polygon", { class: "rest", points: band(floor, used, 0, count - 1, x, y) }));

  // What comes and goes has a group of its own, so that an update leaves the bands in their places.
  const names = svg("g");

  // Long jobs at the bottom keep the staircases above them nearly level.
  const jobs = [...pool.largest_jobs].sort((a, b) => b.end - b.start - (a.end - a.start));
  for (const job of jobs) {
    const means = columnsOf(job, now, pool.column_seconds, count);
    const ceiling = floor.map((value, i) => value + means[i]);
    const first = means.findIndex((value) => value > 0);
    if (first < 0) continue;
    const points = band(floor, ceiling, first, means.findLastIndex((value) => value > 0), x, y);
    const title = [`job ${job.job}`, job.label, job.key, interval(job),
      `weight ${number(job.weight)}, client ${job.client}`].filter(Boolean).join("\n");
    const fill = `hsl(${(job.job % 1000) * 137.5 % 360} 52% 70%)`;
    chart.append(svg("polygon", { class: "job", "data-job": job.job, points, fill }, svg("title", {}, title)));
    names.append(...label(job, floor, ceiling, x, y));
    floor = ceiling;
  }
  chart.append(names, svg("polyline", { class: "capacity", points: steps(capacity, 0, count - 1, x, y).join(" ") }));
  return chart;
}

export function windowChart(windows, width) {
  const height = 150;
  const top = Math.max(...windows.map((window) => window.bound));
  const { chart, y } = frame("Each window's weight against its bound", width, height, top, number);
  const slot = (width - LEFT) / Math.max(windows.length, 12);
  [...windows].reverse().forEach((window, i) => {
    const bar = (kind, value) => svg("rect",
      { class: kind, x: LEFT + i * slot + 1, width: slot * 0.8, y: y(value), height: y(0) - y(value) });
    const title = `window ${window.window} at ${moment(window.closed)}, ${window.jobs} jobs\n` +
      `weight ${number(window.weight)} of at most ${number(window.bound)}` +
      (window.reserve_price ? "\namong the jobs that cleared the reserve price" : "");
    chart.append(svg("g", {}, svg("title", {}, title), bar("bound", window.bound), bar("weight", window.weight)));
  });
  chart.append(svg("text", { x: LEFT, y: height - 5 }, `since ${moment(windows.at(-1).closed)}`));
  return chart;
}
