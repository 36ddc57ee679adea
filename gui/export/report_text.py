"""The report's text: the inputs, the results, and how they were reached."""

import datetime
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from gui.export.markup import (
    escaped,
    heading_html,
    paragraph_html,
    section_html,
    table_html,
    topic_html,
)
from gui.export.results import printed_money_rows, printed_rows
from gui.theme import LIGHT
from pricing.case import Problem, implied_field, problem_of
from pricing.conventions import conventions
from pricing.description import described
from pricing.fields.clock import DAYS_PER_YEAR
from pricing.fields.declaration import Section
from pricing.fields.method import METHOD, TREE
from pricing.greek_units import GreekUnits
from pricing.inspection.appraisal import Appraisal
from pricing.money import Position
from pricing.positions.holdings import expires
from pricing.pricer.at_quote import details_of, implied_label, implied_of
from pricing.studies.quoted import price_text
from pricing.support.text import figure, percent, plural, with_error

_TREE_HEADING = "Illustrative tree"


@dataclass(frozen=True)
class Cover:
    """What the author adds to a report. Each part is optional."""

    client: str = ""
    preparer: str = ""
    comments: str = ""


def report_blocks(appraisal: Appraisal, cover: Cover, units: GreekUnits) -> list[str]:
    """Blocks of HTML, between which a page may break."""
    comments = cover.comments.strip().splitlines()
    model = [topic_html(topic, text) for topic, text in conventions(appraisal.case).items()]
    defined = [
        topic_html(d.label, d.help) for d in details_of(appraisal.converged or appraisal.tree)
    ]
    position = Position.of(problem_of(appraisal.case))
    first = [
        _head(appraisal, cover),
        *section_html("Comments", map(paragraph_html, comments)),
        _inputs(appraisal),
    ]
    if not expires(appraisal.case):
        return [*first, *_of_the_underlying(appraisal, position)]
    return [
        *first,
        heading_html("Price and Greeks") + _results(appraisal, printed_rows(appraisal, units)),
        *_in_money(appraisal, position, units),
        *section_html(
            "Model and conventions",
            [
                *model,
                *defined,
                topic_html("Greeks", _greek_conventions(problem_of(appraisal.case), units)),
            ],
        ),
        *section_html("Method", map(paragraph_html, _method(appraisal))),
        *section_html("Notes", map(paragraph_html, _notes(appraisal))),
    ]


def _of_the_underlying(appraisal: Appraisal, position: Position) -> list[str]:
    text = (
        f"One unit is worth the {position.quoting.spot_name}, so no model is needed. "
        f"The position's delta is {figure(position.size, 12)} {position.underlying}, "
        "and its other Greeks are zero."
    )
    return [
        *section_html("Method", [paragraph_html(text)]),
        *section_html("Notes", map(paragraph_html, _notes(appraisal))),
    ]


def title_html(title: str, cover: Cover) -> str:
    today = datetime.date.today()
    byline = [
        f"{words} {name.strip()}"
        for words, name in (("Prepared for", cover.client), ("Prepared by", cover.preparer))
        if name.strip()
    ]
    byline.append(f"{today.day} {today:%B %Y}")
    return (
        f"<p style='font-size:20px; font-weight:600; margin:0'>{escaped(title)}</p>"
        f"<p style='color:{LIGHT.muted}; margin:3px 0 0 0'>{escaped('  ·  '.join(byline))}</p>"
    )


def _head(appraisal: Appraisal, cover: Cover) -> str:
    return (
        f"{title_html(problem_of(appraisal.case).title, cover)}"
        f"<p style='font-size:16px; margin:10px 0 0 0'>{escaped(_verdict(appraisal))}</p>"
        f"{_premium(appraisal)}"
    )


def _premium(appraisal: Appraisal) -> str:
    position, best = Position.of(problem_of(appraisal.case)), appraisal.converged or appraisal.tree
    if position.is_one_unit or not best:
        return ""
    word = "Premium" if expires(appraisal.case) and not position.quoting.credit else "Value"
    text = f"{word} {position.premium_text(best.price, best.error)}, {position.holding}"
    return f"<p style='font-size:16px; margin:0'>{escaped(text)}</p>"


def _verdict(appraisal: Appraisal) -> str:
    converged, tree = appraisal.converged, appraisal.tree
    position = Position.of(problem_of(appraisal.case))
    if converged and not expires(appraisal.case):
        return f"Price {figure(converged.price, 10)}"
    if converged:
        state = "Converged price" if converged.converged else "Best price, not converged:"
        price = f"{state} {with_error(converged.price, converged.error or 0)}"
    else:
        assert tree
        shown = price_text(tree.price, None, position.quoting.extra_decimals)
        price = f"Price {shown} on a tree of {plural(tree.steps, 'step')}"
    price += ", dirty" * bool(position.quoting.credit)
    if implied := implied_of(converged or tree):
        return f"{implied_label(implied[0])} {percent(implied[1], 5)}  ·  {price}"
    return price


