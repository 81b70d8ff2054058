// The report's content as linked objects. A block has one indicator, survey, group and origin.

const content = JSON.parse(byId("content").textContent);
const byKey = (things, key = "key") => new Map(things.map((thing) => [thing[key], thing]));
const byName = (a, b) => a.name.localeCompare(b.name, "en", { numeric: true });

const places = byKey(content.places);
const surveys = byKey(content.surveys, "name");
const measures = byKey(content.measures);
const studies = byKey(content.studies);
const runs = byKey(content.runs, "run_id");
const tables = byKey(content.tables, "source_id");
const dimensions = new Map(
  content.dimensions.map(([name, title, labels]) => [
    name,
    { title, labels: new Map(labels.map(([label, words], order) => [label, { words, order }])) },
  ]),
);

for (const place of places.values()) {
  place.parent = places.get(place.parent);
  place.zone = places.get(place.zone);
  place.adjoining = place.adjoining.map((key) => places.get(key));
  place.within = [];
}
for (const place of [...places.values()].sort(byName)) {
  // From the nearest to the country.
  place.wider = [];
  for (let own = place; (own = own.zone ?? own.parent);) place.wider.push(own);
  place.country = place.wider.at(-1) ?? place;
  for (const wider of place.wider) wider.within.push(place);
}
for (const survey of surveys.values()) {
  survey.country = places.get(survey.country);
  survey.parts = survey.parts.map((name) => surveys.get(name) ?? { name });
}
for (const own of [...measures.values(), ...studies.values()]) own.blocks = [];

const WHOLE = content.groups.find((group) => !Object.keys(group).length);
const COLUMNS = ["value", "low", "high", "se", "n", "flags", "borders", "line", "decimals"];

const blocks = content.blocks.map((packed) => {
  const [measure, survey, origin, labels, group, smoothed, declared, areas, ...columns] = packed;
  const [run, table, wording] = content.origins[origin];
  const block = {
    measure: content.measures[measure],
    survey: content.surveys[survey],
    labels: content.groups[labels],
    group: content.groups[group],
    declared: content.declared[declared],
    run: runs.get(run),
    study: studies.get(runs.get(run)?.study),
    table: tables.get(table),
    smoothed: Boolean(smoothed),
    wording,
    areas: [areas].flat(),
    columns,
  };
  block.measure.blocks.push(block);
  block.study?.blocks.push(block);
  return block;
});

// The figure that a block has for a place, if it has one.
function figureIn(block, place) {
  block.positions ??= new Map(block.areas.map((area, at) => [content.places[area], at]));
  const at = block.positions.get(place);
  if (at === undefined) return undefined;
  const { measure, survey, labels, group, smoothed } = block;
  const figure = { block, place, measure, survey, labels, group, smoothed };
  block.columns.forEach((own, i) => (figure[COLUMNS[i]] = Array.isArray(own) ? own[at] : own));
  figure.flags = content.flags[figure.flags];
  return figure;
}

// Several areas that a comparison of rounds took together.
const isMerged = ({ name }) => name.includes(" + ");
const isWithin = (place, whole) => place === whole || place.wider.includes(whole);
const hasValue = (figure) => Boolean(figure) && figure.value !== null;
const hasInterval = (figure) => hasValue(figure) && figure.low !== null && figure.high !== null;
const isFlagged = (figure, ...names) => figure.flags.some(([name]) => names.includes(name));
const placesIn = (some) =>
  new Set(some.flatMap((block) => block.areas).map((area) => content.places[area]));
