// Tables that sort, download and open their provenance. All content is set as text.

const FIRST_LINES = 25;
const NUMERIC = /^[-+(]?\d[\d,.e+-]*\S{0,3}( \(.*\)\**| to .*)?$|^-?$/;

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter((child) => child || child === 0));
  return node;
}

function badge(flag, meaning) {
  const kind = ["simulated", "stale"].includes(flag) ? flag : "flag";
  const text = flag.replaceAll("_", " ");
  return element("span", { className: `badge ${kind}`, title: meaning ?? "" }, text);
}

function csvCell(text) {
  // A spreadsheet would run text that starts like a formula.
  const inert = /^[=@\t\r]|^[-+](?![\d.]+( \([\d.]+\)| to -?[\d.]+)?$)./.test(text) ? `'${text}` : text;
  return /[",\n\r]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

function download(name, lines) {
  const text = lines.map((line) => line.map(csvCell).join(",")).join("\r\n");
  const href = URL.createObjectURL(new Blob([`\ufeff${text}\r\n`], { type: "text/csv" }));
  element("a", { href, download: `${name.replace(/\W+/g, "-").toLowerCase()}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10000);
}

function sortedLines(lines, column, numeric, direction) {
  const size = (line) => parseFloat(line[column].replace(/[,(]/g, ""));
  const compare = numeric
    ? (a, b) => isNaN(size(a)) - isNaN(size(b)) || direction * (size(a) - size(b))
    : (a, b) => direction * a[column].localeCompare(b[column], "en", { numeric: true });
  return [...lines].sort(compare);
}

function tableView(table, lines, meanings, name, onNumber) {
  const numeric = table.columns.map(
    (title, column) => title !== "flag" && lines.every((line) => NUMERIC.test(line[column])),
  );
  const body = element("tbody");
  const more = element("button", { className: "more" }, `Show all ${lines.length} lines`);
  let ordered = lines;
  let shown = FIRST_LINES;

  function cell(line, text, column) {
    if (table.columns[column] === "flag") {
      const flags = text.split(/[,;] /).filter((flag) => flag && flag !== "-");
      return element("td", {}, ...flags.map((flag) => badge(flag, meanings[flag])));
    }
    if (!numeric[column] && !(column && /^-?\d/.test(text))) return element("td", {}, text);
    const labels = line.filter((_, i) => !numeric[i] && table.columns[i] !== "flag");
    const onclick = () =>
      onNumber(`${table.columns[column]}: ${text}`, [table.title, ...labels].join(" · "));
    return element("td", { className: "number", onclick }, text);
  }

  function fill() {
    const row = (line) => element("tr", {}, ...line.map((text, i) => cell(line, text, i)));
    body.replaceChildren(...ordered.slice(0, shown).map(row));
    more.hidden = shown >= lines.length;
  }

  const heads = table.columns.map((title, column) => {
    const head = element("th", { scope: "col", className: numeric[column] ? "number" : "" });
    const onclick = () => {
      const direction = head.ariaSort === "ascending" ? -1 : 1;
      heads.forEach((other) => other.removeAttribute("aria-sort"));
      head.ariaSort = direction > 0 ? "ascending" : "descending";
      ordered = sortedLines(lines, column, numeric[column], direction);
      fill();
    };
    head.append(element("button", { onclick, title: "Sort" }, title));
    return head;
  });
  more.onclick = () => {
    shown = lines.length;
    fill();
  };
  fill();
  const save = () => download(`${name} ${table.title}`, [table.columns, ...ordered]);
  const head = element("thead", {}, element("tr", {}, ...heads));
  return element(
    "div",
    { className: "table" },
    element("header", {}, element("h3", {}, table.title), element("button", { onclick: save }, "CSV")),
    element("div", { className: "scroll" }, element("table", {}, head, body)),
    more,
    table.note && element("p", { className: "note" }, table.note),
  );
}
