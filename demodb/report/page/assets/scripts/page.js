// Draws the view that the address asks for, with what stands around every view.

const main = document.querySelector("main");
let drawnFor;

function viewOf() {
  if (!choice.place)
    return {
      title: "No figures",
      parts: html("p.nothing", "No figure of this database may be shown."),
    };
  if (choice.indicator !== undefined) return choice.indicator ? indicatorView() : indicatorList();
  if (choice.study !== undefined) return choice.study ? studyView() : studyList();
  return placeView();
}

function banners(shown) {
  const simulated = surveysOf(shown).filter((survey) => survey.simulated);
  const stale = unique(shown.map((block) => block.run)).filter((run) => run?.stale);
  return [
    choice.unknown.map((what) => html("p.banner.flag", `This report has no ${what}.`)),
    simulated.length > 0 &&
      html(
        "p.banner.simulated",
        `SIMULATED data, of no real population: ${series(withoutJoined(simulated).map((own) => own.name))}.`,
      ),
    stale.length > 0 &&
      html(
        "p.banner.stale",
        `Stale: fit ${stale.length > 1 ? "runs" : "run"} ${series(stale.map((run) => String(run.run_id)))} again before you rely on ${stale.length > 1 ? "them" : "it"}, since ${series(unique(stale.flatMap((run) => run.stale.split("; "))))}.`,
      ),
  ];
}

function sourcesOf(shown) {
  const files = ({ run, table }) => (run ? run.sources : [table]).map((own) => own.file);
  const lines = [...grouped(shown, (block) => block.survey)].filter(
    ([survey]) => !survey.parts.length || shown.every((own) => own.survey.parts.length),
  );
  const said = sortedBy(lines, ([survey]) => content.surveys.indexOf(survey)).map(
    ([survey, own]) => {
      const fitted = unique(own.map((block) => block.run?.run_id).filter(Boolean));
      const from = unique(own.flatMap(files));
      return `${datedName(survey)}: ${[fitted.length && `demodb run ${series(fitted.map(String))}`, from.join(", ")].filter(Boolean).join(", from ")}. `;
    },
  );
  return said.length > 0 && html("p.note.sources", html("b", "Sources. "), said);
}

function drawChoosers() {
  const way = (words, changes, current) =>
    html("a", { href: address(changes), "aria-current": current && "page" }, words);
  const [indicator, study] = [choice.indicator !== undefined, choice.study !== undefined];
  byId("ways").replaceChildren(
    way("Place", PROFILE, !indicator && !study),
    way("Indicators", { indicator: "" }, indicator),
    ...(studies.size ? [way("Studies", { study: "" }, study && !indicator)] : []),
  );
  const offered = content.surveys.filter(
    (own) => !own.parts.length || own === choice.survey || own.parts.some((part) => !part.country),
  );
  const options = ([country, own]) =>
    html(
      "optgroup",
      { label: country.name },
      own.map((survey) => html("option", { value: survey.name }, datedName(survey))),
    );
  const countries = sortedBy(
    grouped(offered, (own) => own.country),
    ([own]) => own !== choice.place.country,
  );
  byId("survey").replaceChildren(new Option("Latest", ""), ...countries.map(options));
  byId("survey").value = choice.survey?.name ?? "";
}

function draw() {
  [choice, onPage, drawnFor] = [readChoice(), new Set(), location.hash];
  hideTip();
  byId("provenance").close();
  const { title, kicker, about, parts } = viewOf();
  const shown = [...onPage];
  const { place } = choice;
  const trail = place?.parent && [
    ...[...place.wider].reverse().map((own) => link({ place: own }, own.name)),
    html("span", place.name),
  ];
  main.replaceChildren(
    html(
      "article",
      trail && html("nav.trail.on-screen", { "aria-label": "Wider areas" }, trail),
      html(
        "header.opening",
        html("p.kicker", kicker),
        html("h1", { tabindex: -1 }, title),
        html("p.about", about),
      ),
      banners(shown),
      parts,
      sourcesOf(shown),
    ),
  );
  if (place) drawChoosers();
  document.title = `${title} · ${content.title}`;
  const simulated = shown.some((block) => block.survey.simulated) && "SIMULATED DATA";
  const running = dotted(simulated, title, about);
  document.documentElement.style.setProperty("--running", `"${CSS.escape(running)}"`);
}

function goTo(heading) {
  heading.tabIndex = -1;
  heading.focus({ preventScroll: true });
  heading.scrollIntoView();
}

// A switch leaves the reader where she is. Any other link starts at the top of its view.
function go(href, staying) {
  if (href !== location.hash) history.pushState(null, "", href);
  draw();
  (byId(staying) ?? main.querySelector("h1")).focus({ preventScroll: true });
  if (!staying) scrollTo(0, 0);
}

function unfoldForPaper() {
  for (const fold of document.querySelectorAll("details:not([open], .long)")) {
    fold.fill?.();
    fold.open = true;
    fold.dataset.forPaper = "";
  }
}

function foldAgain() {
  for (const fold of document.querySelectorAll("details[data-for-paper]")) {
    fold.open = false;
    delete fold.dataset.forPaper;
  }
}

on(document, "click", (event) => {
  const anchor = event.target.closest("a[href^='#']");
  if (!anchor || event.defaultPrevented || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  go(anchor.getAttribute("href"), anchor.hasAttribute("data-stay") && anchor.id);
});
on(document, "keydown", (event) => event.key === "Escape" && hideTip());
on(window, "popstate hashchange", () => drawnFor !== location.hash && draw());
on(window, "pageshow", () => choice.place && drawChoosers());
on(window, "beforeprint", unfoldForPaper);
on(window, "afterprint", foldAgain);
on(matchMedia("print"), "change", (event) => event.matches && unfoldForPaper());
on(byId("survey"), "change", (event) =>
  go(address({ survey: surveys.get(event.target.value) }), "survey"),
);
on(
  byId("provenance"),
  "click",
  (event) => event.target === byId("provenance") && event.target.close(),
);
on(byId("skip"), "click", () => goTo(main.querySelector("h1")));
on(byId("print"), "click", () => print());
byId("left-out").textContent = content.leftOut.join(" ");
byId("made").textContent = `Made by demodb on ${content.made}.`;
if (briefed) byId("made").append(` This brief holds districts only of ${nameInText(briefed)}.`);
offerSearch();
draw();
