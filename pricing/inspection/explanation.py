"""A piece of arithmetic set out for a reader."""

from dataclasses import dataclass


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
