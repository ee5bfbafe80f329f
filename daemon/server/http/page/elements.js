// Elements whose content is only ever text, and the links between the page's views.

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

export const note = (text) => html("p", { class: "note" }, text);
export const heading = (text, aside = "") => html("h3", {}, text, " ", html("small", {}, aside));

// What the page shows is in the address after the #, so that a view can be bookmarked or sent on.
export const view = () => new URLSearchParams(location.hash.slice(1));

export function addressWith(name, value) {
  const changed = view();
  if (value) changed.set(name, value);
  else changed.delete(name);
  return `#${changed}`;
}

export const link = (name, value, text = value) => html("a", { href: addressWith(name, value) }, String(text));

// A column is [heading, what its cell holds for a row, the cell's class]. Cells repeat their
// heading in an attribute, which a narrow screen shows in place of the first row.
export function table(columns, rows) {
  const shown = columns.filter(Boolean);
  const cell = (row) => ([name, content, kind = ""]) =>
    html("td", { "data-heading": name, class: kind }, ...[content(row) ?? ""].flat());
  return html("table", {},
    html("tr", { class: "headings" }, ...shown.map(([name]) => html("th", {}, name))),
    ...rows.map((row) => html("tr", {}, ...shown.map(cell(row)))));
}
