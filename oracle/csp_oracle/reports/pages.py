"""Self-contained pages. Every value is escaped on its way in, and the page may load and run nothing."""

from __future__ import annotations

import json
from base64 import b64encode
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from csp_oracle.text import printable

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
img {{ width: 100% }}
.lead {{ padding: .8rem 1rem; border-left: .4rem solid #0072B2; background: #eef5fa }}
.fail {{ border-color: #D55E00; background: #fcefe6 }} .inconclusive {{ border-color: #777; background: #f0f0f0 }}
</style>
<h1>{title}</h1>
{body}
</html>
"""


def _tag(name: str, text: object, kind: str = "") -> str:
    opening = f'{name} class="{kind}"' if kind else name
    return f"<{opening}>{escape(printable(str(text)))}</{name}>"


def _table(header: Sequence[object], rows: Sequence[Sequence[object]]) -> str:
    lines = [
        "".join(_tag("th", cell) for cell in header),
        *("".join(_tag("td", cell) for cell in row) for row in rows),
    ]
    return "<div><table>" + "\n".join(f"<tr>{line}</tr>" for line in lines) + "</table></div>"


def _page(title: str, parts: Sequence[str]) -> str:
    return _PAGE.format(title=escape(printable(title)), body="\n".join(parts))


def study_page(
    study: Mapping[str, Any], cells: tuple[list[str], list[list[Any]]], svg: bytes
) -> str:
    parts = [
        _tag("p", study["conclusion"], "lead"),
        f'<img alt="The {study["study"]} figure" src="data:image/svg+xml;base64,{b64encode(svg).decode()}">',
        _table(*cells),
        _tag("h2", "Model"),
        _tag("pre", study["model"]["file"]),
        _tag("h2", "Settings"),
        _tag("pre", json.dumps(study["settings"], ensure_ascii=False)),
    ]
    return _page(f"{study['model']['name']}: {study['study']}", parts)


def check_page(
    check: Mapping[str, Any], heading: str, cells: tuple[list[str], list[list[Any]]]
) -> str:
    because = check["diagnosis"] or check["reason"]
    bins = dict.fromkeys(name for family in check["families"].values() for name in family["ratios"])
    parts = [
        _tag(
            "p",
            check["verdict"].upper() + (f": {because}" if because else ""),
            f"lead {check['verdict']}",
        ),
        *([_tag("p", f"Declared: {check['declaration']}")] if check["declaration"] else []),
        _tag("h2", "By family"),
        _table(*cells),
        *(
            _tag("p", f"Inconclusive ({n}): {reason}.")
            for reason, n in check["inconclusive"].items()
        ),
        _tag("p", f"Not checked: {'; '.join(check['not_checked'])}."),
        _tag("h2", "Error ratios"),
        _tag(
            "p",
            f"How many errors were so many times what rounding explains. Above {check['threshold']:g} fails.",
        ),
        _table(
            ["family", *bins],
            [
                [name, *(n or "" for n in f["ratios"].values())]
                for name, f in check["families"].items()
            ],
        ),
    ]
    worst = [("Worst case", check["worst"])] if check["worst"] and check["worst"]["kind"] else []
    for title, case in [("Smallest case", failure) for failure in check["failures"]] + worst:
        parts += [
            _tag("h2", f"{title} ({case['quantity']}, {case['family']})"),
            _tag("p", case["message"]),
            _tag("pre", case["model"]),
        ]
        parts += [_tag("p", "It printed:"), _tag("pre", case["stderr"])] * bool(case["stderr"])
    return _page(heading, parts)
