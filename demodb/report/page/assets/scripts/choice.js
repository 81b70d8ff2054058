// The reader's choice, which the address holds, and the one rule for what it shows:
//
// A view shows the figures of the chosen place in the chosen survey. Any other figure that stands
// beside them, of a wider area, a part or another round, is of the same population and bears its
// own name. Where there is none, the view says so and links to where there are some.

const PARTS = ["place", "survey", "indicator", "study", "level", "smoothed"];
const listed = content.measures.filter((measure) => measure.listed);
const fullest = sortedBy(grouped(blocks, (block) => block.survey.country).values(), (own) =>
  own.reduce((sum, block) => sum + block.measure.listed * block.areas.length, 0),
).at(-1);
// The place of a brief, or else the narrowest that holds the country with most figures.
const home = places.get(content.brief) ?? (fullest && homeOf(fullest));

// The place whose districts a brief holds.
const briefed = content.brief && (home.level === "district" ? home.parent : home);

// `indicator` or `study` is empty text for the list of them all.
function readChoice() {
  const asked = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  const known = { place: places, survey: surveys, indicator: measures, study: studies };
  const choice = { level: asked.level, smoothed: asked.smoothed, unknown: [] };
  for (const [part, things] of Object.entries(known)) {
    choice[part] = things.get(asked[part]) ?? (part in asked ? "" : undefined);
    if (asked[part] && !choice[part]) choice.unknown.push(`${part} “${asked[part]}”`);
  }
  choice.survey ||= undefined;
  choice.place ||=
    !choice.survey || choice.survey.country === home.country ? home : choice.survey.country;
  return choice;
}

let choice = readChoice();

// The address of the present choice with some parts changed.
function address(changes) {
  const next = { ...choice, ...changes };
  if ("place" in changes || "indicator" in changes || "study" in changes)
    next.level = changes.level;
  if ("indicator" in changes || "study" in changes) {
    for (const part of ["indicator", "study", "smoothed"]) next[part] = changes[part];
  }
  if (next.survey && next.survey.country !== next.place.country) {
    if ("survey" in changes) next.place = next.survey.country;
    else next.survey = undefined;
  }
  const given = PARTS.filter((part) => next[part] !== undefined);
  const pairs = given.map((part) => [part, next[part].key ?? next[part].name ?? next[part]]);
  return `#${new URLSearchParams(pairs)}`.replaceAll("%2F", "/");
}

const link = (changes, ...words) => html("a", { href: address(changes) }, words);
const PROFILE = { indicator: undefined, study: undefined };

// Simulated rounds are never those of a real population.
const samePopulation = (a, b) => a.country === b.country && a.simulated === b.simulated;
const covers = (survey, chosen) => survey === chosen || survey.parts.includes(chosen);
const inChosenSurvey = (block) => !choice.survey || covers(block.survey, choice.survey);
// A comparison of surveys goes unnamed where one of them is named.
const withoutJoined = (some) =>
  some.filter((own) => !own.parts.some((part) => some.includes(part)));
const inOrder = (some) => content.surveys.filter((survey) => some.includes(survey));
const surveysOf = (some) => inOrder(unique(some.map((block) => block.survey)));

// The chosen survey; or else the latest of some, a real one before a simulated one.
function surveyAmong(some) {
  const rank = (survey) => !survey.simulated * 2 + !survey.parts.length;
  return choice.survey ?? sortedBy(some, rank).at(-1);
}

// A fresh fit from records, then a published figure, then a run's copy of one.
function standing({ run, columns }) {
  const copied = run?.analysis === "smooth" || columns[COLUMNS.indexOf("se")] === null;
  return !run ? 1 : run.stale || copied ? 2 : 0;
}

// Every source's figure for one area and group, with the one that is shown first.
function figuresOf(measure, survey, place, group = WHOLE, smoothed = false) {
  measure.bySurvey ??= grouped(
    sortedBy(measure.blocks.filter((own) => own.group).reverse(), standing),
    (block) => block.survey,
  );
  const found = (measure.bySurvey.get(survey) ?? [])
    .filter((block) => block.group === group && block.smoothed === smoothed)
    .map((block) => figureIn(block, place));
  return sortedBy(found.filter(Boolean), (figure) => !hasValue(figure));
}

