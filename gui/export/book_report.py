"""A book's PDF report: its totals and positions, and each symbol's payoff and scenarios."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from gui.charts.figure import Figure
from gui.export.easel import Easel, computed
from gui.export.listing import Listing
from gui.export.markup import escaped, paragraph_html, section_html, topic_html
from gui.export.report_text import Cover, title_html
from gui.export.sheets import FIGURE_PAGE, Block, printed
from gui.scene import Scene
from gui.views.positions import lines_table, totals_table, units_in_words
from pricing.case import implied_field, problem_of
from pricing.errors import NotApplicable
from pricing.fields.times import when_text
from pricing.files.writing import write_bytes
from pricing.greek_units import GreekUnits
from pricing.money import premium_and_error
from pricing.positions.portfolio import Portfolio, Remark, named
from pricing.positions.statement import Statement, statement
from pricing.support.text import figure, percent, plural
from pricing.valuation import Valuation

# By the name of each view to include, its settings.
Views = Mapping[str, Mapping[str, Any]]
BOTH_VIEWS: Views = {"payoff": {}, "scenarios": {}}

# Each takes a sheet, so only the symbols with most positions are drawn.
_MOST_SYMBOLS = 20
_MOST_NAMED, _MOST_NOTES = 200, 40
_MODEL = {
    "Values": "Each position is priced on its own, with the market that its row states. A row "
    "quoted by price is at the volatility, or credit spread, which that implies. The error of a "
    "total is the sum of its rows' estimates.",
    "Totals": "Deltas and gammas are added only within a symbol, and amounts only within a "
    "currency. A dash is a Greek that is undefined, or that cannot be added.",
}
_FIGURES = (
    "Profit and loss is the change from today's value, before interest, coupons and dividends. "
    "The price is taken to move at once and then to stay, and nobody exercises on the way."
)


def write_book_report(
    path: Path,
    book: Portfolio,
    views: Views = BOTH_VIEWS,
    cancelled: Callable[[], bool] = bool,
    *,
    cover: Cover | None = None,
    units: GreekUnits = GreekUnits.DESK,
) -> Statement:
    data: Statement = computed(partial(statement, book, units), cancelled)
    labels, others = _symbols(book)
    notes = (
        [f"No figures are drawn for {named(others)}, which have the fewest positions."]
        if others and views
        else []
    )
    with contextlib.ExitStack() as stack:
        figures = list[Figure]()
        for scene in _scenes(book, labels, views):
            easel = stack.enter_context(Easel(scene, FIGURE_PAGE))
            try:
                easel.finish(cancelled)
            except NotApplicable as reason:
                notes.append(f"{scene.settings['symbol']} has no {scene.view} figure. {reason}")
                continue
            subject = easel.figure.title.removeprefix(book.name).lstrip(":, ")
            if not easel.view.data.selection.legs[0].holding.underlying.symbol and len(labels) > 1:
                subject = f"{scene.settings['symbol']}: {subject.rpartition(': ')[2]}"
            title = f"Figure {len(figures) + 1}. {subject[:1].upper()}{subject[1:]}"
            easel.set_page(replace(easel.page, title=title))
            figures.append(easel.figure)
        blocks = computed(
            lambda _: _blocks(data, cover or Cover(), notes, bool(figures)), cancelled
        )
        write_bytes(path, printed(blocks, figures, book.name or "Positions", cancelled=cancelled))
    return data


def _symbols(book: Portfolio) -> tuple[list[str], list[str]]:
    """The labels of those that are drawn, in the book's order, and of the others."""
    groups = book.groups(together=False)
    largest = set(sorted(groups, key=lambda label: -len(groups[label]))[:_MOST_SYMBOLS])
    return [one for one in groups if one in largest], [one for one in groups if one not in largest]


