"""A table as a page of HTML, with no script."""

from jinja2 import Environment

from demodb.report.documents.parts import PaperTable

PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>{{ table.title }}</title>
<style>
body { font: 14px/1.4 Georgia, "Times New Roman", serif; margin: 2em; color: #111; }
table { border-collapse: collapse; border-top: 1.5px solid; border-bottom: 1.5px solid; }
caption { text-align: left; font-weight: bold; padding-bottom: 0.5em; }
th, td { padding: 0.1em 0.7em; text-align: right; vertical-align: bottom; }
td { white-space: nowrap; font-variant-numeric: lining-nums tabular-nums; }
thead tr:last-child th { border-bottom: 1px solid; font-weight: normal; }
th[colspan]:not([colspan="1"]) { text-align: center; }
tr > th:first-child { text-align: left; padding-left: 0; }
.row > th:first-child, .test > th:first-child { font-weight: normal; padding-left: 1em; }
.test { font-style: italic; }
.panel > *, .single > * { padding-top: 0.5em; }
.total > * { border-top: 1px solid; }
p { font-size: 12px; margin: 0.3em 0; max-width: 70em; }
</style>
<table>
<caption>{{ table.title }}</caption>
<thead>
<tr><th></th>
{% for group, span in table.groups %}
<th scope="colgroup" colspan="{{ span }}">{{ group }}</th>
{% endfor %}
</tr>
<tr><th scope="col">{{ table.stub }}</th>
{% for head in table.heads %}
<th scope="col">{{ head.label }}</th>
{% endfor %}
</tr>
</thead>
<tbody>
{% for line in table.lines %}
<tr class="{{ line.kind }}"><th scope="row">{{ line.label }}</th>
{%- for cell in line.cells %}<td>{{ cell.text }}</td>{% endfor %}</tr>
{% endfor %}
</tbody>
</table>
{% for note in table.notes %}
<p>{{ note }}</p>
{% endfor %}
</html>
"""


def content(table: PaperTable) -> bytes:
    page = Environment(autoescape=True, trim_blocks=True).from_string(PAGE)
    return page.render(table=table).encode()
