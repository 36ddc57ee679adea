"""A case: one contract, its market and the method to price it with, checked on creation."""

import datetime
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any

from pricing.claim import Claim
from pricing.errors import Caution, InputError, NeedsFlatMarket
from pricing.events import SAME_TIME
from pricing.families import FAMILIES
from pricing.fields.clock import CLOCK, Clock, stated_expiry
from pricing.fields.contract import ALTERNATIVES, FORMAT, FORMAT_VERSION, NAME
from pricing.fields.declaration import Either, Field, Kind, Section, Terms, suggestion
from pricing.fields.method import FOR_ONE_TREE, METHOD_FIELDS, RELATIVE_TOLERANCE, STEPS_TO_VIEW
from pricing.fields.quotes import curve_of, market_of, smile_field
from pricing.fields.schedules import schedule_of
from pricing.fields.terms import clock_of, put_in_years
from pricing.fields.times import when_text
from pricing.fields.trade import TRADE_FIELDS
from pricing.market import CURVES, Market
from pricing.smiles.stated import bumped_smile, smile_summary, with_smile
from pricing.support.text import figure, listed, percent, plural

FAMILY = Field(
    "family",
    "Family",
    Kind.CHOICE,
    "The kind of option.",
    required=True,
    example="vanilla",
    choices=tuple((family.name, family.label) for family in FAMILIES.values()),
)
_COMPOUNDED = {
    "annual": " (annual)",
    "semiannual": " (semiannual)",
    "quarterly": " (quarterly)",
    "monthly": " (monthly)",
    "simple": " (simple)",
    "per_step": " a step",
}


class Case(Mapping[str, Any]):
    """A checked, unchangeable mapping of field names to values.

    `Case(family="vanilla", ...)` and `Case(mapping)` raise `InputError` at the first bad field.
    """

    __slots__ = ("_given", "_problem")

    def __init__(self, fields: Mapping[str, Any] | None = None, /, **more: Any) -> None:
        self._given, self._problem = _resolve({**(fields or {}), **more})

    def replace(self, **changes: Any) -> "Case":
        """A copy with some fields changed. None removes a field."""
        return Case(self._given, **changes)

    def __getitem__(self, name: str) -> Any:
        return self._given[name]

    def __contains__(self, name: object) -> bool:
        return name in self._given

    def __iter__(self) -> Iterator[str]:
        return iter(self._given)

    def __len__(self) -> int:
        return len(self._given)

    def __hash__(self) -> int:
        return hash(frozenset(self._given.items()))

    def __repr__(self) -> str:
        return f"Case({self._given!r})"

    def __reduce__(self) -> tuple[type["Case"], tuple[dict[str, Any]]]:
        return Case, (self._given,)


