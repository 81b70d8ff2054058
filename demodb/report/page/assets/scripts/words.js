// Numbers and names as a reader meets them.

const formats = new Map();

// With no usual number of decimals, a value has three significant digits.
function usualDecimals(value, { digits }) {
  const size = Math.floor(Math.log10(Math.abs(value) || 1));
  if (digits === 0 && !Number.isInteger(value) && size < 1) return 1;
  return digits ?? (value ? Math.max(2 - size, 0) : 0);
}

// A published figure gets no more `decimals` than its source printed.
function number(value, measure, decimals = null) {
  if (measure.chance && value < 0.0005) return "<0.001";
  if (measure.digits === null && value && Math.abs(value) < 1e-5) return value.toExponential(2);
  const digits = Math.min(usualDecimals(value, measure), decimals ?? Infinity);
  const decimalPlaces = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  const options = { ...decimalPlaces, useGrouping: "min2", signDisplay: "negative" };
  const format = kept(formats, digits, () => new Intl.NumberFormat("en", options));
  return format.format(value).replace("-", "−");
}

const signed = (value, measure, decimals) => {
  const text = number(value, measure, decimals);
  return value > 0 && /[1-9]/.test(text) ? `+${text}` : text;
};
const withUnit = (text, unit) => (unit ? `${text} ${unit}` : text);
const gapUnit = ({ unit }) => (unit === "per cent" ? "percentage points" : unit);
const amount = ({ value, measure, decimals }) =>
  withUnit(number(value, measure, decimals), measure.unit);
const gapAmount = (gap, measure) => withUnit(number(Math.abs(gap), measure), gapUnit(measure));

function interval(figure) {
  if (!hasInterval(figure)) return "";
  return [figure.low, figure.high]
    .map((end) => number(end, figure.measure, figure.decimals))
    .join(" to ");
}

const capital = (text) => text.replace(/^\p{Ll}(?![-\p{Lu}])/u, (first) => first.toUpperCase());
const small = (text) => text.replace(/^\p{Lu}(?=\p{Ll}| )/u, (first) => first.toLowerCase());
const counted = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;

const plural = (level) => (level === "state" ? "states and territories" : `${level}s`);
const kindOf = ({ kind, parent }) =>
  parent ? `${capital(kind)} of ${nameInText(parent)}` : "Profile";

function ordinal(n) {
  const rule = new Intl.PluralRules("en", { type: "ordinal" }).select(n);
  return `${n}${{ one: "st", two: "nd", few: "rd" }[rule] ?? "th"}`;
}

// Texts or elements, as in "a, b and c".
function inSeries(parts, between = ", ", last = " and ") {
  return parts.flatMap((part, at) => [at ? (at === parts.length - 1 ? last : between) : "", part]);
}
const series = (texts) => inSeries(texts).join("");

const fullName = ({ name, level, parent }) =>
  level === "district" ? `${name}, ${parent.name}` : name;
const nameInText = ({ name, level }) =>
  level === "zone" || /^United |country$/.test(name) ? `the ${name}` : name;

function surveyName({ name, simulated, parts }) {
  if (parts?.length) return series(parts.map(surveyName));
  return simulated && !/simulated/i.test(name) ? `${name} (simulated)` : name;
}
const datedName = (survey) =>
  survey.years && !survey.name.includes(survey.years.slice(0, 4))
    ? `${surveyName(survey)}, ${survey.years}`
    : surveyName(survey);
const inSurvey = (survey) =>
  survey && survey.name !== survey.country?.name ? ` in ${surveyName(survey)}` : "";
const onlyWhere = ({ subset }) => (subset ? `, counting only where ${subset}` : "");
const dotted = (...parts) => unique(parts.filter(Boolean)).join(" · ");

const labelOf = (name, label) => dimensions.get(name).labels.get(label);
const dimensionNames = (names) => series(names.map((name) => small(dimensions.get(name).title)));

// A label that is a number, or a yes or no, needs its dimension's name.
function groupName(labels) {
  const named = ([name, label]) => {
    const { words } = labelOf(name, label);
    const bare = /^[\d-]|^(yes|no|none|missing|.)$/.test(words) && name !== "scenario";
    return bare ? `${small(dimensions.get(name).title)} ${words}` : words;
  };
  return Object.entries(labels).map(named).join(", ");
}

function byLabels(names) {
  const order = (labels, name) => (name in labels ? labelOf(name, labels[name]).order : -1);
  return (a, b) => names.reduce((found, name) => found || order(a, name) - order(b, name), 0);
}

const qualified = ({ label, title, qualifier, variant }) =>
  qualifier || variant ? `${label ?? title} (${qualifier || variant})` : (label ?? title);

// Such as "per cent of women aged 15-49". What follows a semicolon is left to the definition.
function unitAndWhom({ unit, whom }) {
  const [among] = whom.split(";");
  return [unit, among].filter(Boolean).join(unit === "per cent" ? " of " : ", among ");
}

const whereAndWhen = ({ place, survey, labels }) =>
  dotted(fullName(place), surveyName(survey), groupName(labels));
