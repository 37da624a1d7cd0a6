# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF's metadata, and how its captures and annotations stand for tags."""

import json
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from .. import _native
from ..core import checks
from . import text
from .recording import Tag
from .tags import (
    ANNOTATION,
    CARRIER,
    FRAME,
    NOUNS,
    OVERFLOW,
    RATE,
    TIME,
    Description,
    is_number,
    is_sound,
)

MAX_BYTES = 2**26
HIGHEST_CORE_HZ = 1e12  # The schema's limit. Higher carriers go into an extension.
START, LABEL, VALUE = "core:sample_start", "core:label", "thz:value"

Fields = dict[str, Any]

_EXTENSIONS = {"core:extensions": [{"name": "thz", "version": "1.1.0", "optional": True}]}
_UNFINISHED = {START: 0, LABEL: "thz_unfinished"}
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_TEXTS = (LABEL, "core:comment", "core:generator", "core:uuid")
_EDGES = ("core:freq_lower_edge", "core:freq_upper_edge")
_MAX_DEPTH = 10


def parse(content: bytes) -> Fields:
    """With a "global" object, and lists of objects as "captures" and "annotations"."""
    try:
        meta = _loaded(content)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"its metadata is not JSON: {error}") from None
    if not (isinstance(meta, dict) and isinstance(meta.get("global"), dict)):
        raise ValueError('its metadata has no "global" object')
    captures, annotations = meta.setdefault("captures", []), meta.get("annotations")
    if not (isinstance(captures, list) and all(isinstance(each, dict) for each in captures)):
        raise ValueError('"captures" in its metadata is no list of objects')
    listed = annotations if isinstance(annotations, list) else []
    meta["annotations"] = [each for each in listed if isinstance(each, dict)]
    for fields in meta["global"], *captures, *meta["annotations"]:
        for name in START, "core:sample_count", "core:offset":
            if isinstance(index := fields.get(name), float) and index.is_integer():
                fields[name] = int(index)  # JSON does not tell 32.0 from 32.
    return meta


def _loaded(content: bytes) -> Any:
    if not content.partition(b"\n")[0].endswith(json.dumps(_UNFINISHED).encode()):
        return json.loads(text.decode(content))
    # The recorder may have been stopped within its last line.
    return json.loads(content[: content.rfind(b"\n") + 1].decode(errors="replace") + "]}")


def is_unfinished(meta: Fields) -> bool:
    """Whether its recorder has not come to an end."""
    return bool(meta["annotations"][:1] == [_UNFINISHED])


def first_index(meta: Fields) -> int:
    """What it calls its first sample. Writers differ on whether indices include core:offset."""
    offset = meta["global"].get("core:offset")
    starts = [each.get(START) for each in meta["captures"] + meta["annotations"]]
    is_included = is_number(offset, 0, 2**63, int) and all(
        is_number(start, offset, 2**63, int) for start in starts
    )
    return int(offset) if is_included else 0


def described(meta: Fields, length: int) -> tuple[Description, int]:
    """What it says of so many samples, and how many entries made no sense and were left out."""
    placed = [each for each in meta["captures"] if is_number(each.get(START, 0), 0, 2**63)]
    earliest: Fields = min(
        placed or meta["captures"][:1], key=lambda x: x.get(START, 0), default={}
    )
    rate, frequency = meta["global"].get("core:sample_rate"), _carrier(earliest)
    rate = None if rate is None else checks.positive("core:sample_rate", rate)
    frequency = None if frequency is None else checks.number("core:frequency", frequency)
    found, first = list(_tags_in(meta)), first_index(meta)
    sound = [Tag(tag.offset - first, tag.key, tag.value) for tag in found if is_sound(tag)]
    return Description(rate, frequency, tuple(sound)).within(length).settled(), len(found) - len(
        sound
    )


def _carrier(capture: Fields) -> Any:
    return capture.get("thz:frequency", capture.get("core:frequency"))


def _tags_in(meta: Fields) -> Iterator[Tag]:
    for capture in meta["captures"]:
        start, time = capture.get(START, 0), capture.get("core:datetime")
        values = {
            RATE: capture.get("thz:sample_rate"),
            CARRIER: _carrier(capture),
            TIME: None if time is None else _time_of(str(time)),
        }
        yield from (Tag(start, key, value) for key, value in values.items() if value is not None)
    for each in meta["annotations"][is_unfinished(meta) :]:
        if VALUE in each and (key := str(each.get(LABEL))) in NOUNS:
            value = _from_json(each[VALUE])
            is_time = key == TIME and isinstance(value, list)
            yield Tag(each.get(START), key, tuple(value) if is_time else value)
        else:
            yield Tag(each.get(START), ANNOTATION, _core_fields(each))


def _core_fields(annotation: Fields) -> Fields:
    """Those that the schema allows, but for the start."""
    return {
        name: value
        for name, value in annotation.items()
        if (name in _TEXTS and isinstance(value, str))
        or (name in _EDGES and is_number(value, -HIGHEST_CORE_HZ, HIGHEST_CORE_HZ))
        or (name == "core:sample_count" and is_number(value, 0, 2**63 - 1, int))
    }