const figureOf = (...cell) => figuresOf(...cell)[0];
const widerFigure = ({ measure, survey, place }) =>
  place.parent && figureOf(measure, survey, place.parent);

// The dated rounds of a survey's population, in order: those of its own series, if it has one.
function roundsWith(survey) {
  const dated = (own) => own.middle && !own.parts.length && samePopulation(own, survey);
  if (!dated(survey)) return [survey];
  const seriesOf = ({ name }) => name.replace(/\P{L}/gu, "").toLowerCase();
  if (!survey.rounds) {
    const all = content.surveys.filter(dated);
    const own = all.filter((other) => seriesOf(other) === seriesOf(survey));
    survey.rounds = own.length > 1 ? own : all;
  }
  return survey.rounds;
}

// The same figure in the last round before it that has one.
function earlierThan(figure) {
  const { measure, survey, place, group, smoothed } = figure;
  return (figure.earlier ??= roundsWith(survey)
    .filter((own) => own.middle < survey.middle)
    .map((own) => figureOf(measure, own, place, group, smoothed))
    .findLast(hasValue));
}

const LEVELS = ["state", "region", "smaller region", "district", "zone"];

// The areas that stand with a place: its parts, or if none of them `has` a figure, its peers.
function areasWith(place, has, orPeers = true) {
  const parts = grouped(place.within.filter(has), (own) => own.level);
  // A brief has too few of a wider place's districts to rank them.
  if (briefed?.wider.includes(place)) parts.delete("district");
  const levels = LEVELS.filter((level) => parts.has(level));
  const level = levels.includes(choice.level)
    ? choice.level
    : (levels.find((own) => parts.get(own).length > 1) ?? levels[0]);
  if (level) {
    // The districts of one state are not those of the country.
    const [parent, ...others] = unique(parts.get(level).map((own) => own.parent));
    const whole = !others.length && parent.wider.includes(place) ? parent : place;
    return { whole, level, levels, areas: parts.get(level), ofParts: true };
  }
  const areas = orPeers ? peersOf(place).filter(has) : [];
  return areas.length ? { whole: place.parent, level: place.level, levels: [], areas } : undefined;
}

function peersOf(place) {
  const alike = (own) => own.level === place.level && own.parent === place.parent;
  return (place.peers ??= place.parent?.within.filter(alike) ?? []);
}

// The blocks that have anything for a place or for its parts.
function blocksFor(some, place) {
  return some.filter((block) => block.areas.some((area) => isWithin(content.places[area], place)));
}

// Says that the choice has no figures among some blocks, and where they have.
function nothingIn(some, what) {
  const { place, survey } = choice;
  const rounds = surveysOf(blocksFor(some, place));
  const chosen = some.filter(inChosenSurvey);
  const own = placesIn(chosen);
  const wider = place.wider.filter((area) => own.has(area));
  const inner = blocksFor(chosen, place);
  const merged = peersOf(place).filter(
    (area) => own.has(area) && area.name.split(" + ").includes(place.name),
  );
  const near = [...(inner.length ? [homeOf(inner)] : []), ...merged];
  const far =
    rounds.length || wider.length || near.length
      ? []
      : [...grouped(some, (block) => block.survey.country).values()].map(homeOf);
  const toSurvey = (one) => link({ survey: one }, surveyName(one));
  const toPlace = (one, rest) => link({ ...rest, place: one }, fullName(one));
  const offered = (lead, links) => links.length > 0 && html("p", lead, inSeries(links), ".");
  return html(
    "div.nothing",
    html(
      "p",
      html("strong", `There are no figures${what} for ${nameInText(place)}${inSurvey(survey)}. `),
      place.formed,
    ),
    offered(
      "It has figures in ",
      withoutJoined(survey ? rounds : [])
        .filter((one) => one !== survey)
        .map(toSurvey),
    ),
    offered(
      "There are figures for the wider area of ",
      wider.map((one) => toPlace(one)),
    ),
    offered("There are figures for ", [
      ...near.map((one) => toPlace(one)),
      ...far.map((one) => toPlace(one, { survey: undefined })),
    ]),
  );
}

// The narrowest place that holds all the areas of some blocks of one country.
function homeOf(some) {
  const [first, ...others] = placesIn(some);
  const holds = (wide) => others.every((own) => isWithin(own, wide));
  return [first, ...first.wider].find(holds);
}
