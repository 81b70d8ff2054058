// A place: what deserves attention, its key figures, its areas and its profile.

const MOST_KEY_FIGURES = 6;
const totals = listed.flatMap((measure) => measure.blocks).filter((block) => block.group === WHOLE);

// Every figure that a place has in a survey. An area with no direct figure may have a smoothed one.
const ownFigure = (measure, survey, place) =>
  figureOf(measure, survey, place) ?? figureOf(measure, survey, place, WHOLE, true);
const profileOf = (place, survey) =>
  listed.map((own) => ownFigure(own, survey, place)).filter(Boolean);

// The key indicators come first, and counts last.
function keyFirst(some) {
  const rank = ({ key, topic }) =>
    (content.keyIndicators.indexOf(key) + 1 || 100) + 100 * (topic === "Counts");
  return sortedBy(some, rank).slice(0, MOST_KEY_FIGURES);
}

// With no survey chosen, a small table does not hide a full round for being later.
function surveyOfPlace(place) {
  const own = blocksFor(blocks, place);
  const sizes = grouped(
    own.filter((block) => block.measure.listed),
    (block) => block.survey,
  );
  const size = (survey) => unique((sizes.get(survey) ?? []).map((block) => block.measure)).length;
  const all = surveysOf(own);
  const real = all.some((survey) => size(survey) && !survey.simulated);
  const rivals = all.filter((survey) => !(real && survey.simulated));
  const most = Math.max(...rivals.map(size));
  return surveyAmong(rivals.filter((survey) => 2 * size(survey) >= most));
}

function placeView() {
  const { place } = choice;
  const survey = surveyOfPlace(place);
  const profile = profileOf(place, survey);
  const scope = areasWith(
    place,
    (own) => listed.some((measure) => ownFigure(measure, survey, own)),
    profile.length > 0,
  );
  // A territory's one district would only repeat it.
  const repeats = scope?.areas.length === 1 && profile.length > 0;
  const around =
    scope &&
    !repeats &&
    keyFirst(
      listed.filter((own) => scope.areas.some((area) => hasValue(ownFigure(own, survey, area)))),
    );
  const map = around?.[0] && mapOf(scope, (area) => figureOf(around[0], survey, area));
  const adjoining = sortedBy(place.adjoining, (own) => own.parent !== place.parent).map((own) => [
    link({ place: own }, own.name),
    own.parent !== place.parent && ` (${own.parent.name})`,
  ]);
  adjoining.push(...place.adjoiningBeyond);
  const areas = around?.length > 0 && areasSection(scope, around, survey);
  const topics = topicsSection(place, survey, profile);
  const empty = !blocksFor(blocks, place).some((block) => covers(block.survey, survey));
  const mapped =
    map &&
    html(
      "section.mapped",
      map,
      adjoining.length > 0 && note("It adjoins ", inSeries(adjoining), "."),
    );
  return {
    title: place.name,
    kicker: kindOf(place),
    about: survey && datedName(survey),
    parts: [
      empty && nothingIn(blocks, ""),
      !empty &&
        !profile.length &&
        html(
          "p.nothing",
          `No indicator has a figure for ${nameInText(place)} as a whole${inSurvey(survey)}.`,
        ),
      html("div.overview", attention(place, survey), keyFigures(profile), mapped),
      !place.parent && studiesSection(),
      scope?.ofParts ? [areas, topics] : [topics, areas],
      partialSection(place, survey, profile),
      place.parent && studiesSection(),
      !choice.survey && survey && olderSections(place, survey, profile),
      otherPlaces(place),
    ],
  };
}

function keyFigures(profile) {
  // A filtered figure is not the place's own.
  const own = profile.filter((figure) => hasValue(figure) && !figure.measure.subset);
  const valued = new Map(own.map((figure) => [figure.measure, figure]));
  const card = (measure) => {
    const figure = valued.get(measure);
    const change = changeIn(figure);
    const wider = widerFigure(figure);
    return html(
      "li",
      html("h3", link({ indicator: measure }, qualified(measure))),
      html(
        "p",
        html("span.large", valueButton(figure)),
        " ",
        html("span.unit", measure.unit),
        badges(figure),
      ),
      hasInterval(figure) && note(capital(namedInterval(figure))),
      change &&
        note(
          `${surveyName(change.other.survey)}: `,
          valueButton(change.other),
          badges(change.other),
          " ",
          html("span", { class: tone(change) }, `(${verdict(change)})`),
        ),
      hasValue(wider) && note(`${wider.place.name}: `, valueButton(wider), badges(wider)),
    );
  };
  const [first] = valued.values();
  return (
    first &&
    section(
      "Key figures",
      note(`${fullName(first.place)} · ${surveyName(first.survey)}`),
      html("ul.cards", keyFirst([...valued.keys()]).map(card)),
    )
  );
}

function areasSection(scope, some, survey) {
  const concerns =
    scope.areas.length <= MOST_NAMED &&
    new Map(scope.areas.map((area) => [area, concernsIn(notable(area, survey))[0]]));
  const concernWords = (area) => (concerns.get(area) ? inBrief(concerns.get(area)) : "");
  const hasWhole = some.some((measure) => figureOf(measure, survey, scope.whole));
  return section(
    areasTitle(scope),
    levelSwitch(scope),
    table({
      title: areasTitle(scope),
      level: null,
      about: `${areasTitle(scope)} · ${surveyName(survey)}`,
      lines: [...(hasWhole ? [scope.whole] : []), ...scope.areas],
      whole: Boolean(content.brief),
      current: (area) => area === choice.place,
      columns: [
        placeColumn(scope),
        ...some.map((measure) => ({
          title: qualified(measure),
          sub: measure.unit,
          figure: (area) => ownFigure(measure, survey, area),
        })),
        concerns &&
          scope.areas.some(concernWords) && {
            title: "Needs most attention",
            text: concernWords,
            node: (area) =>
              concerns.get(area) &&
              link(
                { place: area, indicator: concerns.get(area).figure.measure },
                concernWords(area),
              ),
            class: "words",
          },
      ],
    }),
  );
}

// The way down the tree to places that no table above lists, and across to other populations.
function otherPlaces(place) {
  const chips = (some) =>
    html(
      "div.chips",
      some.map((own) => link({ place: own }, own.name)),
    );
  const parts = grouped(
    place.within.filter(
      (own) => !isMerged(own) && (own.level !== "district" || own.parent === place),
    ),
    (own) => own.level,
  );
  const countries = place.parent
    ? []
    : content.places.filter((own) => !own.parent && own !== place);
  return (
    (parts.size > 0 || countries.length > 0) &&
    html(
      "section.on-screen",
      html("h2", "Other places"),
      [...parts].map(([level, own]) => [
        html("h3", `All ${plural(level)} of ${nameInText(place)}`),
        chips(own),
      ]),
      countries.length > 0 && [html("h3", "Other populations in this report"), chips(countries)],
    )
  );
}
