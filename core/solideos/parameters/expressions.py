"""The arithmetic of a tie. It has a closed grammar, and no text is ever run as code.

sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed}
signed  = ("+" | "-") signed | power
power   = atom [("**" | "^") signed]
atom    = number | name | "(" sum ")"
"""

import math
import re
from collections.abc import Callable, Mapping
from typing import NoReturn

import attrs
import numpy as np

from solideos.errors import FitError
from solideos.numerics.arrays import Numbers

LONGEST, DEEPEST = 500, 30
_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*(?:\.[^\W\d]\w*)*['′]*)"
    r"|(?P<sign>\*\*|[-+*/^()]))"
)
_PRINTED_SIGNS = str.maketrans("−×·÷", "-**/")
_OPERATIONS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "**": np.power}


@attrs.frozen
class Expression:
    """Arithmetic on names and numbers, stored in postfix order."""

    text: str
    steps: tuple[str | float, ...]

    @classmethod
    def parse(cls, text: str) -> "Expression":
        """Read `text`, or raise a FitError that says what is wrong with it."""
        return cls(" ".join(text.split()), _Parser(text).parse())

    @classmethod
    def of_name(cls, name: str) -> "Expression":
        """Return the expression that is one name."""
        return cls(name, (name,))

    @property
    def names(self) -> list[str]:
        """The names that it uses, in order of appearance."""
        used = (step for step in self.steps if isinstance(step, str) and step not in _OPERATIONS)
        return list(dict.fromkeys(used))

    def renamed(self, rename: Callable[[str], str]) -> "Expression":
        """Return a copy in which each name is replaced by `rename(name)`."""
        new: dict[str | float, str] = {name: rename(name) for name in self.names}
        return Expression(self.text, tuple(new.get(step, step) for step in self.steps))

    def __call__(self, values: Mapping[str, Numbers]) -> Numbers:
        """Return its value. An impossible operation gives NaN or infinity."""
        stack: list[Numbers] = []
        for step in self.steps:
            if not isinstance(step, str):
                stack.append(step)
            elif step in _OPERATIONS:
                right = stack.pop()
                with np.errstate(all="ignore"):
                    stack.append(_OPERATIONS[step](stack.pop(), right))
            else:
                stack.append(values[step])
        return stack[0]


class _Parser:
    """A recursive descent, with one method for each line of the grammar."""

    def __init__(self, text: str) -> None:
        self.text, self.depth = text, 0
        self.steps: list[str | float] = []
        if len(text) > LONGEST:
            self.fail(f"it is longer than {LONGEST} characters")
        self.tokens = self.split(text.translate(_PRINTED_SIGNS).rstrip())

    def fail(self, problem: str) -> NoReturn:
        raise FitError(
            f"Cannot read the tie {self.text[:60]!r}: {problem}. A tie is made of names, numbers, "
            "brackets and the operations + - * / **.",
            code="unreadable-tie",
            option="tie",
        )

    def split(self, text: str) -> list[tuple[str, str]]:
        """Return the kind and text of each token, last first."""
        tokens, place = [], 0
        while place < len(text):
            match = _TOKEN.match(text, place)
            if match is None or match.lastgroup is None:
                self.fail(f"{text[place:].lstrip()[0]!r} is not allowed")
            tokens.append((match.lastgroup, match[match.lastgroup]))
            place = match.end()
        return tokens[::-1]

    def take(self, *signs: str) -> str:
        """Consume and return the next token if it is one of `signs`."""
        return self.tokens.pop()[1] if self.tokens and self.tokens[-1][1] in signs else ""

    def parse(self) -> tuple[str | float, ...]:
        self.sum()
        if self.tokens:
            self.fail(f"an operation is expected before {self.tokens[-1][1]!r}")
        return tuple(self.steps)

    def sum(self) -> None:
        self.product()
        while sign := self.take("+", "-"):
            self.product()
            self.steps.append(sign)

    def product(self) -> None:
        self.signed()
        while sign := self.take("*", "/"):
            self.signed()
            self.steps.append(sign)

    def signed(self) -> None:
        self.depth += 1  # every recursion passes through this method
        if self.depth > DEEPEST:
            self.fail(f"it is nested more than {DEEPEST} deep")
        if sign := self.take("+", "-"):
            self.steps.append(0.0)
            self.signed()
            self.steps.append(sign)
        else:
            self.power()
        self.depth -= 1

    def power(self) -> None:
        self.atom()
        if self.take("**", "^"):
            self.signed()
            self.steps.append("**")

    def atom(self) -> None:
        if self.take("("):
            self.sum()
            if not self.take(")"):
                self.fail("a bracket is not closed")
            return
        if not self.tokens:
            self.fail("it ends where a name or number is expected")
        kind, token = self.tokens.pop()
        if kind == "sign":
            self.fail(f"a name or number is expected before {token!r}")
        if kind == "number" and math.isinf(float(token)):
            self.fail(f"{token[:20]} is too large")
        self.steps.append(float(token) if kind == "number" else token)
