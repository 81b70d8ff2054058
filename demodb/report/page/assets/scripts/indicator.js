// An indicator: its meaning, its trend, its areas and its gaps between groups.

function indicatorList() {
  const { place, survey } = choice;
  const here = (measure) =>
    blocksFor(
      measure.blocks.filter((own) => own.group && (!survey || own.survey === survey)),
      place,
    ).length > 0;
  const [present, absent] = [listed.filter(here), listed.filter((own) => !here(own))];
  const index = (some) =>
    html(
      "ul.index",
      some.map((own) => html("li", link({ indicator: own }, qualified(own)))),
    );
  const where = `for ${nameInText(place)}${inSurvey(survey)}`;
  return {
    title: "Indicators",
    kicker: fullName(place),
    about: `${counted(present.length, "indicator")} with figures ${where}`,
    parts: [
      [...grouped(present, (own) => own.topic)].map(([topic, own]) => section(topic, index(own))),
      absent.length > 0 && section(`With no figures ${where}`, index(absent)),
    ],
  };
}

function indicatorView() {
  const { place, indicator: measure } = choice;
  const all = measure.blocks.filter((block) => block.group);
  const own = blocksFor(all, place);
  // That of the place's profile, if it has this indicator.
  const usual = surveyOfPlace(place);
  const survey = own.some((block) => block.survey === usual) ? usual : surveyAmong(surveysOf(own));
  const figure = survey && ownFigure(measure, survey, place);
  const empty = !own.some((block) => block.survey === survey);
  const fitted = unique(own.map((block) => block.study).filter(Boolean));
  const direction = measure.better && `${capital(measure.better)} is better. `;
  const trend = survey && trendChart(measure, survey, place);
  return {
    title: measure.label,
    kicker: measure.topic,
    about: dotted(fullName(place), survey && datedName(survey), measure.qualifier),
    parts: [
      html(
        "div.beside",
        html(
          "div",
          empty
            ? nothingIn(all, " of this indicator")
            : html("p.lead", levelSentence(figure, place, survey)),
          html("h2.minor", "What it measures"),
          html("p", `${measure.label}. ${measure.definition} `, direction),
          facts([
            ["Unit", measure.unit || "None is stated"],
            ["Among", measure.whom],
          ]),
          html(
            "p.on-screen",
            "See also ",
            inSeries([
              link(PROFILE, `the profile of ${nameInText(place)}`),
              ...fitted.map((study) => link({ study }, qualified(study))),
            ]),
            ".",
          ),
        ),
        trend,
      ),
      !empty && [
        areasOfIndicator(measure, survey, place),
        gapsSection(measure, survey, place, figure),
      ],
    ],
  };
}

function levelSentence(figure, place, survey) {
  const where = `${nameInText(place)}${inSurvey(survey)}`;
  if (!figure) return `There is no figure for the whole of ${where}, only for its parts.`;
  if (!hasValue(figure)) {
    return [
      `The figure for ${where} is not given `,
      badges(figure),
      ". ",
      figure.flags.map(([, , meaning]) => `${meaning} `),
    ];
  }
  const wider = widerFigure(figure);
  const smoothed = !figure.smoothed && figureOf(figure.measure, survey, place, WHOLE, true);
  return [
    [
      `For ${where}${figure.measure.subset && `${onlyWhere(figure.measure)},`} it was `,
      withInterval(figure),
      ". ",
    ],
    changeSentence(changeIn(figure)),
    hasValue(wider) && [`${capital(nameInText(wider.place))} is at `, inText(wider), ". "],
    standingSentence(figure),
    hasValue(smoothed) && ["A model puts it at ", withInterval(smoothed), "."],
  ];
}

function trendChart(measure, survey, place) {
  const rounds = roundsWith(survey);
  const lines = [place, ...place.wider].map((area, order) => {
    const figures = rounds.map((own) => figureOf(measure, own, area)).filter(hasValue);
    const points = figures.map((figure, at) => ({
      figure,
      x: figure.survey.middle,
      title: fullName(area),
      apart: changeIn(figure, figures[at - 1] ?? null)?.redrawn,
    }));
    return {
      name: area.name,
      colour: order ? COLOURS[order + 1] : COLOURS[0],
      faint: order > 0,
      points,
    };
  });
  if (lines[0].points.length < 2) return undefined;
  const shown = inOrder(lines.flatMap((line) => line.points.map((point) => point.figure.survey)));
  return lineChart({
    title: "Trend",
    about: dotted(
      measure.unit,
      shown.length < 7 ? series(shown.map(surveyName)) : surveyName(survey),
    ),
    lines: lines.filter((line) => line.points.length),
    xTicks: shown.map((own) => [own.middle, own.years]),
    valued: true,
    below:
      lines[0].points.some((point) => point.apart) &&
      note("The line breaks where the area's borders changed."),
  });
}

