// Areas and groups side by side: ranked tables, and the switches between levels.

function placeColumn({ whole, level }, placeOn = (line) => line) {
  const named = (line) =>
    placeOn(line).parent === whole ? placeOn(line).name : fullName(placeOn(line));
  const node = (line) => link({ place: placeOn(line) }, named(line));
  return { title: capital(level), text: (line) => fullName(placeOn(line)), node, heading: true };
}

// Each option has its words, the change of choice that it makes, and whether it is in force.
function switcher(name, options) {
  const option = ([words, changes, current]) =>
    html(
      "a",
      {
        href: address(changes),
        id: `${name}-${words}`,
        "data-stay": true,
        "aria-current": current && "true",
      },
      words,
    );
  return (
    options.length > 1 &&
    html("div.switch", { role: "group", "aria-label": name }, options.map(option))
  );
}

const levelSwitch = ({ levels, level }) =>
  switcher(
    "Areas",
    levels.map((own) => [`${capital(own)}s`, { level: own }, own === level]),
  );

const areasTitle = ({ whole, level }) => `${capital(plural(level))} of ${nameInText(whole)}`;

// The heading of a map or a table of one figure for each area, and the line under it.
function captionOf(scope, { measure, survey, smoothed, group }) {
  const about = dotted(areasTitle(scope), surveyName(survey), groupName(group), measure.unit);
  return { title: qualified(measure) + (smoothed ? ", smoothed" : ""), about };
}

// `further` are more columns, of each area's figure.
function rankedTable(scope, figureAt, { reference, named, further = [] }) {
  const found = scope.areas.map(figureAt).filter(Boolean);
  const valued = found.filter(hasValue);
  const lines = sortedBy(found, (figure) => -(figure.value ?? -Number.MAX_VALUE));
  const ranks = new Map(valued.map((figure) => [figure, rankAmong(figure, valued)]));
  const { measure, survey, smoothed } = found[0];
  const { title, about } = captionOf(scope, found[0]);
  return table({
    title: `${title}, from the highest`,
    about,
    lines,
    current: (figure) => figure.place === choice.place,
    columns: [
      placeColumn(scope, (figure) => figure.place),
      {
        title: "Rank",
        text: (figure) => String(ranks.get(figure) ?? ""),
        size: (figure) => ranks.get(figure),
        class: "number",
      },
      {
        title: smoothed ? "Smoothed" : surveyName(survey),
        sub: measure.unit,
        figure: (figure) => figure,
        class: "own",
        said: ["smoothed"],
      },
      plotColumn(lines, (figure) => figure, reference, named),
      ...further,
    ],
  });
}

// For lines that are figures: the earlier round's and the change since, if any has them.
function earlierColumns(figures) {
  const survey = commonest(
    figures
      .map(earlierThan)
      .filter(Boolean)
      .map((own) => own.survey),
  );
  if (!survey) return [];
  return [
    { title: surveyName(survey), survey, figure: earlierThan, said: ["smoothed"] },
    { title: "Change", change: (figure) => changeIn(figure) },
  ];
}

// One place's figures for some groups.
function groupTable(title, figures, { reference, named, further = [] } = {}) {
  const { measure, survey, place } = figures[0];
  const names = unique(figures.flatMap((figure) => Object.keys(figure.group)));
  const order = byLabels(names);
  const lines = [...figures].sort((a, b) => order(a.group, b.group));
  const alone = (figure) => labelOf(names[0], figure.group[names[0]]).words;
  const words = (figure) =>
    figure.group === WHOLE ? "all" : names.length > 1 ? groupName(figure.group) : alone(figure);
  return table({
    title,
    about: dotted(fullName(place), surveyName(survey), measure.unit),
    lines,
    columns: [
      {
        title: capital(dimensionNames(names)) || "Group",
        text: (figure) => capital(words(figure)),
        size: (figure) => lines.indexOf(figure),
        heading: true,
      },
      { title: surveyName(survey), sub: measure.unit, figure: (figure) => figure, class: "own" },
      plotColumn(lines, (figure) => figure, reference, named),
      ...further,
    ],
  });
}