def _time_of(stamp: str) -> tuple[int, float] | str:
    """The fraction is taken apart, since datetime stops at microseconds."""
    if match := re.fullmatch(r"([^.,]+)(?:[.,]([0-9]+))?([^.,]*)", stamp.strip().upper()):
        with suppress(ValueError, OverflowError):
            time = datetime.fromisoformat(match[1] + match[3])
            since = time.replace(tzinfo=time.tzinfo or UTC) - _EPOCH
            return since // timedelta(seconds=1), float(f"0.{match[2] or 0}")
    return stamp


def _stamp_of(seconds: int, fraction: float) -> str:
    carry, digits = np.format_float_positional(abs(float(fraction)), 18, trim="0").split(".")
    time = _EPOCH + timedelta(seconds=int(seconds) + int(carry))
    return f"{time:%Y-%m-%dT%H:%M:%S}.{digits:0<6}Z"


def _from_json(value: Any, depth: int = 0) -> Any:
    """See tag_json.h for the forms of numbers that JSON lacks."""
    if depth > _MAX_DEPTH:
        return None
    if isinstance(value, list):
        return [_from_json(each, depth + 1) for each in value]
    if isinstance(value, dict):
        fields = {name: _from_json(each, depth + 1) for name, each in value.items()}
        is_complex = fields.keys() == {"re", "im"} and all(
            isinstance(part, float) for part in fields.values()
        )
        return complex(fields["re"], fields["im"]) if is_complex else fields
    return float(value) if value in ("nan", "inf", "-inf") else value


def _to_json(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, complex):
        value = {"re": value.real, "im": value.imag}
    if isinstance(value, list | tuple):
        return [_to_json(each) for each in value]
    if isinstance(value, dict):
        return {str(name): _to_json(each) for name, each in value.items()}
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return value if isinstance(value, int | float | str) else None


def finished(datatype: str, channels: int, description: Description, sha512: str | None) -> bytes:
    """The content of a metadata file, with a line for each capture and annotation."""
    fields = _global(datatype, channels, description.sample_rate)
    if sha512 is not None:
        fields["core:sha512"] = sha512
    lists = {
        "captures": _captures(description),
        "annotations": [
            {START: int(tag.offset), **_core_fields(_to_json(tag.value))}
            if tag.key == ANNOTATION
            else {
                START: int(tag.offset),
                "core:sample_count": 1,
                LABEL: tag.key,
                VALUE: _to_json(tag.value),
            }
            for tag in description.tags
            if tag.key in (OVERFLOW, FRAME, ANNOTATION)
        ],
    }
    if any(key.startswith("thz:") for entries in lists.values() for x in entries for key in x):
        fields |= _EXTENSIONS
    parts = [json.dumps({"global": fields}, indent=2).removesuffix("\n}")]
    for name, entries in lists.items():
        lines = ",".join(f"\n    {json.dumps(each)}" for each in entries)
        parts.append(f'  "{name}": [{lines}\n  ]')
    content = (",\n".join(parts) + "\n}\n").encode()
    checks.integer("the size of the metadata", len(content), 0, MAX_BYTES)
    return content


def unfinished(datatype: str, channels: int, description: Description, header_bytes: int) -> bytes:
    """Metadata to which the recorder adds an annotation for each tag, on a line of its own."""
    capture = _capture(0, description.frequency_hz)
    if header_bytes:
        capture["core:header_bytes"] = header_bytes
    meta = {
        "global": _global(datatype, channels, description.sample_rate) | _EXTENSIONS,
        "captures": [capture],
        "annotations": [_UNFINISHED],
    }
    return json.dumps(meta).removesuffix("]}").encode() + b"\n]}"


def _global(datatype: str, channels: int, sample_rate: float | None) -> Fields:
    fields: Fields = {
        "core:datatype": datatype,
        "core:version": "1.2.0",
        "core:recorder": f"gr-thz {_native.version}",
    }
    if channels > 1:
        fields["core:num_channels"] = channels
    if sample_rate is not None:
        fields["core:sample_rate"] = float(sample_rate)
    return fields


def _capture(start: int, frequency_hz: float | None) -> Fields:
    if frequency_hz is None:
        return {START: start}
    name = "thz:frequency" if abs(frequency_hz) > HIGHEST_CORE_HZ else "core:frequency"
    return {START: start, name: float(frequency_hz)}


def _captures(description: Description) -> list[Fields]:
    """One starts at each change, time stamp and gap. None inherits from the one before."""
    events: dict[int, Fields] = {0: {}}
    for tag in description.tags:
        if tag.key in (RATE, CARRIER, TIME, OVERFLOW):
            events.setdefault(int(tag.offset), {})[tag.key] = tag.value
    captures, carrier, rate = [], description.frequency_hz, None
    for start, values in events.items():
        carrier, rate = values.get(CARRIER, carrier), values.get(RATE, rate)
        captures.append(capture := _capture(start, carrier))
        if rate is not None:
            capture["thz:sample_rate"] = float(rate)
        if TIME in values:
            capture["core:datetime"] = _stamp_of(*values[TIME])
    return captures
