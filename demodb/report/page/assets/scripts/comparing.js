// Whether two figures differ by more than chance, and where one stands among others.

// The interval of a difference comes from those of its two figures (Newcombe, 1998).
function compared(figure, other) {
  if (!hasValue(figure) || !hasValue(other)) return undefined;
  const gap = figure.value - other.value;
  const result = { figure, other, gap, tested: false, clear: false };
  // An interval of no width says only that the sample showed no variation.
  if (![figure, other].every((own) => hasInterval(own) && own.low < own.high)) return result;
  const low = gap - Math.hypot(figure.value - figure.low, other.high - other.value);
  const high = gap + Math.hypot(figure.high - figure.value, other.value - other.low);
  return { ...result, low, high, tested: true, clear: low > 0 || high < 0 };
}

// Since the earlier round. An area whose borders changed has no change.
function changeIn(figure, earlier = figure && earlierThan(figure)) {
  const change = compared(figure, earlier);
  if (!change) return undefined;
  const borders = [figure.borders, earlier.borders];
  const redrawn = !borders.includes(null) && borders[0] !== borders[1];
  return redrawn ? { figure, other: earlier, redrawn } : change;
}

function isBetter({ figure, gap }) {
  return figure.measure.better && gap > 0 === (figure.measure.better === "higher");
}

function verdict(change) {
  if (change.redrawn) return "borders changed";
  if (!change.tested) return "not tested";
  if (!change.clear) return "no clear change";
  const worth = change.figure.measure.better && (isBetter(change) ? ", better" : ", worse");
  return `clear ${change.gap > 0 ? "rise" : "fall"}${worth ?? ""}`;
}

function tone(change) {
  if (!change?.clear) return "";
  return change.figure.measure.better ? (isBetter(change) ? "better" : "worse") : "clear";
}

function changeSentence(change) {
  if (!change) return [];
  const then = [inText(change.other), inSurvey(change.other.survey)];
  if (change.redrawn) return ["It was ", then, ", on other borders, so the two do not compare. "];
  const way = change.gap > 0 ? "rise" : "fall";
  if (change.clear) return [`That is a clear ${way} from `, then, ". "];
  if (change.tested) return ["It was ", then, ", and the change may be chance. "];
  return ["It was ", then, "; the change cannot be tested, for want of an interval. "];
}

const rankAmong = (figure, others) => others.filter((own) => own.value > figure.value).length + 1;

// The same figure for all of a place's peers, itself included.
function amongPeers({ measure, survey, place }) {
  return peersOf(place)
    .map((own) => figureOf(measure, survey, own))
    .filter(hasValue);
}

function rankWords(figure, peers) {
  const above = rankAmong(figure, peers);
  const below = peers.filter((own) => own.value < figure.value).length + 1;
  const [rank, end] = above <= below ? [above, "highest"] : [below, "lowest"];
  const joint = above + below <= peers.length ? "joint " : "";
  return `${joint}${rank > 1 ? `${ordinal(rank)} ` : ""}${end} of ${peers.length}`;
}

function standingSentence(figure) {
  const { place, smoothed } = figure;
  const peers = smoothed ? [] : amongPeers(figure);
  return (
    peers.length > 2 &&
    `${capital(nameInText(place))} ranks ${rankWords(figure, peers)} ${plural(place.level)}. `
  );
}
