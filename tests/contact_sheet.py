"""Seeded random cases across the views, as pages of figures to look at. `./run sheet` runs it.

Tests hold a figure's numbers to an oracle. This is for all that they cannot see.
"""

import argparse
import json
import math
import os
import random
from dataclasses import replace
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from PySide6.QtGui import QColor, QImage, QPainter

from gui.app import application
from gui.export.easel import Easel
from gui.export.page import Page
from gui.export.pictures import page_image
from gui.scene import Scene
from gui.views.registry import VIEWS
from gui.widgets.basic import Picker
from pricing import Case, InputError, price
from pricing.errors import NotApplicable
from tests.accuracy.contracts import KINDS, LOCAL_KINDS
from tests.accuracy.provisions import PROVISION_KINDS
from tests.contracts import changed
from tests.oracles.ssvi import TENORS, market_and_quotes
from tests.small_trees import with_curves
from tests.term_sheets import ON_THE_PATH, ON_THE_PRICE, VALUATION, stated, term_sheet

PAGE, ACROSS, DOWN = Page(190, 135, dpi=110), 2, 3
FORMULAS = (
    "max(MAX - S, 0)",
    "max(AVG - K, 0)",
    "abs(S - K)",
    "min(max(S - K, 0), 0.2 * K)",
    "(MIN > 0.8 * K) * max(S - K, 0)",
    "max(MAX - MIN - 0.1 * K, 0)",
)
TREES = ("crr", "crr", "crr", "trinomial", "jarrow_rudd", "tian", "leisen_reimer")


def formula(draw):
    case = {**KINDS[draw.choice(["european", "american"])](draw), "family": "formula"}
    del case["right"]
    return {**case, "payoff": draw.choice(FORMULAS)}


def as_typed(value):
    """With no more digits than a person would type."""
    if isinstance(value, dict):
        return {name: as_typed(entry) for name, entry in value.items()}
    if isinstance(value, list):
        return [as_typed(entry) for entry in value]
    return float(f"{value:.4g}") if isinstance(value, float) else value


