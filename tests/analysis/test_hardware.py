# SPDX-License-Identifier: GPL-3.0-or-later
"""The fit of the hardware, its budget and its twin, against a bench that shares no code."""

import functools
import json
from dataclasses import replace

import numpy as np
import pytest
from gnuradio import thz
from gnuradio.thz.analysis.acquisition import acquire
from gnuradio.thz.analysis.correction import correct
from gnuradio.thz.analysis.hardware_summary import measure_hardware

from reference.bench_capture import Bench, capture, psk, qam, true_budget
from support import measurements

MASK = [1e5, 1e6, 1e7, 1e8], [-95, -97, -110, -130]
AT_AN_IF = Bench(count=6000, sample_rate=6.3e9, center_hz=1.6e9, real=True)
ALL_FIVE = replace(
    AT_AN_IF,
    snr_db=26,
    mask=MASK,
    image_db=-27,
    skew=0.03,
    backoff_db=5,
    am_pm_deg=8,
    echoes=((1.3, 0.05j), (-0.6, 0.03)),
)


def analysed(samples, points, **given):
    acquired = acquire(samples, points, **given)
    corrected = correct(acquired, points)
    return measure_hardware(acquired, corrected), corrected.quality.evm_db


def of_bench(bench, change=lambda samples: samples):
    made = capture(bench)
    given = {"sample_rate_hz": bench.sample_rate, "reference": made.symbols}
    return analysed(change(made.samples), bench.points, **given)


@functools.cache
def all_five():
    return of_bench(ALL_FIVE)


def evm_through(twin, points):
    """Of fresh symbols."""
    rate = twin.symbol_rate_hz * (1 if twin.rolloff is None else 4)
    made = capture(Bench(points, 6000, twin.symbol_rate_hz, rate, twin.rolloff or 1, seed=9))
    sent = made.symbols if twin.rolloff is None else made.samples
    received = thz.hardware_twin(twin, rate, seed=1).process(sent)
    given = {"sample_rate_hz": rate, "symbol_rate_hz": twin.symbol_rate_hz}
    return correct(
        acquire(received, points, reference=made.symbols, **given), points
    ).quality.evm_db


def test_five_causes_at_once_are_each_within_a_decibel():
    budget, truth = all_five()[0].budget, true_budget(ALL_FIVE)
    assert not any(each.is_bound for each in budget.entries.values())
    assert {name: x.db for name, x in budget.entries.items()} == pytest.approx(truth, abs=1)


@pytest.mark.parametrize(
    ("order", "in_the_twin"),
    [
        ("iq linear nonlinearity phase_noise", "transmitter response amplifier"),
        ("nonlinearity iq linear phase_noise", "amplifier transmitter response"),
    ],
)
def test_the_amplifiers_place_is_found(order, in_the_twin):
    bench = replace(ALL_FIVE, points=psk(4), backoff_db=0, snr_db=30, order=order)
    hardware, evm_db = of_bench(bench)
    assert hardware.twin.order == tuple(in_the_twin.split())
    found = {name: x.db for name, x in hardware.budget.entries.items()}
    assert found == pytest.approx(true_budget(bench), abs=1)
    assert evm_through(hardware.twin, bench.points) == pytest.approx(evm_db, abs=0.7)


def test_a_receivers_image_is_found_behind_an_if():
    order = "nonlinearity linear phase_noise iq"
    bench = replace(AT_AN_IF, snr_db=30, linewidth_hz=5e4, image_db=-22, skew=0.05, order=order)
    made = capture(bench)
    figures = thz.analysis.analyze(
        made.samples, bench.points, sample_rate=bench.sample_rate, reference=made.symbols
    ).figures()
    assert figures["budget_db"]["iq"] == pytest.approx(true_budget(bench)["iq"], abs=0.5)
    assert figures["budget_db"]["noise"] == pytest.approx(-30, abs=0.5)
    assert figures["image_rejection_db"] == pytest.approx(22, abs=0.3)
    assert abs(figures["iq_skew_s"]) == pytest.approx(50e-12, rel=0.1)
    assert figures["gain_imbalance_db"] is None
    assert figures["center_hz"] == pytest.approx(bench.center_hz, rel=1e-3)


