"""Writes data or parameters in the format that a file's name asks for."""

from pathlib import Path

from solideos.cards.card import Card
from solideos.cards.files.writing import card_text
from solideos.data.dataset import Dataset
from solideos.data.formats import format_named
from solideos.errors import DataError, suggest
from solideos.files import PathLike, write_file
from solideos.models.model import Model, label_of
from solideos.registry import offers


def save(
    content: Dataset | Card | Model,
    path: PathLike,
    *,
    format: str | None = None,
    overwrite: bool = False,
) -> Path:
    """Write data or parameters, in the format that the file's ending or `format` names."""
    if isinstance(content, Model):
        key = content.name.rpartition("/")[2] or "model"
        content = Card(name=label_of(content), models={key: content})
    holds, suffix = "data" if isinstance(content, Dataset) else "card", Path(path).suffix.lower()
    if isinstance(content, Card) and (format or suffix[1:]) == "toml":
        return write_file(path, card_text(content), overwrite)
    plugins = [p for p in offers("formats").values() if p.holds == holds]
    endings = {ending: plugin.name for plugin in plugins for ending in plugin.suffixes}
    chosen = format_named(format or endings[suffix]) if format or suffix in endings else None
    if chosen is None or chosen.holds != holds:
        choices = suggest(suffix, [*endings, ".toml"] if holds == "card" else endings)
        raise DataError(
            f"Cannot write {'data' if holds == 'data' else 'a card'} as {path}. {choices}"
        )
    return write_file(path, chosen.write(content), overwrite)