def _scenes(book: Portfolio, labels: list[str], views: Views) -> Iterator[Scene]:
    symbols = book.groups(together=False)
    wholes = [label for label in book.groups(together=True) if label not in symbols]
    # Those of all symbols come last, so that each symbol's pair can share a sheet.
    for label in (*labels, *wholes[:_MOST_SYMBOLS]):
        for name, settings in views.items():
            if name == "payoff" and label in wholes:
                continue
            # A range of prices, or a chosen cell, belongs to the symbol that it was set for.
            own = ("spot_from", "spot_to", "days") if name == "payoff" else ("cell",)
            same = settings.get("symbol") == label
            kept = {key: value for key, value in settings.items() if same or key not in own}
            yield Scene.of_book(book, name, kept | {"symbol": label})


def _blocks(data: Statement, cover: Cover, notes: list[str], has_figures: bool) -> list[Block]:
    model = _MODEL | {"Greeks": units_in_words(data)}
    model |= {"Figures": _FIGURES} if has_figures else {}
    return [
        title_html(data.book.name or "Positions", cover) + _verdict(data),
        *section_html("Comments", map(paragraph_html, cover.comments.strip().splitlines())),
        Listing(totals_table(data)),
        *section_html("Left out", map(_remark_html, data.remarks)),
        Listing(lines_table(data), partial(_details, data)),
        *section_html("Model and conventions", [topic_html(*one) for one in model.items()]),
        *section_html("Notes", map(paragraph_html, [*notes, *_row_notes(data)])),
    ]


def _verdict(data: Statement) -> str:
    amounts = []
    for total in data.by_currency:
        text = " ± ".join(filter(None, premium_and_error(total.value, total.error)))
        unnamed = "with no currency" * (len(data.by_currency) > 1)
        amounts.append(f"{text} {total.currency or unnamed}".strip())
    text = f"{plural(len(data.lines), 'position')} worth {'; '.join(amounts)}"
    if missing := len(data.book.left_out) + len(data.refused):
        text += f". {plural(missing, 'row')} left out"
    return f"<p style='font-size:16px; margin:10px 0 0 0'>{escaped(text)}</p>"


def _details(data: Statement, row: int) -> str:
    holding, unit = data.lines[row][:2]
    if name := implied_field(holding.case):
        implied = getattr(unit, f"implied_{name}")
        case = holding.case.replace(market_price=None, **{name: implied})
        market = f"{problem_of(case).market_summary}; {percent(implied)} is implied"
    else:
        market = problem_of(holding.case).market_summary
    return f"{holding.contract}. {market}"


def _own_results(unit: Valuation) -> str:
    """Those that only its family has, which the line under a position has no room for."""
    if unit.expected_life is not None:
        return f"Expected life {when_text(unit.expected_life)}."
    if unit.parity is None:
        return ""
    accrued, floor = (figure(one or 0.0, 5) for one in (unit.accrued, unit.bond_floor))
    spread = unit.implied_credit_spread
    implied = "" if spread is None else f", implied spread {percent(spread)}"
    return (
        f"The price is dirty, with {accrued} accrued. Bond floor {floor}, parity "
        f"{figure(unit.parity, 5)}{implied}."
    )


def _remark_html(remark: Remark) -> str:
    more = len(remark.labels[_MOST_NAMED:])
    names = "; ".join([*remark.labels[:_MOST_NAMED], *[f"and {more:,} more"] * bool(more)])
    return paragraph_html(f"{names}: {remark.text}" if names else remark.text)


def _row_notes(data: Statement) -> list[str]:
    labels: dict[str, list[str]] = {}
    for line in data.lines:
        for note in line.valuation.notes:
            labels.setdefault(note, []).append(line.holding.label)
    for line in data.lines:
        if own := _own_results(line.valuation):
            labels.setdefault(own, []).append(line.holding.label)
    notes = [Remark(*one).brief for one in labels.items()]
    if more := len(notes[_MOST_NOTES:]):
        notes[_MOST_NOTES:] = [f"The book's saved results have {plural(more, 'more note')}."]
    return notes