def test_am_pm_is_not_taken_for_phase_noise():
    bench = replace(AT_AN_IF, points=qam(64), snr_db=45, backoff_db=15, am_pm_deg=45)
    entries = of_bench(bench)[0].budget.entries
    assert entries["nonlinearity"].db == pytest.approx(true_budget(bench)["nonlinearity"], abs=0.5)
    assert entries["phase_noise"].is_bound


def test_a_short_loop_leaves_the_response_right():
    bench = replace(ALL_FIVE, loop_len=512, rolloff=0.25)
    linear = of_bench(bench)[0].budget.entries["linear"]
    assert linear.db == pytest.approx(true_budget(bench)["linear"], abs=1)


def test_the_mixer_is_measured():
    hardware = all_five()[0]
    image = 10 ** (-27 / 20) * np.exp(1j * np.radians(40))
    q_over_i = (1 - image) / (1 + image)
    assert hardware.image.db == pytest.approx(-27, abs=0.5)
    assert hardware.gain_imbalance_db == pytest.approx(20 * np.log10(abs(q_over_i)), abs=0.04)
    assert hardware.phase_imbalance_deg == pytest.approx(np.angle(q_over_i, deg=True), abs=0.3)
    assert hardware.skew_s == pytest.approx(30e-12, rel=0.1)
    assert hardware.leakage.is_bound


def test_the_curves_are_the_benchs():
    hardware = all_five()[0]
    f = hardware.response.frequency_hz / 1e9
    gain = np.abs(1 + sum(size * np.exp(-2j * np.pi * f * lag) for lag, size in ALL_FIVE.echoes))
    assert np.std((hardware.response.gain_db - 20 * np.log10(gain))[np.abs(f) < 0.5]) < 0.05

    def rapp(input_db):
        drive = 10 ** ((input_db - 5) / 10)
        return np.array([-5 * np.log10(1 + drive**2), 8 * drive / (1 + drive)])

    curves = hardware.amplifier
    usual = (curves.input_db > -8) & (curves.input_db < 4)
    gain_db, phase_deg = rapp(curves.input_db[usual]) - rapp(np.zeros(1))
    np.testing.assert_allclose(curves.gain_db[usual], gain_db, atol=0.1)
    np.testing.assert_allclose(curves.phase_deg[usual], phase_deg, atol=0.6)

    noise = hardware.phase_noise
    excess = noise.level_dbc_hz - np.interp(np.log(noise.offset_hz), np.log(MASK[0]), MASK[1])
    assert abs(np.mean(excess[(noise.offset_hz > 2e6) & (noise.offset_hz < 2e7)])) < 1.5
    # Half of the noise lies across the symbols.
    assert noise.floor_dbc_hz[0] == pytest.approx(-26 - 3 - 90, abs=0.7)
    assert np.isnan(noise.level_dbc_hz[-1])


def test_the_twin_gives_the_captures_evm():
    hardware, evm_db = all_five()
    assert evm_through(hardware.twin, ALL_FIVE.points) == pytest.approx(evm_db, abs=0.5)


@pytest.mark.parametrize(
    ("cause", "faults"),
    [
        ("noise", {"snr_db": 20}),
        ("phase_noise", {"linewidth_hz": 2e4}),
        ("phase_noise", {"mask": ([1e6], [-115])}),
        ("iq", {"skew": 0.1, "leakage": 0.05}),
        ("nonlinearity", {"backoff_db": 3, "am_pm_deg": 10}),
        ("linear", {"echoes": ((11.5, 0.1),)}),
    ],
)
def test_a_lone_cause_is_named_and_the_absent_ones_are_bounds(cause, faults):
    bench = replace(AT_AN_IF, **faults)
    budget = of_bench(bench)[0].budget
    level = budget.entries[cause].db
    assert level == pytest.approx(true_budget(bench)[cause], abs=1)
    assert budget.largest == cause
    assert f"−{-level:.1f} dB" in budget.sentence
    others = [each for name, each in budget.entries.items() if name != cause]
    assert all(each.is_bound and each.db < level - 6 for each in others)


