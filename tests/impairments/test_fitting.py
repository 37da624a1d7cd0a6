import json

import numpy as np
import pytest
from gnuradio import thz
from scipy.signal import firwin, lfilter

from support import gaussian, measurements

pytestmark = pytest.mark.filterwarnings("ignore:the signal passed")


def signal(count, seed):
    x = lfilter(firwin(101, 0.25), 1, gaussian(count + 200, seed))[200:]
    return 0.3 * x / np.std(x)


def late(y, delay):
    padded = np.pad(y, (0, 4096))
    return np.fft.ifft(
        np.fft.fft(padded) * np.exp(-2j * np.pi * np.fft.fftfreq(len(padded)) * delay)
    )[: len(y)]


def columns(x, memory=5):
    return np.transpose([np.roll(x * abs(x) ** k, m) for k in (0, 2, 4, 6) for m in range(memory)])


def polynomial(x):
    return lfilter([1, 0.2j, -0.05], 1, x) + lfilter([-0.3 + 0.1j, 0.05], 1, x * abs(x) ** 2)


def filtered_rapp(x):
    inner = lfilter([1, 0.15, 0.05j], 1, x)
    return lfilter(
        [1, -0.1j],
        1,
        inner / (1 + abs(inner / 0.6) ** 4) ** 0.25 * np.exp(0.3j * np.tanh(abs(inner))),
    )


def with_cross_terms(x):
    return x * (1 - 0.3 * abs(x) ** 2 + 0.15j * abs(np.roll(x, 2)))


def nmse_db(modelled, true):
    inner = slice(50, -50)
    return 10 * np.log10(np.sum(abs(modelled - true)[inner] ** 2) / np.sum(abs(true[inner]) ** 2))


def error_on(model, x, y):
    return nmse_db(thz.power_amplifier(model).process(x), y)


@pytest.mark.parametrize("amplifier", [polynomial, filtered_rapp, with_cross_terms])
@pytest.mark.parametrize("count", [3000, 30_000])
def test_it_predicts_fresh_data_as_well_as_a_plain_polynomial_and_says_how_well(amplifier, count):
    x, fresh = signal(count, 1), signal(20_000, 2)
    fresh *= np.minimum(1, 1.1 * abs(x).max() / abs(fresh))
    y, true = (amplifier(s) + gaussian(len(s), len(s), 1e-5) for s in (x, fresh))
    fit = thz.amplifiers.fit(x, y)
    plain = columns(fresh) @ np.linalg.lstsq(columns(x)[9:], y[9:], rcond=None)[0]
    assert fit.delay == 0
    assert error_on(fit.model, fresh, true) < nmse_db(plain, true) + 0.3
    assert error_on(fit.model, fresh, true) == pytest.approx(fit.nmse_db, abs=1.5)


@pytest.mark.parametrize("delay", [37, 37.3, -120.55, 0.4])
@pytest.mark.parametrize("gain", [1e-4j, 300])
def test_a_delay_is_found_and_left_out_of_the_model(delay, gain):
    x, fresh = signal(20_000, 1), 0.8 * signal(5000, 2)
    fit = thz.amplifiers.fit(x, gain * (late(polynomial(x), delay) + gaussian(len(x), 3, 1e-7)))
    assert fit.delay == pytest.approx(delay, abs=0.01)
    assert error_on(fit.model, fresh, gain * polynomial(fresh)) < -45


@pytest.mark.parametrize("delay", [0.1, 0.45, 5.3])
def test_a_small_delay_behind_an_amplifier_with_no_memory(delay):
    x = signal(20_000, 1)
    y = late(x * (1 - 0.3 * abs(x) ** 2), delay) + gaussian(len(x), 3, 1e-4)
    assert thz.amplifiers.fit(x, y).delay == pytest.approx(delay, abs=0.01)


