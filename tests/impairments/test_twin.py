# SPDX-License-Identifier: GPL-3.0-or-later
"""The twin's file, its block, and its use in the channel command and in a sweep."""

import json
from dataclasses import replace

import numpy as np
import pytest
from gnuradio import thz
from gnuradio.thz.impairments.twins import Mixer, ResponseTable, Twin
from scipy.special import erfc

from reference.bench_capture import Bench, capture
from support import ROOT, assert_rate, gaussian
from support.case import Case

SAMPLE = ROOT / "tests/data/v2/twin.json"
CAUSES = "noise", "phase_noise", "iq", "nonlinearity", "linear", "offsets"
PLAIN = Twin(1e9, 4e9, 0.35)

CASES = [
    Case(
        thz.hardware_twin,
        {"twin": SAMPLE, "sample_rate": 2e9, "seed": 1},
        [gaussian(16_000)],  # Its filters work in blocks of a few thousand samples.
        16_000,
        is_random=True,
    )
]


def test_with_every_cause_off_it_changes_nothing():
    block, signal = thz.hardware_twin(SAMPLE, 2e9, CAUSES), gaussian(6000)
    assert block.process(signal).tobytes() == signal.tobytes()


def power_db(x):
    return 10 * np.log10(np.mean(np.abs(x) ** 2))


def edited(tmp_path, **changes):
    (path := tmp_path / "twin.json").write_text(
        json.dumps(json.loads(SAMPLE.read_text()) | changes)
    )
    return path


def test_the_stored_sample_opens_whole(tmp_path):
    Twin.load(SAMPLE).save(tmp_path / "again.json")
    stored, again = (json.loads(x.read_text()) for x in (SAMPLE, tmp_path / "again.json"))
    assert stored.items() <= again.items()
    assert all(stored[name] for name in ("amplifier", "response", "oscillator", "noise_shape"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_notepad_saved_reads_alike(tmp_path, encoding):
    (tmp_path / "t.json").write_text(SAMPLE.read_text(), encoding, newline="\r\n")
    assert Twin.load(tmp_path / "t.json") == Twin.load(SAMPLE)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"version": 2}, "upgrade gr-thz"),
        ({"format": "gr-thz amplifier"}, "gr-thz twin"),
        ({"snr": 20}, "no field 'snr'"),
        ({"snr_db": "20 dB"}, "snr_db"),
        ({"symbol_rate_hz": None}, "symbol_rate_hz"),
        ({"transmitter": {"skew": 99}}, "in its transmitter, skew"),
        ({"response": {"gain_db": [0, 1]}}, "frequency_hz is missing"),
        ({"oscillator": 3}, "oscillator"),
        ({"receiver": {"image": -30}}, "in its receiver, image .* not in dB"),
        ({"order": ["amplifier"]}, "each of transmitter, amplifier, response once"),
        (
            {"response": {"frequency_hz": [299e9, 301e9], "gain_db": [0, 1], "phase_deg": [0, 0]}},
            "offsets from the carrier",
        ),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, changes, cause):
    with pytest.raises(ValueError, match=f"cannot use the twin .*{cause}"):
        thz.hardware_twin(edited(tmp_path, **changes))


def test_a_field_that_stands_twice_is_refused(tmp_path):
    (tmp_path / "t.json").write_text(SAMPLE.read_text().replace("{", '{"snr_db": 3,', 1))
    with pytest.raises(ValueError, match="'snr_db' twice"):
        Twin.load(tmp_path / "t.json")


def test_a_data_sheets_mask_can_be_typed_in(tmp_path):
    mask = {"offsets_hz": [1e5, 1e7], "levels_dbc_hz": [-90, -120]}
    assert Twin.load(edited(tmp_path, oscillator=mask)).oscillator.level_dbc_hz(
        1e6
    ) == pytest.approx(-105)


