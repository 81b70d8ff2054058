// All of a study's rows for the choice, in folded tables. Indicators that share their lines share one.

const MOST_COLUMNS = 5;
// Their groups go in the table of the total, as those of `--by` do.
const SUBGROUPS = ["residence", "wealth", "education", "sex"];
// A longer table is built, and printed, only once the reader opens it.
const MOST_PRINTED = 250;

function detailTables(study, place, survey) {
  const inChoice = (own) => (choice.survey ? covers(own, survey) : samePopulation(own, survey));
  const own = blocksFor(
    study.blocks.filter((block) => inChoice(block.survey)),
    place,
  );
  const having = placesIn(own);
  const scope = areasWith(place, (area) => having.has(area), false);
  const areas = [place, ...(scope?.areas ?? [])];
  const inner = (block) =>
    Object.entries(block.labels).filter(
      ([name]) => ![...study.groupings, ...SUBGROUPS].includes(name),
    );
  // By indicator and set of dimensions; then those with the same labels are put together.
  const parts = [
    ...grouped(
      own,
      (block) => `${block.measure.key} ${inner(block).map(([name]) => name)}`,
    ).values(),
  ];
  const shape = (some) =>
    `${some[0].measure.topic} ${unique(some.map((block) => `${inner(block)}${block.survey.parts.length}`)).sort()}`;
  const families = [...grouped(parts, shape).values()].map((family) => {
    const figures = (some) =>
      some.flatMap((block) => areas.map((area) => figureIn(block, area))).filter(Boolean);
    return family.map(figures).filter((some) => some.length);
  });
  const folds = families.flatMap((family) => {
    const alone = family.every((some) => some.length === 1);
    const size = alone
      ? family.length
      : Math.ceil(family.length / Math.ceil(family.length / MOST_COLUMNS));
    const starts = family.map((_, at) => at).filter((at) => at % size === 0);
    return starts.map((at) => fold(study, place, scope, family.slice(at, at + size).flat()));
  });
  return { folds, scope };
}

// What tells some figures apart, each with its heading and the words and order of its labels.
function facetsOf(figures, place, scope) {
  const some = unique(figures.map((figure) => figure.measure));
  const names = unique(figures.flatMap((figure) => Object.keys(figure.labels)));
  const areas = [place, ...(scope?.areas ?? [])];
  const positions = new Map(areas.map((area, at) => [area, at]));
  const facets = [
    {
      title: "Area",
      of: (own) => own.place,
      words: fullName,
      order: (area) => positions.get(area),
      node: (area) => link({ place: area }, area.parent === place ? area.name : fullName(area)),
    },
    {
      title: "Survey",
      of: (own) => own.survey,
      words: surveyName,
      order: (own) => content.surveys.indexOf(own),
    },
    ...names.map((name) => ({
      name,
      title: dimensions.get(name).title,
      of: (own) => own.labels[name],
      words: (label) => (label === undefined ? "all" : labelOf(name, label).words),
      order: (label) => (label === undefined ? -1 : labelOf(name, label).order),
    })),
    {
      title: "Indicator",
      of: (own) => own.measure,
      words: (own) => own.label,
      order: (own) => some.indexOf(own),
      node: (own) => [own.label, html("small", own.unit)],
    },
  ];
  return facets.map((facet) => ({
    ...facet,
    labels: sortedBy(unique(figures.map(facet.of)), facet.order),
  }));
}

function fold(study, place, scope, figures) {
  const facets = facetsOf(figures, place, scope);
  const [area, survey] = facets;
  const indicator = facets.at(-1);
  const some = indicator.labels;
  const varying = facets.filter((facet) => facet.labels.length > 1);
  const fits = (facet) => facet.name && facet.labels.length <= 7 && varying.length > 1;
  const across =
    some.length > MOST_COLUMNS
      ? undefined
      : some.length > 1
        ? indicator
        : (varying.find((own) => own.name === "model" && fits(own)) ?? varying.findLast(fits));
  const down = varying.filter((facet) => facet !== across);
  if (!down.length) down.push(area);
  const cells = grouped(figures, (figure) =>
    down.map((facet) => facet.order(facet.of(figure))).join(),
  );
  const lines = [...cells.values()].sort(([a], [b]) =>
    down.reduce((found, own) => found || own.order(own.of(a)) - own.order(own.of(b)), 0),
  );
  const by = varying.filter((facet) => facet.name).map((facet) => small(facet.title));
  const labels =
    some.length > MOST_COLUMNS
      ? [...some.slice(0, 3).map((own) => own.label), `${some.length - 3} more`]
      : some.map((own) => own.label);
  const title = inSeries(labels, "; ", "; ").join("") + (by.length ? `, by ${series(by)}` : "");
  const fixed = facets.filter((facet) => facet.name && facet.labels.length === 1);
  const about = [
    area.labels.length > 1
      ? area.labels[0] === place
        ? `${place.name} and its ${plural(scope.level)}`
        : areasTitle(scope)
      : fullName(area.labels[0]),
    series(survey.labels.map(surveyName)),
    ...fixed.map((facet) => `${small(facet.title)}: ${facet.words(facet.labels[0])}`),
    study.variant,
    some.length === 1 && some[0].unit,
  ];
  const heading = (label) =>
    across === indicator
      ? { title: label.label, sub: label.unit }
      : { title: capital(across.words(label)), sub: small(across.title) };
  const build = () =>
    table({
      title,
      level: null,
      about: dotted(...about),
      lines,
      below: (shown, said) => [termsOf(study, some, shown), keyTo(shown, said)],
      columns: [
        ...down.map((facet, at) => ({
          title: facet.title,
          heading: !at,
          text: ([own]) => facet.words(facet.of(own)),
          size: ([own]) => facet.order(facet.of(own)),
          node: facet.node && (([own]) => facet.node(facet.of(own))),
        })),
        ...(across
          ? across.labels.map((label) => ({
              ...heading(label),
              figure: (line) => line.find((own) => across.of(own) === label),
            }))
          : [
              {
                title: some.length > 1 ? "Value" : some[0].label,
                sub: some.length === 1 && some[0].unit,
                figure: ([own]) => own,
              },
            ]),
      ],
    });
  const long = lines.length > MOST_PRINTED;
  const holder = html(
    "details",
    { class: long && "long" },
    html(
      "summary",
      html("h3", title),
      html(
        "span.note",
        counted(lines.length, "line"),
        long && html("span.on-paper", ". Not printed: open it on screen first."),
      ),
    ),
  );
  holder.fill = () => holder.children.length < 2 && holder.append(build());
  on(holder, "toggle", holder.fill);
  on(holder.firstChild, "click", holder.fill);
  return holder;
}

// The meanings of some indicators, and of the study's own terms that some figures use.
function termsOf(study, some, figures) {
  const used = new Set(
    figures.flatMap((own) => [...Object.entries(own.labels).flat(), own.measure.unit]),
  );
  const terms = Object.entries(study.terms ?? {}).filter(
    ([name]) => used.has(name) || some.some((own) => own.name === name),
  );
  const meanings = new Map(terms);
  const words = (name) =>
    dimensions.get(name)?.title ??
    [...dimensions.values()].find((own) => own.labels.has(name))?.labels.get(name).words ??
    name;
  const list = facts([
    ...some.map((own) => [own.label, meanings.get(own.name) ?? own.definition]),
    ...terms
      .filter(([name]) => !some.some((own) => own.name === name))
      .map(([name, meaning]) => [capital(words(name)), meaning]),
  ]);
  list.className = "terms";
  return list;
}
