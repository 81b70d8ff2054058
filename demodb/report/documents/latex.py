"""A table in LaTeX, to be read with \\input. Its first line names the packages that it needs."""

from pylatexenc.latexencode import UnicodeToLatexEncoder

from demodb.report.documents.parts import Line, PaperTable

STYLES = dict.fromkeys(("panel", "total", "single"), r"\textbf")
STYLES |= {"row": r"\quad", "test": r"\quad\textit"}
# A heading wraps in so many ems, or so many for each of its columns, and a long label in the stub.
HEAD_EMS, COLUMN_EMS, STUB_EMS = 4.4, 2.8, 14
# How many ems fit across a page of the class `article`, at each size.
SIZES = {r"\small": 37, r"\footnotesize": 40, r"\scriptsize": 43}
SIDEWAYS = 1.59
# The width of a character, and of the space between two columns.
CHARACTER_EMS, GAP_EMS = 0.5, 0.8


def content(table: PaperTable) -> bytes:
    sideways = sum(_widths(table)) > max(SIZES.values())
    parts = table.in_parts(_widths(table), SIDEWAYS * max(SIZES.values()))
    widest = max(sum(_widths(part)) for part in parts) / (SIDEWAYS if sideways else 1)
    size = next((size for size, most in SIZES.items() if widest <= most), [*SIZES][-1])
    text = "\n".join(
        [
            rf"\begingroup{size}\setlength{{\tabcolsep}}{{{GAP_EMS / 2}em}}",
            r"\setlength{\LTcapwidth}{\linewidth}",
            *(line for index, part in enumerate(parts) for line in _table(part, index > 0)),
            r"\raggedright",
            *(rf"{_text(note)}\par" for note in table.notes),
            r"\endgroup",
        ]
    )
    engine = "" if text.isascii() else ", and XeLaTeX or LuaLaTeX with a font that has its letters"
    if sideways:
        text = f"\\begin{{landscape}}\n{text}\n\\end{{landscape}}"
    packages = "booktabs,longtable" + ",pdflscape" * sideways
    return f"% Needs \\usepackage{{{packages}}}{engine}\n{text}\n".encode()


def _table(table: PaperTable, continued: bool) -> list[str]:
    stub = f"p{{{STUB_EMS}em}}" if _widths(table)[0] >= STUB_EMS else "l"
    heads = _heads(table)
    return [
        *[r"\clearpage\addtocounter{table}{-1}"] * continued,
        rf"\begin{{longtable}}{{@{{}}{stub}{'r' * len(table.heads)}@{{}}}}",
        rf"\caption{'[]' * continued}{{{_text(table.title)}}} \\",
        *(*heads, r"\endfirsthead", *heads, r"\endhead"),
        *map(_line, table.lines),
        r"\bottomrule",
        r"\end{longtable}",
    ]


def _heads(table: PaperTable) -> list[str]:
    upper, rules, start = [""], [], 2
    for group, span in table.groups:
        box = (
            rf"\parbox[b]{{{max(HEAD_EMS, COLUMN_EMS * span):.1f}em}}{{\centering {_text(group)}}}"
        )
        upper.append(rf"\multicolumn{{{span}}}{{c}}{{{box}}}")
        rules.append(rf"\cmidrule(l){{{start}-{(start := start + span) - 1}}}")
    lower = [_text(table.stub), *(_text(head.label) for head in table.heads)]
    return [r"\toprule", _row(upper), "".join(rules), _row(lower), r"\midrule"]


def _line(line: Line) -> str:
    label = f"{STYLES[line.kind]}{{{_text(line.label)}}}"
    cells = _row([label, *(_text(cell.text) for cell in line.cells)])
    before = {"total": "\\midrule\n", "panel": "\\addlinespace[2pt]\n"}.get(line.kind, "")
    # The star keeps a panel's heading with its first line.
    return before + cells + "*" * (line.kind == "panel")


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _widths(table: PaperTable) -> list[float]:
    """In ems."""
    labels = max(len(table.stub), *(len(line.label) + 2 for line in table.lines))
    widths = [min(CHARACTER_EMS * labels, STUB_EMS)]
    least = [max(HEAD_EMS / span, COLUMN_EMS) for _, span in table.groups for _ in range(span)]
    for index, head in enumerate(table.heads):
        longest = max(len(head.label), *(len(line.cells[index].text) for line in table.lines))
        widths.append(max(CHARACTER_EMS * longest, least[index]) + GAP_EMS)
    return widths


def _text(text: str) -> str:
    """A letter that LaTeX has no name for stays as it is, for XeLaTeX or LuaLaTeX."""
    encoded = UnicodeToLatexEncoder(unknown_char_warning=False).unicode_to_latex(text)
    return str(encoded).replace("|", r"\textbar{}").replace("--", "-{}-")
