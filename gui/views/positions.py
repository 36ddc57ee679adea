"""The book's table as a figure: totals by symbol, and the positions."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import QEvent, QObject

from gui.charts.figure import Place
from gui.charts.table import Cell, Column, Shown, Table
from gui.document import Document
from gui.holdings import HoldingsSource
from gui.release import release_slowly
from gui.theme import Theme
from gui.views.common.holdings_view import HoldingsView
from gui.views.common.rows import Block, table_rows
from gui.worker import Job, Workers
from pricing import Case
from pricing.greek_units import GreekUnits
from pricing.money import exposure_text, premium_and_error
from pricing.positions.portfolio import shortened
from pricing.positions.statement import AMOUNTS, Line, Statement, statement
from pricing.positions.tally import Total
from pricing.support.progress import Progress
from pricing.support.text import figure, plural, price_and_error

# A figure narrower than this has room for only the first two amounts.
_NARROW = 560
_ROWS_AMOUNTS = ("value", "delta", "cash_gamma", "vega", "theta")


class PositionsView(HoldingsView):
    name, label = "positions", "Positions"
    chooses_symbol = False
    data: Statement | None

    def __init__(
        self,
        document: Document,
        workers: Workers,
        theme: Theme,
        source: HoldingsSource | None = None,
    ) -> None:
        super().__init__(document, workers, theme, source)
        self._totals, self._lines = self.figure.new_table(), self.figure.new_table()
        self.figure.installEventFilter(self)

    def job(self, case: Case) -> Job:
        assert self.source
        read, units = self.source.snapshot, self.document.greek_units

        def work(progress: Progress) -> Statement:
            data = statement(read(progress.part(0, 0)), units, progress)
            release_slowly(data.lines)
            return data

        return work

    def eventFilter(self, _watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self.redraw()
        return False

    def draw(self) -> None:
        assert self.data is not None
        data, narrow = self.data, self.figure.width() < _NARROW
        kept = 2 if narrow else None
        self._totals.show_table(totals_table(data, data.amounts[:kept]))
        self._lines.show_table(lines_table(data, _ROWS_AMOUNTS[:kept], with_contracts=not narrow))
        # The totals take the height that they need, up to half.
        share = min(0.5, 1.45 * self._totals.wanted_height / max(self.figure.height(), 1) + 0.02)
        places: tuple[Place, Place] = (0, 0, 1, share), (0, share, 1, 1 - share)
        name, counts = data.book.name, (len(data.lines), len(data.by_symbol))
        self.figure.compose(
            f"{name}: positions" if name else "Positions",
            f"{plural(counts[0], 'position')} in {plural(counts[1], 'underlying')}"
            + f", valued on {data.valued}" * bool(data.valued),
            [*zip((self._totals, self._lines), places, strict=True)],
            self.footnote(data.remarks),
            summary=units_in_words(data),
        )

    def row_blocks(self) -> list[Block]:
        if (data := self.data) is None:
            return []
        return [
            _full_rows(data.lines, data.amounts),
            table_rows(totals_table(data)),
            self.note_rows(),
        ]


def _full_rows(lines: Sequence[Line], names: Sequence[str]) -> Block:
    """Every amount, with labels in full."""
    yield [
        *("Position", "Contract", "Symbol", "Currency", "Units", "Price"),
        *(AMOUNTS[name] for name in names),
        *("Estimated error of the value", "Expiry", "Spot", "Valuation date"),
    ]
    for one, unit, amounts, error in lines:
        yield [
            *(one.label, one.contract, *one.underlying[:2], one.size, unit.price),
            *map(amounts.get, names),
            *(error, one.expiry, one.case["spot"], one.valuation and str(one.valuation)),
        ]


class _Rows(Sequence[Sequence[Cell]]):
    """Made as they are read, since a book can be long."""

    def __init__(self, lines: Sequence[Line], row: Callable[[Line], list[Cell]]) -> None:
        self._lines, self._row = lines, row

    def __len__(self) -> int:
        return len(self._lines)

    def __getitem__(self, place: Any) -> Any:
        return self._row(self._lines[place])


def totals_table(data: Statement, names: Sequence[str] = ()) -> Table:
    names = names or data.amounts
    columns = [Column("Symbol"), Column("Rows"), *_amount_columns(names)]
    rows = [
        [shortened(label, 32), one.positions, *_amounts(one, names)] for label, one in data.totals
    ]
    return Table(columns, rows, "Totals by symbol")


def lines_table(
    data: Statement, names: Sequence[str] = _ROWS_AMOUNTS, *, with_contracts: bool = False
) -> Table:
    headings = [
        "Position",
        *["Contract"] * with_contracts,
        "Expiry",
        "Symbol",
        *["Spot"] * with_contracts,
        "Units",
    ]
    columns = [*(Column(one, partial(figure, digits=12)) for one in headings), Column("Price")]

    def row(line: Line) -> list[Cell]:
        holding, unit = line.holding, line.valuation
        price = price_and_error(unit.price, unit.error or 0.0)[0]
        return [
            shortened(holding.label, 24),
            *[holding.contract_within(30)] * with_contracts,
            holding.expiry,
            shortened(" ".join(filter(None, holding.underlying[:2])), 16),
            *[holding.case["spot"]] * with_contracts,
            holding.size,
            Shown.like(unit.price, price),
            *_amounts(line, names),
        ]

    return Table([*columns, *_amount_columns(names)], _Rows(data.lines, row), "Positions")


def units_in_words(data: Statement) -> str:
    per = ("point", "day") if data.units is GreekUnits.DESK else ("100 points", "year")
    credit = "".join(
        f" {AMOUNTS[name]} is per {per[0]} of the {measure}, over the bonds that have one."
        for name, measure in (("credit_rho", "credit spread"), ("hazard_rho", "hazard rate"))
        if name in data.amounts
    )
    return (
        "Delta is in units of the underlying, and other amounts are in each symbol's currency: "
        f"cash gamma per 1% of the spot, vega and rho per {per[0]}, and theta per {per[1]}.{credit}"
    )


def _amount_columns(names: Sequence[str]) -> list[Column]:
    return [Column(AMOUNTS[name], exposure_text) for name in names]


def _amounts(one: Line | Total, names: Sequence[str]) -> list[Cell]:
    value = one.amounts["value"] or 0.0
    shown = Shown.like(value, premium_and_error(value, None)[0])
    return [shown if name == "value" else one.amounts.get(name) for name in names]
