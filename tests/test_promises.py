# SPDX-License-Identifier: GPL-3.0-or-later
"""What a release has made public stays, and what it has stored still opens.

Files in data/v1 are never rewritten: a new version of a format gets a folder of its own.
"""

import argparse
import inspect
import shutil

import numpy as np
import pytest
import yaml
from gnuradio import thz
from gnuradio.thz import cli

from support import ROOT, bit_error_rate

V1 = ROOT / "tests/data/v1"
MESSAGE = b"Every later release must receive these bytes from version 1.\n" * 5


def public_names():
    """Each name, with its parameters in their order."""
    from generate import SECTIONS, _members, _signature

    names = {}
    for module in SECTIONS.values():
        for name in module.__all__:
            value, path = (
                getattr(module, name),
                f"{module.__name__.removeprefix('gnuradio.')}.{name}",
            )
            is_plain = inspect.isbuiltin(value) or not callable(value)
            names[path] = "" if is_plain else _signature(value)
            for each in _members(value) if inspect.isclass(value) else ():
                member = getattr(value, each)
                if each[0] != "_" and (inspect.isroutine(member) or isinstance(member, property)):
                    names[f"{path}.{each}"] = _signature(member) if callable(member) else ""
    for path in sorted(ROOT.glob("grc/*.yml")):
        block = yaml.safe_load(path.read_text())
        names[block["id"]] = f"({', '.join(each['id'] for each in block['parameters'])})"
    for name, module in cli.COMMANDS.items():
        module.add_arguments(parser := argparse.ArgumentParser(add_help=False))
        flags = [flag for each in parser._actions for flag in each.option_strings or [each.dest]]
        names[f"gr-thz:{name}"] = f"({', '.join(flags)})"
    return names


def test_public_names_are_kept_and_new_ones_are_listed(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools")
    now = [name + signature for name, signature in public_names().items()]
    listed = (ROOT / "tests/data/public_names.txt").read_text().splitlines()
    assert sorted(set(listed) - set(now)) == [], "a line may only gain optional parameters"
    assert sorted(set(now) - set(listed)) == [], "list these: they can never be taken back"


@pytest.mark.parametrize("waveform", ["onebit", "im", "qam"])
def test_a_modem_recording(command, tmp_path, waveform):
    options = "--waveform", waveform, "--payload-len", 256, "-o", tmp_path / "out"
    assert command("rx", V1 / f"modem-{waveform}.sigmf-meta", *options)[0] == 0
    assert (tmp_path / "out").read_bytes() == MESSAGE


def test_a_partial_file(tmp_path):
    for name in ("message.partial", "message.partial.json"):
        shutil.copy(V1 / name, tmp_path)
    waveform = thz.modem.Im(payload_len=256)
    second_burst = thz.recordings.read_samples(V1 / "modem-im.sigmf-meta")[waveform.burst_len :]
    with thz.modem.Reception(tmp_path / "message", waveform) as reception:
        assert reception.receive([second_burst])
        assert reception.save().read_bytes() == MESSAGE


@pytest.mark.parametrize("name", ["context", "dfnn"])
@pytest.mark.parametrize("backend", ["native", "onnxruntime"])
def test_a_model(name, backend):
    demodulator = thz.onnx_demodulator(V1 / f"{name}.onnx", backend=backend)
    assert bit_error_rate(demodulator, thz.onebit.simulate(20_000, 8, seed=9)) < 7e-3


def test_an_amplifier():
    inner = thz.amplifiers.MemoryPolynomial([(0, 0, [2, 0, -0.2j]), (1, 2, [0.1, 0.05])], 1.5)
    assert thz.amplifiers.load(V1 / "amplifier.json") == thz.amplifiers.BackedOff(
        inner, 6, 0.5, True
    )


def test_tables():
    np.testing.assert_array_equal(
        thz.recordings.read_samples(V1 / "samples.csv"), [0.5 - 1j, 2 + 0.25j, 1j]
    )
    assert thz.oscillators.Mask.load(V1 / "mask.csv", 1e9) == thz.oscillators.Mask(
        [1e3, 1e6], [-80, -110], 1e9
    )


def test_a_sweep_loads_and_resumes(tmp_path):
    stored = thz.sweep.load(V1 / "sweep")
    assert [(row["ebn0_db"], row["errors"], row["trials"]) for row in stored.rows()] == [
        (6, 2931, 160000),
        (10, 430, 160000),
    ]
    shutil.copytree(V1 / "sweep", tmp_path / "out")
    assert thz.sweep.run(V1 / "sweep/spec.toml", tmp_path / "out", workers=0) == stored
