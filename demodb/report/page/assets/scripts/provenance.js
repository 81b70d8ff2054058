// What a number is, and where it came from.

function facts(pairs) {
  const given = pairs.filter(([, value]) => value || value === 0);
  return html(
    "dl",
    given.map(([name, value]) => [html("dt", name), html("dd", String(value))]),
  );
}

function fileFacts(file, line) {
  const excluded = (own) => `${own.variable} ${own.code} (${own.reason}): ${own.records}`;
  return facts([
    ["File", file.file],
    ["Row", line],
    ["Warning", file.warning],
    ["SHA-256", file.sha256],
    ["Loaded", `${file.loaded_at}, by ${file.loader}`],
    ["Set missing", file.exclusions?.map(excluded).join("; ")],
  ]);
}

function runFacts(run) {
  const pairs = (object, most) =>
    Object.entries(object).map(([name, own]) => `${name}=${String(own ?? "").slice(0, most)}`);
  return [
    facts([
      ["Run", `${run.run_id}: ${run.analysis}, stored ${run.created_at}`],
      ["Stale", run.stale],
      ["Command", run.command],
      ["Options", pairs(run.all_options).join("; ")],
      ["Views", pairs(run.views, 12).join("; ")],
      ["Code", run.code_hash],
      ["Versions", pairs(run.versions).join("; ")],
    ]),
    run.sources.map((file) => fileFacts(file)),
  ];
}

function sourceName({ run, table }) {
  return run ? `demodb run ${run.run_id} (${studies.get(run.study).title})` : table.file;
}

function openDialog(...parts) {
  byId("provenance").lastElementChild.replaceChildren(html("div", parts));
  byId("provenance").showModal();
}

function showProvenance(figure) {
  const { measure, block } = figure;
  const same = figure.group ? figuresOf(measure, figure.survey, figure.place, figure.group) : [];
  const others = same.filter((own) => own.block !== block && hasValue(own));
  const rivals = others.filter((own) => Math.abs(own.value - figure.value) > 1e-6);
  const kind = figure.smoothed ? "A model's smoothed estimate" : "Computed by demodb";
  openDialog(
    html("h2", `${qualified(measure)}: ${hasValue(figure) ? amount(figure) : "no figure"}`),
    note(whereAndWhen(figure)),
    facts([
      ["Meaning", measure.definition],
      ["Among", measure.whom],
      ["95% interval", interval(figure)],
      ["Standard error", figure.se],
      ["Sample size", figure.n?.toLocaleString("en")],
      ...figure.flags.map(([, words, meaning]) => [capital(words), meaning || "Flagged."]),
      ["Kind", block.run ? kind : "As published"],
      ["Printed as", block.wording],
      ...rivals.map((own) => ["Also given as", `${amount(own)}, by ${sourceName(own.block)}`]),
    ]),
    block.run ? runFacts(block.run) : fileFacts(block.table, figure.line),
  );
}

function showChange(change) {
  const { figure, other, gap } = change;
  const { measure } = figure;
  const inUnit = (value) => withUnit(signed(value, measure), gapUnit(measure));
  openDialog(
    html("h2", `${qualified(measure)}: ${verdict(change)}`),
    note(fullName(figure.place)),
    facts([
      ...[other, figure].map((own) => [
        surveyName(own.survey),
        `${amount(own)}, from ${sourceName(own.block)}`,
      ]),
      ["Change", inUnit(gap)],
      ["95% interval", change.tested && `${signed(change.low, measure)} to ${inUnit(change.high)}`],
      [
        "Rule",
        change.tested ? CHANGE_RULE : "A change is tested only if both figures have intervals.",
      ],
    ]),
  );
}

const CHANGE_RULE =
  "A change is called clear if its 95% interval leaves out zero. Chance alone does that to about " +
  "one in twenty figures that did not change. Changes are worked out before rounding.";