@dataclass(frozen=True)
class Problem:
    """A case as the rest of the package works with it."""

    # The fields that apply, with defaults filled in. Maturities, exercise and the window are in
    # years, and `schedule` holds the fixings or monitoring. `given` has the dates as stated.
    terms: Terms
    given: Terms
    market: Market
    claim: Claim
    notes: tuple[str, ...]
    # By field, those of the notes that a form should show beside it.
    cautions: Mapping[str, str]
    # The market before any bump. Under a smile it still places a tree's nodes.
    unbumped: Market | None = None

    @property
    def clock(self) -> Clock:
        clock: Clock = self.terms[CLOCK]
        return clock

    @property
    def size(self) -> float:
        """The units of the underlying that the position is on."""
        return float(self.terms["quantity"] * self.terms["multiplier"])

    def usual_tolerance(self, size: float) -> float:
        """The error allowed in a price of this size, unless the case gives a tolerance."""
        return FAMILIES[self.terms["family"]].tolerance(self.terms) or RELATIVE_TOLERANCE * size

    @property
    def title(self) -> str:
        title = FAMILIES[self.terms["family"]].title(self.terms)
        if start := self.terms.get("exercise_start") and self.given["exercise_start"]:
            title += f", exercisable from {when_text(start)}"
        title = f"{self.terms['symbol']} {title}" if "symbol" in self.terms else title
        return f"{self.terms['name']}: {title}" if self.terms.get("name") else title

    @property
    def market_summary(self) -> str:
        market, maturity = self.market, self.terms["maturity"]
        terms, average = self.terms, market.between(0.0, self.claim.horizon)
        fields = fields_of(terms["family"])
        parts = [f"{fields['spot'].as_for(terms).label} {figure(market.spot)}"]
        if not FAMILIES[terms["family"]].expires:
            return parts[0]
        stated = {"volatility": terms["tree"] != "custom", "rate": True}
        for name in CURVES:
            if stated.get(name, terms.get(name)):
                label = fields[name].as_for(terms).label.lower()
                if name == "volatility" and smile_field(terms):
                    parts.append(smile_summary(terms))
                elif isinstance(terms.get(name), tuple):
                    parts.append(f"{label} curve ({percent(getattr(average, name))} to expiry)")
                else:
                    how = _COMPOUNDED.get(terms["compounding"], "") * (name != "volatility")
                    parts.append(f"{label} {percent(terms.get(name, 0.0))}{how}")
        for name in terms.keys() & {"credit_spread", "hazard_rate"}:
            parts.append(f"{fields[name].label.lower()} {percent(terms[name])}")
        if market.dividends:
            parts.append(plural(len(market.dividends), "dividend"))
        expiry = stated_expiry(self.given)
        if isinstance(expiry, datetime.date) and self.clock.valuation:
            parts.append(
                f"{when_text(self.clock.valuation)} to {when_text(expiry)} ({when_text(maturity)})"
            )
        else:
            parts.append(when_text(maturity))
        if self.claim.horizon > maturity:
            parts.append(f"inner option {when_text(self.claim.horizon)}")
        return ", ".join(parts)

    @property
    def has_limit(self) -> bool:
        """Whether it has a converged price. A payoff that names a step has none either."""
        return not (
            self.is_defined_by_its_steps or (self.claim.path and self.claim.path.steps_read)
        )

    @property
    def why_no_limit(self) -> str:
        """Of a case that has none."""
        reason = "S[i] names a step of one tree, so there is"
        if self.terms["tree"] == "custom":
            reason = "A custom tree keeps its moves as steps are added, so it has"
        elif self.terms["compounding"] == "per_step":
            reason = "A rate for each step grows with the number of steps, so there is"
        return f"{reason} no converged price."

    @property
    def is_defined_by_its_steps(self) -> bool:
        """Whether its moves or its rate are given for a step, so that more steps change it."""
        return bool(self.terms["tree"] == "custom" or self.terms["compounding"] == "per_step")

    def closed_form(
        self, claim: Claim | None = None, notes: list[str] | None = None
    ) -> float | None:
        """Of its own claim or another. If only a curve is in the way, `notes` says so."""
        if "volatility" not in self.terms or self.terms["tree"] == "custom" or self.market.local:
            return None
        family = FAMILIES[self.terms["family"]]
        try:
            exact = family.closed_form(self.terms, self.market, claim or self.claim)
        except NeedsFlatMarket as obstacle:
            if notes is not None:
                notes.append(f"There is no closed form to compare with: {obstacle}.")
            return None
        # In the far corners of the fields' ranges a formula leaves those of a double.
        except (ArithmeticError, ValueError):
            return None
        return float(exact) if exact is not None and math.isfinite(exact) else None

    def results(self) -> Mapping[str, float]:
        """The fields of its valuation that need no lattice."""
        return FAMILIES[self.terms["family"]].results(self.terms, self.market, self.claim)

    def bumped(self, name: str, change: float) -> "Problem":
        """With the spot or credit moved, or a whole curve as quoted, maybe just out of range."""
        unbumped = self.unbumped or self.market
        return replace(self, market=self.bumped_market(name, change), unbumped=unbumped)

    def bumped_market(self, name: str, change: float) -> Market:
        if name == "spot":
            return replace(self.market, spot=self.market.spot + change)
        if name == "credit":
            credit = self.market.credit
            moved = "hazard_rate" if "hazard_rate" in self.terms else "spread"
            credit = replace(credit, **{moved: getattr(credit, moved) + change})
            return replace(self.market, credit=credit)
        if name == "volatility" and smile_field(self.terms):
            return bumped_smile(self.market, self.terms, name, change)
        curve = curve_of(self.terms, name, self.clock, [], change).up_to(self.claim.horizon)
        # A future's price is held as the rate moves.
        follows = name == "rate" and self.terms["asset_type"] == "future"
        curves = dict.fromkeys([name, "dividend_yield"] if follows else [name], curve)
        market = replace(self.market, **curves)  # type: ignore[arg-type]
        return bumped_smile(market, self.terms, name, change)

    def on_steps(self, steps: int) -> "Problem":
        """A rate for each step depends on how many there are."""
        if self.terms["compounding"] != "per_step" or steps == self.terms.get("steps"):
            return self
        terms = {**self.terms, "steps": steps}
        return replace(self, terms=terms, market=market_of(terms, self.clock, []))


def same_terms(first: Case, second: Case) -> bool:
    """Whether two cases differ at most in which defaults they spell out."""
    terms = [{**problem_of(case).terms, "format": None} for case in (first, second)]
    return terms[0] == terms[1]


def as_one_tree(case: Case) -> Case:
    return case if "steps" in case else case.replace(steps=STEPS_TO_VIEW)


def as_converged(case: Case) -> Case:
    """The same contract and market, without its tree. A custom tree has nothing else."""
    if case.get("tree") == "custom":
        return case.replace(steps=None)
    return case.replace(**dict.fromkeys(FOR_ONE_TREE))


def implied_field(case: Case) -> str | None:
    """The input that its market price stands for."""
    if "market_price" not in case:
        return None
    return "credit_spread" if "volatility" in case else "volatility"


def alternatives_of(family: str) -> tuple[Either, ...]:
    """The terms that a family lets a case state in several ways."""
    own = FAMILIES[family].alternatives
    return (*(one for one in ALTERNATIVES if all(one.label != o.label for o in own)), *own)


def problem_of(case: Case) -> Problem:
    return case._problem


