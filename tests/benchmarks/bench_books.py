"""Books: how they scale with cores and rows, and how the window bears a long one."""

import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from PySide6.QtCore import QItemSelection, QItemSelectionModel, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QProgressDialog

from pricing.positions.holdings import Underlying
from tests.benchmarks.measuring import Measured, seconds_once
from tests.benchmarks.windowed import longest_stall, open_window
from tests.contracts import AMERICAN_PUT
from tests.driving import settle, spin, wait_until

_LONGEST_WAIT = 600
_PRICE = """
import sys, main
from tests.benchmarks.measuring import peak_megabytes
main.main(sys.argv[1:])
print(peak_megabytes())
"""


def write_book(folder, count, steps=""):
    draw, path = random.Random(1), Path(folder) / f"{count}-{steps}.csv"
    ranges = {
        "strike": (75, 125),
        "maturity": (0.1, 3),
        "rate": (0, 0.08),
        "yield": (0, 0.05),
        "vol": (0.1, 0.6),
        "quantity": (-99, 99),
    }
    lines = [f"name,symbol,right,exercise,spot,steps,{','.join(ranges)}"]
    for row in range(count):
        numbers = ",".join(f"{draw.uniform(*ends):.4f}" for ends in ranges.values())
        lines.append(f"Trade {row},S{row % 5},{draw.choice('CP')},American,100,{steps},{numbers}")
    path.write_text("\n".join(lines))
    return path


def command_line(path, processes):
    """The seconds and peak megabytes of the whole command, start-up included."""
    arguments = [
        sys.executable,
        "-c",
        _PRICE,
        "price",
        path,
        "--out",
        f"{path}.out.csv",
        "--processes",
        str(processes),
    ]
    outputs = []
    elapsed = seconds_once(
        lambda: outputs.append(subprocess.run(arguments, capture_output=True, check=True))
    )
    return elapsed, float(outputs[0].stdout.split()[-1])


def run():
    with tempfile.TemporaryDirectory() as folder:
        small, large = write_book(folder, 1_000), write_book(folder, 10_000)
        # The faster of two runs each, taken in turn, as the machine's own speed drifts.
        runs = [(small, 1), (large, 1), (large, 2)]
        rounds = [[command_line(*run) for run in runs] for _ in range(2)]
        (short, short_memory), (one, memory), (two, _) = map(min, *rounds)
        detail = f"{two:.1f} s against {one:.1f} s"
        yield Measured(
            "10,000 American vanillas on two cores",
            one / two,
            "times as fast as on one",
            at_least=1.7,
            detail=detail,
        )
        yield Measured("Ten times the rows", one / short, "times the time", at_most=11)
        yield Measured("Ten times the rows", memory / short_memory, "times the memory", at_most=11)
        yield from stalls(folder)
        yield from view_stalls(folder)


def stalls(folder, count=100_000):
    """Each lasts until its rows are priced and totalled, and the unsaved book is on the disk."""
    os.environ["TRELLIS_HOME"] = folder
    window, path = open_window(AMERICAN_PUT), write_book(folder, count, steps=20)
    book, table, commands = window.book, window.book.table, window.commands
    header, block = table.horizontalHeader(), "\n".join(["101\t0.75"] * 10_000)

    def go_to(row, heading):
        column = book.model.columns.index(book.model.book.headings.index(heading))
        table.setCurrentIndex(book.model.index(row, column))

    def type_a_cell():
        go_to(5, "strike")
        QTest.keyClick(table, "9")
        QTest.keyClick(table.indexWidget(table.currentIndex()), Qt.Key.Key_Return)

    def paste():
        go_to(10, "strike")
        QApplication.clipboard().setText(block)
        book.paste()

    def copy():
        table.go_to([book.model.row_at(row).key for row in (0, min(10_000, count) - 1)])
        top, bottom, *_ = table.spans()[0]
        last = book.model.index(bottom - 1, len(book.model.columns) - 1)
        table.selectionModel().select(
            QItemSelection(book.model.index(top, 0), last), QItemSelectionModel.SelectionFlag.Select
        )
        book.copy()
        assert window.workers.busy

    acts = {
        "opening and pricing": lambda: window.filing.open(path),
        "typing a cell": type_a_cell,
        "undoing it": commands["Undo"].trigger,
        "duplicating a row": commands["Duplicate Rows"].trigger,
        "pasting 10,000 rows": paste,
        "setting the spot of a fifth of them": lambda: book.rows.set_spot(
            Underlying("S0", ""), "95"
        ),
        "sorting": lambda: header.setSortIndicator(0, Qt.SortOrder.DescendingOrder),
        "deleting a sorted row": commands["Delete Rows"].trigger,
        "selecting all": table.selectAll,
        "deleting all": commands["Delete Rows"].trigger,
        "undoing that": commands["Undo"].trigger,
        "copying 10,000 rows": copy,
        "filtering": lambda: book.filter.setText("trade 77"),
        "saving": lambda: book.files.save_as(Path(folder) / "saved.csv"),
        "saving the results": lambda: book.save_results(Path(folder) / "results.csv"),
        "closing it for a new book": book.files.new,
    }
    yield from _stalls_of(window, acts, count)


