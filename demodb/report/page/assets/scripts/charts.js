// Charts. Positions are in per cent of the frame, so text keeps its size on a phone and on paper.

// Okabe and Ito's colours, darkened where they would be too pale for text.
const COLOURS = [
  "#0b5c8f",
  "#b84a00",
  "#00755a",
  "#a3457c",
  "#8a6500",
  "#4a4a4a",
  "#3f7cac",
  "#6b4fa0",
];

// Round numbers that cover a range.
function ticks(low, high, count = 5) {
  if (!(high > low))
    [low, high] = [low - (Math.abs(low) || 1) / 2, high + (Math.abs(low) || 1) / 2];
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].find((own) => own * power >= rough * 0.8) * power;
  const [first, last] = [Math.floor(low / step + 1e-9), Math.ceil(high / step - 1e-9)];
  return Array.from(
    { length: last - first + 1 },
    (_, at) => +((first + at) * step).toPrecision(12),
  );
}

const tickText = (value) =>
  value.toLocaleString("en", { useGrouping: "min2", maximumFractionDigits: 9 }).replace("-", "−");
const scaled = (low, high) => (value) =>
  Math.max(0, Math.min(100, (100 * (value - low)) / (high - low || 1)));
const percent = (value) => `${value.toFixed(2)}%`;
const reach = (figures) =>
  figures
    .filter(hasValue)
    .flatMap((own) => [own.value, own.low ?? own.value, own.high ?? own.value]);