function areasOfIndicator(measure, survey, place) {
  const at =
    (smoothed, round = survey) =>
    (area) =>
      figureOf(measure, round, area, WHOLE, smoothed);
  const scope = areasWith(place, (area) => ownFigure(measure, survey, area));
  if (!scope) return undefined;
  const [hasDirect, hasSmoothed] = [false, true].map((own) => scope.areas.some(at(own)));
  const smoothed = hasSmoothed && (Boolean(choice.smoothed) || !hasDirect);
  const scaleOf = roundsWith(survey).flatMap((round) => scope.areas.map(at(false, round)));
  const whole = figureOf(measure, survey, scope.whole);
  const other = at(!smoothed);
  const [earlier, change] = earlierColumns(scope.areas.map(at(smoothed)).filter(Boolean));
  const further = [
    hasDirect &&
      hasSmoothed && {
        title: smoothed ? "Direct" : "Smoothed",
        figure: (own) => other(own.place),
        said: ["smoothed"],
      },
    earlier && { ...earlier, brief: true },
    change,
  ];
  const models = [
    ["Direct", { smoothed: undefined }, !smoothed],
    ["Smoothed", { smoothed: "yes" }, smoothed],
  ];
  return section(
    areasTitle(scope),
    html(
      "div.switches",
      levelSwitch(scope),
      hasDirect && hasSmoothed && switcher("Figures", models),
      scope.whole.parent &&
        link({ place: scope.whole.parent }, `Zoom out to ${nameInText(scope.whole.parent)}`),
    ),
    html(
      "div.beside.wide",
      mapOf(scope, at(smoothed), { scaleOf }),
      rankedTable(scope, at(smoothed), {
        reference: whole?.value,
        named: scope.whole.name,
        further,
      }),
    ),
  );
}

// The two ends of a scale that has them.
const ENDS = { residence: ["urban", "rural"], wealth: ["richest", "poorest"] };

function gapSentence(figures, name) {
  const gap = compared(
    ...(ENDS[name] ?? []).map((label) => figures.find((own) => own.group[name] === label)),
  );
  if (!gap) return undefined;
  const [first, second] = ENDS[name];
  const judged = !gap.tested
    ? "The gap cannot be tested, for want of an interval."
    : gap.clear
      ? "The gap is more than chance."
      : "The gap may be chance.";
  return html(
    "p",
    `The ${first} figure is ${gapAmount(gap.gap, gap.figure.measure)} ${gap.gap > 0 ? "above" : "below"} the ${second} one. ${judged}`,
  );
}

function gapsSection(measure, survey, place, whole) {
  const groupsAt = (area) => {
    const own = measure.blocks.filter(
      (block) => block.survey === survey && block.group && block.group !== WHOLE,
    );
    return unique(own.map((block) => block.group))
      .map((group) => figureOf(measure, survey, area, group))
      .filter(Boolean);
  };
  const kinds = grouped(groupsAt(place), (figure) => Object.keys(figure.group).join());
  const views = sortedBy(kinds.values(), (own) => Object.keys(own[0].group).length).map((own) => {
    const names = Object.keys(own[0].group);
    const title = `By ${dimensionNames(names)}`;
    const further = earlierColumns(own);
    return html(
      "div",
      groupTable(title, own, { reference: whole?.value, named: "all", further }),
      names.length === 1 && gapSentence(own, names[0]),
    );
  });
  const lacking = Object.keys(ENDS).filter((name) => !kinds.has(name));
  const wider = place.wider.find((area) =>
    groupsAt(area).some((own) => lacking.some((name) => name in own.group)),
  );
  return section(
    "Gaps between groups",
    html("div.beside", views),
    lacking.length > 0 &&
      note(
        `There are no figures by ${lacking.join(" or by ")} for ${nameInText(place)}${inSurvey(survey)}.`,
        wider && [" There are some for ", link({ place: wider }, nameInText(wider)), "."],
      ),
  );
}
