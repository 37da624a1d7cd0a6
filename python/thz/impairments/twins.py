# SPDX-License-Identifier: GPL-3.0-or-later
"""The twin of a bench: the faults that an analysis found, in physical units, and their file."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, Self

from ..core import checks, files, versioned
from ..recordings import text
from .memoryless import Table
from .oscillators import Mask

FORMAT = "gr-thz twin"
FORMAT_VERSION = 1
MAX_FILE_BYTES = 2**22
MAX_POINTS = 4097
MAX_SKEW_SYMBOLS = 16
_LEAST_REACH = 0.1  # Symbol rates. A narrower table has the wrong unit.
ORDER = "transmitter", "amplifier", "response"


@dataclass(frozen=True)
class Mixer:
    """Q is `skew` symbols late. Then y = x + image·conj(x) + dc_offset, for x of unit power."""

    image: complex = 0j
    skew: float = 0.0
    dc_offset: complex = 0j

    def __post_init__(self) -> None:
        checks.store(
            self,
            image=checks.complex_number("image", self.image),
            skew=checks.number("skew", self.skew, -MAX_SKEW_SYMBOLS, MAX_SKEW_SYMBOLS),
            dc_offset=checks.complex_number("dc_offset", self.dc_offset),
        )


@dataclass(frozen=True)
class ResponseTable:
    """A frequency response about the carrier. Beyond its ends it stays as it is there."""

    frequency_hz: Sequence[float]
    gain_db: Sequence[float]
    phase_deg: Sequence[float]

    def __post_init__(self) -> None:
        checks.store(self, **checks.curve(MAX_POINTS, 2, **vars(self)))
        checks.number("gain_db", max(self.gain_db, key=abs), -200, 200)


@dataclass(frozen=True)
class Twin:
    """Hardware for a signal of unit power, in the order that it acts. None is no fault.

    Attributes:
        symbol_rate_hz: That of the capture. Skews and the SNR are stated for it.
        sample_rate_hz: That of the capture, at which the twin runs unless it is told another.
        rolloff: That of the capture's pulse. None if it had one sample a symbol, and so no pulse.
        snr_db: Es/N0 of Gaussian noise.
        noise_shape: The filter that the noise alone has passed, if it is not white.
        noise_image: The image of a mixer that it has passed, if it is unequal on I and Q.
        carrier_offset_hz: How far the receiver's carrier is off.
        clock_ppm: How fast its sampling clock is.
        order: That in which the transmitter's mixer, the amplifier and the response act.
        notes: What the capture could not tell apart.
    """

    symbol_rate_hz: float
    sample_rate_hz: float
    rolloff: float | None = None
    transmitter: Mixer = field(default_factory=Mixer)
    amplifier: Table | None = None
    response: ResponseTable | None = None
    snr_db: float | None = None
    noise_shape: ResponseTable | None = None
    noise_image: complex = 0j
    oscillator: Mask | None = None
    carrier_offset_hz: float = 0.0
    receiver: Mixer = field(default_factory=Mixer)
    clock_ppm: float = 0.0
    order: Sequence[str] = ORDER
    notes: Sequence[str] = ()

    def __post_init__(self) -> None:
        checks.positive("symbol_rate_hz", self.symbol_rate_hz)
        checks.positive("sample_rate_hz", self.sample_rate_hz)
        if self.rolloff is not None:
            checks.number("rolloff", self.rolloff, 0, 1)
        if self.snr_db is not None:
            checks.number("snr_db", self.snr_db, -100, 200)
        image = checks.complex_number("noise_image", self.noise_image)
        checks.number("the size of noise_image", abs(image), 0, 0.9)
        checks.number("carrier_offset_hz", self.carrier_offset_hz)
        checks.number("clock_ppm", self.clock_ppm, -1e5, 1e5)
        for name, kind in _PARTS.items():
            checks.instance(name, getattr(self, name), kind, optional=kind is not Mixer)
        for name in ("response", "noise_shape"):
            table, reach = getattr(self, name), _LEAST_REACH * self.symbol_rate_hz
            if table and not (table.frequency_hz[0] <= -reach and reach <= table.frequency_hz[-1]):
                raise ValueError(
                    f"the frequency_hz of its {name} must be offsets from the carrier in hertz, "
                    f"and reach ±{reach:.3g} at least"
                )
        if not _is_text(self.order) or sorted(self.order) != sorted(ORDER):
            checks.refuse("order", self.order, f"a list with each of {', '.join(ORDER)} once")
        if not _is_text(self.notes):
            checks.refuse("notes", self.notes, "a list of sentences")
        checks.store(self, order=tuple(self.order), notes=tuple(self.notes))

    def save(self, path: files.PathLike) -> None:
        """Writes it as JSON, with a line for each field."""
        document = {"format": FORMAT, "version": FORMAT_VERSION} | _encoded(self)
        lines = [
            f' "{key}": {json.dumps(each, default=_encoded)}' for key, each in document.items()
        ]
        with files.writing(path) as file:
            file.write(("{\n" + ",\n".join(lines) + "\n}\n").encode())

    @classmethod
    def load(cls, path: files.PathLike) -> Self:
        """Reads what ``save`` or `gr-thz analyze --twin` wrote, edited or not."""
        content = text.decode(files.read_bytes("the twin", path, MAX_FILE_BYTES))
        try:
            versioned.document(content, FORMAT, FORMAT_VERSION)
            parts = json.loads(content, object_pairs_hook=_object)
            del parts["format"], parts["version"]
            if isinstance(parts.get("oscillator"), dict):
                parts["oscillator"].setdefault("sample_rate", parts.get("sample_rate_hz"))
            for name in _PARTS.keys() & parts.keys():
                parts[name] = _part(name, parts[name])
            twin: Self = _made(cls, parts)
        except (ValueError, RecursionError) as error:
            raise ValueError(f"cannot use the twin {path}: {error}") from None
        return twin


_PARTS: dict[str, type] = {
    "transmitter": Mixer,
    "amplifier": Table,
    "response": ResponseTable,
    "noise_shape": ResponseTable,
    "oscillator": Mask,
    "receiver": Mixer,
}


def _is_text(value: object) -> bool:
    return isinstance(value, list | tuple) and all(isinstance(each, str) for each in value)


def _encoded(value: Any) -> dict[str, Any]:
    if isinstance(value, complex):
        return {"re": value.real, "im": value.imag}
    return {each.name: getattr(value, each.name) for each in fields(value)}


def _part(name: str, value: Any) -> Any:
    kind = _PARTS[name]
    if value is None:
        return Mixer() if kind is Mixer else None
    if not isinstance(value, dict):
        checks.refuse(name, value, "an object in braces, or null")
    try:
        part = _made(kind, value)
        if kind is Mixer and abs(part.image) >= 1:
            checks.refuse("image", value["image"], "a ratio of amplitudes below 1, and not in dB")
    except ValueError as error:
        raise ValueError(f"in its {name}, {error}") from None
    return part


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any] | complex:
    """JSON would keep the last of two fields of one name, and lose an edit in silence."""
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1:
            raise ValueError(f"it has {key[:100]!r} twice")
    value = dict(pairs)
    if value and value.keys() <= {"re", "im"}:
        return complex(*(checks.number(key, value.get(key, 0)) for key in ("re", "im")))
    return value


def _made(kind: Any, values: dict[str, Any]) -> Any:
    """A misspelt field is refused, since it would switch a fault off in silence."""
    known = {each.name: each for each in fields(kind)}
    for key in sorted(values.keys() - known.keys()):
        raise ValueError(f"there is no field {key[:100]!r}{checks.suggestion(key, known)}")
    for name, each in known.items():
        if name not in values and each.default is MISSING and each.default_factory is MISSING:
            raise ValueError(f"{name} is missing")
    return kind(**values)