def view_stalls(folder, count=100_000):
    """All but one row in a thousand are stock, so that each figure is finished in minutes."""
    os.environ["TRELLIS_HOME"] = folder
    window, path = open_window(AMERICAN_PUT), Path(folder) / "holdings.csv"
    rows = (
        f"Trade {row},S{row % 5},{row % 99 - 40},100,"
        + ("stock,,,,," if row % 1_001 else f"vanilla,put,{90 + 10 * (row % 3)},1,0.04,0.25")
        for row in range(count)
    )
    heading = "name,symbol,quantity,spot,family,right,strike,maturity,rate,volatility"
    path.write_text("\n".join([heading, *rows]))
    book = window.book
    payoff, scenarios = book.views["payoff"], book.views["scenarios"]
    window.filing.open(path)
    settle(window)

    def cancel(name):
        book.show_view(name)
        spin(4_000)
        window.workers.cancel()

    def finish(view):
        view.refresh()
        wait_until(lambda: window.settled, _LONGEST_WAIT)
        assert view.showing

    def edit():
        book.rows.set_spot(Underlying("S0", ""), "95")
        wait_until(lambda: window.settled, _LONGEST_WAIT)

    def export(name):
        dialog = window.exporting.export_figure()
        spin(300)
        dialog.save(Path(folder) / name)
        assert (Path(folder) / name).exists()

    def report():
        """It would run to thousands of pages."""
        QTimer.singleShot(
            60_000, lambda: [d.cancel() for d in window.findChildren(QProgressDialog)]
        )
        window.exporting.report(Path(folder) / "report.pdf")

    acts = {
        "Payoff, opening and cancelling": lambda: cancel("payoff"),
        "Payoff, drawing": lambda: finish(payoff),
        "Payoff, moving the date": lambda: payoff.dates.slider.setValue(30),
        "Payoff, exporting the figure": lambda: export("payoff.svg"),
        "Payoff, exporting its data": lambda: export("payoff.csv"),
        "Payoff, setting a spot": edit,
        "Scenarios, opening and cancelling": lambda: cancel("scenarios"),
        "Scenarios, drawing": lambda: finish(scenarios),
        "Scenarios, listing a cell's rows": lambda: scenarios.choose_cell((1, 2)),
        "Scenarios, exporting the figure": lambda: export("scenarios.svg"),
        "Scenarios, exporting its data": lambda: export("scenarios.csv"),
        "Scenarios, exporting a PNG": lambda: export("scenarios.png"),
        "Scenarios, exporting a PDF": lambda: export("scenarios.pdf"),
        "Scenarios, copying its data": window.exporting.copy_data,
        "back to the table": lambda: book.show_view("table"),
        "the table, exporting the figure": lambda: export("table.svg"),
        "the table, exporting its data": lambda: export("table.csv"),
        "the report's first minute, and cancelling": report,
        "saving a workbook": lambda: book.files.save_as(Path(folder) / "holdings.xlsx"),
        "leaving the figures for a new book": lambda: (book.files.new(), book.show_view("payoff")),
    }
    yield from _stalls_of(window, acts, count)


def _stalls_of(window, acts, count):
    for name, act in acts.items():
        # What an act leaves to be painted or freed counts too.
        stall = longest_stall(
            window,
            lambda act=act: (act(), settle(window), spin(500)),
            lambda: window.book.files.drafts.settled,
        )
        yield Measured(f"Longest stall, {count:,} rows: {name}", stall, "ms", at_most=100, aim=True)
    window.close()
