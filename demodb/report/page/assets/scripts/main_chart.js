// A study's one main chart.

// The curve that the study declares, for each round of the place; or else its groups' curves.
function curveChart(study, place, survey) {
  const { indicator, along, title, models, where = {} } = study.chart ?? {};
  const meets = ({ labels }) =>
    Object.entries(where).every(([name, label]) => (labels[name] ?? "all") === label);
  const every = study.blocks
    .filter(
      (own) => own.measure.name === indicator && /^-?\d/.test(own.labels[along]) && meets(own),
    )
    .filter(
      (own) =>
        samePopulation(own.survey, survey) &&
        !own.labels.comparison &&
        (!models || models.includes(own.labels.model)),
    )
    .map((block) => figureIn(block, place))
    .filter(hasValue);
  // A band such as 20-49, or 50+, sums others of the same axis.
  const starts = unique(every.map((own) => parseFloat(own.labels[along])));
  const isBand = (label) => {
    const [, from, to] = label.match(/^([\d.]+)(?:-([\d.]+)|\+)$/) ?? [];
    return starts.some((start) => start > from && start < (to ?? Infinity));
  };
  const figures = every.filter((own) => !isBand(own.labels[along]));
  const varies = new Set(
    unique(figures.flatMap((own) => Object.keys(own.labels))).filter((name) =>
      figures.some((own) => own.labels[name] !== figures[0].labels[name]),
    ),
  );
  const labelsThat = (own, test) =>
    Object.fromEntries(Object.entries(own.labels).filter(([name]) => test(name)));
  const nameOf = (own) =>
    groupName(
      labelsThat(
        own,
        (name) => varies.has(name) && name !== along && !(models && name === "model"),
      ),
    );
  const inRound = figures.filter((own) => covers(own.survey, survey));
  if (!inRound.length) return undefined;
  const ungrouped = figures.filter((own) => !study.groupings.some((name) => name in own.labels));
  const count = (some) => unique(some.map((own) => own.survey.name + nameOf(own))).length;
  const choices = [figures, ...(surveysOf(ungrouped).length > 1 ? [ungrouped] : [])];
  const chosen = choices.find((some) => count(some) <= COLOURS.length) ?? inRound;
  const [rounds, names] = [surveysOf(chosen), unique(chosen.map(nameOf))];
  const legend = (own) =>
    [
      names.length > 1 && (nameOf(own) || "all"),
      (rounds.length > 1 || names.length < 2) && surveyName(own.survey),
    ]
      .filter(Boolean)
      .join(", ");
  const curves = [
    ...grouped(
      sortedBy(chosen, (own) => rounds.indexOf(own.survey)),
      legend,
    ),
  ];
  const step = Math.max((curves.length - 1) / (COLOURS.length - 1), 1);
  const shown = COLOURS.map((_, at) => curves[Math.round(at * step)]).filter(Boolean);
  const xOf = (own) => parseFloat(own.labels[along]);
  const lines = shown.flatMap(([name, own], at) =>
    [...grouped(own, (figure) => models && figure.labels.model)].map(([model, some]) => ({
      name,
      colour: COLOURS[at],
      fitted: (models && model !== "observed") || (!models && some.length > 40),
      loose: model === "observed" && own.length > some.length,
      points: sortedBy(some, xOf).map((figure) => ({
        figure,
        x: xOf(figure),
        title: `${fullName(place)} · ${groupName(figure.labels)}`,
      })),
    })),
  );
  const labels = unique(chosen.map((own) => own.labels[along]));
  if (labels.length < 3) return undefined;
  return lineChart({
    title,
    about: dotted(
      fullName(place),
      groupName(labelsThat(chosen[0], (name) => !varies.has(name))),
      names.length === 1 && names[0],
      series(rounds.map(surveyName)),
      chosen[0].measure.unit,
    ),
    lines,
    xTicks: labels.some(isNaN)
      ? sortedBy(labels, parseFloat).map((label) => [parseFloat(label), label])
      : undefined,
    xTitle: dimensions.get(along).title,
    below: note(
      lines.some((line) => line.loose) &&
        `Points are observed, and lines are the ${labelOf("model", models[1]).words} curve. `,
      chosen.some(hasInterval) && "Bands are 95% intervals. ",
      step > 1 && `It shows ${shown.length} of ${curves.length} curves; the tables have all.`,
    ),
  });
}

// With no curve to draw: the first key figure on a map, or by group, or by round.
function mainChart(study, place, survey, keys) {
  const curve = curveChart(study, place, survey);
  const key = keys.find(({ measure }) => measure.name === study.chart?.indicator) ?? keys[0];
  if (curve || !key) return curve;
  const { measure, at, scope, groups, whole, none } = key;
  if (
    scope?.areas.some((area) => hasValue(at(area, key.group))) &&
    (key.group === WHOLE || groups.length < 2)
  ) {
    const figureAt = (area) => at(area, key.group);
    const reference = none ?? figureAt(scope.whole)?.value;
    const map = mapOf(scope, figureAt, { none, isClear: key.test && clearTest(study, key) });
    const ranked = rankedTable(scope, figureAt, {
      reference,
      named: none === undefined ? scope.whole.name : "none",
    });
    return html("div.beside.wide", map, ranked);
  }
  const byGroup = [key, ...keys].find((own) => own.groups.length > 1);
  if (byGroup) {
    const named = byGroup.none === undefined ? "all" : "no difference";
    return groupTable(qualified(byGroup.measure), byGroup.groups, {
      reference: byGroup.none ?? byGroup.whole?.value,
      named,
    });
  }
  const trend = measure.listed && trendChart(measure, key.round, place);
  if (trend) trend.querySelector("h3").textContent = `${qualified(measure)}, by round`;
  return trend || (hasValue(whole) && groupTable(qualified(measure), [whole]));
}