@cache
def fields_of(family: str) -> Mapping[str, Field]:
    """A family's fields by name, in the order that a form shows them."""
    own = FAMILIES[family].fields
    fields = (
        FAMILY,
        NAME,
        *(field for field in own if field.section is not Section.LATTICE),
        *TRADE_FIELDS,
        *METHOD_FIELDS,
        *own,
    )
    declared: dict[str, Field] = {}
    for field in (*fields, FORMAT):
        declared.setdefault(field.name, field)
    return declared


def _resolve(raw: Mapping[str, Any]) -> tuple[dict[str, Any], Problem]:
    given = _read(raw)
    fields, notes = fields_of(given["family"]), list[str]()
    terms: dict[str, Any] = {}
    smile = smile_field(given)
    for name, field in _fields_that_matter(given["family"], tuple(given)):
        if smile and name == "tree" and name not in given:
            # Only a trinomial has a probability to spare for each node's own volatility.
            terms[name] = "trinomial"
        elif field.when and not field.when.holds(terms):
            if name in given:
                _set_aside(field, given[name], notes)
        elif name in given:
            terms[name] = given[name]
        elif field.default is not None:
            terms[name] = field.default
        elif field.required:
            raise field.refuse(f"{field.label} is missing. {_how_to_give(field)}")
    if not FAMILIES[terms["family"]].expires:
        terms["maturity"] = 0.0
    clock = clock_of(terms, fields.values())
    put_in_years(terms, clock, notes)
    for name in fields.keys() & {"monitoring", "fixings"}:
        terms["schedule"] = schedule_of(name, given, terms["maturity"], clock, notes)
        for end in terms.keys() & {"window_start", "window_end"}:
            terms[end] = clock.years(terms[end], end)
    terms[CLOCK] = clock
    market = market_of(terms, clock, notes)
    if smile:
        market = with_smile(market, terms, notes)
    claim = FAMILIES[terms["family"]].claim(terms, market, notes)
    if market.dividends and claim.observations:
        notes += _fixings_on_dividends(market, claim)
    cautions = {note.field: str(note) for note in notes if isinstance(note, Caution)}
    return given, Problem(terms, given, market, claim, tuple(map(str, notes)), cautions)


@lru_cache(maxsize=256)
def _fields_that_matter(family: str, given: tuple[str, ...]) -> tuple[tuple[str, Field], ...]:
    """Most are optional and not given. A book's rows nearly all give the same ones."""
    return tuple(
        (name, field)
        for name, field in fields_of(family).items()
        if name in given or field.required or field.default is not None
    )


def _fixings_on_dividends(market: Market, claim: Claim) -> list[str]:
    dates = [date for observe in claim.observations for date in observe.timing.dates]
    slack = SAME_TIME * claim.horizon
    if not any(abs(date - paid.time) <= slack for paid in market.dividends for date in dates):
        return []
    return [
        "A price observed on the day of a dividend is taken before the drop. To take it after, "
        "date the dividend a day earlier."
    ]


def _read(raw: Mapping[str, Any]) -> dict[str, Any]:
    present = {name: value for name, value in raw.items() if not _is_blank(value)}
    if "format" in present and FORMAT.read(present["format"]) > FORMAT_VERSION:
        raise InputError("format", "A newer Trellis saved this case. Upgrade to open it.")
    if "family" not in present:
        raise FAMILY.refuse(f"Family is missing. {_how_to_give(FAMILY)}")
    family = FAMILY.read(present["family"])
    return {field.name: field.read(present[field.name]) for field in _in_order(family, *present)}


@lru_cache(maxsize=256)
def _in_order(family: str, *names: str) -> tuple[Field, ...]:
    fields = fields_of(family)
    for name in names:
        if name not in fields:
            raise _unknown(str(name), family)
    return tuple(field for name, field in fields.items() if name in names)


def _is_blank(value: Any) -> bool:
    if isinstance(value, (float, int)):
        return False
    if isinstance(value, str):
        return not value.strip()
    return value is None or (isinstance(value, (list, tuple)) and not value)


def _unknown(name: str, family: str) -> InputError:
    owners = [other for other in FAMILIES if name in fields_of(other)]
    if owners:
        return InputError(
            name,
            f"This field does not apply to the {family} family, only to {listed(owners, 'and')}. "
            "Remove it, or change the family.",
        )
    return InputError(
        name, "There is no such field." + (suggestion(name, fields_of(family)) or " Remove it.")
    )


def _how_to_give(field: Field) -> str:
    if field.choices:
        return f"Give one of {listed(name for name, _ in field.choices)}."
    example = field.show(field.example) if isinstance(field.example, float) else field.example
    return f"Give a value, such as {example}."


def _set_aside(field: Field, value: Any, notes: list[str]) -> None:
    if not value and field.name in ("dividend_yield", "include_spot"):
        # A yield of zero, or a flag that is off, asks for nothing.
        return
    if field.when and field.when.refuse_otherwise:
        raise field.refuse(f"This applies only when {field.when}. Set that, or remove this field.")
    if field.when and (field.when.values or field.when.test):
        notes.append(f"The field {field.name} was not used: it applies only when {field.when}.")
