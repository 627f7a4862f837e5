"""Pieces of the advice that errors and warnings about a fit give."""

from solideos.fitting.observables.residuals import Residuals
from solideos.messages import Message, Option


def sentence(text: str) -> Message:
    """Return `text` with a full stop, and with its fields if it is a Message."""
    return Message(text, "" if not text or text.endswith(".") else ".")


def dataset_title(block: Residuals) -> str:
    """Return the words by which a message names the dataset of a block."""
    return block.title or f"Dataset {block.dataset + 1}"


def column_option(name: str) -> Option:
    """Return the option that names a column whose number only the user knows."""
    return Option("columns", flag=f"--column {name}=NUMBER", python=f'columns={{"{name}": NUMBER}}')


def value_option(option: str, name: str) -> Option:
    """Return an option that gives `name` a value that only the user knows."""
    flag = Option(option).on_command_line()
    return Option(option, flag=f"{flag} {name}=VALUE", python=f'{option}={{"{name}": VALUE}}')
