// A study's findings, from the rows of its key figures.

const MOST_FINDINGS = 4;

// A study's figure of its own, where another source's may stand first elsewhere.
function keyFigureOf(study, measure, survey, place, group = WHOLE) {
  study.keyed ??= grouped(
    study.blocks.filter((block) => block.group && block.declared.key),
    (block) => block.measure,
  );
  const own = study.keyed
    .get(measure)
    .filter((block) => block.survey === survey && block.group === group);
  return own.map((block) => figureIn(block, place)).findLast(Boolean);
}

// Each key figure as far as it is known for a place: as a whole, for its groups, and for its areas.
function keyFiguresOf(study, place, survey) {
  const found = blocksFor(
    study.blocks.filter(
      (block) => block.group && block.declared.key && covers(block.survey, survey),
    ),
    place,
  );
  const order = ([{ name }, own]) =>
    1000 * extent(own.map((block) => block.declared.key))[0] +
    (content.keyIndicators.indexOf(name) + 1 || 100);
  const kinds = sortedBy(
    grouped(found, (block) => block.measure),
    order,
  );
  return kinds.map(([measure, own]) => {
    const round = surveysOf(own).findLast((one) => one === survey) ?? surveysOf(own).at(-1);
    const at = (area, group, when = round) => keyFigureOf(study, measure, when, area, group);
    const groups = unique(
      own.filter((block) => block.survey === round).map((block) => block.group),
    );
    const terms = groups.filter((group) => group !== WHOLE && group.term !== "intercept");
    // With no total, an area's groups are set beside each other one at a time.
    const group = groups.includes(WHOLE) ? WHOLE : groups[0];
    return {
      ...{ measure, round, at, group, ...sortedBy(own, (block) => block.declared.key)[0].declared },
      whole: at(place),
      groups: terms.map((one) => at(place, one)).filter(hasValue),
      scope: areasWith(place, (area) => at(area, group)),
    };
  });
}

// Whether a figure differs from the value that means no effect.
function clearTest(study, { none, test }) {
  if (none === undefined) return undefined;
  const tests = study.blocks.filter((block) => block.measure.name === test);
  return (figure) => {
    if (!test) return hasInterval(figure) ? figure.low > none || figure.high < none : undefined;
    const alike = tests.filter(
      (block) => block.survey === figure.survey && block.labels === figure.labels,
    );
    const chance = alike.map((block) => figureIn(block, figure.place)).find(hasValue);
    return chance && chance.value < 0.05;
  };
}

function range(figures, nameOf) {
  const sorted = sortedBy(figures, (figure) => figure.value);
  const end = (figure) => [inText(figure), ` (${nameOf(figure)})`];
  if (sorted[0].value === sorted.at(-1).value)
    return ["was ", inText(sorted[0]), figures.length > 1 ? " in each" : ` (${nameOf(sorted[0])})`];
  return ["ranged from ", end(sorted[0]), " to ", end(sorted.at(-1))];
}

function tally(figures, isClear, none) {
  const tested = isClear ? figures.filter((figure) => isClear(figure) !== undefined) : [];
  if (!tested.length) return "";
  const [above, below] = [1, -1].map(
    (side) => tested.filter((own) => isClear(own) && side * (own.value - none) > 0).length,
  );
  return `Of the ${tested.length} that can be tested, ${above || "none"} ${above > 1 ? "are" : "is"} clearly above ${none} and ${below || "none"} clearly below. `;
}

const partsBehind = ({ scope, at, group }) =>
  scope?.ofParts ? scope.areas.map((area) => at(area, group)).filter(hasValue) : [];
const figuresBehind = (key) => [key.whole, ...key.groups, ...partsBehind(key)].filter(hasValue);

// What the option `compare` added for a key figure, between two groups or two surveys.
function comparisonsOf(study, { measure, round }, place) {
  const ofIt = (own) =>
    own.name === "difference" &&
    (own.compared ? own.compared === measure.name : own.about === measure.about);
  return study.blocks
    .filter(
      (own) =>
        ofIt(own.measure) &&
        covers(own.survey, round) &&
        own.labels.comparison &&
        Object.keys(own.labels).length === 2,
    )
    .map((block) => figureIn(block, place))
    .filter(hasValue);
}

// The first finding says where and when, and a later one only if its round is another.
function finding(study, place, key, before) {
  const { measure, round, at, whole, groups, scope, none } = key;
  const what = key.says
    ? key.says + (measure.about && ` “${measure.about}”`)
    : `the figure for “${measure.label}”`;
  const isClear = clearTest(study, key);
  const parts = partsBehind(key);
  const opening =
    before?.round === round
      ? `${capital(what)} `
      : `In ${nameInText(place)}${inSurvey(round)}${onlyWhere(study)}, ${what} `;
  const sentences = [];
  if (hasValue(whole)) {
    const earlier = roundsWith(round)
      .filter((own) => own.middle < round.middle)
      .map((own) => at(place, WHOLE, own));
    const judged =
      isClear?.(whole) !== undefined &&
      `${key.test ? "Allowing for the number of areas tested, it" : "It"} is ${isClear(whole) ? "" : "not "}clearly different from ${none}. `;
    sentences.push([
      opening,
      "was ",
      withInterval(whole),
      ". ",
      judged,
      changeSentence(changeIn(whole, earlier.findLast(hasValue) ?? null)),
    ]);
  }
  const subject = (among) =>
    sentences.length ? `${among} it ` : `${opening.trim().replace(/,$/, "")}, ${small(among)}, `;
  if (groups.length === 1 && !sentences.length) {
    sentences.push([
      opening,
      "was ",
      withInterval(groups[0]),
      `, for ${groupName(groups[0].group)}. `,
    ]);
  } else if (groups.length) {
    const names = unique(groups.flatMap((own) => Object.keys(own.group)));
    sentences.push([
      subject(`By ${dimensionNames(names)}`),
      range(groups, (own) => groupName(own.group)),
      ". ",
      tally(groups, isClear, none),
    ]);
  }
  if (parts.length === 1 && !sentences.length) {
    sentences.push([
      opening,
      `is known only for ${nameInText(parts[0].place)}, at `,
      withInterval(parts[0]),
      key.group !== WHOLE && `, for ${groupName(key.group)}`,
      ". ",
    ]);
  } else if (parts.length > 1 && (key.group === WHOLE || groups.length < 2)) {
    const among = `Among ${parts.length} ${plural(scope.level)}${scope.whole === place ? "" : ` of ${nameInText(scope.whole)}`}${key.group === WHOLE ? "" : ` (${groupName(key.group)})`}`;
    const nameOf = (own) =>
      own.place.parent === scope.whole ? own.place.name : fullName(own.place);
    sentences.push([
      subject(among),
      range(parts, nameOf),
      ". ",
      tally(parts, isClear, none),
      key.test && "That allows for the number of areas tested. ",
    ]);
  }
  for (const own of comparisonsOf(study, key, place)) {
    const between = own.labels.comparison.replace(" - ", " less ");
    sentences.push([`The difference, ${between}, was `, withInterval(own), ". "]);
  }
  return html("li", sentences);
}