def test_an_echo_beyond_the_taps_does_not_make_the_model_wild():
    def echoing(x):
        return filtered_rapp(x) + 0.03 * np.roll(filtered_rapp(x), 40)

    x = np.fft.ifft(np.fft.fft(gaussian(20_000, power=0.4)) * (abs(np.fft.fftfreq(20_000)) < 0.125))
    model = thz.amplifiers.fit(x, echoing(x) + gaussian(20_000, 3, 1e-6)).model
    fresh = signal(20_000, 2) + gaussian(20_000, 4, 1e-5)
    assert error_on(model, fresh, echoing(fresh)) < -29


@pytest.mark.parametrize("noise_power", [1e-6, 1e-2])
def test_a_burst_in_silence_with_a_dc_offset(noise_power):
    x, fresh = np.pad(signal(2000, 1), (60_000, 38_000)), 0.8 * signal(5000, 2)
    fit = thz.amplifiers.fit(x, polynomial(x) + 0.2 + gaussian(len(x), 3, noise_power))
    assert fit.dc_offset == pytest.approx(0.2, abs=0.01)
    assert error_on(fit.model, fresh, polynomial(fresh)) < (-40 if noise_power < 1e-3 else -20)


def test_a_given_delay_is_used():
    x = signal(5000, 1)
    assert thz.amplifiers.fit(x, late(polynomial(x), 5), delay=4.75).delay == 4.75


def test_the_size_follows_the_data():
    x = signal(2000, 1)
    assert thz.amplifiers.fit(x, 2 * x + gaussian(2000, 2, 1e-2)).coefficients < 10


@pytest.mark.parametrize(
    ("output", "message"),
    [
        (signal(5000, 2), "unrelated.*different signals"),
        (signal(5000, 1).conj(), "spectrum is inverted"),
        (signal(5000, 1)[:999], "the output is too short: it has 999 samples"),
        (np.pad(signal(5000, 1)[-500:], (0, 900)), "too short: they overlap by 500"),
        (np.zeros(5000), "holds no signal"),
        (np.append(signal(5000, 1), np.nan), "has \\(nan\\+0j\\) at sample 5000"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_recordings_that_cannot_be_fitted_are_refused(output, message):
    with pytest.raises(ValueError, match=message):
        thz.amplifiers.fit(signal(5000, 1), output)


@pytest.mark.parametrize("delay", [0, 11.4])
def test_a_real_amplifier(command, tmp_path, delay):
    data = measurements.folder("opendpd")
    recorded = late(thz.recordings.read_samples(data / "train_output.csv"), delay)
    recorded.astype(np.complex64).tofile(tmp_path / "out.cf32")
    status, printed, _ = command(
        "fit-pa",
        data / "train_input.csv",
        tmp_path / "out.cf32",
        "-o",
        tmp_path / "pa.json",
        "--json",
    )
    assert status == 0
    assert json.loads(printed)["delay"] == pytest.approx(delay, abs=0.05)
    test = [thz.recordings.read_samples(data / f"test_{side}.csv") for side in ("input", "output")]
    assert error_on(thz.amplifiers.load(tmp_path / "pa.json"), *test) <= -31


def test_the_command_writes_a_model_and_a_plot_or_nothing(command, tmp_path):
    x = signal(3000, 1)
    for name, samples in (("x", x), ("y", polynomial(x)), ("other", signal(3000, 2))):
        samples.astype(np.complex64).tofile(tmp_path / f"{name}.cf32")
    status, _, errors = command(
        "fit-pa", tmp_path / "x.cf32", tmp_path / "other.cf32", "-o", tmp_path / "pa.json"
    )
    assert (status, "unrelated" in errors, list(tmp_path.glob("pa.*"))) == (2, True, [])
    status, printed, _ = command(
        "fit-pa", tmp_path / "x.cf32", tmp_path / "y.cf32", "-o", tmp_path / "pa.json"
    )
    assert (status, "NMSE on left-out samples" in printed) == (0, True)
    assert sorted(path.name for path in tmp_path.glob("pa.*")) == ["pa.json", "pa.png"]
