// Finds a place, an indicator or a study by any part of its name.

const MOST_MATCHES = 12;
const folded = (text) =>
  text
    .normalize("NFKD")
    .replace(/[\u0300-\u036f]/g, "")
    .toLowerCase()
    .replaceAll("&", "and")
    .replace(/ae|oe/g, "e")
    .replaceAll("isation", "ization");
// What people call some indicators, beside the catalogue's words and the sources'.
const EVERYDAY_NAMES = {
  caesarean: ["C-section", "cesarean delivery"],
  fully_vaccinated: ["immunisation", "full immunisation"],
  married_before_18: ["child marriage", "early marriage"],
  institutional_births: ["institutional delivery"],
  antenatal_4_visits: ["ANC"],
  modern_use: ["mCPR", "contraceptive prevalence"],
  any_use: ["CPR"],
  stunted: ["stunting", "malnutrition"],
  wasted: ["wasting", "malnutrition"],
  literate: ["literacy"],
  teenage_childbearing: ["teenage pregnancy"],
};
const initials = ({ level, name }) =>
  level === "state" && name.includes(" ") ? [name.match(/\p{Lu}/gu)?.join("") ?? name] : [];
const entry = (name, kind, names, changes) => ({
  name,
  kind,
  names: [name, ...names].map(folded),
  changes,
});
const searched = [
  ...sortedBy(
    content.places.filter((own) => !isMerged(own)),
    (own) => own.wider.length,
  ).map((place) =>
    entry(
      place.name,
      place.parent ? kindOf(place) : "Country or population",
      [...place.otherNames, ...initials(place)],
      {
        place,
      },
    ),
  ),
  ...listed.map((own) =>
    entry(
      qualified(own),
      `Indicator: ${own.topic}`,
      [
        own.name.replaceAll("_", " "),
        ...(Object.hasOwn(EVERYDAY_NAMES, own.key) ? EVERYDAY_NAMES[own.key] : []),
        ...unique(own.blocks.map((block) => block.wording)),
      ],
      { indicator: own },
    ),
  ),
  ...content.studies.map((study) =>
    entry(qualified(study), "Study", [study.key.replaceAll("-", " ")], { study }),
  ),
];

function matches(text) {
  const asked = folded(text).trim();
  const words = asked.split(/[\s,]+/).filter(Boolean);
  const closeness = ({ names, kind }) => {
    if (names.includes(asked)) return names[0] === asked ? 0 : 1;
    if (names[0].startsWith(asked)) return 2;
    const has = (within) => words.every((word) => within.includes(word));
    if (has(names[0])) return 3;
    if (has(names.join(" "))) return 4;
    return has(`${names.join(" ")} ${folded(kind)}`) ? 5 : Infinity;
  };
  const found = words.length ? searched.filter((own) => closeness(own) < Infinity) : [];
  return sortedBy(found, closeness).slice(0, MOST_MATCHES);
}

function offerSearch() {
  const [input, list] = [byId("search"), byId("matches")];
  let [found, active] = [[], 0];
  const open = (is) => {
    list.hidden = !is;
    input.ariaExpanded = String(is);
    if (is && found.length) input.setAttribute("aria-activedescendant", `match-${active}`);
    else input.removeAttribute("aria-activedescendant");
  };
  const take = ({ changes }) => {
    input.value = "";
    open(false);
    // From a list of indicators or studies, a place opens its profile.
    go(
      address(
        changes.place && !choice.indicator && !choice.study ? { ...PROFILE, ...changes } : changes,
      ),
    );
  };
  const draw = () => {
    const option = (own, at) =>
      html(
        "li",
        {
          id: `match-${at}`,
          role: "option",
          "aria-selected": String(at === active),
          onclick: () => take(own),
        },
        own.name,
        html("small", own.kind),
      );
    const none = html(
      "li",
      { role: "option", "aria-disabled": "true" },
      "Nothing in this report has that name.",
    );
    list.replaceChildren(...(found.length ? found.map(option) : [none]));
    open(Boolean(input.value.trim()));
    list.children[active]?.scrollIntoView({ block: "nearest" });
  };
  on(input, "input focus", () => {
    [found, active] = [matches(input.value), 0];
    draw();
  });
  on(input, "blur", () => open(false));
  on(list, "mousedown", (event) => event.preventDefault());
  on(input, "keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Escape") open(false);
    if (!step || !found.length) return;
    event.preventDefault();
    active = (active + step + found.length) % found.length;
    draw();
  });
  on(byId("choices"), "submit", (event) => {
    event.preventDefault();
    if (found[active] && !list.hidden) take(found[active]);
  });
}
