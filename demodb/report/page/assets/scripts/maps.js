// A map of some areas, whose outlines are links.

// ColorBrewer's schemes, by Cynthia Brewer. Where less is better, dark is warm.
const BLUES = ["#e3edf8", "#c6dbef", "#9ecae1", "#6baed6", "#4292c6", "#2171b5", "#084594"];
const ORANGES = ["#feedde", "#fdd0a2", "#fdae6b", "#fd8d3c", "#f16913", "#d94801", "#8c2d04"];
const NO_FIGURE = "url(#hatched)";
const UNCLEAR = "#f1f1ee";
const MOST_NAMED = 80;

// Classes that suit all of `values`. With `none`, they lie on either side of that value.
function shades(values, measure, none) {
  const sorted = sortedBy(values, (value) => value);
  const [low, high] = [0.03, 0.97].map((part) => sorted[Math.round(part * (sorted.length - 1))]);
  if (none !== undefined) {
    const step = ticks(0, Math.max(Math.abs(low - none), Math.abs(high - none)) || 1, 3)[1];
    const cuts = [-2, -1, 0, 1, 2].map((at) => +(none + at * step).toPrecision(12));
    const colours = [...[5, 3, 1].map((at) => ORANGES[at]), ...[1, 3, 5].map((at) => BLUES[at])];
    return { cuts, colours: measure.better === "lower" ? colours.reverse() : colours };
  }
  let cuts = ticks(low, high, 6).slice(1, -1);
  if (cuts.length > 6) cuts = ticks(low, high, 4).slice(1, -1);
  const scheme = measure.better === "lower" ? ORANGES : BLUES;
  const colours = [...cuts, 0].map(
    (_, at) => scheme[cuts.length ? Math.round((6 * at) / cuts.length) : 3],
  );
  return { cuts, colours };
}

// The outlines within `whole`, by the place that each shows. One with no figure stands for itself.
function outlinesIn(map, whole) {
  const inside = (place) => place && isWithin(place, whole);
  const drawn = map.areas.flatMap(([at, key]) => {
    const shape = content.shapes[at];
    const own = map.level === "district" ? shape.place : shape.state;
    const place = places.get(key) ?? places.get(own);
    const shown = !whole.parent || inside(place ?? places.get(shape.state));
    return shown ? [{ ...shape, place }] : [];
  });
  return grouped(drawn, (shape) => shape.place ?? shape.name);
}

function boxOf(shapes) {
  const [left, right] = extent(shapes.flatMap(({ box }) => [box[0], box[2]]));
  const [top, bottom] = extent(shapes.flatMap(({ box }) => [box[1], box[3]]));
  return { left, top, width: right - left || 1, height: bottom - top || 1 };
}

const pathOf = (shapes) => shapes.map((shape) => shape.path).join("");

// Names, as far as they fit when the map is 440 pixels along its longer side.
function namesOn(outlines, frame) {
  const zoom = 440 / Math.max(frame.width, frame.height);
  const taken = [];
  const boxes = [...outlines]
    .filter(([place]) => place.key)
    .map(([place, shapes]) => {
      const pieces = shapes.map((shape) => boxOf([shape]));
      const weighed = (part) =>
        pieces.reduce((sum, own) => sum + own.width * own.height * part(own), 0);
      const size = weighed(() => 1);
      const x = weighed((own) => own.left + own.width / 2) / size - frame.left;
      return {
        place,
        x,
        y: weighed((own) => own.top + own.height / 2) / size - frame.top,
        width: Math.sqrt(size),
      };
    });
  return sortedBy(boxes, (own) => (own.place === choice.place ? -Infinity : -own.width)).map(
    (own) => {
      const { x, y } = own;
      const half = (own.place.name.length * 2.6 + 2) / zoom;
      const clash = (other) =>
        Math.abs(other.x - x) < other.half + half && Math.abs(other.y - y) < 11 / zoom;
      if ((half > own.width * 1.1 && own.place !== choice.place) || taken.some(clash))
        return undefined;
      taken.push({ x, y, half });
      const style = `left:${percent((100 * x) / frame.width)};top:${percent((100 * y) / frame.height)}`;
      return html("span", { style }, own.place.name);
    },
  );
}

function areaLink(place, shapes, figure, fill, emphasis) {
  const name = place.key ? fullName(place) : place;
  const show = (hint) => {
    emphasis(shapes, fill);
    showTip(area, name, figure, hint);
  };
  const hide = () => (emphasis(), hideTip());
  let armed = false;
  let touched = false;
  const area = svg(
    place.key ? "a" : "g",
    {
      ...(place.key ? { href: address({ place }) } : { role: "img" }),
      "aria-label": spoken(name, figure),
      onpointerdown: (event) => (touched = event.pointerType !== "mouse"),
      onpointerenter: (event) => event.pointerType === "mouse" && show(),
      onpointerleave: (event) => event.pointerType === "mouse" && hide(),
      onfocus: () => show(),
      onblur: () => ((armed = false), hide()),
      // A finger cannot hover, so its first tap tells and its second opens.
      onclick: (event) => {
        if (!touched || armed) return;
        event.preventDefault();
        area.focus({ preventScroll: true });
        armed = Boolean(place.key);
        show(armed && "Tap it again to open it.");
      },
    },
    svg("path", {
      d: pathOf(shapes),
      fill,
      stroke: shapes.length > 1 && fill !== NO_FIGURE ? fill : "#fff",
    }),
  );
  return area;
}

