"""The report and the copied results tell one story, in words fit for a client."""

import csv
import html
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from PySide6.QtWidgets import QApplication

from gui.export.report_text import Cover, report_blocks
from gui.home import home
from main import main
from pricing import Case
from pricing.conventions import conventions
from pricing.files.json_cases import write_case
from pricing.greek_units import GreekUnits
from pricing.inspection.appraisal import appraise
from tests.accuracy.contracts import KINDS, contracts
from tests.contracts import (
    AMERICAN_PUT,
    ASIAN,
    CORRIDOR,
    DOWN_AND_OUT,
    FORMULA,
    LOOKBACK,
    PUT,
    changed,
)
from tests.oracles import quantlib
from tests.oracles.textbook import vanilla_tree

NAME = "<b>Q3</b> & co"
QUOTED = changed(PUT, volatility=None, market_price=quantlib.european({**PUT, "volatility": 0.3}))
CUSTOM = changed(AMERICAN_PUT, volatility=None, tree="custom", up=1.1, down=0.9, steps=2)
reads_pdf = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler's pdftotext")


def report_of(case, units=GreekUnits.DESK):
    """Its text, and its tables' rows by label."""
    page = "".join(report_blocks(appraise(Case(case)), Cover(), units))
    rows = {}
    for row in re.findall(r"<tr style.*?</tr>", page):
        label, *cells = map(html.unescape, re.findall(r"<td.*?>(.*?)</td>", row))
        rows[label] = cells
    return " ".join(html.unescape(re.sub(r"<.*?>", " ", page)).split()), rows


def number(text):
    return float(text.replace("−", "-").replace(",", "").removesuffix("%"))


def pages_in(path):
    done = subprocess.run(["pdftotext", "-layout", path, "-"], capture_output=True, check=True)
    text = done.stdout.decode().replace("\ufb01", "fi").replace("\ufb02", "fl")  # ligatures
    return [" ".join(page.split()) for page in text.split("\f")[:-1]]


@pytest.mark.parametrize("kind", KINDS)
def test_a_random_report_agrees_with_itself(kind):
    (case,) = contracts(kind, 1, seed=12)
    text, rows = report_of({**case, "tolerance": 1e-3 * case["spot"]})
    price, error = re.search(r"Converged price (\S+) (?:± |\()([\d.,]+|exact)", text).groups()
    assert (rows["Price"][0], rows["Estimated error"][0]) == (price, error)
    dates = case.get("fixings") or case.get("monitoring") or 1
    steps = next(count for count in range(8, 10_000) if count % dates == 0)
    assert rows["Steps"] == [f"{steps:,}"]
    assert rows[""] == ["Converged", f"Illustrative tree, {steps:,} steps"]
    assert "The converged price does not come from it." in text
    for label, cells in rows.items():
        if label.startswith(("Delta", "Gamma", "Theta", "Vega", "Rho")):
            assert len({len(cell.partition(".")[2]) for cell in cells if cell != "–"}) <= 1
    assert {"Black-Scholes:", "(Actual/365"} <= set(text.split())
    assert ("Monitoring The" in text) == (kind in ("barrier", "double_barrier", "lookback"))
    assert ("Fixings The" in text) == (kind == "asian")


def test_a_market_price_gives_the_tree_the_converged_volatility():
    _, rows = report_of({**QUOTED, "steps": 8})
    on_tree = vanilla_tree({**PUT, "volatility": 0.3, "steps": 8})[0][1][0]
    assert [*map(number, rows["Price"])] == pytest.approx(
        [QUOTED["market_price"], on_tree], abs=1e-3
    )
    assert [*map(number, rows["Implied volatility"])] == pytest.approx([30, 30], abs=2e-3)
    own = number(rows["Volatility that the tree alone would imply"][1]) / 100
    assert vanilla_tree({**PUT, "volatility": own, "steps": 8})[0][1][0] == pytest.approx(
        QUOTED["market_price"], abs=1e-3
    )


@pytest.mark.parametrize("units", GreekUnits)
def test_greeks_are_in_the_units_that_their_labels_name(units):
    def slope(name, step=1e-4):
        up, down = (quantlib.european({**PUT, name: PUT[name] + by}) for by in (step, -step))
        return (up - down) / (2 * step)

    theta, vega, rho = -slope("maturity"), slope("volatility"), slope("rate")
    expected = {
        GreekUnits.DESK: {
            "Theta (per calendar day)": theta / 365,
            "Vega (per point of volatility)": vega / 100,
            "Rho (per point of rate)": rho / 100,
        },
        GreekUnits.ANNUAL: {
            "Theta (per year)": theta,
            "Vega (per 100 points of volatility)": vega,
            "Rho (per 100 points of rate)": rho,
        },
    }[units]
    _, rows = report_of(PUT, units)
    assert {label: number(rows[label][0]) for label in expected} == pytest.approx(expected, 2e-3)


@pytest.mark.parametrize("case", [CUSTOM, {**FORMULA, "payoff": "max(S - S[2], 0)", "steps": 4}])
def test_a_contract_without_a_limit_is_priced_by_its_tree(case):
    text, rows = report_of(case)
    assert rows[""] == [f"Tree, {case['steps']} steps"]
    assert not re.search("converged|illustrat", text, re.IGNORECASE)
    assert ("Black-Scholes" in text) == (case is not CUSTOM)


_CASH = [{"time": 0.5, "amount": 2}]
_DATES = {"maturity": None, "valuation_date": "2027-01-01", "expiry_date": "2027-03-15"}


