"""The report's text, as the little HTML that Qt lays out. All that a user typed is escaped."""

from collections.abc import Iterable, Sequence
from html import escape
from itertools import groupby

from gui.export.results import result_rows
from gui.theme import LIGHT
from pricing import Case, Valuation
from pricing.case import problem_of
from pricing.description import described
from pricing.files.writing import writable
from pricing.method_fields import METHOD, TREE
from pricing.text import figure, percent, plural, with_error


def report_html(
    case: Case, converged: Valuation | None, tree: Valuation | None, remarks: Sequence[str]
) -> str:
    inputs = [one for name, one in described(case).items() if name != "name"]
    sections = [
        _heading(section) + _table((one.label, one.text) for one in alike)
        for section, alike in groupby(
            sorted(inputs, key=lambda one: one.section == "Lattice"), key=lambda one: one.section
        )
    ]
    half = next(n for n, section in enumerate(sections) if "Market" in section[:200])
    header, *rows = result_rows(converged, tree)
    results = [
        [label, *("–" if n is None else _number(label, n) for n in numbers)]
        for label, *numbers in rows
    ]
    notes = dict.fromkeys(
        [
            *(note for valuation in (converged, tree) if valuation for note in valuation.notes),
            *remarks,
        ]
    )
    return (
        f"<p style='font-size:21px; font-weight:600; margin:0'>{_text(problem_of(case).title)}</p>"
        f"<p style='font-size:16px; margin:8px 0 14px 0'>{_text(_verdict(converged, tree))}</p>"
        "<table width='100%' cellspacing='0' style='margin-top:14px'>"
        f"<tr><td width='48%'>{''.join(sections[:half])}</td>"
        f"<td width='4%'></td><td width='48%'>{''.join(sections[half:])}</td></tr></table>"
        + _heading("Price and Greeks")
        + _table(results, header)
        + _heading("Method")
        + _paragraphs(_method(converged, tree))
        + (_heading("Notes") + _paragraphs(notes) if notes else "")
    )


def _number(label: str, number: float) -> str:
    """With no more digits than it is good for."""
    if label.startswith("Implied"):
        return percent(number, 5)
    return figure(number, 2 if "error" in label else 4 if "per" in label else 7)


def _verdict(converged: Valuation | None, tree: Valuation | None) -> str:
    if converged and converged.implied_volatility is not None:
        return f"Implied volatility {percent(converged.implied_volatility, 5)}"
    if converged:
        state = "Converged price" if converged.converged else "Best price, not converged:"
        return f"{state} {with_error(converged.price, converged.error or 0)}"
    return f"Price {figure(tree.price)} on a tree of {plural(tree.steps, 'step')}" if tree else ""


def _method(converged: Valuation | None, tree: Valuation | None) -> Iterable[str]:
    if converged:
        yield (
            f"The converged price comes from ever finer lattices, the last of "
            f"{plural(converged.steps, 'step')} ({METHOD.label_of(converged.method).lower()}). "
            "Its error is estimated from how the last three or four differ. A closed form is only "
            "a check, and never takes its place."
        )
    if tree:
        yield (
            f"The tree's price is the value of exactly that tree: {TREE.label_of(tree.tree)}, "
            f"{plural(tree.steps, 'step')} ({METHOD.label_of(tree.method).lower()})."
        )
    yield "Rates are continuously compounded, and times are in years."


def _text(text: str) -> str:
    return escape(writable(text))


def _heading(text: str) -> str:
    style = f"font-size:14px; font-weight:600; color:{LIGHT.accent}; margin:16px 0 4px 0"
    return f"<p style='{style}'>{text}</p>"


def _paragraphs(texts: Iterable[str]) -> str:
    return "".join(f"<p style='margin:0 0 4px 0'>{_text(text)}</p>" for text in texts)


def _table(rows: Iterable[Sequence[str]], header: Sequence[str] = ()) -> str:
    def line(cells: Sequence[str], style: str) -> str:
        first, *others = map(_text, cells)
        return (
            f"<tr style='{style}'><td>{first}</td>"
            + "".join(f"<td align='right'>{cell}</td>" for cell in others)
            + "</tr>"
        )

    lines = [line(header, "font-weight:600")] if header else []
    lines += [
        line(row, "" if n % 2 else f"background-color:{LIGHT.panel}") for n, row in enumerate(rows)
    ]
    return f"<table width='100%' cellspacing='0' cellpadding='3'>{''.join(lines)}</table>"
