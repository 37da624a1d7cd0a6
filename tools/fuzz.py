# SPDX-License-Identifier: GPL-3.0-or-later
"""Feeds a parser with ever stranger input. It may refuse with a ValueError, and do nothing else.

    ./run python -m pip install atheris
    ./run python tools/fuzz.py TARGET [-max_total_time=180] [other options of libFuzzer]

Input that fails is written to the current folder. Put it in tests/data/fuzz/TARGET/ once the fault
is mended, and the tests will run it.
"""

import json
import random
import struct
import sys
import tempfile
import warnings
import zlib
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

DATA = Path(__file__).parents[1] / "tests/data"
SEEDS = {
    "packet": [],
    "csv": ["samples.csv", "mask.csv"],
    "binary": sorted(f"../fuzz/binary/{each.name}" for each in DATA.glob("fuzz/binary/sound.*")),
    "amplifier": ["amplifier.json"],
    "onnx": ["context.onnx", "dfnn.onnx"],
    "sigmf": ["../fuzz/sigmf/every-field.json"],
    "spec": ["sweep/spec.toml"],
    "sweep": ["sweep/sweep.json"],
}
ODD_VALUES: list[Any] = [
    None,
    True,
    "",
    "x",
    [],
    [[]],
    {},
    0,
    -1,
    0.5,
    2**63,
    10**400,
    1e308,
    float("nan"),
]


def _packet(thz: Any, data: bytes, folder: Path) -> None:
    """With checksums that hold, since a fuzzer would never get past them."""
    import numpy as np
    from gnuradio.thz import _native
    from gnuradio.thz.modem.transfer import Collector

    head, payload = data[:8].ljust(8, b"\0"), data[8:72].ljust(64, b"\0")
    packet = b"".join(part + struct.pack("<I", zlib.crc32(part)) for part in (head, payload))
    for each in (data, packet):
        parsed = _native.parse_packet(bytearray(each))
        if parsed is not None and len(parsed[1]) > len(each) - 16:
            raise AssertionError("the payload is longer than the packet")
    with closing(Collector(folder / "out", 256)) as collector:
        for start in range(0, min(len(data), 1024), 32):
            record = b"\0\1THF1" + data[start : start + 32].ljust(252, b"\0")
            collector.take(np.frombuffer(record, np.uint8))


def _csv(thz: Any, data: bytes, folder: Path) -> None:
    (path := folder / "x.csv").write_bytes(data)
    for read in (
        thz.recordings.read_samples,
        thz.amplifiers.Table.load,
        lambda path: thz.oscillators.Mask.load(path, 1e9),
    ):
        with suppress(ValueError):
            read(path)


def _binary(thz: Any, data: bytes, folder: Path) -> None:
    """Any format that is known by its content. A new file each time, since the last is mapped."""
    (path := folder / "x.bin").unlink(missing_ok=True)
    path.write_bytes(data)
    thz.recordings.open_recording(path).read(2**22)


def _amplifier(thz: Any, data: bytes, folder: Path) -> None:
    (folder / "x.json").write_bytes(data)
    thz.power_amplifier(thz.amplifiers.load(folder / "x.json")).process([0.1, 2j])


def _onnx(thz: Any, data: bytes, folder: Path) -> None:
    thz.onnx_demodulator(data, backend="native").process([1, -1j] * 40)


def _sigmf(thz: Any, data: bytes, folder: Path) -> None:
    (folder / "x.sigmf-meta").write_bytes(data)
    (folder / "x.sigmf-data").write_bytes(bytes(range(256)))
    thz.recordings.read_samples(folder / "x.sigmf-meta")


def _spec(thz: Any, data: bytes, folder: Path) -> None:
    (folder / "x.toml").write_bytes(data)
    spec = thz.sweep.Spec.load(folder / "x.toml")
    if spec.link in thz.sweep.links.BUILT_IN:  # A link's file is a program, and is not run.
        thz.sweep.resolve.resolve(spec)


def _sweep(thz: Any, data: bytes, folder: Path) -> None:
    (folder / "sweep.json").write_bytes(data)
    thz.sweep.load(folder).rows()


TARGETS: dict[str, Callable[[Any, bytes, Path], None]] = {
    each.__name__[1:]: each
    for each in (_packet, _csv, _binary, _amplifier, _onnx, _sigmf, _spec, _sweep)
}


def attempt(target: str, data: bytes, folder: Path) -> None:
    """Runs one input."""
    from gnuradio import thz

    with suppress(ValueError), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        TARGETS[target](thz, data, folder)


def _with_one_change(data: bytes, chance: random.Random) -> bytes:
    """JSON with a value replaced or removed. Changed bytes seldom get past its parser."""
    holder, places = [json.loads(data)], []
    unseen: list[Any] = [holder]
    for node in unseen:
        for key in node if isinstance(node, dict) else range(len(node)):
            places.append((node, key))
            if isinstance(node[key], dict | list):
                unseen.append(node[key])
    node, key = chance.choice(places)
    other, other_key = chance.choice(places)
    if node is not holder and chance.random() < 0.2:
        del node[key]
    else:
        node[key] = chance.choice([*ODD_VALUES, json.loads(json.dumps(other[other_key]))])
    return json.dumps(holder[0]).encode()


def main(target: str, *options: str) -> None:
    """Runs until an input fails, or the time is up."""
    import atheris

    with atheris.instrument_imports(include=["gnuradio"], enable_loader_override=False):
        import gnuradio.thz.neural.onnx_file
        import gnuradio.thz.neural.onnx_import  # noqa: F401

    def mutate(data: bytes, most: int, seed: int) -> bytes:
        chance = random.Random(seed)
        if data.startswith(b"{") and chance.random() < 0.7:
            with suppress(ValueError, RecursionError):
                return _with_one_change(data, chance)[:most]
        return bytes(atheris.Mutate(data, most))

    with tempfile.TemporaryDirectory() as work, tempfile.TemporaryDirectory() as corpus:
        for index, name in enumerate(SEEDS[target]):
            Path(corpus, str(index)).write_bytes((DATA / "v1" / name).read_bytes())
        arguments = [sys.argv[0], corpus, "-max_total_time=180", "-timeout=10", *options]
        atheris.Setup(
            arguments, lambda data: attempt(target, data, Path(work)), custom_mutator=mutate
        )
        atheris.Fuzz()


if __name__ == "__main__":
    if not sys.argv[1:] or sys.argv[1] not in TARGETS:
        sys.exit(f"{__doc__}\nThe targets are {', '.join(TARGETS)}.")
    main(*sys.argv[1:])
