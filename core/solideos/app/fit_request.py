"""What the Fit tab asks for, and the command line and the Python that repeat it."""

import base64
import re
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from solideos.app.choices import card_called, scale_called
from solideos.app.forms import MOST_UPLOAD, FieldError, Form, blamed
from solideos.app.repeating import call, command_line, script, stated
from solideos.cards.scales import calibrant_names
from solideos.fitting.preparing.options import parse_limits
from solideos.quantities.chemistry import composition
from solideos.report.tables import printable

_BY_FILE = ("columns", "units", "options")


@attrs.frozen
class Upload:
    """A file's content, with the options that say how to read it."""

    name: str
    content: bytes
    reading: Mapping[str, dict[str, str]]


@attrs.frozen
class FitRequest:
    """Each of the `sources` is a file, or the name of a card's dataset or published fit."""

    sources: Sequence[Upload | str]
    is_record: bool
    format: str | None
    sample: Mapping[str, Any]
    scales: Mapping[str, str]
    peak: Mapping[str, str]
    options: Mapping[str, Any]

    @classmethod
    def of(cls, form: Form) -> "FitRequest":
        record = form.text("record")
        return cls(
            [_card_member(record)] if record else _sources(form),
            bool(record),
            form.text("format") or None,
            _sample(form),
            _scales(form),
            stated({name: form.text(name) for name in ("hkl", "wavelength")}),
            _options(form),
        )

    @property
    def calibrant(self) -> tuple[str, ...]:
        """The words by which a header may mark the calibrant's columns."""
        return calibrant_names(scale_called(self.scales["scale"])) if "scale" in self.scales else ()

    def command(self, verb: str, **flags: object) -> str:
        names = [each if isinstance(each, str) else each.name for each in self.sources]
        paths = [f"./{name}" if name.startswith("-") else name for name in names]
        bounds = {
            name: ":".join("" if end is None else repr(end) for end in limits)
            for name, limits in self.options.get("bounds", {}).items()
        }
        reading = {**self._reading_by_file(), "format": self.format, **self.scales, **self.peak}
        options = {**flags, **reading, **self.sample, **self.options, "bounds": bounds}
        return command_line(verb, *paths, options=options)

    def _reading_by_file(self) -> dict[str, dict[str, str]]:
        """Return the options of all files. With several, a key begins with its file's number."""
        is_joint = len(self.sources) > 1
        return {
            option: {
                f"{number}:{key}" if is_joint else key: value
                for number, source in enumerate(self.sources, 1)
                if isinstance(source, Upload)
                for key, value in source.reading[option].items()
            }
            for option in _BY_FILE
        }

    def python(self, function: str, models: str | list[str] | None, *closing: str) -> str:
        reads = [self._read_in_python(source) for source in self.sources]
        data = (
            reads[0] if len(reads) == 1 else "".join(["[\n", *(f"    {r},\n" for r in reads), "]"])
        )
        arguments = ["data"] if models is None else ["data", repr(models)]
        options = {**self.sample, **self.options, **({} if self.peak else self.scales)}
        result = call(f"eos.{function}", *arguments, options=options)
        return script(f"data = {data}", f"result = {result}", "print(result.report())", *closing)

    def _read_in_python(self, source: Upload | str) -> str:
        data = repr(source)
        if isinstance(source, Upload):
            others = {"format": self.format, "calibrant": list(self.calibrant)}
            options = {**source.reading, **self.sample, **others}
            data = call("eos.read_data", repr(source.name), options=options)
        if self.peak:
            return call("eos.calibrate", data, repr(self.scales["scale"]), options=self.peak)
        return data


def _card_member(name: str) -> str:
    """Return a name once its card is known to be listed, so that it cannot be a file's."""
    key, _, member = name.partition("/")
    with blamed("data"):
        card = card_called(key)
    if member not in card.models and member not in card.data:
        raise FieldError("data", f"The card {key} has no '{member}'. Choose from the list.")
    return name


def _sources(form: Form) -> list[Upload | str]:
    shared = form.pairs("options")
    sources = [
        _card_member(each.text("card")) if each.text("card") else _upload(each, shared)
        for each in form.forms("sources") or [form]
    ]
    names = [each.name for each in sources if isinstance(each, Upload)]
    if len(set(names)) < len(names):
        raise FieldError("data", "Two files have the same name. Remove one, or rename it.")
    return sources


def _upload(form: Form, shared_options: Mapping[str, str]) -> Upload:
    """Read an uploaded file. Its name is only a label: nothing on this machine is opened by it."""
    name = re.split(r"[\\/]", form.text("name"))[-1] or "pasted.txt"
    try:
        content = base64.b64decode(str(form.fields.get("content", "")), validate=True)
    except ValueError:
        raise FieldError("data", "The file did not arrive whole. Drop it again.") from None
    if not 0 < len(content) <= MOST_UPLOAD:
        raise FieldError("data", f"The page takes files of 1 byte to {MOST_UPLOAD // 10**6} MB.")
    reading = {option: form.pairs(option) for option in _BY_FILE}
    return Upload(
        printable(name), content, reading | {"options": {**reading["options"], **shared_options}}
    )


def _sample(form: Form) -> dict[str, object]:
    if formula := form.text("formula"):
        with blamed("formula"):
            composition(formula)
    texts = {name: form.text(name) for name in ("formula", "system", "volume_unit")}
    return stated({**texts, "Z": form.number("Z")})


def _scales(form: Form) -> dict[str, str]:
    scales = stated({name: form.text(name) for name in ("scale", "data_scale")})
    for field, name in scales.items():
        with blamed(field):
            scale_called(name)
    if (form.text("hkl") or form.text("wavelength")) and list(scales) != ["scale"]:
        raise FieldError(
            "scale",
            "A reflection and a wavelength describe the calibrant's column. Choose its pressure "
            "scale, and state no scale of the data.",
        )
    return scales


def _options(form: Form) -> dict[str, object]:
    if empty := [name for name, value in form.pairs("fix").items() if not value]:
        raise FieldError(
            "fix", f"At which value should {empty[0]} be fixed? Type it beside the box."
        )
    with blamed("bounds"):
        bounds = {name: parse_limits(text) for name, text in form.pairs("bounds").items()}
    return stated(
        {
            **{name: form.pairs(name) for name in ("fix", "start", "sigma", "constants", "priors")},
            "bounds": bounds,
            "P_ref": form.number("P_ref"),
            **{name: form.texts(name) for name in ("free", "observe", "per_dataset")},
            **{name: form.text(name) for name in ("T_ref", "loss", "fitter")},
            "exclude": [int(row) if row.isdecimal() else row for row in form.texts("exclude")],
        }
    )
