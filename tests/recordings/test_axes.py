"""The same table and the same settings give the same answer in every format."""

import warnings

import numpy as np
import pytest
from gnuradio.thz.recordings import open_recording
from scipy.io import savemat

from support import gaussian

RATE, N = 33.3e9, np.arange(300)
X, T, RAMP = gaussian(300), (N - 70) / RATE, N / 300
A, B = X.real, X.imag


def check(path, samples, rate, carrier=None, warning=None):
    with warnings.catch_warnings(record=True, action="always") as caught:
        recording = open_recording(path)
    np.testing.assert_allclose(recording.read(), samples, rtol=1e-6)
    assert (recording.sample_rate, recording.frequency_hz) == pytest.approx((rate, carrier))
    assert [warning in str(each.message) for each in caught if warning] == [True] * len(caught)
    assert bool(caught) == bool(warning)


@pytest.mark.parametrize(
    ("columns", "samples", "rate", "warning"),
    [
        ((T, A), A, RATE, None),
        ((A, T), A, RATE, None),
        ((T[:5], A[:5]), A[:5], RATE, None),
        ((N / 48e3, A), A, 48e3, None),
        ((N, A), A, None, None),
        ((N, T, A, B), X, RATE, None),
        ((T, RAMP), RAMP, RATE, None),
        ((T, RAMP, 0 * N), RAMP, RATE, None),
        ((abs(A), abs(B)), abs(A) + 1j * abs(B), None, None),
        ((T, A, T, B), A, RATE, "2 channels"),
        ((T + (N > 99) * 1e-9, A), A, RATE, "uneven"),
        ((T * 1e9, A), A, 33.3, "in seconds"),
        ((RAMP, 0 * N), RAMP, None, "rises as time does"),
        ((N, N / 2), N + 0.5j * N, None, "rises as time does"),
        ((A, RAMP), A + 1j * RAMP, None, "rises as time does"),
        ((np.sin(RAMP), np.cos(RAMP)), 1j * np.exp(-1j * RAMP), None, "rises as time does"),
    ],
)
def test_a_table_with_no_names(tmp_path, columns, samples, rate, warning):
    table = np.column_stack(columns)
    np.savetxt(tmp_path / "x.csv", table, delimiter=",")
    np.save(tmp_path / "x.npy", table)
    savemat(tmp_path / "x.mat", {"table": table})
    for name in "x.csv", "x.npy", "x.mat":
        check(tmp_path / name, samples, rate, warning=warning)


@pytest.mark.parametrize(
    ("settings", "rate", "carrier", "warning"),
    [
        ({"fs_GHz": 2, "fc_THz": 0.3}, 2e9, 3e11, None),
        ({"rx_rate": 2e9, "rx_freq": 3e11}, 2e9, 3e11, None),
        ({"time_step_ps": 12.5, "f_center": 3e11}, 8e10, 3e11, None),
        ({"dt": 3.33e-10, "SampleRate": 3e9}, 3e9, None, None),
        ({"sampleInterval": 5e-10, "sampleRate": 1e9}, 1e9, None, None),
        ({"symbol_rate": 1e9, "fsk": 4}, None, None, None),
        ({"dt": 1e-9, "fs": 4e9}, 1e9, None, "by dt, which is used"),
        ({"rate": 2e9}, 2e9, None, "taken from rate"),
        ({"fc": 140}, None, 140, "taken from fc"),
    ],
)
def test_settings(tmp_path, settings, rate, carrier, warning):
    header = "\n".join(f"{name} = {value}" for name, value in settings.items())
    np.savetxt(tmp_path / "x.csv", np.c_[A, B], delimiter=",", header=header)
    np.savez(tmp_path / "x.npz", x=X, **settings)
    for name in "x.csv", "x.npz":
        check(tmp_path / name, X, rate, carrier, warning)


def test_a_ramp_among_variables_is_samples(tmp_path):
    np.savez(tmp_path / "x.npz", t=T, I=RAMP, Q=0.0 * N)
    check(tmp_path / "x.npz", RAMP, RATE)
    np.savez(tmp_path / "x.npz", t=T, x=RAMP)
    check(tmp_path / "x.npz", RAMP, RATE, warning="rises as time does")
