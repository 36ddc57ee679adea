"""A seeded storm of edits, tab switches, zooms, undos and cancellations on a real window."""

import datetime
import logging
import random

from PySide6.QtCore import QDate, QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import resources
from gui.forms.editor import Editor
from gui.theme import DARK, LIGHT
from gui.widgets.basic import Picker
from gui.widgets.date_popup import DatePopup
from pricing import Case, InputError, price
from pricing.case import as_one_tree, problem_of, same_terms
from pricing.fields.declaration import Kind
from pricing.market import CURVES
from pricing.pricer.implied import at_market_price
from tests.book_soak import BookSoak
from tests.driving import paste_into, settle, spin, switch, type_cell, type_into, unfold
from tests.wild import smiling_wild_case, wild_case

_TYPED = ("0", "1", "2", "12", "30", "95", "100", "110", "0.5", "5%", "-3", "1e9", "abc", "")
_CELLS = (*_TYPED, "ON", "3M", "18M", "2099-03-19", "2001-01-01", "4,5 %")
_PASTED = (
    "Tenor\tRate\nON\t3\n6M\t9,5%\n2Y\t12",
    "1M\t1Y\t5Y\n30\t25\t22",
    "2099-01-01\t20\n2100-01-01\t21",
    "3M\t40\n6M\t10\n6M\tn/a",
    "a\tb\tc\n1\t2\t3\n4\t5\t6",
    "4\n5\n6\n7",
)
_GRIDS = (
    "Expiry\t90%\t100%\t110%\n3M\t25\t22\t21\n1Y\t24\t22.5\t21.5",
    "\t6M\t2Y\n80\t0.26\t0.24\n100\t0.31\t0.2\n120\t0.18\t\n140\t-\t0.19",
    "Fwd\t-10%\tATM\t+10%\n2099-03-19\t25%\t22%\t21%\n2001-01-01\t30%\t20%\tx",
    "\t25P\tATM\t25C\n1Y\t11\t10\t10.5",
    "6M\t95\t22\n6M\t95\t24",
)
_LOCAL = ("20% * (100 / S)^0.5", "0.2 + t / 10", "0.1 + 0.2 * (S < 90)", "log(S / 100)", "S +", "")
_PROVISIONS = ("0.5\t102%", "0.25\t\t103\t130%\n0.5\t0.75\tpar\t", "2099-01-01\t100", "soon\tx")
_WITH_PROVISIONS = ("convertible", "employee", "parisian")
_DAYS_AHEAD = (-40, 0, 1, 30, 200, 400)
_SCHEDULES = ("daily", "weekly", "monthly", "0.25, 0.5", "list of 2", "2027-02-30")


