"""From a formula's text to its tree of operations."""

import math
import re
from dataclasses import dataclass

from pricing.errors import InputError
from pricing.support.text import listed, quoted

MAX_LENGTH, MAX_NESTING = 500, 30
VARIABLES = ("S", "K", "MAX", "MIN", "AVG")
# The least and most arguments of each function.
FUNCTIONS = {
    "max": (2, 99),
    "min": (2, 99),
    "abs": (1, 1),
    "exp": (1, 1),
    "log": (1, 1),
    "sqrt": (1, 1),
}
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")

_TOKEN = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?|[^\W\d]\w*|\*\*|[<>=!]=|<>|\S")
_SPELLINGS = {
    "**": "^",
    "=": "==",
    "<>": "!=",
    "≠": "!=",
    "≤": "<=",
    "≥": ">=",
    "−": "-",
    "–": "-",
    "×": "*",
    "·": "*",
    "÷": "/",
    ";": ",",
    "ln": "log",
}


@dataclass(frozen=True)
class Operation:
    """An operator or function and its operands, a variable, a `number`, `S[]` or `AT`."""

    name: str
    operands: tuple["Operation", ...] = ()
    number: float = 0.0
    # The time of an `AT`, as it was typed.
    text: str = ""

    @property
    def variable(self) -> str:
        """The name under which its values are looked up."""
        if self.name == "AT":
            return f"AT({self.text})"
        return f"S[{self.number:.0f}]" if self.name == "S[]" else self.name

    def walk(self) -> list["Operation"]:
        return [self, *(part for operand in self.operands for part in operand.walk())]


@dataclass(frozen=True)
class Language:
    """What one field's formulas may name."""

    field: str
    noun: str
    # By how each may be typed. One in capitals may be typed in any case.
    variables: tuple[str, ...]
    # Whether it has AT(time) and S[i].
    reads_the_path: bool = False


PAYOFFS = Language("payoff", "payoff", VARIABLES, reads_the_path=True)


def parse(text: str, language: Language = PAYOFFS) -> Operation:
    if len(text) > MAX_LENGTH:
        raise InputError(
            language.field, f"The {language.noun} is too long: keep to {MAX_LENGTH} characters."
        )
    return _Parser(text, language).whole()


class _Parser:
    def __init__(self, text: str, language: Language) -> None:
        self._text, self._language = text, language
        self._tokens = [
            (_SPELLINGS.get(m[0].lower(), m[0]), m.start()) for m in _TOKEN.finditer(text)
        ]
        self._tokens.append(("", len(text)))
        self._next = self._depth = 0

    def whole(self) -> Operation:
        # A spreadsheet's formulas start with an equals sign.
        self._take("==")
        operation = self._comparison()
        if self._token == ")":
            raise self._mistake("This bracket closes nothing. Remove it.")
        if self._token:
            raise self._mistake("Expected an operator such as + or *, or the end.")
        return operation

    @property
    def _token(self) -> str:
        return self._tokens[self._next][0]

    def _take(self, *wanted: str) -> str:
        token = self._token if self._token in wanted else ""
        self._next += bool(token)
        return token

    def _expect(self, wanted: str) -> None:
        if not self._take(wanted):
            raise self._mistake(f"Expected “{wanted}”.")

    def _mistake(self, advice: str, back: int = 0) -> InputError:
        token, start = self._tokens[self._next - back]
        place = (
            f"At character {start + 1}, {quoted(self._text[start:], 14)}" if token else "At the end"
        )
        return InputError(self._language.field, f"{place}: {advice[0].lower()}{advice[1:]}")

    def _comparison(self) -> Operation:
        left, chain = self._sum(), None
        while operator := self._take(*COMPARISONS):
            link = Operation(operator, (left, left := self._sum()))
            chain = Operation("*", (chain, link)) if chain else link
        return chain or left

    def _sum(self) -> Operation:
        total = self._product()
        while operator := self._take("+", "-"):
            total = Operation(operator, (total, self._product()))
        return total

    def _product(self) -> Operation:
        product = self._signed()
        while operator := self._take("*", "/"):
            product = Operation(operator, (product, self._signed()))
        return product

    def _signed(self) -> Operation:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise self._mistake(
                f"The {self._language.noun} is nested more than {MAX_NESTING} deep. Simplify it."
            )
        if sign := self._take("+", "-"):
            operation = Operation(sign, (Operation("number"), self._signed()))
        else:
            operation = self._atom()
            if self._take("^"):
                operation = Operation("^", (operation, self._signed()))
        self._depth -= 1
        return operation

    def _atom(self) -> Operation:
        token = self._token
        if self._take("("):
            inner = self._comparison()
            self._expect(")")
            return inner
        if re.match(r"\.?[0-9]", token):
            if not math.isfinite(float(token)):
                raise self._mistake("This number is too large.")
            self._next += 1
            return Operation("number", number=float(token) / (100 if self._take("%") else 1))
        if not token.isidentifier():
            raise self._mistake("Expected a number, a name such as S, or a bracket.")
        self._next += 1
        if token.lower() in FUNCTIONS and self._take("("):
            return self._call(token.lower())
        variables, path = self._language.variables, self._language.reads_the_path
        if path and token.upper() == "S" and self._take("["):
            return self._earlier_price()
        if path and token.upper() == "AT" and self._take("("):
            return self._price_at_a_time()
        name = token if token in variables else token.upper()
        if name not in variables:
            names = listed((*variables, *("AT(time)", "S[i]") * path))
            advice = f"Use {names}, and the functions {listed(FUNCTIONS, 'and')}."
            raise self._mistake(advice, back=1)
        return Operation(name)

    def _call(self, name: str) -> Operation:
        operands = [self._comparison()]
        while self._take(","):
            operands.append(self._comparison())
        least, most = FUNCTIONS[name]
        if self._token == ")" and not least <= len(operands) <= most:
            raise self._mistake(
                f"{name} takes {'one value' if most == 1 else 'two values or more'}."
            )
        self._expect(")")
        return Operation(name, tuple(operands))

    def _price_at_a_time(self) -> Operation:
        """A date is not arithmetic, so all up to the bracket is taken as it stands."""
        start = self._tokens[self._next][1]
        while self._token not in ("", "(", ")"):
            self._next += 1
        text = self._text[start : self._tokens[self._next][1]].strip()
        if not text or self._token != ")":
            raise self._mistake("Give a time or a date, as in AT(0.25) or AT(2027-03-19).")
        self._next += 1
        return Operation("AT", text=text)

    def _earlier_price(self) -> Operation:
        sign = -1 if self._take("-") else 1
        if not re.fullmatch(r"[0-9]{1,6}", self._token):
            raise self._mistake("Give a whole step number, as in S[2], or count back, as in S[-2].")
        step = sign * int(self._token)
        self._next += 1
        self._expect("]")
        return Operation("S") if step == -1 else Operation("S[]", number=step)
