"""The parts of a self-contained HTML page. All text goes through `escape`."""

import html
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

from frailcop.cli.options import printable

# The policy forbids scripts, and anything that would be loaded from elsewhere.
_HEAD = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
body { font: 10.5pt/1.45 system-ui, sans-serif; color: #1b1f24; max-width: 50rem;
  margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.6em; margin-bottom: 0.2em; overflow-wrap: anywhere; }
h2 { font-size: 1.15em; margin: 1.6em 0 0.4em; border-bottom: 1px solid #1b1f24; }
section { break-inside: avoid; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
th, td { padding: 0.2em 0.5em; border-bottom: 1px solid #d5d9de; vertical-align: top; }
th { text-align: left; font-weight: normal; overflow-wrap: anywhere; }
thead th { font-weight: 600; text-align: right; vertical-align: bottom; overflow-wrap: normal; }
thead th:first-child { text-align: left; }
td { text-align: right; white-space: nowrap; }
.facts th { width: 7rem; font-weight: 600; }
.facts td { text-align: left; white-space: normal; overflow-wrap: anywhere; }
p { overflow-wrap: anywhere; }
svg { width: 100%; height: auto; }
@page { margin: 18mm; }
@media print { body { margin: 0; max-width: none; font-size: 9.5pt; } }
</style>
"""


def escape(text: object) -> str:
    return html.escape(printable(str(text)))


def paragraphs(*texts: str) -> str:
    return "".join(f"<p>{escape(text)}</p>\n" for text in texts if text)


def table(rows: Iterable[Sequence[object]], heads: Sequence[str] = ()) -> str:
    """The first cell labels its row. Without ``heads``, the others are text and no figures."""
    head = "".join(f'<th scope="col">{escape(x)}</th>' for x in heads)
    body = "".join(
        f'<tr><th scope="row">{escape(label)}</th>'
        + "".join(f"<td>{escape(x)}</td>" for x in cells)
        + "</tr>\n"
        for label, *cells in rows
    )
    opening = f"<table><thead><tr>{head}</tr></thead>" if heads else '<table class="facts">'
    return f"{opening}<tbody>\n{body}</tbody></table>\n"


def picture(figure: Any, description: str) -> str:
    """A Matplotlib figure as inline SVG, in which HTML needs no namespaces."""
    text = io.StringIO()
    figure.savefig(
        text, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"])
    )
    svg = re.sub(r' xmlns(:\w+)?="[^"]*"', "", text.getvalue().partition("<svg")[2])
    return f'<svg role="img" aria-label="{escape(description)}"{svg}'


def section(title: str, *parts: str) -> str:
    return f"<section>\n<h2>{escape(title)}</h2>\n{''.join(parts)}</section>\n"


def document(title: str, *parts: str) -> str:
    name = escape(title)
    body = f"<body>\n<h1>{name}</h1>\n{''.join(parts)}</body>\n"
    return f"{_HEAD}<title>{name}</title>\n</head>\n{body}</html>\n"
