// Draws charts one at a time, those on screen first, so that the page never stalls.

const PHONE_WIDTH = 640;
const ERRORS_ONLY = 1;
const waiting = new Map();
let drawing = false;

const onScreen = new Set();
const watcher = new IntersectionObserver((entries) => {
  for (const entry of entries) onScreen[entry.isIntersecting ? "add" : "delete"](entry.target);
});

function chartView(spec) {
  const node = element("div", { className: "chart" });
  waiting.set(node, spec);
  watcher.observe(node);
  document.body.ariaBusy = "true";
  if (!drawing) setTimeout(drawNext);
  drawing = true;
  return node;
}

function withRows(spec, values) {
  return { ...spec, data: { values } };
}

function withShapes(spec) {
  if (!spec.projection) return spec;
  const restore = (key, value) => (key === "geometry" ? content.shapes[value] : value);
  return JSON.parse(JSON.stringify(spec), restore);
}

function fitted(spec) {
  if (innerWidth >= PHONE_WIDTH) return spec;
  const narrow = (part) => (part?.width > 240 ? { ...part, width: 240 } : part);
  if (spec.projection) return { ...spec, width: 240, height: (spec.height * 240) / spec.width };
  return spec.spec ? { ...spec, columns: 1, spec: narrow(spec.spec) } : narrow(spec);
}

async function drawNext() {
  const nodes = [...waiting.keys()];
  const node = nodes.find((one) => onScreen.has(one)) ?? nodes[0];
  if (!node) {
    drawing = false;
    document.body.ariaBusy = "false";
    return;
  }
  const spec = waiting.get(node);
  waiting.delete(node);
  watcher.unobserve(node);
  onScreen.delete(node);
  const config = { view: { stroke: null }, title: { anchor: "start" } };
  const options = { renderer: "svg", actions: false, config, logLevel: ERRORS_ONLY };
  try {
    if (node.isConnected) {
      await vegaEmbed(node, fitted(withShapes(spec)), options);
    }
  } finally {
    setTimeout(drawNext);
  }
}
