// Numbers and times for people.

function scaled(value, base, prefixes) {
  let power = 0;
  while (Math.abs(value) >= Math.max(10000, base ** (power + 1)) && power + 1 < prefixes.length) power++;
  return `${Number((value / base ** power).toPrecision(4))}${prefixes[power]}`;
}

export const number = (value) => scaled(value, 1000, ["", "k", "M", "G", "T", "P"]);

// Whether somebody would have written this amount as 64Ki, 512Gi or 1500Gi.
function looksBinary(value) {
  return Number(value.toPrecision(3)) !== value && value % (value < 2 ** 20 ? 2 ** 10 : 2 ** 20) === 0;
}

// All amounts of a pool follow its capacity, so that they can be compared at a glance.
export function amount(value, pool) {
  const binary = looksBinary(pool?.capacity || value);
  return binary ? scaled(value, 1024, ["", "Ki", "Mi", "Gi", "Ti", "Pi"]) : number(value);
}

// Its two largest parts, as in "1d 4h".
export function duration(seconds) {
  const parts = [[seconds / 86400, "d"], [seconds / 3600 % 24, "h"], [seconds / 60 % 60, "m"], [seconds % 60, "s"]];
  const first = parts.findIndex(([count]) => count >= 1);
  if (first < 0) return "0s";
  return parts.slice(first, first + 2).filter(([count]) => count >= 1)
    .map(([count, unit]) => `${Math.floor(count)}${unit}`).join(" ");
}

// Local time, with the date unless that is today.
export function moment(seconds, withSeconds = true) {
  const date = new Date(seconds * 1000);
  const today = date.toDateString() === new Date().toDateString();
  return date.toLocaleString(undefined, {
    year: date.getFullYear() === new Date().getFullYear() ? undefined : "numeric",
    ...(today ? {} : { month: "short", day: "numeric" }),
    hour: "2-digit",
    minute: "2-digit",
    second: withSeconds ? "2-digit" : undefined,
    hourCycle: "h23",
  });
}

export const interval = ({ start, end }) => `${moment(start)} to ${moment(end)}`;

// The daemon's messages give their times in UTC.
export const withLocalTimes = (message) =>
  message.replace(/\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ/g, (time) => moment(Date.parse(time) / 1000));

// A window's plan against its bound, as the end of a sentence.
export const proof = (window) =>
  (window.optimal ? "optimal" : `within ${(100 * window.gap).toFixed(2)}% of the optimum`) +
  (window.reserve_price ? " for the jobs that cleared the reserve price" : "");
