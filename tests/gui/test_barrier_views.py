import math

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from pricing.inspection.node_window import Status
from pricing.inspection.tree_model import Node
from tests.contracts import CORRIDOR, DOWN_AND_OUT, changed
from tests.driving import click_at, pick, settle
from tests.oracles.textbook import vanilla_tree

UP = math.exp(0.2 / math.sqrt(8))


def test_the_tree_shows_where_it_really_puts_the_barrier(open_window):
    window = open_window(DOWN_AND_OUT)
    nodes = window.view.data.nodes
    assert {
        "Barrier 90",
        f"On this tree it acts at {95 / UP:.5g}",
        "Gap to the barrier",
        "Knocked out",
    } <= window.view.figure.legend.keys()
    assert list(nodes.statuses == Status.KNOCKED_OUT) == list(nodes.prices < 90)
    assert "misaligned" in window.headline.notes.text()
    window.document.select(Node(1, 0))
    settle(window)
    assert "Knocked out" in window.inspector.toPlainText()


def test_a_knock_ins_layers_can_be_switched(open_window):
    case = changed(DOWN_AND_OUT, barrier_type="down_in", exercise="american", right="put", steps=8)
    window = open_window(case)
    assert "Knocks in" in window.view.figure.legend
    pick(window.view.controls["layer"], "Knocked in")
    settle(window)
    assert window.view.data.nodes.values == pytest.approx(
        np.concatenate([row[1] for row in vanilla_tree(case)])
    )


def test_the_sawtooth_marks_the_best_counts_and_one_click_takes_one(open_window):
    window = open_window(DOWN_AND_OUT, "convergence", steps=60)
    unit = 0.04 / math.log(95 / 90) ** 2
    assert window.view.data.good_counts == tuple(math.floor(unit * m * m) for m in (1, 2, 3))
    assert {"Best step counts", "Aligned trinomial"} <= {
        label.split(",")[0] for label in window.view.figure.legend
    }
    window.view.improve.click()
    assert window.document.case["steps"] == 54
    window.view.apply({"show": "cost"})
    settle(window)
    assert {"Counting paths", "Backward induction"} <= window.view.figure.legend.keys()


def test_picking_a_final_node_shows_its_counts_and_terms(open_window):
    window = open_window(CORRIDOR, "paths", lower_barrier=90, upper_barrier=110)
    view = window.view
    click_at(view, view.distribution, 1, 100)
    settle(window)
    # Inside layers ±2, every second step must return to the middle: 2⁴ of the C(8, 4) paths.
    assert [row[1] for row in view.counts.table.rows] == ["70", "54", "16"]
    place = view.terms.mapToScene(QPointF(view.terms.width() / 2, view.terms.row_centre(2)))
    QTest.mouseClick(
        view.figure.viewport(), Qt.MouseButton.LeftButton, pos=view.figure.mapFromScene(place)
    )
    settle(window)
    assert [path[0] for path in view.data.paths] == pytest.approx(100 * UP ** np.array([0, 4, -8]))
