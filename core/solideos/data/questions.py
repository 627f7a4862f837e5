"""Questions about a file, each with answers that were tried before they are offered."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, Self

from solideos.errors import DataError, SolideosError
from solideos.messages import Message, Option


class Answer(NamedTuple):
    """An option that settles a question. One without a value needs the user to type that."""

    option: Option
    meaning: str = ""


class Question(Message):
    """A message that states a problem, and then lists the options that settle it."""

    problem: tuple[object, ...]
    answers: tuple[Answer, ...]

    def __new__(
        cls,
        *problem: object,
        answers: Iterable[Answer | Option] = (),
        code: str = "",
        column: str | int | None = None,
    ) -> Self:
        offered = tuple(each if isinstance(each, Answer) else Answer(each) for each in answers)
        self = super().__new__(cls, *problem, *_offer(offered), code=code, column=column)
        self.problem, self.answers = problem, offered
        return self

    def with_answers(self, answers: Iterable[Answer]) -> "Question":
        """Return the same question with other answers."""
        return Question(*self.problem, answers=answers, code=self.code, column=self.column)


def _offer(answers: Sequence[Answer]) -> Iterator[object]:
    """Answers that need explaining stand one to a line, and others in one sentence."""
    if any(meaning for _, meaning in answers):
        yield " Choose one:"
        for option, meaning in answers:
            yield from ("\n  ", option, f"  for {meaning}" if meaning else "")
    elif answers:
        for place, (option, _) in enumerate(answers):
            yield from (
                " Give " if not place else " or " if place == len(answers) - 1 else ", ",
                option,
            )
        yield "."


def typed(option: str, key: str, placeholder: str) -> Option:
    """Return an option such as ``--unit P=UNIT``, whose value the user must supply."""
    flag = f"--{option.removesuffix('s')} {key}={placeholder}"
    return Option(option, flag=flag, python=f'{option}={{"{key}": {placeholder}}}')


def questions_in(message: Message) -> list[Question]:
    """Return the questions that a message asks."""
    if isinstance(message, Question):
        return [message]
    return [question for cause in message.causes for question in questions_in(cause)]


def with_tried_answers(error: DataError, read: Callable[[Option], object]) -> DataError:
    """Return the error without those answers that lead neither to data nor to a new question.

    `read` reads the file again with one more option, and raises if that fails.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return DataError(_tried(error.message, read))


def _tried(message: Message, read: Callable[[Option], object]) -> Message:
    if not isinstance(message, Question):
        parts = (
            _tried(each, read) if isinstance(each, Message) else each for each in message.parts
        )
        return Message(*parts, code=message.code, column=message.column)
    failures = [_failure(message, answer.option, read) for answer in message.answers]
    working = [each for each, failure in zip(message.answers, failures, strict=True) if not failure]
    if working or not failures:
        return message.with_answers(working)
    # No answer can work, so the user needs to hear of the fault that stands in the way.
    causes = [each for each in failures if each and each.code != "nothing-left"]
    also = ("\nAlso, ", causes[0]) if causes and not questions_in(causes[0]) else ()
    return Question(*message.problem, *also, code=message.code, column=message.column)


def _failure(
    question: Question, option: Option, read: Callable[[Option], object]
) -> Message | None:
    """Return why an option is no answer to the question, or None if it is one."""
    try:
        if option.value is not None:
            read(option)
    except SolideosError as fault:
        remaining = [(each.code, each.column) for each in questions_in(fault.message)]
        if not remaining or (question.code, question.column) in remaining:
            return fault.message
    return None