@pytest.mark.parametrize("rate", [2e9, 7.3e9, 40e9])
def test_faults_keep_their_physical_size_at_any_rate(rate):
    f = np.linspace(-6e8, 6e8, 65)
    response = ResponseTable(f, f / 2e8, 20 * (f / 6e8) ** 2)
    twin = replace(PLAIN, transmitter=Mixer(skew=0.5), response=response)
    tone = np.exp(2j * np.pi * 3e8 / rate * np.arange(round(rate / 1e6)))
    inner = slice(len(tone) // 4, 3 * len(tone) // 4)
    output = thz.hardware_twin(twin, rate).process(tone)[inner]
    skewed = (1 + np.exp(-2j * np.pi * 0.3 * 0.5)) / 2
    expected = skewed * 10 ** (1.5 / 20) * np.exp(1j * np.radians(5))
    assert np.mean(output * tone[inner].conj()) == pytest.approx(expected, abs=0.005)

    noisy = thz.hardware_twin(PLAIN, rate, snr_db=20, input_power=4, seed=0)
    expected_db = 10 * np.log10(4 * rate / 1e9) - 20
    assert power_db(noisy.process(np.zeros(20_000))) == pytest.approx(expected_db, abs=0.15)


def test_a_cause_is_replaced():
    walk = thz.oscillators.Wiener(1e5, sample_rate=1e6)
    block = thz.hardware_twin(SAMPLE, 4e9, "noise, iq nonlinearity,linear", oscillator=walk, seed=0)
    steps = np.diff(np.unwrap(np.angle(block.process(np.ones(20_000)))))
    assert np.var(steps) == pytest.approx(2 * np.pi * 1e5 / 4e9, rel=0.05)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"without": "phase-noise"}, "phase_noise"),
        ({"without": "noise", "snr_db": 3}, "both switched off and replaced"),
        ({"sample_rate": 32e3}, "times the twin's symbol rate"),
    ],
)
def test_bad_arguments_are_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        thz.hardware_twin(SAMPLE, **arguments)


@pytest.mark.parametrize(("center", "real"), [(0, False), (-1e9, False), (1e9, True)])
def test_the_channel_command_works_at_the_recordings_level_and_if(command, tmp_path, center, real):
    bench = Bench(count=3000, center_hz=center, real=real, gain=30, phase=0, start=0)
    clean = capture(bench).samples.astype("c8")
    clean.tofile(tmp_path / "in.cf32")
    replace(PLAIN, transmitter=Mixer(0.1), snr_db=10).save(tmp_path / "t.json")
    common = "channel", tmp_path / "in.cf32", "-o", tmp_path / "out.cf32", "--seed", 1

    def output(*options):
        status, _, errors = command(*common, "--twin", tmp_path / "t.json", *options)
        assert status == 0, errors
        return np.fromfile(tmp_path / "out.cf32", "c8")

    with_image = capture(replace(bench, image_db=-20, image_deg=0)).samples
    error = output(f"--center={center}", "--without", "noise") - with_image
    assert power_db(error[500:-500]) - power_db(clean) < -40
    # The noise fills 4 symbol rates, of which a real signal has half.
    noise = output(f"--center={center}", "--without", "iq") - clean
    assert power_db(noise) - power_db(clean) == pytest.approx(-4 - 3 * real, abs=0.3)
    if center:
        status, _, errors = command(*common, "--twin", tmp_path / "t.json")
        assert status == 2
        assert "--center" in errors


def test_a_sweep_through_noise_alone_is_near_theory(tmp_path):
    replace(PLAIN, snr_db=8, carrier_offset_hz=1e7, clock_ppm=50).save(tmp_path / "t.json")
    link = thz.sweep.links.BUILT_IN["twin"]
    errors, trials = link(str(tmp_path / "t.json"), "qpsk", taps=1, knots=0)(1, 18_000)
    assert_rate(errors / trials, trials, erfc(np.sqrt(10**0.8 / 2)))
    assert link(str(tmp_path / "t.json"), without="noise")(1, 1800) == (0, 1800)


def test_a_sweep_finds_its_twin_beside_the_spec_and_notices_a_change(command, tmp_path):
    spec = 'link = "twin"\nmax_trials = 1800\n[parameters]\ntwin = "twin.json"\n'
    (tmp_path / "s.toml").write_text(spec)
    arguments = "sweep", tmp_path / "s.toml", "--out", tmp_path / "out", "--workers", 1
    edited(tmp_path)
    status, _, errors = command(*arguments)
    assert status == 0, errors
    assert str(tmp_path) not in (tmp_path / "out/results.csv").read_text()
    edited(tmp_path, snr_db=3)
    status, _, errors = command(*arguments)
    assert status == 2
    assert "changed" in errors
