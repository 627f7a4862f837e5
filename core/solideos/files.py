"""Writes files whole or not at all, and replaces one only on request."""

import os
import secrets
from pathlib import Path

from solideos.errors import SolideosError

PathLike = str | os.PathLike[str]


def check_free(path: PathLike, overwrite: bool) -> None:
    if os.path.lexists(path) and not overwrite:
        raise SolideosError(
            f"{path} exists. Choose another name, or replace it with overwrite=True (--overwrite)."
        )


def write_file(path: PathLike, content: str | bytes, overwrite: bool) -> Path:
    target = Path(path)
    check_free(target, overwrite)
    draft = target.parent / f".solideos-{secrets.token_hex(6)}.tmp"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(
                content.encode(errors="replace") if isinstance(content, str) else content
            )
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as fault:
        raise SolideosError(
            f"Cannot write {target}: {fault.strerror}. Choose another place."
        ) from None
    return target
