"""A table in LaTeX, to be read with \\input. It needs the packages booktabs and longtable."""

from pylatexenc.latexencode import UnicodeToLatexEncoder

from demodb.report.documents.parts import Line, PaperTable

STYLES = dict.fromkeys(("panel", "total", "single"), r"\textbf")
STYLES |= {"row": r"\quad", "test": r"\quad\textit"}
# A heading wraps in this many ems for each column under it, and a longer label in the stub.
HEAD_EMS, STUB_EMS = 4.2, 14
# About how many characters fit across a page at each size.
SIZES = {r"\small": 72, r"\footnotesize": 82, r"\scriptsize": 95, r"\tiny": 999}


def content(table: PaperTable) -> bytes:
    long_labels = max(len(line.label) for line in table.lines) > 2 * STUB_EMS
    stub = f"p{{{STUB_EMS}em}}" if long_labels else "l"
    heads = _heads(table)
    lines = [
        r"% Needs \usepackage{booktabs,longtable}",
        rf"\begingroup{_size(table)}\setlength{{\tabcolsep}}{{4pt}}",
        r"\setlength{\LTcapwidth}{\linewidth}",
        rf"\begin{{longtable}}{{@{{}}{stub}{'r' * len(table.heads)}@{{}}}}",
        rf"\caption{{{_text(table.title)}}} \\",
        *(*heads, r"\endfirsthead", *heads, r"\endhead"),
        *map(_line, table.lines),
        r"\bottomrule",
        r"\end{longtable}",
        r"\endgroup",
        r"\begingroup\footnotesize\setlength{\parindent}{0pt}",
        *(rf"{_text(note)}\par" for note in table.notes),
        r"\endgroup",
    ]
    return ("\n".join(lines) + "\n").encode()


def _heads(table: PaperTable) -> list[str]:
    upper, rules, start = [""], [], 2
    for group, span in table.groups:
        box = rf"\parbox[b]{{{HEAD_EMS * span:.1f}em}}{{\centering {_text(group)}}}"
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


def _size(table: PaperTable) -> str:
    columns = zip(
        *([line.label, *(cell.text for cell in line.cells)] for line in table.lines), strict=True
    )
    labels, *figures = (max(map(len, column)) for column in columns)
    width = min(max(labels, len(table.stub)), 2 * STUB_EMS) + sum(
        max(own, 8) + 2 for own in figures
    )
    return next((size for size, most in SIZES.items() if width <= most), r"\tiny")


def _text(text: str) -> str:
    """A letter that LaTeX has no name for stays as it is, for XeLaTeX or LuaLaTeX."""
    encoded = UnicodeToLatexEncoder(unknown_char_warning=False).unicode_to_latex(text)
    return str(encoded).replace("|", r"\textbar{}").replace("--", "-{}-")
