# SPDX-License-Identifier: GPL-3.0-or-later
"""Weights that an ONNX model keeps in a file beside it, as PyTorch's default export does.

They are copied into the model here, so that onnx and onnxruntime never open a file.
"""

import math
import os
import re
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import onnx
from onnx import TensorProto

# All other numeric types have their bits in their name, as INT4 and FLOAT8E5M2 do.
_BITS = {"FLOAT": 32, "DOUBLE": 64, "BOOL": 8}
_FLOATS: dict[int, str] = {
    TensorProto.FLOAT16: "<f2",
    TensorProto.FLOAT: "<f4",
    TensorProto.DOUBLE: "<f8",
}


def file_names(model: onnx.ModelProto) -> list[str]:
    """The files that the model needs beside it."""
    return sorted({_file_name(tensor) for tensor in _external(model)})


def embed(model: onnx.ModelProto, folder: Path | None, limit: int) -> None:
    """Reads the weights into the model, which may then have at most `limit` bytes."""
    tensors = list(_external(model))
    if not tensors:
        return
    if folder is None:
        raise ValueError("it keeps weights in other files: give its path, so that they are found")
    places = [(folder / _file_name(tensor), *_extent(tensor)) for tensor in tensors]
    total = model.ByteSize() + sum(length for _, _, length in places)
    if total > limit:
        raise ValueError(f"with its weights it has {total:,} bytes; the limit is {limit:,}")
    for tensor, (path, offset, length) in zip(tensors, places, strict=True):
        content = _read(path, offset, length)
        dtype = _FLOATS.get(tensor.data_type)
        if dtype and np.isnan(np.frombuffer(content, dtype)).any():
            raise ValueError(f"its weights file {path.name!r} is damaged: {tensor.name!r} has NaN")
        tensor.raw_data = content
        tensor.ClearField("external_data")
        tensor.ClearField("data_location")


def _external(message: Any) -> Iterator[TensorProto]:
    """Every tensor in a protobuf message that refers to a file, however deeply nested."""
    if isinstance(message, TensorProto):
        if message.data_location == TensorProto.EXTERNAL or message.external_data:
            yield message
        return
    for field, value in message.ListFields():
        if field.message_type is not None:
            for child in [value] if hasattr(value, "ListFields") else value:
                yield from _external(child)


def _entry(tensor: TensorProto, key: str, default: str) -> str:
    values = [entry.value for entry in tensor.external_data if entry.key == key] or [default]
    # Protobuf gives bytes for text that is not UTF-8.
    if len(values) > 1 or not isinstance(values[0], str):
        raise ValueError(f"it is corrupt: the {key} of its weights {tensor.name!r} is unclear")
    return values[0]


def _file_name(tensor: TensorProto) -> str:
    location = _entry(tensor, "location", "")
    name = location.removeprefix("./")
    if name in ("", ".", "..") or re.search(r"[/\\\0]", name):
        raise ValueError(
            f"it wants weights from {location[:200]!r}, and they are read only from a plain file "
            "in the model's own folder"
        )
    return name


def _extent(tensor: TensorProto) -> tuple[int, int]:
    """The offset and length in bytes. The length must be what the tensor's shape and type need."""
    names = {number: name for name, number in TensorProto.DataType.items()}
    kind = names.get(tensor.data_type, "")
    digits = re.search(r"\d+", kind)
    bits = int(digits[0]) if digits else _BITS.get(kind)
    if bits is None or len(tensor.dims) > 32 or min(tensor.dims, default=0) < 0:
        raise ValueError(f"it is corrupt: its weights {tensor.name!r} have no valid type and shape")
    needed = (math.prod(tensor.dims) * bits + 7) // 8
    offset, length = _entry(tensor, "offset", "0"), _entry(tensor, "length", str(needed))
    if not re.fullmatch("[0-9]{1,18}", offset) or length != str(needed):
        raise ValueError(
            f"it is corrupt: its weights {tensor.name!r} need {needed:,} bytes, and have the "
            f"offset {offset[:30]!r} and the length {length[:30]!r}"
        )
    return int(offset), needed


def _read(path: Path, offset: int, length: int) -> bytes:
    what = f"its weights file {path.name[:200]!r}"
    try:
        if not stat.S_ISREG(path.lstat().st_mode):
            raise ValueError(f"{what} must be a plain file, not a link, folder, pipe or device")
        # The flags hold even if a link or a pipe has taken the file's place since that check.
        with os.fdopen(os.open(path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK), "rb") as file:
            size = os.fstat(file.fileno()).st_size
            file.seek(min(offset, size))
            content = file.read(min(length, size))
    except FileNotFoundError:
        raise ValueError(
            f"it keeps weights in other files, and {path.name!r} is missing from its folder"
        ) from None
    except OSError as error:
        raise ValueError(f"cannot read {what}: {error.strerror}") from None
    if len(content) < length:
        raise ValueError(
            f"{what} is cut short, or is another model's: it has {size:,} bytes, and "
            f"{offset + length:,} are needed"
        )
    return content
