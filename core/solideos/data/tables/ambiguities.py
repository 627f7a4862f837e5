"""All that is unclear in a table, gathered so that one message can ask about it."""

from collections.abc import Iterable, Sequence

import attrs

from solideos.data.formats import Source
from solideos.data.tables.columns import Column
from solideos.errors import listed


@attrs.frozen
class Doubts:
    questions: list[str] = attrs.Factory(list)
    warnings: list[str] = attrs.Factory(list)

    def ask(self, question: str) -> None:
        self.questions.append(question)

    def warn(self, warning: str) -> None:
        self.warnings.append(warning)

    def settle(self, source: Source) -> None:
        if self.questions:
            raise source.error(".\nAlso, ".join(self.questions))


def which_of(name: str, rivals: Sequence[Column]) -> str:
    """Favours none of them."""
    each = (f"\n  --column {name}={column.index + 1}  for {column}" for column in rivals[:30])
    return (
        f"{len(rivals)} columns could be {name}. Choose one, in Python with "
        f"columns={{'{name}': NUMBER}}:{''.join(each)}"
    )


def quoted(words: Iterable[str]) -> str:
    return listed(f"'{word}'" for word in words)
