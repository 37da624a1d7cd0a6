# SPDX-License-Identifier: GPL-3.0-or-later
"""Amplifiers as versioned JSON."""

import json
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from ..core import checks, files, versioned
from ..recordings import text
from .amplifiers import Amplifier, BackedOff, DualPolynomial
from .memory import MemoryPolynomial
from .memoryless import Cubic, Ghorbani, Rapp, Saleh, Table, Tanh

FORMAT = "gr-thz amplifier"
FORMAT_VERSION = 1
MAX_FILE_BYTES = 2**24

# The keys are what stored files hold, so they stay whatever becomes of the classes.
_MODELS: dict[str, type] = {
    "backed_off": BackedOff,
    "cubic": Cubic,
    "dual_polynomial": DualPolynomial,
    "ghorbani": Ghorbani,
    "memory_polynomial": MemoryPolynomial,
    "rapp": Rapp,
    "saleh": Saleh,
    "table": Table,
    "tanh": Tanh,
}


def save(model: Amplifier, path: files.PathLike) -> None:
    """Writes a model as JSON."""
    checks.instance("model", model, Amplifier)
    document = {"format": FORMAT, "version": FORMAT_VERSION, "amplifier": model}
    content = json.dumps(document, indent=1, default=_encode) + "\n"
    with files.writing(path) as file:
        file.write(content.encode())


def load(
    path: files.PathLike,
    columns: Sequence[int] | None = None,
    decimal: str | None = None,
    sweep: int | None = None,
) -> Amplifier:
    """Reads a model that ``save`` or `gr-thz fit-pa` wrote, or a power sweep from a CSV file.

    Args:
        path: The file.
        columns: In a table, the positions from 1 of the input, the output or gain, and any phase.
        decimal: Its decimal mark, "." or ",".
        sweep: One of several in a table, from 1.
    """
    with files.reading("the amplifier", path) as file:
        start = text.decode(file.read(text.START_LEN)).lstrip()
    if not start.startswith("{") and Path(path).suffix.lower() != ".json":
        return Table.load(path, columns, decimal, sweep)
    if columns is not None or sweep not in (None, 1):
        raise ValueError(f"the amplifier {path} is a model, and has no columns or sweeps to pick")
    content = files.read_bytes("the amplifier", path, MAX_FILE_BYTES)
    try:
        return _from_document(text.decode(content))
    except (ValueError, RecursionError) as error:
        raise ValueError(f"cannot use the amplifier {path}: {error}") from None


def _encode(value: Any) -> dict[str, Any]:
    if isinstance(value, complex):
        return {"re": value.real, "im": value.imag}
    key = next(key for key, kind in _MODELS.items() if isinstance(value, kind))
    return {"type": key} | {field.name: getattr(value, field.name) for field in fields(value)}


def _from_document(content: str) -> Amplifier:
    document = versioned.document(content, FORMAT, FORMAT_VERSION)
    model: Amplifier = checks.instance('"amplifier"', _decode(document.get("amplifier")), Amplifier)
    return model


def _decode(value: Any) -> Any:
    if isinstance(value, list):
        return [_decode(item) for item in value]
    if not isinstance(value, dict):
        return value
    if value.keys() == {"re", "im"}:
        return complex(checks.number("re", value["re"]), checks.number("im", value["im"]))
    kind = _MODELS[checks.choice("type", value.get("type", ""), _MODELS)]
    try:
        return kind(**{name: _decode(item) for name, item in value.items() if name != "type"})
    except TypeError as error:  # A field is missing or unknown.
        raise ValueError(str(error).replace(".__init__()", "")) from None
