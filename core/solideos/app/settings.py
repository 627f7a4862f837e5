"""The fit that the page asks for, and the command line and Python that repeat it."""

import base64
import re
import shlex
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from solideos.app.forms import MOST_UPLOAD, FieldError, Form, blamed
from solideos.fitting.options import parse_limits
from solideos.quantities.chemistry import composition
from solideos.report.tables import printable

_FLAGS = {
    "columns": "column",
    "units": "unit",
    "options": "option",
    "constants": "constant",
    "priors": "prior",
}


@attrs.frozen
class Settings:
    name: str
    content: bytes
    reading: Mapping[str, Any]
    scale: str
    options: Mapping[str, Any]

    @classmethod
    def of(cls, form: Form) -> "Settings":
        name, content = _upload(form)
        if formula := form.text("formula"):
            with blamed("formula"):
                composition(formula)
        facts = {k: form.text(k) for k in ("formula", "system", "volume_unit")} | {
            "Z": form.number("Z")
        }
        reading = {key: form.pairs(key) for key in ("columns", "units", "options")}
        options = {
            **{key: form.pairs(key) for key in ("fix", "start", "sigma", "constants", "priors")},
            "bounds": {name: _limits(text) for name, text in form.pairs("bounds").items()},
            "P_ref": form.number("P_ref"),
            **{key: form.texts(key) for key in ("free", "observe")},
            **{key: form.text(key) for key in ("T_ref", "loss", "fitter")},
            "exclude": [int(row) if row.isdecimal() else row for row in form.texts("exclude")],
        }
        return cls(
            name, content, _stated(reading | facts), form.text("scale"), _stated(options | facts)
        )

    def command(self, verb: str, flag: str, models: Sequence[str]) -> str:
        path = f"./{self.name}" if self.name.startswith("-") else self.name
        line = [
            "solideos",
            verb,
            path,
            flag,
            ",".join(models),
            *["--scale", self.scale] * bool(self.scale),
        ]
        for key, value in {**self.reading, **self.options}.items():
            flag = "--" + _FLAGS.get(key, key).replace("_", "-")
            if isinstance(value, dict):
                line += [
                    word for name, own in value.items() for word in (flag, f"{name}={_typed(own)}")
                ]
            else:
                line += [flag, ",".join(map(str, value)) if isinstance(value, list) else str(value)]
        return shlex.join(line)

    def python(self, function: str, models: str | list[str], calibrant: Sequence[str]) -> str:
        reading = _arguments({**self.reading, **_stated({"calibrant": list(calibrant)})})
        lines = [
            "import solideos as eos\n",
            f"data = eos.read_data({self.name!r}{reading})",
            *[f"data = eos.calibrate(data, {self.scale!r})"] * bool(self.scale),
            f"result = eos.{function}(data, {models!r}{_arguments(self.options)})",
            "print(result.report())",
        ]
        return "\n".join(lines)


def _upload(form: Form) -> tuple[str, bytes]:
    """The name is a label only: nothing on this machine is opened by it."""
    name = re.split(r"[\\/]", form.text("name"))[-1] or "pasted.txt"
    try:
        content = base64.b64decode(str(form.fields.get("content", "")), validate=True)
    except ValueError:
        raise FieldError("data", "The file did not arrive whole. Drop it again.") from None
    if not 0 < len(content) <= MOST_UPLOAD:
        limit = f"The page takes files of 1 byte to {MOST_UPLOAD // 10**6} MB."
        raise FieldError("data", f"{limit} For larger ones, use `solideos fit`.")
    return printable(name), content


def _limits(text: str) -> tuple[float | None, ...]:
    with blamed("bounds"):
        return parse_limits(text)


def _typed(value: str | tuple[float | None, ...]) -> str:
    return (
        value
        if isinstance(value, str)
        else ":".join("" if end is None else repr(end) for end in value)
    )


def _stated(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value not in (None, "", [], {})}


def _arguments(values: Mapping[str, Any]) -> str:
    return "".join(f", {key}={value!r}" for key, value in values.items())
