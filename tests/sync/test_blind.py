# SPDX-License-Identifier: GPL-3.0-or-later
"""The blind synchroniser on signals that reference.bench_capture made."""

import numpy as np
import pytest
from gnuradio import thz

from reference.ax25 import good_frames
from reference.bench_capture import Bench, apsk, capture, pam, psk, qam
from support import measurements
from support.case import Case
from support.flowgraph import Bench as Flowgraph

SHORT = capture(Bench(psk(4), count=2000, sample_rate=2.5e9, snr_db=30, start=0)).samples
CASES = [
    Case(
        thz.blind_synchronizer,
        {"constellation": None, "samples_per_symbol": 2.5, "window_len": 256},
        [SHORT],
        2000,
        None,
        tolerance=0.1,
        label="timing",
    ),
]


def error_db(symbols, sent, turns):
    """At the best delay and the best of the rotations that the constellation allows."""
    count = len(symbols) - 40
    errors = [
        np.mean(np.abs(symbols[20:-20] * turn - sent[20 + lag :][:count]) ** 2)
        for lag in (0, 1)
        for turn in np.exp(2j * np.pi * np.arange(turns) / turns)
    ]
    return 10 * np.log10(min(errors))


@pytest.mark.parametrize(
    ("points", "turns", "snr_db", "faults"),
    [
        (psk(2), 2, 8, {"center_hz": 1.02e9, "real": True}),
        (psk(4), 4, 12, {"clock_ppm": 3000, "center_hz": 1.05e9}),
        (psk(8), 8, 20, {"sample_rate": 3.37e9, "gain": 1e-4}),
        (qam(16), 4, 22, {"drift_hz": 2e6}),
        (qam(64), 4, 28, {"rolloff": 0.2}),
        (pam(4), 2, 20, {"linewidth_hz": 2e3}),
        (apsk(), 4, 22, {}),
    ],
)
def test_it_loses_less_than_a_decibel_and_never_slips(points, turns, snr_db, faults):
    bench = Bench(points, count=8000, snr_db=snr_db, **faults)
    made = capture(bench)
    symbols = thz.blind_synchronizer(
        points,
        bench.sample_rate / bench.symbol_rate,
        bench.rolloff,
        frequency_offset=0.25 if bench.center_hz else 0,
        max_clock_ppm=3000,
    ).process(made.samples)
    assert error_db(symbols, made.symbols, turns) < 1 - snr_db


def test_the_second_output_gives_each_symbols_place():
    made = capture(Bench(count=6000, snr_db=30, clock_ppm=400, start=0.6))
    block = thz.blind_synchronizer(None, 4, output_samples_per_symbol=2)
    samples, steps = block.process_all(made.samples)
    places = np.cumsum(steps.astype(float) + 4) - 4
    assert len(samples) == 2 * len(steps)
    np.testing.assert_allclose(places, (np.arange(len(steps)) + 0.4) * 4.0016, atol=0.03)


def test_carrier_recovery_does_not_depend_on_the_cuts_and_tags_follow():
    def block():
        return thz.blind_synchronizer("qpsk", 2.5, window_len=256)

    run = Flowgraph(block(), [SHORT], tags=[100, 2500]).run(13)
    np.testing.assert_array_equal(run.outputs()[0], block().process(SHORT))
    assert run.tags(0) == {100: 40, 2500: 1000}


def test_it_decodes_a_satellite_whose_clock_is_far_off():
    samples = thz.recordings.read_samples(measurements.folder("captures/picsat") / "picsat_9k6.wav")
    block = thz.blind_synchronizer("bpsk", 5, 0.5, frequency_offset=0.25, max_clock_ppm=5000)
    assert good_frames(block.process(samples)) == 57
