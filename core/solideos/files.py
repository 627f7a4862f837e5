"""Writes files whole or not at all, and replaces one only on request."""

import os
import stat
from pathlib import Path

from solideos.errors import SolideosError
from solideos.messages import Option

PathLike = str | os.PathLike[str]


def check_free(path: PathLike, overwrite: bool) -> None:
    if os.path.lexists(path) and not overwrite:
        raise SolideosError(
            f"{path} exists. Choose another name, or replace it with ",
            Option("overwrite", True),
            ".",
            code="file-exists",
        )


def write_file(path: PathLike, content: str | bytes, overwrite: bool) -> Path:
    """A link stays a link, and a file that is replaced keeps its permissions."""
    check_free(path, overwrite)
    data = content.encode(errors="replace") if isinstance(content, str) else content
    try:
        target = Path(path).resolve()
        if target.exists() and not target.is_file():  # a device or a pipe cannot be replaced
            target.write_bytes(data)
        else:
            _replace(target, data)
    except (OSError, RuntimeError) as fault:
        reason = getattr(fault, "strerror", fault)
        raise SolideosError(f"Cannot write {path}: {reason}. Choose another place.") from None
    return Path(path)


def _replace(target: Path, data: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.parent / f".solideos-{os.urandom(6).hex()}.tmp"
    try:
        draft.touch()
        if target.exists():
            draft.chmod(target.stat().st_mode | stat.S_IWUSR)
        draft.write_bytes(data)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
