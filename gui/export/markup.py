"""The little HTML that Qt lays out. All that a user typed is escaped."""

from collections.abc import Iterable, Sequence
from html import escape

from gui.theme import LIGHT
from pricing.files.writing import writable


def escaped(text: str) -> str:
    return escape(writable(text)).replace("  ", "&nbsp; ")


def section_html(heading: str, parts: Iterable[str]) -> list[str]:
    """The heading stays with the first part."""
    return [part if number else heading_html(heading) + part for number, part in enumerate(parts)]


def heading_html(text: str) -> str:
    # Qt drops the top margin of a document's or a cell's first paragraph.
    gap = "<p style='font-size:8px; margin:0'>&nbsp;</p>"
    style = f"font-size:14px; font-weight:600; color:{LIGHT.accent}; margin:0 0 3px 0"
    return f"{gap}<p style='{style}'>{text}</p>"


def paragraph_html(text: str) -> str:
    return f"<p style='margin:0'>{escaped(text) or '&nbsp;'}</p>"


def topic_html(topic: str, text: str) -> str:
    return (
        "<table width='100%' cellspacing='0'><tr>"
        f"<td width='16%' style='font-weight:600; padding-right:6px'>{topic}</td>"
        f"<td width='84%'>{escaped(text)}</td></tr></table>"
    )


def table_html(rows: Iterable[Sequence[str]], header: Sequence[str] = ()) -> str:
    def line(cells: Sequence[str], style: str) -> str:
        first, *others = map(escaped, cells)
        return (
            f"<tr style='{style}'><td style='white-space:nowrap'>{first}</td>"
            + "".join(f"<td align='right'>{cell}</td>" for cell in others)
            + "</tr>"
        )

    lines = [line(header, "font-weight:600")] if header else []
    lines += [
        line(row, "" if n % 2 else f"background-color:{LIGHT.panel}") for n, row in enumerate(rows)
    ]
    return f"<table width='100%' cellspacing='0' cellpadding='2'>{''.join(lines)}</table>"