def term_sheet_scene(draw, view, curved):
    """With dates, windows, schedules and conventions."""
    families = ON_THE_PATH if view == "states" else (*ON_THE_PRICE, *ON_THE_PATH)
    steps = draw.choice([4, 5, 8] if view == "paths" else [5, 8, 8, 12, 40, 250])
    case = term_sheet(draw.randrange(10**6), draw.choice(families), steps=steps)
    if case["compounding"] == "per_step" and steps > 12:
        case["compounding"] = "annual"
    if draw.random() < (1 if view == "market" else curved):
        case = with_curves(case, draw.random())
    case = stated(case)
    for field in (name for name in ("fixings", "monitoring") if name in case):
        case[field] = draw.choice([case[field], "daily", "daily", "weekly", "monthly"])
    case["day_count"] = draw.choice(["act_365", "act_360", "30_360", "business_252"])
    if case["family"] == "vanilla" and draw.random() < 0.4:
        unused = ("dividends", "dividend_model", "exercise_start", "exercise_times")
        case = {name: value for name, value in case.items() if name not in unused}
        case |= {"valuation_date": f"{VALUATION}T10:15", "maturity": f"{VALUATION}T16:00"}
        case |= {"strike": case["spot"], "exercise": "american"}
    Case(case)
    node = [step := draw.randint(1, steps), step // 2] if view == "states" else None
    return Scene(case, view, node=node, pinned=case if view == "compare" else None)


def random_scene(draw, view, curved):
    case = as_typed(draw.choice([*KINDS.values(), formula])(draw))
    case |= {"steps": draw.choice([3, 5, 8, 8, 12, 40, 200]), "tree": draw.choice(TREES)}
    if draw.random() < 0.1:
        quote = price({**case, "steps": None, "tree": None}).price
        case |= {"market_price": as_typed(quote)}
        del case["volatility"]
    pinned = {**case, "rate": case["rate"] + 0.02} if view == "compare" else None
    if draw.random() < (max(curved, 0.8) if view == "market" else curved):
        case = with_curves(case, draw.random())
    Case(case)
    return Scene(case, view, pinned=pinned)


def choose_at_random(draw, view):
    """In the bar's order, since one control may decide what the next offers."""
    for control in view.controls.values():
        if isinstance(control, Picker) and control.isVisibleTo(view) and draw.random() < 0.6:
            control.setCurrentIndex(draw.randrange(max(control.count(), 1)))


def smile_scene(draw, view, curved):
    """Under a formula, or clean or noisy quotes."""
    case = as_typed(draw.choice([*LOCAL_KINDS.values()])(draw))
    if draw.random() < 0.5:
        times = sorted(draw.sample(TENORS, draw.randint(1, len(TENORS))))
        market, quotes = market_and_quotes(draw.random(), times, draw.choice([3, 7, 25]))
        noise, scale = draw.choice([0, 0.005]), case["spot"] / market["spot"]
        case = changed(case, local_volatility=None, dividends=None)
        case["volatility"] = [
            as_typed(
                one | {"strike": scale * one["strike"], "value": draw.gauss(one["value"], noise)}
            )
            for one in quotes
        ]
    case["steps"] = draw.choice([3, 5, 8, 12, 40, 200])
    Case(case)
    return Scene(
        case, view, pinned={**case, "spot": 1.02 * case["spot"]} if view == "compare" else None
    )


def provision_scene(draw, view, curved):
    case = as_typed(draw.choice([*PROVISION_KINDS.values()])(draw))
    case["steps"] = draw.choice([5, 8, 12, 40, 200])
    Case(case)
    return Scene(
        case, view, pinned={**case, "spot": 1.02 * case["spot"]} if view == "compare" else None
    )


SCENES = {
    "plain": random_scene,
    "term_sheet": term_sheet_scene,
    "provisions": provision_scene,
    "smile": smile_scene,
}


def figure_of(view, seed, curved, kinds):
    """The first random case that this view applies to."""
    scene_of = SCENES[random.Random(seed).choice(kinds)]
    for attempt in range(1_000):
        draw = random.Random(f"{seed} {attempt}")
        try:
            scene = scene_of(draw, view, curved)
            with Easel(scene, PAGE) as easel:
                choose_at_random(draw, easel.view)
                easel.finish()
                return replace(scene, settings=easel.view.settings()), page_image(easel)
        except (InputError, NotApplicable):
            continue
    raise SystemExit(f"The {view} view applied to none of 1,000 random cases.")


def save_page(images, path):
    width, height = images[0].width() + 4, images[0].height() + 4
    rows = math.ceil(len(images) / ACROSS)
    page = QImage(ACROSS * width, rows * height, QImage.Format.Format_RGB32)
    page.fill(QColor("grey"))
    with QPainter(page) as painter:
        for number, image in enumerate(images):
            painter.drawImage(number % ACROSS * width + 2, number // ACROSS * height + 2, image)
    page.save(str(path))


def write_sheet(folder, views, count, seed, curved, kinds=(*SCENES,)):
    """Pages of figures, and `cases.jsonl` with a line for each figure, in reading order."""
    application()
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "cases.jsonl").open("w") as index:
        for page, first in enumerate(range(0, count, ACROSS * DOWN), 1):
            images = []
            for number in range(first, min(first + ACROSS * DOWN, count)):
                scene, image = figure_of(
                    views[number % len(views)], f"{seed} {number}", curved, kinds
                )
                images.append(image)
                print(json.dumps({"page": page, **scene.record()}), file=index, flush=True)
            save_page(images, folder / f"page-{page:02}.png")


if __name__ == "__main__":
    names = [view.name for view in VIEWS]
    parser = argparse.ArgumentParser(prog="./run sheet", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--count", type=int, default=60)
    parser.add_argument("--seed", default="0")
    parser.add_argument("--curved", type=float, default=0.35, help="the fraction with curves")
    parser.add_argument("--kind", action="append", choices=SCENES)
    parser.add_argument("--view", action="append", choices=names)
    given = parser.parse_args()
    write_sheet(
        given.folder,
        given.view or names,
        given.count,
        given.seed,
        given.curved,
        given.kind or [*SCENES],
    )
