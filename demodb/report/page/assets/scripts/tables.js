// Tables that sort, download and print whole.
//
// A column has a `title`, perhaps a `sub`title, and for each line one of: a `figure`, a `change`,
// or a `text`. `node` stands in for the text on screen, and `size` sorts it.

const FIRST_LINES = 25;

function sizeOf(column, line) {
  if (column.figure) return column.figure(line)?.value ?? undefined;
  if (column.change) return column.change(line)?.gap;
  return (column.size ?? column.text)(line);
}

function sortedLines(lines, column, direction) {
  const sized = lines.map((line) => ({ line, size: sizeOf(column, line) }));
  const known = sized.filter(({ size }) => size !== undefined);
  const order = (a, b) => (a.localeCompare ? a.localeCompare(b, "en", { numeric: true }) : a - b);
  known.sort((a, b) => direction * order(a.size, b.size));
  return [...known, ...sized.filter(({ size }) => size === undefined)].map(({ line }) => line);
}

function cellOf(column, line, said) {
  if (column.change) return html("td.number", changeCell(column.change(line)));
  if (!column.figure) {
    const inside = column.node?.(line) ?? column.text(line);
    return column.heading
      ? html("th", { scope: "row" }, inside)
      : html("td", { class: column.class }, inside);
  }
  const figure = column.figure(line);
  return html(
    "td.number",
    { class: column.class },
    figure ? valueButton(figure) : html("span.absent", "–"),
    figure && [
      !column.brief && hasInterval(figure) && html("small", interval(figure)),
      column.survey && figure.survey !== column.survey && html("small", surveyName(figure.survey)),
      badges(figure, [...said, "too_few", ...(column.said ?? [])]),
    ],
  );
}

// `about` names the area, survey and unit of all that the columns do not.
function table({ title, about, columns, lines, current, whole, level = "h3", below, kind }) {
  columns = columns.filter(Boolean);
  const figures = columns
    .flatMap((own) => (own.figure ? lines.map(own.figure) : []))
    .filter(Boolean);
  const said = commonMarks(figures);
  const row = (line) => {
    // A mark that a whole line has stands once, at its head.
    const own = columns.map((column) => column.figure?.(line)).filter(Boolean);
    const shared = commonMarks(own).filter((name) => !said.includes(name));
    const cells = columns.map((column) => cellOf(column, line, [...said, ...shared]));
    const others = own.length ? markNames(own[0]).filter((name) => !shared.includes(name)) : [];
    if (shared.length) filled(cells[0], {}, badges(own[0], [...others, "too_few"]));
    return html("tr", { class: current?.(line) && "current" }, cells);
  };
  const rows = new Map(lines.map((line) => [line, row(line)]));
  const body = html("tbody", [...rows.values()]);
  const heads = columns.map((column) => {
    const words = [column.title, column.sub && html("small", column.sub)];
    const kind = [(column.figure || column.change) && "number", column.class].filter(Boolean);
    const head = html("th", { scope: "col", class: kind.join(" ") });
    const onclick = () => {
      const direction = head.ariaSort === "ascending" ? -1 : 1;
      heads.forEach((other) => other.removeAttribute("aria-sort"));
      head.ariaSort = direction > 0 ? "ascending" : "descending";
      lines = sortedLines(lines, column, direction);
      for (const line of lines) body.append(rows.get(line));
    };
    return filled(head, {}, [
      column.plot ? words : html("button", { onclick, title: "Sort" }, words),
    ]);
  });
  const cut = !whole && lines.length > FIRST_LINES + 5;
  const save = () => download(`${title} ${about}`, csvLines(columns, lines, about));
  const showAll = (event) => {
    holder.classList.toggle("cut");
    event.target.textContent = holder.matches(".cut") ? all : `Show the first ${FIRST_LINES}`;
  };
  const all = `Show all ${lines.length.toLocaleString("en")} lines`;
  const holder = html(
    "div.table",
    { class: cut ? "cut" : kind, style: `max-width:${20 + 11 * columns.length}rem` },
    html(
      "header",
      html("div", level && html(level, title), note(about)),
      html("button.tool", { onclick: save, "aria-label": `CSV of ${title}` }, "CSV"),
    ),
    columns.length > 4 && html("p.note.on-phone", "Slide the table sideways for more columns."),
    html(
      "div.scroll",
      html("table", { "aria-label": title }, html("thead", html("tr", heads)), body),
    ),
    cut && html("button.tool", { onclick: showAll }, all),
    below?.(figures, said) ?? keyTo(figures, said),
  );
  return holder;
}

// Each line says what it is of, so that it can be pasted anywhere.
function csvLines(columns, lines, about) {
  const fields = [];
  const add = (head, cell) =>
    lines.some((line) => cell(line) || cell(line) === 0) && fields.push([head, cell]);
  const figuresOn = (line) => columns.map((own) => own.figure?.(line)).filter(Boolean);
  const addEach = (head, say) => add(head, (line) => unique(figuresOn(line).map(say)).join("; "));
  for (const column of columns.filter((own) => !own.plot)) {
    const head = [column.title, column.sub].filter(Boolean).join(", ");
    if (column.figure) {
      const part = (say) => (line) => column.figure(line) && say(column.figure(line));
      fields.push([head, part((figure) => figure.value)]);
      const addPart = (name, say) => add(`${head}: ${name}`, part(say));
      addPart("95% low", (figure) => figure.low);
      addPart("95% high", (figure) => figure.high);
      addPart("flags", (figure) => markWords(figure).join("; "));
      if (column.survey)
        addPart("from", ({ survey }) => survey !== column.survey && surveyName(survey));
    } else if (column.change) {
      add(head, (line) => column.change(line)?.gap?.toPrecision(6) * 1);
      add(`${head}: verdict`, (line) => column.change(line) && verdict(column.change(line)));
    } else fields.push([head, column.text]);
  }
  addEach("Unit", (figure) => figure.measure.unit);
  add("Table of", () => about);
  addEach("Source", (figure) => sourceName(figure.block));
  return [
    fields.map(([head]) => head),
    ...lines.map((line) => fields.map(([, cell]) => cell(line))),
  ];
}

function csvCell(cell) {
  if (typeof cell !== "string") return Number.isFinite(cell) ? cell : "";
  // A spreadsheet would run text that starts like a formula.
  const inert = /^[-+=@\t\r]/.test(cell) ? `'${cell}` : cell;
  return /[",;\n\r]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

function download(name, lines) {
  const text = lines.map((line) => line.map(csvCell).join(",")).join("\r\n");
  const href = URL.createObjectURL(new Blob([`\ufeff${text}\r\n`], { type: "text/csv" }));
  const stem = name
    .toLowerCase()
    .match(/[\p{L}\p{M}\p{N}]+/gu)
    .join("-")
    .slice(0, 100);
  html("a", { href, download: `${stem}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10000);
}
