import numpy as np
import pytest
from gnuradio import thz
from gnuradio.thz import oscillators
from scipy.signal import welch

RATE = 1e6


def phases(model, count, seed=0):
    y = thz.phase_noise(model, seed).process(np.ones(count, np.complex64))
    return np.unwrap(np.angle(y.astype(complex)))


def errors_db(phase, level, low, high, rate=RATE):
    """Measured over expected, in bands of a third of an octave or of at least eight bins."""
    errors = []
    for segment in (2**19, 2**14, 2**10):
        offsets, density = welch(
            phase[: 500 * segment],
            rate,
            ("kaiser", 14),
            segment,
            segment * 2 // 3,
            detrend="linear",
        )
        ratio = density[1:] / 2 / 10 ** (level(offsets[1:]) / 10)
        first = max(12, int(low / offsets[1]))
        while (last := first + max(8, first // 4)) < min(len(ratio), 500) and offsets[last] < high:
            errors.append(10 * np.log10(ratio[first:last].mean()))
            first = last
    return np.array(errors)


@pytest.mark.parametrize(
    ("offsets", "levels"),
    [
        ([40, 400, 4e3, 4e4, 4e5], [-50, -75, -78, -105, -125]),
        ([40, 4e5], [-10, -140]),
        ([100, 3e3, 1e4, 2e4, 1e5], [-90, -95, -80, -110, -110]),
    ],
    ids=["synthesiser", "steep", "loop-peak"],
)
def test_a_mask_is_met_within_1_db_over_four_decades(offsets, levels):
    def level(f):
        return np.interp(np.log10(f), np.log10(offsets), levels)

    errors = errors_db(phases(oscillators.Mask(offsets, levels, RATE), 2**24), level, 30, 5e5)
    assert len(errors) > 35
    assert np.abs(errors).max() < 1


def test_every_processor_shapes_the_same_phase(simd_target):
    mask = oscillators.Mask([1e2, 1e5], [-50, -110], RATE)
    here = phases(mask, 10_001)
    thz._native.use_simd_target(thz._native.simd_targets()[0])
    np.testing.assert_allclose(here, phases(mask, 10_001), rtol=0, atol=1e-5)


def test_the_3gpp_shape():
    def level(f):
        zeros = [(3e3, 2.37), (550e3, 2.7), (280e6, 2.53)]
        poles = [(1, 3.3), (1.6e6, 3.3), (30e6, 1)]
        top, bottom = (
            sum(10 * np.log10(1 + (f / at) ** a) for at, a in each) for each in (zeros, poles)
        )
        return 32 + top - bottom + 20 * np.log10(300 / 29.55)

    errors = errors_db(phases(oscillators.Tr38803(300e9, 1e9), 2**24), level, 3e4, 5e8, 1e9)
    assert len(errors) > 35
    assert np.abs(errors).max() < 1


def test_wiener_noise_has_its_linewidth():
    y = np.exp(1j * phases(oscillators.Wiener(1e3, RATE), 2**22))
    lag = 200
    assert np.mean(y[lag:] * y[:-lag].conj()).real == pytest.approx(
        np.exp(-np.pi * 1e3 * lag / RATE), abs=0.02
    )


@pytest.mark.parametrize(
    "model",
    [
        oscillators.RandomWalk(0.01, 3),
        oscillators.Wiener(1, RATE),
        oscillators.Mask([1e2, 1e5], [-70, -120], RATE),
        oscillators.Tr38803(10e9, RATE),
    ],
    ids=lambda model: type(model).__name__,
)
def test_a_multiplier_multiplies_the_phase(model):
    np.testing.assert_allclose(
        np.diff(phases(model.multiplied(12), 20_000)),
        12 * np.diff(phases(model, 20_000)),
        atol=1e-4,
    )


def test_a_long_stream_neither_repeats_nor_loses_precision():
    mask = oscillators.Mask([1e-2, 1e2, 1e5], [70, -70, -140], RATE)
    block, ones = thz.phase_noise(mask, 0), np.ones(2**22, np.complex64)
    first = block.process(ones)
    for _ in range(50):
        last = block.process(ones)
    first, last = (np.unwrap(np.angle(y.astype(complex))) for y in (first, last))
    assert np.abs(errors_db(last, mask.level_dbc_hz, 2e3, 5e5)).max() < 1
    a, b = (np.fft.rfft(np.diff(each, 2)) for each in (first, last))
    assert np.abs(np.fft.irfft(a * b.conj())).max() < 0.01 * np.fft.irfft(a * a.conj())[0]


def test_a_mask_leaves_no_mean_phase_however_often_it_is_changed():
    mask = oscillators.Mask([1e4, 1e5], [-60, -90], RATE)
    block = thz.phase_noise(mask, 0)
    for _ in range(20):
        block.set_model(mask)
        assert abs(np.angle(block.process(np.ones(100_000)).mean())) < 4 * np.sqrt(
            1e-6 * RATE / 100_000
        )


def test_an_unsorted_mask_is_sorted():
    assert oscillators.Mask([1e5, 1e2, 1e3], [-110, -60, -80], RATE) == oscillators.Mask(
        [1e2, 1e3, 1e5], [-60, -80, -110], RATE
    )


def test_a_spur_too_narrow_to_shape_is_reported():
    with pytest.warns(UserWarning, match="too sharp near 1e\\+04 Hz"):
        thz.phase_noise(oscillators.Mask([9999, 1e4, 10_001], [-100, -60, -100], RATE))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: oscillators.Mask([0, 1e3], [-60, -80], RATE), "offsets_hz must be"),
        (lambda: oscillators.Mask([1e3, 1e3], [-60, -80], RATE), "offsets_hz has 1000 twice"),
        (lambda: oscillators.Mask([1e3], [-60, -80], RATE), "levels_dbc_hz has 2 values"),
        (lambda: oscillators.Mask([1e3, 1e4], [80, 100], RATE), "dBc/Hz are usually negative"),
        (lambda: oscillators.Tr38803(300, RATE), "300 GHz is 300e9"),
        (lambda: oscillators.Wiener(-1, RATE), "linewidth_hz must be"),
    ],
)
def test_bad_models_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
