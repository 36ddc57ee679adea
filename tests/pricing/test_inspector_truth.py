"""The inspector's workings add up, and use each step's own market."""

import math
import random
import re

import pytest

from pricing import Case
from pricing.inspection.node_report import node_report
from pricing.inspection.node_window import node_window
from pricing.inspection.tree_model import Node
from tests.contracts import AMERICAN_PUT
from tests.node_checks import EVERYWHERE, flat_and_curved
from tests.oracles.node_values import Nodes
from tests.oracles.textbook import discount, total
from tests.small_trees import small_case


def number(text):
    return float(text.replace("−", "-").replace(",", ""))


def check_arithmetic(explanation):
    """Each working that is a sum comes to its line's value, but for its six-digit rounding."""
    checked = 0
    for line in (line for block in explanation.blocks for line in block.lines):
        text = re.sub(r"(?<=\d),(?=\d)", "", line.working)
        text = re.sub(r"(\S+) less (\S+)%", r"\1 * (1 - \2 / 100)", text)
        text = re.sub(r"(\S+) less (\S+)", r"max(\1 - \2, 0)", text)
        text = text.replace("−", "-").replace("×", "*").replace("^", "**")
        if not text or re.search("[a-df-zA-Z;]", re.sub("exp|max|min", "", text)):
            continue

        def worked(nudged=-1, text=text):
            places = iter(range(99))
            nudge = lambda m: f"({m[0]} * {1 + 6e-6 * (next(places) == nudged)})"  # noqa: E731
            return eval(re.sub(r"\d+\.?\d*(e-?\d+)?", nudge, text), {"exp": math.exp})

        rounding = sum(abs(worked(place) - worked()) for place in range(12))
        assert number(line.value) == pytest.approx(worked(), rel=1e-5, abs=2 * rounding + 1e-9), (
            line
        )
        checked += 1
    return checked


@flat_and_curved
@pytest.mark.parametrize("seed", range(400, 490))
def test_the_inspectors_arithmetic_adds_up(seed, curved):
    stateful = {"family": ("asian", "lookback")[seed % 2], "dividends": "none"}
    case = small_case(seed, curved=curved, **(stateful if seed >= 470 else {}))
    nodes, checked = node_window(Case(case), EVERYWHERE), 0
    for place in [0, *random.Random(seed).choices(range(len(nodes.steps)), k=10)]:
        report = node_report(Case(case), Node(int(nodes.steps[place]), int(nodes.indices[place])))
        assert (report.price, report.value) == pytest.approx(
            (nodes.prices[place], nodes.values[place])
        )
        checked += check_arithmetic(report.explanation)
    assert checked or Nodes(case).touch


@pytest.mark.parametrize("seed", range(900, 940))
def test_the_inspector_gives_the_steps_own_rates_and_volatility(seed):
    stateful = {"family": ("asian", "lookback")[seed % 2]} if seed >= 930 else {}
    dividends = "split" if seed % 4 == 0 and not stateful else "none"
    case = small_case(seed, dividends=dividends, curved=True, **stateful)
    nodes, times, shown = node_window(Case(case), EVERYWHERE), Nodes(case).times, 0
    for step in range(case["steps"]):
        indices = nodes.indices[nodes.steps == step]
        report = node_report(Case(case), Node(step, int(indices[len(indices) // 2])))
        lines = {line.label: line for block in report.explanation.blocks for line in block.lines}
        assert not any("Layer(" in label for label in lines)
        if "Discount" not in lines:
            continue
        years, shown = times[step + 1] - times[step], shown + 1
        assert number(lines["Discount"].value) == pytest.approx(discount(case, step), rel=1e-5)
        for name in ("rate", "dividend_yield", "volatility"):
            if isinstance(case.get(name), list):
                own = (total(case, name, times[step + 1]) - total(case, name, times[step])) / years
                text = lines[f"This step's {name.removeprefix('dividend_')}"].value
                expected = math.sqrt(own) if name == "volatility" else own
                assert number(text[:-1]) / 100 == pytest.approx(expected, rel=1e-5)
    assert shown or Nodes(case).touch


def test_a_level_curve_of_compounded_rates_is_shown_as_its_continuous_rate():
    curve = [{"time": time, "value": 0.06} for time in (0.5, 2)]
    case = Case(AMERICAN_PUT, rate=curve, compounding="semiannual", steps=4)
    blocks = node_report(case, Node(1, 0)).explanation.blocks
    (line,) = (one for block in blocks for one in block.lines if one.label == "Continuous rate")
    assert number(line.value[:-1]) == pytest.approx(200 * math.log(1.03), rel=1e-5)
