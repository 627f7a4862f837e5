"""Writes data or parameters in the format that a file's name asks for.

Whatever is written is first read back. A file that would give something else is refused.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import NoReturn

import numpy as np

from solideos.calibration.scales import quietly
from solideos.cards.card import Card
from solideos.cards.files.differences import (
    card_differences,
    pressure_differences,
    table_differences,
)
from solideos.cards.files.reading import read_toml_card
from solideos.cards.files.writing import card_text
from solideos.data.dataset import Dataset
from solideos.data.formats import MOST_BYTES, Format, Source, format_named, read_with
from solideos.errors import DataError, SolideosError, listed, suggest, warn
from solideos.files import PathLike, check_free, write_file
from solideos.messages import Message
from solideos.models.model import Model, label_of
from solideos.quantities.quantity import quantity_of
from solideos.registry import offers

_USUAL_PRECISION = 1e-3  # for a format that does not state its own, and may round its numbers


def save(
    content: Dataset | Card | Model,
    path: PathLike,
    *,
    format: str | None = None,
    overwrite: bool = False,
) -> Path:
    """Write data or parameters to a file.

    The file is read back before it is kept. If it would give other numbers, it is refused. What a
    format has no place for is warned of.

    Parameters
    ----------
    content : Dataset, Card or Model
        What to write.
    path : path
        Its ending chooses the format: ``.csv`` or ``.dat`` (EosFit) for data, and ``.toml`` or
        ``.jcpds`` for parameters.
    format : str, optional
        The name of a format, in place of the one that the ending chooses.
    overwrite : bool, optional
        Replace the file if it exists.

    Returns
    -------
    pathlib.Path
        The path that was written.

    Examples
    --------
    >>> import tempfile
    >>> import solideos as eos
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = eos.save(eos.material("Au/fei2007"), f"{folder}/gold.toml")
    ...     eos.material(path).params["K0"]
    167.0
    """
    if isinstance(content, Model):
        key = content.name.rpartition("/")[2] or "model"
        content = Card(name=label_of(content), models={key: content})
    if not isinstance(content, Card | Dataset):
        raise DataError(
            f"Only a Dataset, a Model or a Card can be saved, not a {type(content).__name__}.",
            code="cannot-save",
        )
    if isinstance(content, Card) and (format or Path(path).suffix.lower()[1:]) == "toml":
        return write_file(path, checked_card_text(content, path), overwrite)
    chosen = _format_for("data" if isinstance(content, Dataset) else "card", path, format)
    check_free(path, overwrite)
    held = chosen.as_written(content)
    written = chosen.write(held)
    if type(chosen).read is not Format.read:
        _check_file(chosen, held, written, path)
    return write_file(path, written, overwrite)


def checked_card_text(card: Card, path: PathLike = "the card") -> str:
    """Return a card as TOML, once that is known to read back the same."""
    text = card_text(card)
    source = _source(text, path)
    if len(source.content) > MOST_BYTES["card"]:
        _refuse(path, f"it would be past the limit of {MOST_BYTES['card'] // 10**6} MB for a card")
    try:
        with quietly():
            read = read_toml_card(source, _no_base)
            differences = list(card_differences(card, read))
    except SolideosError as fault:
        _refuse(path, Message("it would not open again. ", fault.message))
    _refuse_differences(path, differences)
    return text


def _no_base(name: str) -> Card:
    raise DataError(f"A card is written whole, and cannot extend {name}.")


def _format_for(holds: str, path: PathLike, name: str | None) -> Format:
    suffix = Path(path).suffix.lower()
    plugins = [each for each in offers("formats").values() if each.holds == holds]
    endings = {ending: plugin.name for plugin in plugins for ending in plugin.suffixes}
    chosen = format_named(name or endings[suffix]) if name or suffix in endings else None
    if chosen is None or chosen.holds != holds:
        choices = suggest(suffix, [*endings, ".toml"] if holds == "card" else endings)
        raise DataError(
            f"Cannot write {'data' if holds == 'data' else 'a card'} as {path}. {choices}",
            code="unknown-format",
        )
    return chosen


def _source(content: str | bytes, path: PathLike, data: Dataset | None = None) -> Source:
    """Return the file as a reader will get it. A table needs to be told its formula and Z."""
    raw = content.encode(errors="replace") if isinstance(content, str) else content
    if data is None:
        return Source(str(path), raw)
    return Source(str(path), raw, formula=data.formula, Z=data.Z)


def _check_file(chosen: Format, held: Dataset | Card, written: str | bytes, path: PathLike) -> None:
    precision = chosen.precision or _USUAL_PRECISION
    source = _source(written, path, held if isinstance(held, Dataset) else None)
    try:
        with quietly():
            read = read_with(chosen, source)
    except SolideosError as fault:
        _refuse(path, Message("it would not open again. ", fault.message))
    if isinstance(held, Dataset) and isinstance(read, Dataset):
        _refuse_differences(path, table_differences(held, read, precision))
        _check_losses(chosen, held, read, path)
    elif isinstance(held, Card) and held.models and read.models:
        name = held.default or next(iter(held.models))
        twin = read.models.get(name) or read.models[read.default or next(iter(read.models))]
        _refuse_differences(path, pressure_differences(held.models[name], twin, precision))


def _check_losses(chosen: Format, held: Dataset, read: Dataset, path: PathLike) -> None:
    lost = [name for name in held if name not in read and not _adds_nothing(held, name)]
    if chosen.precision:  # such a format has already said what it cannot hold
        _refuse_differences(path, (f"the column {name}" for name in lost))
    elif lost:
        warn(Message(f"{path} has no place for the columns {listed(lost)}.", code="not-saved"))
    if held.excluded and not read.excluded:
        warn(
            Message(
                f"{path} cannot mark the excluded rows {listed(held.excluded)}, which will count "
                "in a fit of this file.",
                code="not-saved",
            )
        )


def _adds_nothing(data: Dataset, name: str) -> bool:
    """Tell whether a reader may pass a column over: an empty one, or a density beside a volume."""
    return quantity_of(name).stands_for in data or bool(np.isnan(data[name]).all())


def _refuse_differences(path: PathLike, differences: Iterable[str]) -> None:
    if found := list(differences):
        _refuse(path, f"these would read back differently: {listed(found)}.")


def _refuse(path: PathLike, reason: str) -> NoReturn:
    raise DataError(f"{path} was not written, because ", reason, code="not-read-back") from None
