import json

import numpy as np
import pytest
from gnuradio import thz

from support import bit_error_rate, random_indices

EXAMPLES = thz.onebit.simulate(3000, 8, seed=1)
SAMPLES, SYMBOLS = EXAMPLES.samples.tobytes(), EXAMPLES.symbols.tobytes()


@pytest.fixture
def train(command, tmp_path):
    def run(*extra, samples=SAMPLES, symbols=SYMBOLS, output="m [1].onnx"):
        if samples is not None:
            (tmp_path / "x.cf32").write_bytes(samples)
        (tmp_path / "x.u8").write_bytes(symbols)
        files = (tmp_path / "x.cf32", "--symbols", tmp_path / "x.u8", "-o", tmp_path / output)
        return command("train", *files, "--samples-per-symbol", 20, *extra)

    return run


@pytest.mark.parametrize(("options", "parameters"), [((), 484), (("--network", "dfnn"), 244)])
def test_the_model_works_on_fresh_data(train, tmp_path, options, parameters):
    status, printed, errors = train("--json", *options)
    assert (status, errors, json.loads(printed)["parameters"]) == (0, "", parameters)
    demodulator = thz.onnx_demodulator(tmp_path / "m [1].onnx")
    assert bit_error_rate(demodulator, thz.onebit.simulate(100_000, 8, seed=2)) < 1e-2


def test_the_report_names_the_model(train):
    status, printed, _ = train()
    assert status == 0
    assert "of 272 left-out symbols" in printed
    assert printed.endswith("m [1].onnx\n")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"samples": None}, "cannot read the recording"),
        ({"samples": b""}, "is empty"),
        ({"samples": SAMPLES[:-3]}, "cut short"),
        ({"symbols": SYMBOLS[:1500]}, "there are 1,500 symbols, but its 60,000 samples make 3,000"),
        ({"symbols": SYMBOLS[:100]}, "needs at least 256"),
        ({"symbols": random_indices(3000, 4, 9).tobytes()}, "no better than guessing"),
        ({"symbols": np.roll(EXAMPLES.symbols, 1).tobytes()}, "shifted by about a symbol"),
        ({"symbols": (EXAMPLES.symbols + ord("0")).tobytes()}, "they look like text"),
        ({"symbols": SYMBOLS[:1500] + SYMBOLS[1501:] + b"\0"}, "match only part of the recording"),
        ({"symbols": bytes(3000)}, "index 1 never occurs"),
        ({"output": "x.u8"}, "it is also an input"),
        ({"output": "nowhere/m.onnx"}, "there is no folder"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_gets_one_line_and_writes_nothing(train, tmp_path, changes, message):
    status, printed, errors = train(**changes)
    assert (status, printed, errors.count("\n")) == (2, "", 1)
    assert message in errors
    assert {path.name for path in tmp_path.iterdir()} <= {"x.cf32", "x.u8"}


def test_a_simulation_takes_the_place_of_a_recording(command, tmp_path):
    options = "--samples-per-symbol", 20, "-o", tmp_path / "m.onnx"
    assert command("train", "--simulate", 3000, *options)[0] == 0
    fresh = thz.onebit.simulate(50_000, 8, seed=2)
    assert bit_error_rate(thz.onnx_demodulator(tmp_path / "m.onnx"), fresh) < 1e-2
    for wrong in ((), ("x.cf32", "--simulate", 3000), ("x.cf32", "--symbols", "x", "--ebn0-db", 3)):
        status, _, errors = command("train", *wrong, *options)
        assert (status, "--simulate" in errors) == (2, True)
