"""Self-contained pages. Every value is escaped on its way in, and the page may load and run nothing."""

from __future__ import annotations

import re
from base64 import b64encode
from collections.abc import Iterator, Sequence
from typing import assert_never

from csp_oracle.reports.document import (
    Block,
    Code,
    Document,
    Heading,
    Paragraph,
    Picture,
    RatioMap,
    RatioPlot,
    Table,
)
from csp_oracle.reports.plots import ratio_map, ratio_plot
from csp_oracle.reports.report import Note, Point, Report, Verbatim
from csp_oracle.support.text import WARNING, counted, escaped, sentence

MOST_ROWS = 60  # in a notebook
# The last two classes keep MathJax off a user's text.
_NOTEBOOK = """<style>
.csp-oracle div {{ overflow-x: auto }} .csp-oracle td, .csp-oracle th {{ white-space: nowrap; text-align: left }}
</style><div class="csp-oracle tex2jax_ignore mathjax_ignore">{}</div>"""
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="csp-oracle report, version 1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
body {{ font: 16px/1.55 system-ui, sans-serif; max-width: 54rem; margin: 3rem auto; padding: 0 1.5rem; color: #1c2127; background: #fff }}
h1, h2, p, li, dd {{ overflow-wrap: anywhere }} h1 {{ font-size: 1.45rem; line-height: 1.35; font-weight: 600 }}
h2 {{ font-size: 1.15rem; margin: 2.5rem 0 .8rem; padding-bottom: .3rem; border-bottom: 1px solid #d8dde3 }}
div {{ overflow-x: auto }} table {{ border-collapse: collapse; font-variant-numeric: tabular-nums; font-size: .92rem }}
th, td {{ padding: .3rem 1.4rem .3rem 0; text-align: left; border-bottom: 1px solid #e3e7eb; white-space: nowrap }}
th {{ color: #56606b; font-weight: 600 }}
pre, code {{ font-family: ui-monospace, monospace; font-size: .88em }}
pre {{ background: #f4f6f8; padding: .7rem .9rem; border-radius: .3rem; white-space: pre-wrap; overflow-wrap: anywhere }}
img {{ width: 100% }} svg {{ max-width: 100%; min-width: 40rem }}
figure {{ margin: 1.5rem 0; overflow-x: auto }} figcaption {{ font-weight: 600; margin-bottom: .5rem }}
.pass, .lead {{ --ink: #0072B2; --tint: #eef5fa }} .fail {{ --ink: #B84A00; --tint: #fdf4ee }} .inconclusive {{ --ink: #5c6670; --tint: #f2f4f6 }}
.verdict {{ display: inline-block; margin-right: .4rem; padding: .1rem .7rem; border-radius: .3rem; font-size: 1.1rem; letter-spacing: .05em; color: #fff; background: var(--ink) }}
.lead, section {{ margin: 1.4rem 0; padding: .8rem 1.3rem; border-left: .3rem solid var(--ink); background: var(--tint) }}
section p {{ margin: .5rem 0 }} section pre {{ background: #fff }} section table {{ margin: .4rem 0; font-size: 1rem }}
section td:first-child {{ white-space: normal }} section td:nth-child(2) {{ color: var(--ink); font-weight: 600 }}
.headline {{ font-size: 1.12rem; font-weight: 600 }} .evidence {{ color: #56606b }}
dl {{ display: grid; grid-template-columns: max-content minmax(0, 1fr); gap: .5rem 1.2rem; align-items: baseline }}
dt {{ font-weight: 600 }} dd, dd pre {{ margin: 0 }}
@media print {{ section, figure, table {{ break-inside: avoid }} * {{ print-color-adjust: exact }} }}
</style>
{body}
</html>
"""


def _tag(name: str, text: object, kind: str = "") -> str:
    opening = f'{name} class="{escaped(kind)}"' if kind else name
    return f"<{opening}>{escaped(str(text))}</{name}>"


def _table(header: Sequence[object], rows: Sequence[Sequence[object]]) -> str:
    lines = [
        "".join(_tag("th", cell) for cell in header),
        *("".join(_tag("td", cell) for cell in row) for row in rows),
    ]
    return "<div><table>" + "\n".join(f"<tr>{line}</tr>" for line in lines) + "</table></div>"


def _page(title: str, parts: Sequence[str]) -> str:
    return _PAGE.format(title=escaped(title), body="\n".join(parts))


def _figure(title: str, svg: str) -> str:
    return f"<figure>{_tag('figcaption', title)}{svg}</figure>"


def _block(block: Block) -> str:
    match block:
        case str():
            return block and _tag("p", block)
        case Heading(text):
            return _tag("h2", text)
        case Paragraph(text, ""):
            return _tag("p", text)
        case Paragraph(text, label):
            return f"<p>{_tag('b', f'{label}:')} {escaped(text)}</p>"
        case Code(text):
            return _tag("pre", text)
        case Table(header, rows):
            return _table(header, rows)
        case Picture(description, svg):
            source = f"data:image/svg+xml;base64,{b64encode(svg).decode()}"
            return f'<img alt="{escaped(description)}" src="{source}">'
        case RatioPlot(title):
            return _figure(title, ratio_plot(block))
        case RatioMap(title):
            return _figure(title, ratio_map(block))
    assert_never(block)


def as_page(document: Document) -> str:
    lead = _tag("p", document.headline, f"lead {document.verdict or ''}".strip())
    return _page(document.title, [_tag("h1", document.title), lead, *map(_block, document.blocks)])


def for_a_notebook(blocks: Sequence[Block]) -> str:
    """A part of a page, with long tables cut short."""
    parts = []
    for block in blocks[:MOST_ROWS]:
        if isinstance(block, Table) and (rest := len(block.rows) - MOST_ROWS) > 0:
            parts.append(_table(block.header, block.rows[:MOST_ROWS]))
            parts.append(_tag("p", f"{counted(rest, 'further row')}: see text() or to_arrays()."))
        else:
            parts.append(_block(block))
    if blocks[MOST_ROWS:]:
        parts.append(_tag("p", "The rest is in text()."))
    return _NOTEBOOK.format("".join(parts))


def report_for_a_notebook(report: Report, table: Table) -> str:
    title = _tag("b", f"{report.verdict.upper()} {report.subject}")
    parts = [f"<p>{title}</p>", *(_tag("p", WARNING + text) for text in report.warnings)]
    parts += [part for point in report.points for part in _point(point)]
    parts += [_block(table), f"<dl>{''.join(map(_note, report.notes))}</dl>"]
    return _NOTEBOOK.format("".join(parts))


def _prose(name: str, text: str | Verbatim, kind: str = "") -> str:
    if isinstance(text, Verbatim):
        return _tag("pre", text.text)
    return re.sub(r"`([\w·]+)`", r"<code>\1</code>", _tag(name, text, kind))


def _point(point: Point) -> Iterator[str]:
    yield _prose("p", point.headline, "headline")
    if entry := point.entry:
        row = entry.name, entry.yours, entry.true, f"±{entry.allowed}"
        yield _table(["entry", "this code", "true", "allowed"], [row])
    yield from (_prose("p", sentence(text), "evidence") for text in point.evidence)
    if point.printed:
        yield _tag("p", "Its standard error ends with:") + _tag("pre", point.printed)
    yield from (_prose("p", item) for item in point.advice)


def _note(note: Note) -> str:
    return f"{_tag('dt', note.label)}<dd>{_prose('span', note.text)}</dd>"


def report_as_page(report: Report) -> str:
    """In the order of the terminal, with nothing cut."""
    kind, verdict = escaped(report.verdict), report.verdict.upper()
    parts = [
        f'<h1 class="{kind}">{_tag("span", verdict, "verdict")} {escaped(report.subject)}</h1>',
        *(_tag("p", f"Warning: {text}") for text in report.warnings),
        *(f'<section class="{kind}">{"".join(_point(p))}</section>' for p in report.points),
        f"<dl>{''.join(map(_note, report.notes))}</dl>",
        *map(_block, report.details),
    ]
    return _page(f"{verdict}: {report.subject}", parts)