@pytest.mark.parametrize(
    ("case", "topic", "words"),
    [
        (
            changed(PUT, **_DATES),
            "Day count",
            "73 days to expiry, a year fraction of 0.2.",
        ),
        (changed(PUT, dividends=_CASH), "Dividends", "Spot model"),
        (changed(PUT, dividends=_CASH, dividend_model="escrowed"), "Dividends", "Escrowed model"),
        (changed(PUT, exercise="bermudan", exercise_frequency=4), "Exercise", "3 earlier dates"),
        (changed(DOWN_AND_OUT, rebate=1), "Monitoring", "paid at the hit"),
        (changed(CORRIDOR, barrier_type="knock_in", rebate=1), "Monitoring", "paid at maturity"),
        (changed(LOOKBACK, monitoring=12), "Monitoring", "maximum is observed on 12 equally"),
        (changed(ASIAN, fixings=21), "Fixings", "22 prices"),
        (changed(ASIAN, fixings=21, include_spot=False), "Fixings", "21 prices"),
        (changed(ASIAN, fixings=4, past_fixings=3, past_average=90), "Fixings", "8 prices"),
        (changed(ASIAN, past_fixings=3, past_average=90), "Fixings", "counts as 3 fixings"),
    ],
)
def test_conventions_are_those_of_the_case(case, topic, words):
    assert words in conventions(Case(case))[topic]


def test_what_a_user_typed_stays_text():
    appraisal = appraise(Case(PUT, name=NAME))
    page = "".join(report_blocks(appraisal, Cover(NAME, NAME, NAME), GreekUnits.DESK))
    assert page.count("&lt;b&gt;Q3&lt;/b&gt; &amp; co") == 4
    assert "<b>" not in page


@reads_pdf
def test_the_pdf_has_one_title_numbered_pages_and_all_its_comments(qapp, tmp_path):
    source, out = tmp_path / "case.json", tmp_path / "report.pdf"
    write_case(source, Case(DOWN_AND_OUT, monitoring=21, steps=8, name="Hedge"))
    words = [f"w{n}" for n in range(2000)]
    cover = ["--client", "Client A", "--preparer", "Desk B", "--comments", " ".join(words)]
    views = ["--view", "tree", "--view", "bumps", "--greek-units", "annual"]
    assert main(["report", str(source), "--out", str(out), *cover, *views]) == 0
    pages = pages_in(out)
    text = " ".join(pages)
    assert all(f"Page {n} of {len(pages)}" in page for n, page in enumerate(pages, 1))
    assert re.findall(r"\bw\d+\b", text) == words
    assert text.count("Hedge:") == 1
    for said in ("for Client A", "by Desk B", "21 (8 asked for)", "Theta (per year)", "Figure 2."):
        assert said in text
    assert re.search(r"Figure 1\. [^.]*\(an illustration\)", text)


@reads_pdf
def test_every_page_of_a_quoted_report_has_one_volatility_and_one_price(qapp, tmp_path):
    source, out = tmp_path / "case.json", tmp_path / "report.pdf"
    write_case(source, Case(QUOTED, exercise="american"))
    assert main(["report", str(source), "--out", str(out)]) == 0
    text = " ".join(pages_in(out))
    implied = number(re.search(r"Implied volatility ([\d.]+%)", text)[1])
    assert quantlib.american({**AMERICAN_PUT, "volatility": implied / 100}) == pytest.approx(
        QUOTED["market_price"], abs=2e-3
    )
    drawn = [*map(number, re.findall(r", volatility ([\d.]+%)", text))]
    assert drawn == pytest.approx([implied] * 4, abs=0.0051)
    heading, *legends = re.findall(r"Converged(?: price)?,? ([\d.]+ ± [\d.]+)", text)
    assert set(legends) == {heading}


@reads_pdf
def test_the_window_asks_for_the_cover_and_prints_its_own_headline(
    open_window, tmp_path, monkeypatch
):
    out, window = tmp_path / "report.pdf", open_window()
    monkeypatch.setattr("gui.window.exporting.choose_target", lambda *_: out)
    window.exporting.report_views = set()
    window.document.show_greeks_in(GreekUnits.ANNUAL)
    dialog = window.exporting.report()
    dialog.client.setText("Client A")
    dialog.preparer.setText("Desk B")
    dialog.comments.setPlainText("Indicative only.")
    dialog.save.click()
    text = " ".join(pages_in(out))
    headline = window.headline.converged.figure.text()
    for said in (f"Converged price {headline}", "Client A", "Indicative only.", "Theta (per year)"):
        assert said in text
    assert open_window().exporting.cover == Cover(preparer="Desk B")


def test_a_saved_preparer_is_read_and_a_damaged_one_passed_over(open_window):
    home().mkdir(parents=True, exist_ok=True)
    shutil.copy(Path(__file__).parents[1] / "saved" / "report.json", home())
    assert open_window().exporting.cover.preparer == "Derivatives desk"
    (home() / "report.json").write_text('{"preparer": 3}')
    assert open_window().exporting.cover.preparer == ""


def test_copied_results_agree_with_the_headline(open_window):
    window = open_window(QUOTED)
    window.exporting.copy_results()
    lines = QApplication.clipboard().text().splitlines()
    cells = {label: row for label, *row in csv.reader(lines, delimiter="\t")}
    shown = window.headline.converged.figure.text().split(" ± ")
    assert [float(cells[name][0]) for name in ("Price", "Estimated error")] == [*map(number, shown)]
    on_tree = vanilla_tree({**PUT, "volatility": 0.3, "steps": 8})[0][1][0]
    assert float(cells["Price"][1]) == pytest.approx(on_tree, abs=1e-3)
    assert "Theta (per calendar day)" in cells
