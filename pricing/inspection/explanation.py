"""A piece of arithmetic set out for a reader."""

from dataclasses import dataclass

# By the number of branches, lowest first.
BRANCH_NAMES = {1: ("Next",), 2: ("Down", "Up"), 3: ("Down", "Middle", "Up")}


@dataclass(frozen=True)
class Line:
    label: str
    value: str
    working: str = ""
    strong: bool = False


@dataclass(frozen=True)
class Block:
    heading: str
    lines: tuple[Line, ...]
    remark: str = ""


@dataclass(frozen=True)
class Explanation:
    title: str
    blocks: tuple[Block, ...]
