// The few figures of a place that most deserve attention: the widest gaps and the largest changes.

const [MOST_CONCERNS, MOST_GAINS] = [4, 2];
// These do not put a figure in doubt.
const HARMLESS = ["se_derived", "simulated", "rounded"];

// Cohen's h for shares, on which 2 to 10 per cent is a longer way than 50 to 58; else a log ratio.
function sizeOfGap({ figure, other }) {
  const whole = { "per cent": 100, "per 1,000": 1000 }[figure.measure.unit];
  const scale = (value) => (whole ? 2 * Math.asin(Math.sqrt(value / whole)) : Math.log(value) / 2);
  const size = Math.abs(scale(figure.value) - scale(other.value));
  return Number.isFinite(size) ? size : 0;
}

// Only where the catalogue says which way is better, and never for what may be chance.
function notable(place, survey) {
  const sound = (figure) => figure.flags.every(([name]) => HARMLESS.includes(name));
  const found = listed
    // Rupees of two rounds are at different prices.
    .filter((measure) => measure.better && measure.unit !== "rupees" && !measure.subset)
    .flatMap((measure) => {
      const figure = figureOf(measure, survey, place);
      if (!hasValue(figure) || !sound(figure)) return [];
      const gap = compared(figure, widerFigure(figure));
      return [gap, changeIn(figure)].filter(
        (own) => own?.gap && sound(own.other) && (own.clear || !own.tested),
      );
    });
  return sortedBy(found, (own) => -sizeOfGap(own) - 10 * own.clear);
}

// One for each topic, so that three vaccines do not fill the list.
function fewOf(found, most, taken = []) {
  const fresh = found.filter((own) => !taken.includes(own.figure.measure));
  return [...grouped(fresh, (own) => own.figure.measure.topic).values()]
    .map(([own]) => own)
    .slice(0, most);
}

const concernsIn = (found) => found.filter((own) => !isBetter(own));

function inBrief({ figure, other, gap }) {
  const [way, against] =
    other.place === figure.place
      ? [gap > 0 ? "Rose" : "Fell", "from"]
      : [gap > 0 ? "High" : "Low", "against"];
  return `${way}: ${small(qualified(figure.measure))}, ${shownValue(figure)} ${against} ${shownValue(other)}`;
}

function attentionItem(found) {
  const { figure, other } = found;
  const { measure, place } = figure;
  const isChange = other.place === place;
  const wider = peersOf(place).length > 1 && widerFigure(figure);
  const beside = [
    changeSentence(changeIn(figure)),
    hasValue(wider) && [`${capital(nameInText(wider.place))} is at `, inText(wider)],
    hasValue(wider) && (isChange || found.tested ? ". " : ", a gap that cannot be tested. "),
    standingSentence(figure),
  ];
  const better = isBetter(found);
  const [change, gap] = better ? ["Improved", "Ahead of"] : ["Worsened", "Behind"];
  const kind = isChange ? change : `${gap} ${nameInText(other.place)}`;
  return html(
    "li",
    { class: better ? "better" : "worse" },
    html("p.kicker", kind, !found.tested && ", but not tested"),
    html("h3", link({ indicator: measure }, qualified(measure))),
    measure.whom && html("small", capital(measure.whom.split(";")[0])),
    html("p", withInterval(figure), ". ", beside),
  );
}

function attention(place, survey) {
  const found = notable(place, survey);
  const concerns = fewOf(concernsIn(found), MOST_CONCERNS);
  const taken = concerns.map((own) => own.figure.measure);
  const items = [...concerns, ...fewOf(found.filter(isBetter), MOST_GAINS, taken)];
  return (
    items.length > 0 &&
    section(
      "What deserves attention",
      note(
        `The largest ${found.some((own) => own.other.place !== place) ? `gaps from ${nameInText(place.parent)} and ` : ""}changes since the earlier round, `,
        `for ${nameInText(place)}${inSurvey(survey)}.`,
      ),
      html("ul.attention", items.map(attentionItem)),
    )
  );
}
