// Numbers and times for people, and elements whose content is only ever text.

export function amount(value) {
  const prefixes = ["", "k", "M", "G", "T", "P"];
  const power = Math.abs(value) < 10000 ? 0 : Math.min(5, Math.floor(Math.log10(value) / 3));
  return `${Number((value / 1000 ** power).toPrecision(4))}${prefixes[power]}`;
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

// The daemon's messages give their times in UTC.
export const withLocalTimes = (message) =>
  message.replace(/\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ/g, (time) => moment(Date.parse(time) / 1000));

// Strings among the children become text, never markup.
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  node.append(...children);
  return node;
}

export const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// Gives `parent` these children, but keeps the nodes it has where it can, so that a selection, a
// tooltip or a scrolled table outlives the update.
export function update(parent, children) {
  const old = [...parent.childNodes];
  old.slice(children.length).forEach((node) => node.remove());
  children.forEach((wanted, i) => {
    const node = old[i];
    if (!node) parent.append(wanted);
    else if (node.isEqualNode(wanted)) return;
    else if (node.nodeName !== wanted.nodeName || node instanceof Text) node.replaceWith(wanted);
    else {
      for (const name of node.getAttributeNames()) if (!wanted.hasAttribute(name)) node.removeAttribute(name);
      for (const { name, value } of wanted.attributes) node.setAttribute(name, value);
      update(node, [...wanted.childNodes]);
    }
  });
}