class Soak(logging.Handler):
    def __init__(self, window, seed):
        super().__init__()
        self.window, self.draw, self.errors, self.checked = window, random.Random(seed), [], 0
        self.book = BookSoak(window, self.draw)

    def emit(self, record):
        self.errors.append(f"{self.window.document.fields}\n{self.format(record)}")

    def run(self, count):
        acts = [self.type] * 4 + [self.choose, self.switch_tab, self.set_control] * 3
        acts += [self.zoom, self.click, self.undo] * 2 + [
            self.cancel,
            self.load,
            self.load,
            self.other,
        ]
        for_options = [
            self.edit_date,
            self.edit_schedule,
            self.edit_dividends,
            self.edit_convention,
        ]
        for_options += [self.edit_curve, self.edit_smile] * 2
        acts += [*for_options, self.edit_provisions]
        acts += [self.book.act] * 5
        logging.getLogger("trellis").addHandler(self)
        try:
            for done in range(1, count + 1):
                act = self.draw.choice(acts)
                if act in for_options and self.window.form.editor("family").value() == "stock":
                    act = self.type
                if act not in (self.book.act, self.undo, self.cancel):
                    self.window.workspaces.show_contract()
                act()
                spin(self.draw.choice([0, 0, 5, 30, 80]))
                if done % 25 == 0:
                    self.check()
                    self.recover()
                    self.book.check()
        finally:
            logging.getLogger("trellis").removeHandler(self)

    def check(self):
        """What is shown must belong to the inputs that are shown."""
        window = self.window
        window.show_view("tree")
        window.recompute()
        spin(20)
        # The converged price of a wild case may take minutes, and this is about the tree's.
        window.headline.converged_quote.worker.cancel()
        settle(window)
        case = window.document.case
        # A stock's form leaves out the market that it has no use for.
        if case and case["family"] != "stock" and not same_terms(Case(window.form.values()), case):
            self.errors.append(f"{window.document.fields}\nThe form shows {window.form.values()}")
        if case is None:
            assert not window.headline.tree.isEnabled()
            return
        try:
            expected = price(at_market_price(as_one_tree(case)))
        except InputError:
            assert not window.headline.tree.isEnabled()
            return
        assert window.headline.valuation.price == expected.price
        if window.view.showing:
            assert window.view.figure.title == problem_of(case).title
        self.checked += 1

    def recover(self):
        """Most storms end on a case that is refused, which leaves no price to check."""
        document = self.window.document
        if document.case is None:
            while document.case is None and document.can_undo:
                document.undo()
            self.check()

    def _shown_fields(self, *kinds):
        editors = self.window.form.widget().findChildren(Editor)
        return [one.field.name for one in editors if one.field.kind in kinds and one.isVisible()]

    def type(self):
        name = self.draw.choice(self._shown_fields(Kind.NUMBER, Kind.PERCENT, Kind.INTEGER))
        if self.draw.random() < 0.6:
            QTest.keyClick(
                self.window.form.editor(name).control,
                self.draw.choice([Qt.Key.Key_Up, Qt.Key.Key_Down]),
            )
        else:
            type_into(self.window, name, self.draw.choice(_TYPED))

    def edit_curve(self):
        name = self.draw.choice(CURVES)
        editor = self.window.form.editor(name)
        grid, roll = editor.table.grid, self.draw.random()
        if not editor.isVisible():
            switch(self.window, "Quoted by", "Volatility")
        elif roll < 0.2:
            editor.button.click()
        elif roll < 0.6 or not editor.is_curve:
            paste_into(editor.control, self.draw.choice(_PASTED))
        elif not grid.isVisible():
            editor.summary.click()
        elif roll < 0.9:
            place = (
                self.draw.randrange(grid.rowCount()),
                self.draw.randrange(len(editor.table.columns)),
            )
            end = self.draw.choice([Qt.Key.Key_Return, Qt.Key.Key_Escape, None])
            type_cell(editor.table, *place, self.draw.choice(_CELLS), end)
        else:
            grid.remove_row(self.draw.randrange(grid.rowCount()))

    def edit_smile(self):
        form, roll = self.window.form, self.draw.random()
        editor = form.editor("volatility")
        if roll < 0.25:
            switch(self.window, "Quoted by", "Local volatility")
            type_into(self.window, "local_volatility", self.draw.choice(_LOCAL))
        elif not editor.isVisible():
            switch(self.window, "Quoted by", "Volatility")
        elif roll < 0.4 and editor.switch.isVisible():
            editor.switch.click()
        else:
            paste_into(editor.control, self.draw.choice(_GRIDS))
        if self.draw.random() < 0.5:
            self.window.commands["Market"].trigger()

    def edit_provisions(self):
        if not (names := self._shown_fields(Kind.TABLE)):
            self.window.document.load(self._wild(wild_case, _WITH_PROVISIONS))
            return
        editor, roll = self.window.form.editor(self.draw.choice(names)), self.draw.random()
        if roll < 0.3:
            editor.add.click()
        elif roll < 0.6 or not editor.table.isVisible():
            paste_into(editor.control, self.draw.choice(_PROVISIONS))
        else:
            table = editor.table
            place = (self.draw.randrange(n) for n in (table.grid.rowCount(), len(table.columns)))
            type_cell(table, *place, self.draw.choice(_CELLS))

    def _wild(self, make, families=None):
        """On a small tree."""
        while True:
            case = make(self.draw.random())
            if families is None or case["family"] in families:
                return case | ({"steps": min(case["steps"], 20)} if "steps" in case else {})

    def _date(self):
        day = datetime.date.today() + datetime.timedelta(self.draw.choice(_DAYS_AHEAD))
        return f"{day}{self.draw.choice(['', '', ' 16:00', ' 9:30Z'])}"

    def edit_date(self):
        form = self.window.form
        names = self._shown_fields(Kind.DATE, Kind.NUMBER)
        name = self.draw.choice([name for name in names if hasattr(form.editor(name), "button")])
        if self.draw.random() < 0.7:
            type_into(self.window, name, self._date())
        else:
            form.editor(name).button.click()
            popup = form.editor(name).findChildren(DatePopup)[-1]
            popup.month.clicked.emit(QDate.currentDate().addDays(self.draw.choice(_DAYS_AHEAD)))

    def edit_schedule(self):
        names = self._shown_fields(Kind.SCHEDULE, Kind.TIMES)
        if not names:
            return
        name, roll = self.draw.choice(names), self.draw.random()
        editor = self.window.form.editor(name)
        if roll < 0.25:
            QTest.keyClick(editor.control, self.draw.choice([Qt.Key.Key_Up, Qt.Key.Key_Down]))
        elif roll < 0.5:
            type_into(self.window, name, self.draw.choice(_SCHEDULES + _TYPED))
        elif editor.table.isVisible():
            self._edit_table(editor.table)
        elif editor.summary.isVisible():
            editor.summary.click()
        else:
            paste_into(editor.control, "\n".join(self._date() for _ in range(3)))

    def edit_dividends(self):
        editor = self.window.form.editor("dividends")
        if editor.table.isVisible():
            self._edit_table(editor.table)
        elif editor.isVisible():
            editor.add.click()

    def _edit_table(self, table):
        row, roll = self.draw.randrange(table.grid.rowCount()), self.draw.random()
        if roll < 0.3:
            table.grid.remove_row(row)
        elif roll < 0.4:
            paste_into(table.grid, self.draw.choice(_PASTED))
        else:
            column = self.draw.randrange(len(table.columns))
            good = (self._date(), "1", "quarterly")[column]
            type_cell(table, row, column, self.draw.choice([good, self.draw.choice(_CELLS)]))

    def edit_convention(self):
        unfold(self.window, self.draw.choice(["Conventions", "Position"]))
        if self.window.form.editor("calendar").isVisible():
            type_into(self.window, "calendar", self.draw.choice(["NYSE", "ECB+LSE", "", "moon"]))
        if popup := QApplication.activePopupWidget():
            popup.hide()

    def choose(self):
        control = self.window.form.editor(self.draw.choice(self._shown_fields(Kind.CHOICE))).control
        QTest.keyClick(control, self.draw.choice([Qt.Key.Key_Up, Qt.Key.Key_Down]))

    def switch_tab(self):
        """By the View menu, which also reaches the views that do not apply."""
        labels = [view.label for view in self.window.views.values()]
        self.window.commands[self.draw.choice([*labels, "Book"])].trigger()

    def set_control(self):
        view = self.window.view
        for name in self.draw.sample(sorted(view.controls), min(1, len(view.controls))):
            control = view.controls[name]
            if isinstance(control, Picker) and control.count():
                control.setCurrentIndex(self.draw.randrange(control.count()))
            else:
                view.apply(
                    {
                        name: self.draw.choice(
                            [True, False, 3, 40, 0.1, None, ["align", "tian", "cubic"]]
                        )
                    }
                )

    def zoom(self):
        for chart in self.window.view.figure.charts:
            chart.zoomed = True
            chart.box.scaleBy([self.draw.choice([1e-3, 0.2, 0.7, 3, 300]) for _ in "xy"])
            chart.box.translateBy(x=chart.box.viewRect().width() * self.draw.uniform(-1, 1))

    def click(self):
        page = self.window.view.figure.viewport()
        place = QPoint(self.draw.randrange(1, page.width()), self.draw.randrange(1, page.height()))
        QTest.mouseMove(page, place)
        QTest.mouseClick(page, Qt.MouseButton.LeftButton, pos=place)
        QTest.keyClick(
            self.window.view.figure,
            self.draw.choice([Qt.Key.Key_Up, Qt.Key.Key_Right, Qt.Key.Key_Left]),
        )

    def undo(self):
        self.window.commands[self.draw.choice(["Undo", "Undo", "Redo"])].trigger()

    def cancel(self):
        self.window.workers.cancel()

    def load(self):
        if (roll := self.draw.random()) < 0.4:
            self.window.commands[self.draw.choice(resources.examples())["title"]].trigger()
        else:
            self.window.document.load(self._wild(smiling_wild_case if roll < 0.6 else wild_case))

    def other(self):
        window = self.window
        acts = (
            window.tabs.pin_case,
            window.view.reset_zoom,
            lambda: window.set_theme(self.draw.choice([LIGHT, DARK])),
        )
        self.draw.choice(acts)()
