// A study: its question, its findings, one main chart, and the detail folded below.

// Every study is named: those with figures for the choice, and where the others have theirs.
function studiesSection(title = "Studies") {
  const { place, survey } = choice;
  const here = (study, area = place) =>
    blocksFor(study.blocks.filter(inChosenSurvey), area).length > 0;
  const itsOwn = (study) =>
    place.wider.find((area) => placesIn(study.blocks.filter(inChosenSurvey)).has(area));
  const all = sortedBy(content.studies, (study) => !study.paper);
  const present = all.filter((study) => here(study));
  const wider = all.filter((study) => !present.includes(study) && itsOwn(study));
  const absent = all.filter((study) => !present.includes(study) && !wider.includes(study));
  // A study of one state opens at that state.
  const narrowest = (study, area) => {
    const own = homeOf(blocksFor(study.blocks, area));
    return own.wider.includes(area) ? own : area;
  };
  const card = (study, area) =>
    html(
      "li",
      html("h3", link({ study, place: narrowest(study, area) }, study.title)),
      html("p", study.question ?? study.blocks[0].measure.definition),
      study.variant && note(capital(study.variant)),
      area !== place && note(`For ${nameInText(area)}, and not for ${nameInText(place)} itself`),
      blocksFor(study.blocks.filter(inChosenSurvey), area).every((own) => own.survey.simulated) &&
        html("span.badge.simulated", "simulated"),
    );
  const elsewhere = (study) => {
    const area = narrowest(
      study,
      blocksFor(study.blocks, place).length ? place : study.blocks[0].survey.country,
    );
    return link({ study, place: area, survey: undefined }, qualified(study));
  };
  return (
    all.length > 0 &&
    html(
      "section",
      { class: title === "Studies" && "on-screen" },
      html("h2", title),
      html(
        "ul.cards.studies",
        present.map((study) => card(study, place)),
        wider.map((study) => card(study, itsOwn(study))),
      ),
      absent.length > 0 &&
        html(
          "p.absent-studies",
          `These have no figures for ${nameInText(place)}${inSurvey(survey)}: `,
          inSeries(absent.map(elsewhere), "; ", "; "),
          ".",
        ),
    )
  );
}

function studyList() {
  return {
    title: "Studies",
    kicker: fullName(choice.place),
    about: "Each fitted analysis, with its question and findings",
    parts:
      studiesSection(`For ${nameInText(choice.place)}${inSurvey(choice.survey)}`) ||
      html("p.nothing", "No analysis has been fitted."),
  };
}

function studyView() {
  const { place, study } = choice;
  const own = blocksFor(study.blocks, place);
  const keyed = own.filter((block) => block.declared.key);
  const survey = surveyAmong(surveysOf(keyed.length ? keyed : own));
  const heading = {
    title: study.title,
    kicker: study.paper ? "A published method" : "An analysis",
    about: dotted(fullName(place), survey && datedName(survey), study.variant),
  };
  const question = html("p.question", study.question ?? study.blocks[0].measure.definition);
  const shown = own.filter((block) => survey && covers(block.survey, survey));
  // A study of one state is no study of the country.
  if (!shown.length || homeOf(shown).wider.includes(place)) {
    return { ...heading, parts: [question, nothingIn(study.blocks, " of this study")] };
  }
  for (const block of shown) onPage.add(block);

  const keys = keyFiguresOf(study, place, survey);
  const said = keys.filter((key) => figuresBehind(key).length).slice(0, MOST_FINDINGS);
  const used = said.flatMap((key) => figuresBehind(key));
  const common = (saidOnce = commonMarks(used).filter((name) => name !== "smoothed"));
  const findings = said.map((key, at) => finding(study, place, key, said[at - 1]));
  saidOnce = [];
  const { folds, scope } = detailTables(study, place, survey);
  const having = placesIn(study.blocks.filter((block) => covers(block.survey, survey)));
  const chips = (lead, some) =>
    some.length > 0 &&
    html(
      "div.chips.on-screen",
      html("span", lead),
      some.map((area) => link({ place: area }, area.name)),
    );
  const linked = said.map((key) => key.measure).filter((measure) => measure.listed);
  const chart = mainChart(study, place, survey, said);
  // A chart of areas has its own links to them.
  const ofAreas = chart?.matches?.(".beside");
  const fits = unique(shown.map((block) => block.run));
  const trace = (run) =>
    html(
      "button.tool",
      { onclick: () => openDialog(html("h2", study.title), runFacts(run)) },
      `Run ${run.run_id}`,
    );
  return {
    ...heading,
    parts: [
      question,
      section(
        "Findings",
        findings.length
          ? html("ul.findings", findings)
          : html(
              "p",
              `No key figure of this study has a value for ${nameInText(place)}.${folds.length ? " The tables below have its rows, with their flags." : ""}`,
            ),
        keyTo(used, common),
        linked.length > 0 &&
          html(
            "p.note.on-screen",
            "As indicators, with their trends and maps: ",
            inSeries(
              linked.map((own) => link({ indicator: own }, own.label)),
              "; ",
              "; ",
            ),
            ".",
          ),
      ),
      html(
        "section",
        scope && html("div.switches", levelSwitch(scope)),
        chart,
        termsOf(
          study,
          said.map((key) => key.measure),
          used,
        ),
        scope &&
          !ofAreas &&
          scope.areas.length <= MOST_NAMED &&
          chips(`By ${scope.level}:`, scope.areas),
        chips(
          "Wider areas, which have tables of their own:",
          place.wider.filter((area) => having.has(area)),
        ),
      ),
      section(
        "The detail",
        folds,
        html(
          "details.fitting",
          html("summary", html("h3", "How it was fitted, and the fit's own notes")),
          fits.map((run) => [
            html("p", html("code", run.command), " ", trace(run)),
            run.notes.map((text) => note(text)),
          ]),
        ),
      ),
    ],
  };
}
