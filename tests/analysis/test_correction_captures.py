"""Other people's captures, through the acquisition and the equaliser."""

import numpy as np
from gnuradio import thz
from gnuradio.thz.analysis.acquisition import acquire
from gnuradio.thz.analysis.correction import correct

from support import measurements


def evm_db(samples, points, sent_path, sample_rate_hz, symbol_rate_hz):
    rates = {"sample_rate_hz": sample_rate_hz, "symbol_rate_hz": symbol_rate_hz}
    acquired = acquire(samples, points, reference=np.fromfile(sent_path, np.complex64), **rates)
    result = correct(acquired, points)
    assert result.mode == "reference"
    return result.quality.evm_db


def test_32_apsk_through_a_satellite():
    folder = measurements.folder("captures/qo100")
    samples, points = (
        np.fromfile(folder / f"{x}.cf32", np.complex64) for x in ("capture", "points")
    )
    assert evm_db(samples, points, folder / "frame.cf32", 8000, 2570) < -16.4


def test_bursts_of_802_11ad():
    folder = measurements.folder("captures/mimorph")
    samples = np.fromfile(folder / "capture.cs16", "<i2").astype(np.float32).view(np.complex64)
    assert evm_db(samples, thz.constellation("qpsk"), folder / "frame.cf32", 3.52e9, 1.76e9) < -39.7


def test_16_qam_over_fibre():
    folder = measurements.folder("arof")
    samples = np.fromfile(folder / "received.cf32", np.complex64)
    assert evm_db(samples, thz.constellation("16qam"), folder / "sent.cf32", 1e9, 1e9) < -21.5
