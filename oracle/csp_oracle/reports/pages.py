"""Self-contained pages. Every value is escaped on its way in, and the page may load and run nothing."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Sequence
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
from csp_oracle.support.text import escaped

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="csp-oracle report, version 1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
body {{ font: 16px/1.5 system-ui, sans-serif; max-width: 60rem; margin: 2rem auto; padding: 0 1rem; color: #111; background: #fff }}
h1, p, li {{ overflow-wrap: anywhere }} h1 {{ font-size: 1.5rem }} h2 {{ font-size: 1.15rem; margin-top: 2rem }}
div {{ overflow-x: auto }} table {{ border-collapse: collapse; font-variant-numeric: tabular-nums }}
th, td {{ padding: .2rem .7rem; text-align: left; border-bottom: 1px solid #ddd; white-space: nowrap }}
pre {{ background: #f4f4f4; padding: .8rem; white-space: pre-wrap; overflow-wrap: anywhere }}
img {{ width: 100% }} svg {{ max-width: 100%; min-width: 40rem }}
figure {{ margin: 1.5rem 0; overflow-x: auto }} figcaption {{ font-weight: 600; margin-bottom: .5rem }}
.lead {{ padding: .8rem 1rem; border-left: .4rem solid #0072B2; background: #eef5fa }}
.fail {{ border-color: #D55E00; background: #fcefe6 }} .inconclusive {{ border-color: #777; background: #f0f0f0 }}
</style>
<h1>{title}</h1>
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
    return _page(document.title, [lead, *map(_block, document.blocks)])