def test_a_spur_under_the_signal_is_found():
    bench = replace(AT_AN_IF, count=3000, snr_db=25, spurs=((1.3e8, -30),))
    (spur,) = of_bench(bench)[0].spurs
    assert spur.offset_hz == pytest.approx(1.3e8, abs=5e5)
    assert spur.level_db == pytest.approx(-30, abs=1)


@pytest.mark.parametrize(("skew", "center_hz"), [(0.05, 4e7), (1, 2e6), (1, 0)])
def test_a_receivers_mixer_is_told_from_the_transmitters(skew, center_hz):
    def mixer(x):
        late = np.exp(-2j * np.pi * np.fft.fftfreq(len(x), 1 / 4) * skew)
        x = x.real + 1j * np.fft.ifft(np.fft.fft(x.imag) * late).real
        return x + 0.08j * x.conj()

    hardware, _ = of_bench(Bench(count=3000, snr_db=28, center_hz=center_hz), mixer)
    assert hardware.twin.receiver.skew == pytest.approx(skew, abs=0.005)
    assert hardware.twin.receiver.image == pytest.approx(0.08j, abs=0.005)
    assert hardware.twin.transmitter.image == 0
    assert hardware.snr_db == pytest.approx(28, abs=0.7)
    assert any("cannot be told" in each for each in hardware.caveats) == (center_hz == 0)


def test_noise_that_shared_the_signals_loss_does_so_in_the_twin():
    def notch(x):
        return x + 0.6 * np.roll(x, 4)

    # White noise of the same power would cost an equaliser 3.3 dB more.
    hardware, evm_db = of_bench(Bench(count=6000, snr_db=28), notch)
    assert evm_through(hardware.twin, qam(16)) == pytest.approx(evm_db, abs=0.7)


@pytest.mark.parametrize(
    ("name", "samples", "sent", "points", "rate", "symbol_rate"),
    [
        ("arof", "received.cf32", "sent.cf32", "16qam", 1e9, 1e9),
        ("captures/qo100", "capture.cf32", "frame.cf32", "points.cf32", 8000, 2570),
        ("captures/mimorph", "capture.cs16", "frame.cf32", "qpsk", 3.52e9, 1.76e9),
    ],
)
def test_the_twin_of_a_real_link_gives_its_evm(
    command, tmp_path, name, samples, sent, points, rate, symbol_rate
):
    folder, twin = measurements.folder(name), tmp_path / "twin.json"
    signal = "--constellation", folder / points if "." in points else points
    signal += "--rate", rate, "--symbol-rate", symbol_rate

    def run(*arguments):
        status, output, errors = command(*arguments)
        assert status == 0, errors
        return output

    def evm_db(path, reference, *options):
        output = run("analyze", path, *signal, "--reference", reference, "--json", *options)
        return json.loads(output)["evm_db"]

    measured = evm_db(folder / samples, folder / sent, "--twin", twin)
    fresh, symbols, trace = (tmp_path / f"{x}.cf32" for x in ("fresh", "symbols", "trace"))
    rolloff = json.loads(twin.read_text())["rolloff"]
    pulse = ("--rolloff", rolloff) if rolloff else ("--rate", 2 * rate)
    run("generate", *signal, *pulse, "--symbol-count", 8000, "-o", fresh, "--symbols", symbols)
    run(
        "channel",
        fresh if rolloff else symbols,
        "--rate",
        rate,
        "--twin",
        twin,
        "-o",
        trace,
        "--seed",
        1,
    )
    assert evm_db(trace, symbols) == pytest.approx(measured, abs=1)
