// Figures as elements, with their marks. All that a view shows is counted, for its key and sources.

let onPage = new Set();
// Marks that every figure of a study's findings has, which its sentences leave to their key.
let saidOnce = [];
// Parentheses, a banner and the key say these.
const UNBADGED = ["small_sample", "simulated", "se_derived"];
const STALE = ["stale", "stale", "Its files or code have changed since it was fitted."];
const SMOOTHED = ["smoothed", "smoothed", "A model's estimate, and not the area's direct figure."];

const markWords = (figure) => marksOf(figure).map(([, words]) => words);
const markNames = (figure) => marksOf(figure).map(([name]) => name);

function marksOf(figure) {
  const stale = figure.block.run?.stale && STALE;
  return [...figure.flags, stale, figure.smoothed && SMOOTHED].filter(Boolean);
}

// The names of the marks that all of several figures have.
function commonMarks(figures) {
  const onAll = (name) => figures.every((figure) => markNames(figure).includes(name));
  return figures.length > 1 ? markNames(figures[0]).filter(onAll) : [];
}

function badges(figure, said = []) {
  const shown = marksOf(figure).filter(([name]) => ![...UNBADGED, ...said].includes(name));
  const kind = (name) => (["stale", "smoothed"].includes(name) ? name : "flag");
  return shown.map(([name, words]) => [" ", html(`span.badge.${kind(name)}`, words)]);
}

function shownValue(figure) {
  if (!hasValue(figure)) return isFlagged(figure, "too_few", "withheld") ? "*" : "–";
  const text = number(figure.value, figure.measure, figure.decimals);
  return isFlagged(figure, "small_sample") ? `(${text})` : text;
}

function valueButton(figure, text = shownValue(figure)) {
  onPage.add(figure.block);
  return html("button.value", { onclick: () => showProvenance(figure) }, text);
}

// In a sentence. The banner above it says which runs are stale.
function inText(figure) {
  const few = isFlagged(figure, "small_sample") && [" ", html("span.badge.flag", "small sample")];
  return [valueButton(figure, amount(figure)), few, badges(figure, ["stale", ...saidOnce])];
}

const namedInterval = (figure) =>
  `${isFlagged(figure, "se_derived") ? "approximate " : ""}95% interval ${interval(figure)}`;
const withInterval = (figure) => [
  inText(figure),
  hasInterval(figure) && ` (${namedInterval(figure)})`,
];

function changeCell(change) {
  if (!change) return html("span.absent", "–");
  if (change.redrawn) return html("small", verdict(change));
  const { value, measure, decimals } = change.figure;
  const text = signed(
    change.gap,
    measure,
    Math.min(usualDecimals(value, measure), decimals ?? Infinity),
  );
  return html(
    "span",
    { class: tone(change) },
    html("button.value", { onclick: () => showChange(change) }, text),
    html("small", verdict(change)),
  );
}

// What the marks on some figures mean.
function keyTo(figures, everywhere = []) {
  const signs = { small_sample: "( ) ", too_few: "* ", withheld: "* " };
  const marks = new Map(figures.flatMap(marksOf).map((mark) => [mark[0], mark]));
  const warnings = unique(figures.map((figure) => figure.block.table?.warning).filter(Boolean));
  const said = [...marks.values()].map(([name, words, meaning]) => {
    const all = everywhere.includes(name) ? ", on every figure" : "";
    return html("span", html("b", `${signs[name] ?? ""}${capital(words)}${all}: `), `${meaning} `);
  });
  return said.length > 0 && html("p.note.key", said, warnings.join(" "));
}

// A card of what a mark on a map or chart is, for a pointer, a finger or the keyboard.
function showTip(mark, title, figure, hint) {
  const lines = figure
    ? [
        html("span.large", hasValue(figure) ? amount(figure) : "No figure"),
        hasInterval(figure) && html("span", `95% interval ${interval(figure)}`),
        html("span", [qualified(figure.measure), surveyName(figure.survey)].join(" · ")),
        html("span", capital(markWords(figure).join(", "))),
      ]
    : html("span", "No figure");
  const tip = byId("tip");
  tip.replaceChildren(html("div", html("b", title), lines, hint && html("i", hint)));
  tip.hidden = false;
  const [box, own] = [mark.getBoundingClientRect(), tip.getBoundingClientRect()];
  const room = document.documentElement.clientWidth - own.width - 4;
  const above = box.top - own.height - 6;
  tip.style.left = `${scrollX + Math.max(4, Math.min(box.left + (box.width - own.width) / 2, room))}px`;
  tip.style.top = `${scrollY + (above > 0 ? above : Math.min(box.bottom + 6, innerHeight - own.height))}px`;
}

const hideTip = () => (byId("tip").hidden = true);

function spoken(title, figure) {
  if (!figure) return `${title}: no figure`;
  const value = hasValue(figure) ? amount(figure) : "no figure";
  return [`${title}: ${value}`, ...markWords(figure)].join(", ");
}

// Hundreds of marks make one stop for Tab. Arrows move among them, and a letter goes to a name.
function oneStop(holder, marks, first = marks[0]) {
  const stopAt = (mark) =>
    marks.forEach((own) => own.setAttribute("tabindex", own === mark ? 0 : -1));
  stopAt(first);
  on(holder, "keydown", (event) => {
    const at = marks.indexOf(event.target);
    if (at < 0 || event.ctrlKey || event.metaKey || event.altKey) return;
    const steps = {
      ArrowRight: 1,
      ArrowDown: 1,
      ArrowLeft: -1,
      ArrowUp: -1,
      Home: -at,
      End: -at - 1,
    };
    const begins = (mark) => mark.ariaLabel.toLowerCase().startsWith(event.key.toLowerCase());
    const next =
      event.key in steps
        ? marks.at((at + steps[event.key]) % marks.length)
        : event.key.length === 1 && [...marks.slice(at + 1), ...marks].find(begins);
    if (!next) return;
    event.preventDefault();
    stopAt(next);
    next.focus();
  });
  return holder;
}