// `scaleOf` are figures that share its colours, such as those of other rounds.
function mapOf({ whole, level, areas }, figureAt, { scaleOf = [], none, isClear } = {}) {
  const figures = areas.map(figureAt).filter(Boolean);
  const valued = figures.filter(hasValue);
  if (!valued.length) return undefined;
  const { measure, survey } = valued[0];
  const map = content.maps.find((own) => own.survey === survey.name && own.level === level);
  const outlines = map ? outlinesIn(map, whole) : new Map();
  if (!valued.some((figure) => outlines.has(figure.place))) return undefined;
  const { cuts, colours } = shades(
    [...valued, ...scaleOf.filter(hasValue)].map((own) => own.value),
    measure,
    none,
  );
  const fillOf = (figure) => {
    if (!hasValue(figure)) return NO_FIGURE;
    if (isClear && !isClear(figure)) return UNCLEAR;
    return colours[cuts.filter((cut) => cut <= figure.value).length];
  };
  // A thick line beneath an area's pieces outlines the whole, and hides their seams.
  const outlined = (shapes, fill) => [
    svg("path", { d: pathOf(shapes), class: "chosen" }),
    svg("path", { d: pathOf(shapes), fill, stroke: fill === NO_FIGURE ? "#fff" : fill }),
  ];
  const hovered = svg("g", { class: "overlay" });
  const emphasis = (shapes, fill) =>
    hovered.replaceChildren(...(shapes ? outlined(shapes, fill) : []));
  const drawn = [...outlines].map(([place, shapes]) => {
    const figure = place.key && figureAt(place);
    if (figure) onPage.add(figure.block);
    return {
      place,
      shapes,
      fill: fillOf(figure),
      link: areaLink(place, shapes, figure, fillOf(figure), emphasis),
    };
  });
  const states = grouped(drawn, ({ place, shapes }) =>
    level === "district" ? shapes[0].state : place,
  );
  const layers = [...states.values()].map((own) => [
    svg("path", { d: pathOf(own.flatMap((area) => area.shapes)), class: `border ${level}` }),
    own.map((area) => area.link),
  ]);
  const chosen = drawn.find((area) => area.place === choice.place);
  const frame = boxOf([...outlines.values()].flat());
  const tile = Math.max(frame.width, frame.height) / 90;
  const { title, about } = captionOf({ whole, level }, valued[0]);
  const drawing = svg(
    "svg",
    {
      viewBox: [frame.left, frame.top, frame.width, frame.height].join(" "),
      role: "group",
      "aria-label": `Map: ${title}. ${about}. Arrow keys move among the areas.`,
    },
    svg(
      "pattern",
      {
        id: "hatched",
        width: tile,
        height: tile,
        patternUnits: "userSpaceOnUse",
        patternTransform: "rotate(45)",
      },
      svg("rect", { width: tile, height: tile, fill: "#f4f4f4" }),
      svg("rect", { width: tile / 4, height: tile, fill: "#b5b5b5" }),
    ),
    layers,
    chosen && svg("g", { class: "overlay" }, outlined(chosen.shapes, chosen.fill)),
    hovered,
  );
  const links = drawn
    .map((area) => area.link)
    .sort((a, b) => a.ariaLabel.localeCompare(b.ariaLabel));
  const doubts = unique(
    valued
      .flatMap(marksOf)
      .filter(([name]) => name !== "se_derived")
      .map(([, words]) => words),
  );
  const list = (lead, some) =>
    some.length > 0 && ` ${lead}: ${series(some.map((own) => own.place.name))}.`;
  return html(
    "figure.map",
    html("figcaption", html("h3", title), note(about)),
    html(
      "div.canvas",
      { style: `--shape:${frame.width / frame.height}` },
      oneStop(drawing, links, chosen?.link),
      outlines.size <= MOST_NAMED &&
        html("div.names", { "aria-hidden": "true" }, namesOn(outlines, frame)),
    ),
    html(
      "div.shades",
      colours.map((colour, at) =>
        html(
          "span",
          { style: `border-color:${colour}` },
          at > 0 && html("span", tickText(cuts[at - 1])),
        ),
      ),
    ),
    note(
      drawn.some((area) => area.fill === NO_FIGURE) && "Hatched: no figure. ",
      drawn.some((area) => area.fill === UNCLEAR) && "Pale grey: not clearly different from none. ",
      doubts.length > 0 && `Some or all figures are marked: ${series(doubts)}. `,
      `Boundaries: ${map.boundaries}.`,
      list(
        "Not on the map",
        valued.filter((own) => !outlines.has(own.place)),
      ),
      list(
        "Its borders differ from the survey's for",
        valued.filter((own) => map.redrawn.includes(own.place.key)),
      ),
    ),
  );
}