def _inputs(appraisal: Appraisal) -> str:
    tree = appraisal.tree
    tables: dict[str, list[tuple[str, str]]] = {}
    for name, one in described(appraisal.case, tree.steps if tree else None).items():
        heading = one.section
        if name == "tolerance" and expires(appraisal.case):
            heading = "Accuracy"
        elif heading == Section.LATTICE.value:
            heading = (_TREE_HEADING if appraisal.converged else "Tree") if tree else ""
        if heading and name != "name":
            tables.setdefault(heading, []).append((one.label, one.text))
    left, right = "", ""
    for heading in sorted(tables, key=lambda heading: heading != Section.MARKET.value):
        if heading in (Section.CONTRACT.value, Section.INNER.value, Section.POSITION.value):
            left += heading_html(heading) + table_html(tables[heading])
        else:
            right += heading_html(heading) + table_html(tables[heading])
    return (
        f"<table width='100%' cellspacing='0'><tr><td width='48%'>{left}</td>"
        f"<td width='4%'></td><td width='48%'>{right}</td></tr></table>"
    )


def _in_money(appraisal: Appraisal, position: Position, units: GreekUnits) -> Iterator[str]:
    if not position.is_one_unit:
        heading = heading_html(escaped(f"The position in money: {position.holding}"))
        yield heading + _results(appraisal, printed_money_rows(appraisal, units))


def _results(appraisal: Appraisal, rows: list[list[str]]) -> str:
    converged, tree, header = appraisal.converged, appraisal.tree, [""]
    if converged:
        header.append("Converged" if converged.converged else "Not converged")
    if tree:
        header.append(f"{_TREE_HEADING if converged else 'Tree'}, {plural(tree.steps, 'step')}")
    return table_html(rows, header)


def _greek_conventions(problem: Problem, units: GreekUnits) -> str:
    position = Position.of(problem)
    quoting = position.quoting
    day = quoting.unit("theta", units).name.removeprefix("per ")
    period = f"over one {day}" if units is GreekUnits.DESK else "at its yearly rate"
    if units is GreekUnits.DESK and quoting.days_a_year != DAYS_PER_YEAR:
        period += f", which is 1/{quoting.days_a_year} of a year"
    parts = [
        f"For one {problem.claim.noun}, held long."
        if position.is_one_unit
        else "The price and its Greeks are for one unit, held long. Those in "
        "money are for the whole position, and its premium is negative if it is sold.",
        f"Theta is the change in value as time passes, {period}.",
        "A point is one percentage point.",
    ]
    if units is GreekUnits.DESK and 0 < problem.terms["maturity"] * quoting.days_a_year < 0.999:
        parts.insert(2, "Less than a day is left, so that is only its present pace.")
    if quoting.credit:
        parts.append(f"Credit rho is the slope in the {quoting.credit}. Delta is in shares a bond.")
    elif quoting.asset_type == "future":
        parts.append("Rho holds the futures price.")
    elif quoting.asset_type == "fx":
        parts.append("Each rho holds the other rate. Delta is the spot delta, without the premium.")
    return " ".join(parts)


def _method(appraisal: Appraisal) -> Iterator[str]:
    converged, tree = appraisal.converged, appraisal.tree
    if name := implied_field(appraisal.case):
        yield (
            f"The {name.replace('_', ' ')} is the one at which the "
            f"{'converged' if converged else 'tree’s'} "
            "price equals the market price. Every price, Greek and figure here uses it."
        )
    if converged and converged.error == 0:
        yield "The converged price is exact: it does not depend on any lattice's steps."
    elif converged:
        yield (
            "The converged price comes from a series of ever finer lattices, the last of "
            f"{plural(converged.steps, 'step')} ({METHOD.label_of(converged.method).lower()}). "
            "Its error is estimated from how the last of them differ, and covers the rounding."
            + " The closed form is only a check."
            * (converged.reference is not None)
        )
    if not tree:
        return
    which = f"{TREE.label_of(tree.tree)}, {plural(tree.steps, 'step')}"
    if converged:
        observing = ", observing the price only at its steps" * _is_continuous(appraisal)
        yield (
            f"The illustrative tree ({which}), “this tree” in the figures, shows how a lattice "
            f"values the contract{observing}. The converged price does not come from it."
        )
    else:
        method = METHOD.label_of(tree.method).lower()
        yield f"The price is the value of exactly this tree: {which} ({method})."


def _is_continuous(appraisal: Appraisal) -> bool:
    claim = problem_of(appraisal.case).claim
    return bool(claim.path or claim.barriers) and not claim.monitored_on_dates


def _notes(appraisal: Appraisal) -> Iterable[str]:
    converged, tree = appraisal.converged, appraisal.tree
    shared = [*problem_of(appraisal.case).notes, *(converged.notes if converged else ())]
    own = " ".join(note for note in (tree.notes if tree else ()) if note not in shared)
    if own and converged:
        own = f"{_TREE_HEADING} only. {own}"
    return dict.fromkeys(filter(None, (*shared, own, *appraisal.remarks)))
