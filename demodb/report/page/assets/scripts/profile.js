// Every indicator of a place by topic, beside its parent's and the earlier round's.

function topicsSection(place, survey, profile) {
  if (!profile.length) return undefined;
  const topics = grouped(profile, (figure) => figure.measure.topic);
  const inSurveyAtAll = totals.filter(
    (block) => block.survey === survey && block.measure.blocks.some((own) => !own.study?.paper),
  );
  const lacking = unique(inSurveyAtAll.map((block) => block.measure.topic)).filter(
    (topic) => !topics.has(topic) && topic !== "Counts",
  );
  const shown = [];
  const views = [...topics].map(([topic, own]) => topicTable(topic, own, shown));
  const jump = (topic, at) =>
    html("button", { onclick: () => goTo(views[at].querySelector("h3")) }, topic);
  return section(
    "Every indicator",
    note(
      shown.some(hasInterval) && ["Under a figure is its 95% interval. ", CHANGE_RULE],
      place.adjoining.length > 0 &&
        ` In the last column, each tick is a ${place.level}, and the tall ones adjoin ${place.name}.`,
    ),
    keyTo(shown),
    lacking.length > 0 &&
      note(
        `${surveyName(survey)} has no figures for ${nameInText(place)} on: ${series(lacking.map(small))}.`,
      ),
    views.length > 2 && html("div.chips.on-screen", [...topics.keys()].map(jump)),
    views,
  );
}

// Its figures are added to `shown`, for a key that serves all the topics.
function topicTable(topic, lines, shown) {
  const { place, survey } = lines[0];
  const { parent } = place;
  const [earlier, change] = earlierColumns(lines);
  const widerThen = (figure) =>
    widerFigure({ ...figure, survey: earlier.figure(figure)?.survey ?? earlier.survey });
  const smoothed = (figure) =>
    figure.smoothed ? undefined : figureOf(figure.measure, survey, place, WHOLE, true);
  const peers = new Map(
    lines.map((figure) => [figure, hasValue(figure) && !figure.smoothed ? amongPeers(figure) : []]),
  );
  const rank = (figure) =>
    peers.get(figure).length > 1 ? rankWords(figure, peers.get(figure)) : "";
  return table({
    title: topic,
    kind: "topic",
    about: `${fullName(place)} · ${surveyName(survey)}`,
    lines,
    whole: true,
    below: (figures, said) => {
      for (const figure of figures) shown.push(figure);
      return keyTo(figures.slice(0, said.some((name) => !UNBADGED.includes(name)) ? 1 : 0), said);
    },
    columns: [
      {
        title: "Indicator",
        text: (figure) => qualified(figure.measure),
        node: ({ measure }) => [
          link({ indicator: measure }, qualified(measure)),
          html("small", unitAndWhom(measure)),
        ],
        heading: true,
      },
      earlier && { ...earlier, title: place.name, sub: earlier.title },
      { title: place.name, sub: surveyName(survey), figure: (figure) => figure, class: "own" },
      change,
      lines.some(smoothed) && {
        title: place.name,
        sub: "smoothed",
        figure: smoothed,
        said: ["smoothed"],
      },
      earlier &&
        lines.some(widerThen) && {
          title: parent.name,
          sub: earlier.title,
          survey: earlier.survey,
          figure: widerThen,
          brief: true,
        },
      lines.some(widerFigure) && {
        title: parent.name,
        sub: surveyName(survey),
        figure: widerFigure,
        brief: true,
      },
      lines.some(rank) && {
        title: `Among the ${plural(place.level)}`,
        sub: `of ${nameInText(parent)}`,
        text: rank,
        size: (figure) => (rank(figure) ? rankAmong(figure, peers.get(figure)) : undefined),
        node: (figure) =>
          rank(figure) && [strip(figure, peers.get(figure)), html("small", rank(figure))],
        class: "standing",
      },
    ],
  });
}

// Indicators that the place has for its groups or its parts, and not as a whole.
function partialSection(place, survey, profile) {
  const shown = new Set(profile.map((figure) => figure.measure));
  const some = listed.filter(
    (own) =>
      !shown.has(own) &&
      blocksFor(
        own.blocks.filter((b) => b.group && b.survey === survey),
        place,
      ).length,
  );
  const entry = (measure) => html("li", link({ indicator: measure, survey }, qualified(measure)));
  return (
    some.length > 0 &&
    html(
      "section.on-screen",
      html("h2", "Only for groups or smaller areas"),
      html("ul.index", some.map(entry)),
    )
  );
}

// With no survey chosen: what the population's other surveys have, and the main one has not.
function olderSections(place, survey, profile) {
  const shown = new Set(profile.map((figure) => figure.measure));
  const others = surveysOf(blocksFor(totals, place)).filter(
    (own) => own !== survey && !own.parts.length,
  );
  const [same, apart] = [true, false].map((is) =>
    others.filter((own) => samePopulation(own, survey) === is),
  );
  const views = same.reverse().map((other) => {
    const lines = profileOf(place, other).filter((own) => hasValue(own) && !shown.has(own.measure));
    for (const figure of lines) shown.add(figure.measure);
    const figures = [];
    return (
      lines.length > 0 && [topicTable(`From ${datedName(other)}`, lines, figures), keyTo(figures)]
    );
  });
  return (
    (views.some(Boolean) || apart.length > 0) &&
    section(
      "In other surveys",
      views,
      apart.length > 0 &&
        html(
          "p.on-screen",
          "There are simulated figures too, in ",
          inSeries(apart.map((own) => link({ survey: own }, surveyName(own)))),
          ".",
        ),
    )
  );
}
