"""gr-thz info, and what every command takes from a file: its rate and its Q."""

import json

import numpy as np
import pytest
from gnuradio import thz
from scipy.io import savemat

from support import ROOT, gaussian


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_it_lists_a_scopes_channels_and_what_would_be_read(command, tmp_path):
    values = np.column_stack([np.arange(64) / 80e9, gaussian(64).real, gaussian(64).imag])
    np.savetxt("scope.csv", values, delimiter=",", header="Time (s),CH1,CH2", comments="")
    status, printed, errors = command("info", "scope.csv")
    assert (status, "0 is read" in errors) == (0, True)
    for part in "Channel 1 (CH2): 64 real samples", "80 GS/s", "Carrier: not in the file":
        assert part in printed
    found = json.loads(command("info", "scope.csv", "--channel", "0,1", "--json")[1])
    assert (found["length"], found["real"], found["sample_rate"]) == (64, False, 80e9)
    np.testing.assert_allclose(found["first"], values[:4, 1:], rtol=1e-6)


def test_an_ambiguous_file_is_described_and_a_damaged_one_refused(command, tmp_path):
    savemat("two.mat", {"sent": gaussian(9), "heard": gaussian(9)})
    status, printed, _ = command("info", "two.mat")
    assert (status, "heard has" in printed, "option variable" in printed) == (0, True, True)
    (tmp_path / "cut.mat").write_bytes((tmp_path / "two.mat").read_bytes()[:150])
    status, printed, errors = command("info", "cut.mat")
    assert (status, printed, len(errors.splitlines())) == (2, "", 1)


@pytest.mark.parametrize(
    ("content", "told"),
    [
        ("Pin (dBm),Gain (dB)\n-10,20\n0,16.5\n", "0 dBm in and 16.5 dBm out"),
        ("1e3,-80\n1e4,-90\n1e6,-120\n", "-120 dBc/Hz at 1 MHz"),
        ("I,Q\n1,-80\n2,-90\n0,3\n", "3 complex samples"),
    ],
)
def test_it_tells_curves_from_samples(command, tmp_path, content, told):
    (tmp_path / "table.csv").write_text(content)
    assert told in command("info", "table.csv")[1]


def test_it_describes_models(command):
    thz.amplifiers.save(thz.amplifiers.Rapp(), "rapp.json")
    assert "Rapp(" in command("info", "rapp.json")[1]
    model = next((ROOT / "tests/data/v1").glob("*.onnx"))
    assert "samples a symbol" in command("info", model)[1]


def test_two_files_are_i_and_q_and_neither_is_overwritten(command):
    samples = gaussian(100)
    np.save("i.npy", samples.real)
    np.save("q.npy", samples.imag)
    assert command("convert", "i.npy", "q.npy", "--q-file", "q.npy")[0] == 2
    assert command("convert", "i.npy", "both.cf32", "--q-file", "q.npy")[0] == 0
    np.testing.assert_array_equal(np.fromfile("both.cf32", np.complex64), samples)


def test_fit_pa_refuses_recordings_at_two_rates(command):
    for name, rate in ("in.sigmf", 1e6), ("out.sigmf", 2e6):
        thz.recordings.write_recording(name, gaussian(5000), sample_rate=rate)
    status, _, errors = command("fit-pa", "in.sigmf", "out.sigmf", "-o", "model.json")
    assert (status, "different sample rates" in errors) == (2, True)


def test_rx_gives_the_offset_in_hz_by_the_files_rate(command, tmp_path):
    (tmp_path / "in").write_bytes(b"x")
    command("tx", "in", "--waveform", "im", "-o", "sent.sigmf", "--rate", "2M")
    command("channel", "sent.sigmf", "-o", "heard.sigmf", "--frequency-offset", 0.01)
    assert "offset 20 kHz" in command("rx", "heard.sigmf", "--waveform", "im", "-o", "out")[1]


def test_a_twin_is_described(command):
    status, printed, _ = command("info", ROOT / "tests/data/v2/twin.json")
    assert status == 0
    assert printed.startswith("Format: the twin of a bench\n")
    assert "at 4 GS/s" in printed