// `lines` have a `name`, a `colour`, and `points` with an `x`, a `title` and a `figure`. One that is
// `fitted` has a band and no dots, and one that is `loose` has dots and no line.
function lineChart({ title, about, lines, xTicks, xTitle, valued, below }) {
  const points = lines.flatMap((line) => line.points);
  const figures = points.map((point) => point.figure);
  // One wild interval must not flatten every line.
  const [least, most] = extent(figures.map((figure) => figure.value));
  const [low, high] = extent(reach(figures));
  const slack = Math.max(most - least, Math.abs(most) / 2);
  const from = Math.max(low, least - slack);
  const yTicks = ticks(
    least >= 0 && (valued || from < most / 2) ? 0 : from,
    Math.min(high, most + slack),
  );
  const up = scaled(yTicks[0], yTicks.at(-1));
  const y = (value) => 100 - up(value);
  const [first, last] = extent(points.map((point) => point.x));
  const margin = (last - first) * (valued ? 0.12 : 0.03) || 1;
  const x = scaled(first - margin, last + margin);
  const trace = (own, part) => own.map((point) => `${x(point.x)},${y(point.figure[part])}`);

  const strokes = lines.map(({ points: own, colour, loose, faint }) => {
    const banded = own.filter((point) => hasInterval(point.figure));
    const band = [...trace(banded, "high"), ...trace(banded, "low").reverse()];
    const style = `stroke:${colour};stroke-width:${faint ? 1.3 : 2.3}`;
    // A line breaks where the area's borders changed.
    const path = trace(own, "value").map((at, i) => `${i && !own[i].apart ? "L" : "M"}${at}`);
    return [
      !valued && !loose && svg("polygon", { points: band.join(" "), fill: colour, opacity: 0.14 }),
      !loose && svg("path", { d: path.join(""), style, class: "line" }),
    ];
  });
  const marks = [];
  const dots = lines.map(({ points: own, colour, fitted, faint }, order) =>
    own.map(({ x: along, figure, title: name }) => {
      onPage.add(figure.block);
      const [cx, cy] = [percent(x(along)), percent(y(figure.value))];
      const tip = () => showTip(mark, name, figure);
      const mark = svg("circle", {
        cx,
        cy,
        r: valued ? 4.5 : 2.6,
        fill: colour,
        class: fitted ? "point unseen" : "point",
        role: "button",
        "aria-label": spoken(name, figure),
        "onpointerenter focus": tip,
        "onpointerleave blur": hideTip,
        onclick: () => showProvenance(figure),
        onkeyup: (event) =>
          ["Enter", " "].includes(event.key) && mark.pressed && showProvenance(figure),
        onkeydown: (event) =>
          (mark.pressed = ["Enter", " "].includes(event.key)) && event.preventDefault(),
      });
      marks.push(mark);
      const whisker = valued && !faint && hasInterval(figure);
      return [
        whisker &&
          svg("line", {
            x1: cx,
            x2: cx,
            y1: percent(y(figure.low)),
            y2: percent(y(figure.high)),
            stroke: colour,
          }),
        mark,
        valued &&
          !order &&
          own.length < 9 &&
          svg(
            "text",
            { x: cx, y: cy, dx: 9, dy: -8, fill: colour, class: "reading" },
            shownValue(figure),
          ),
      ];
    }),
  );
  xTicks ??= ticks(first, last, 6)
    .filter((at) => at >= first && at <= last)
    .map((at) => [at, String(at)]);
  const step = Math.ceil(xTicks.length / (valued ? 4 : 8));
  const frame = svg(
    "svg",
    {
      class: "frame",
      role: "group",
      "aria-label": `${title}. ${about}. Arrow keys move among the points.`,
    },
    yTicks.map((at) => [
      svg("line", {
        x1: 0,
        x2: "100%",
        y1: percent(y(at)),
        y2: percent(y(at)),
        class: at ? "grid" : "axis",
      }),
      svg("text", { x: -8, y: percent(y(at)), dy: 4, "text-anchor": "end" }, tickText(at)),
    ]),
    xTicks
      .filter((_, at) => (xTicks.length - 1 - at) % step === 0)
      .map(([at, text]) =>
        svg("text", { x: percent(x(at)), y: "100%", dy: 19, "text-anchor": "middle" }, text),
      ),
    svg(
      "svg",
      { viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": "true" },
      strokes,
    ),
    dots.reverse(),
  );
  const named = new Map(lines.map((line) => [line.name, line.colour]));
  const entry = ([name, colour]) => html("li", html("i", { style: `background:${colour}` }), name);
  return html(
    "figure.chart",
    html("figcaption", html("h3", title), note(about)),
    html("ul.legend", [...named].map(entry)),
    html("div.plot", oneStop(frame, marks)),
    xTitle && html("p.along", xTitle),
    below,
    keyTo(figures),
  );
}

// A table's column of points with their intervals, on one scale. A line marks the `reference`.
function plotColumn(lines, figureOn, reference, named = "") {
  const figures = lines.map(figureOn).filter(hasValue);
  if (!figures.length) return undefined;
  const known = Number.isFinite(reference);
  const [least, most] = extent([...figures.map((own) => own.value), ...(known ? [reference] : [])]);
  const [low, high] = extent([...reach(figures), least, most]);
  const slack = Math.max(most - least, Math.abs(most));
  // A scale that showed only the span of two close figures would make their gap look large.
  const spare = Math.max(Math.abs(most) / 5 - (high - low), 0) / 2;
  const [from, to] = [Math.max(low, least - slack) - spare, Math.min(high, most + slack) + spare];
  const scale = ticks(from, to, 3.5).filter((at) => at >= from && at <= to);
  const x = scaled(from, to);
  const node = (line) => {
    const figure = figureOn(line);
    const ends =
      hasInterval(figure) &&
      `left:${percent(x(figure.low))};right:${percent(100 - x(figure.high))}`;
    return html(
      "span.track",
      known && html("i.reference", { style: `left:${percent(x(reference))}` }),
      ends && html("i.whisker", { style: ends }),
      hasValue(figure) && html("i.dot", { style: `left:${percent(x(figure.value))}` }),
    );
  };
  const axis = scale.map((at) => html("span", { style: `left:${percent(x(at))}` }, tickText(at)));
  const title = [
    html("small", known && named ? `Dashed line: ${named}` : "On a scale"),
    html("span.track.scale", axis),
  ];
  return { title, node, plot: true, class: "plotted" };
}

// A tick for each peer, a taller one for those that adjoin the place, and a dot for the place.
function strip(figure, peers) {
  const x = scaled(...extent(peers.map((own) => own.value)));
  const marks = (some, top) =>
    some.map((own) => `M${x(own.value).toFixed(1)} ${top}V${14 - top}`).join("");
  const adjoining = peers.filter((own) => figure.place.adjoining.includes(own.place));
  return svg(
    "svg",
    { class: "strip", "aria-hidden": "true" },
    svg(
      "svg",
      { viewBox: "0 0 100 14", preserveAspectRatio: "none" },
      svg("path", { d: marks(peers, 3), class: "peers" }),
      svg("path", { d: marks(adjoining, 0), class: "adjoining" }),
    ),
    svg("circle", { cx: percent(x(figure.value)), cy: "50%", r: 4.5 }),
  );
}
