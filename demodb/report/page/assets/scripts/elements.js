// Builds elements. Content is always set as text, never as markup.

const byId = (id) => document.getElementById(id);

function on(target, events, listener) {
  for (const event of events.split(" ")) target.addEventListener(event, listener);
}

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) on(node, name.slice(2), value);
    else if (value || value === 0) node.setAttribute(name, value === true ? "" : value);
  }
  for (const child of children.flat(Infinity)) if (child) node.append(child);
  return node;
}

// `html("p.note", { id: "x" }, ...children)`, with or without the attributes.
function html(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  const named = [...classes, attributes.class].filter(Boolean).join(" ");
  return filled(document.createElement(tag), { ...attributes, class: named }, rest);
}

function svg(tag, attributes, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

const note = (...parts) => html("p.note", parts);
const section = (title, ...parts) => html("section", html("h2", title), parts);
const unique = (things) => [...new Set(things)];

function grouped(things, keyOf) {
  const groups = new Map();
  for (const thing of things) kept(groups, keyOf(thing), () => []).push(thing);
  return groups;
}

function kept(map, key, make) {
  if (!map.has(key)) map.set(key, make());
  return map.get(key);
}

const sortedBy = (things, size) => [...things].sort((a, b) => size(a) - size(b));
const commonest = (things) =>
  sortedBy(grouped(things, (own) => own).values(), (own) => own.length).at(-1)?.[0];
const extent = (numbers) =>
  numbers.reduce(([low, high], x) => [Math.min(low, x), Math.max(high, x)], [Infinity, -Infinity]);
