import warnings

import numpy as np
import pytest
from gnuradio import thz
from gnuradio.thz import _native, layers
from gnuradio.thz.phycom.layers import native_layer
from scipy.signal import lfilter

from support import gaussian

MIXER = thz.IqMismatch([[1.3, 0.2], [-0.1, 0.8]])
EACH = [
    layers.Dc(0.3 - 0.1j),
    layers.Iq(MIXER),
    layers.Cfo(0.02),
    layers.InverseFir([0.9, 0.3j, -0.2, 0.1]),
    layers.InverseFir([0.2, 0.3j, 1, 0.3]),
    layers.WidelyLinearFir(3, 1, [0.2, 1, 0.1j], [0.1, -0.2j, 0]),
    layers.Phase([0.1, -0.4, 0.7]),
    layers.Phase([0.1, -0.4, 0.7], staircase=True),
]
POLYNOMIAL = layers.Polynomial(5, True, [0.02j, 0.05 - 0.02j, -0.01, 0.003j])


def outputs(stack, samples, history=0):
    return _native.derivatives(stack, samples.tolist(), history)


@pytest.mark.parametrize(
    ("stack", "rate"),
    [
        *(([layer], 1) for layer in EACH),
        (EACH, 1),
        (EACH[::-1], 1),
        ([EACH[0], POLYNOMIAL, EACH[5]], 1),
        ([EACH[2], EACH[6], POLYNOMIAL, EACH[5], EACH[3]], 2),
    ],
)
def test_jacobians_agree_with_finite_differences(simd_target, stack, rate):
    samples, native = gaussian(71 * rate), [native_layer(layer, 61, rate) for layer in stack]
    table, column = outputs(native, samples, 10), 0
    for layer in native:
        step = 1e-4 if isinstance(layer, _native.CfoLayer) else 2e-3
        for index in range(layer.parameter_count):
            sides = []
            for change in (step, -2 * step, step):
                layer.nudge(index, change)
                sides.append(outputs(native, samples, 10)[:, 0])
            column += 1
            numeric = (sides[0] - sides[1]) / (2 * step)
            assert np.linalg.norm(numeric - table[:, column]) < 2e-3 * np.linalg.norm(numeric)
    assert column == table.shape[1] - 1


def frozen(stack, samples):
    equalizer = thz.phycom_equalizer(
        stack, len(samples), samples[:1], [0], "qpsk", continuous=False
    )
    with pytest.warns(UserWarning, match="did not lock"):
        return equalizer.process(samples), equalizer.estimate()


def test_frozen_layers_undo_the_channel_that_they_describe_and_report_it(simd_target):
    sent, taps, knots = gaussian(400), [0, 0.4, 1, 0.3j], [0.2, -0.5, 1]
    phase = np.interp(np.arange(400), [0, 199.5, 399], knots) + 2 * np.pi * 0.1 * np.arange(400)
    received = thz.iq_imbalance(MIXER, 0.5j).process(lfilter(taps, 1, sent) * np.exp(1j * phase))
    stack = [
        layers.Dc(0.5j, frozen=True),
        layers.Iq(MIXER, frozen=True),
        layers.Cfo(0.1, frozen=True),
        layers.Phase(knots, frozen=True),
        layers.InverseFir(taps, frozen=True),
    ]
    output, found = frozen(stack, received)
    np.testing.assert_allclose(output[:380], sent[:380], atol=2e-5)
    assert found["dc_offset"] == 0.5j
    assert found["image_rejection_db"] == pytest.approx(MIXER.image_rejection_db)
    assert found["frequency_offset"] == pytest.approx(0.1)
    for name, value in {"mixer": MIXER.coefficients, "knots": knots, "taps": taps}.items():
        np.testing.assert_allclose(found[name], value, atol=1e-6)


def test_the_widely_linear_filter_is_its_formula(simd_target):
    x, direct, image = gaussian(50), gaussian(5, 1), gaussian(5, 2)
    output, found = frozen([layers.WidelyLinearFir(5, 3, direct, image, frozen=True)], x)
    expected = np.convolve(x, direct) + np.convolve(x.conj(), image)
    np.testing.assert_allclose(output, expected[3:53], atol=1e-5)
    np.testing.assert_allclose(
        [found["direct_taps"], found["image_taps"]], [direct, image], atol=1e-6
    )


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: layers.InverseFir(0), "taps"),
        (lambda: layers.InverseFir([0, 0]), "not all zero"),
        (lambda: layers.WidelyLinearFir(5, 5), "delay"),
        (lambda: layers.WidelyLinearFir(5, direct=[1]), "length of direct"),
        (lambda: layers.Phase(10**6), "knots"),
        (lambda: layers.Cfo(1), "cycles per symbol"),
        (lambda: layers.Iq(thz.IqMismatch([[1, 1], [1, 1]])), "can be undone"),
        (lambda: layers.Dc(frozen="no"), "frozen"),
    ],
)
def test_bad_layers_are_refused(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


@pytest.mark.parametrize(("taps", "delay"), [(2, 0), (5, 4), (31, 15)])
@pytest.mark.parametrize(("first", "count", "rate"), [(0, 200, 1), (40, 2101, 1), (40, 1101, 2)])
def test_a_filter_alone_reaches_least_squares_in_three_steps(
    simd_target, taps, delay, first, count, rate
):
    """Its normal equations come from correlations, and any error in them would slow it."""
    frame = count + 100
    pilots = thz.phycom.known_symbols(count)
    sent = np.concatenate([gaussian(first, 1), pilots, gaussian(frame - count - first, 2)])
    sent = np.column_stack([sent, gaussian(frame, 4)])[:, :rate].ravel()
    x = sent + 0.4j * np.roll(sent, 1) + 0.2 * sent.conj() + gaussian(rate * frame, 3, 1e-3)
    rows = np.arange(first, first + count)
    stack = [thz.layers.WidelyLinearFir(taps, delay, direct=np.eye(taps)[delay])]
    block = thz.phycom_equalizer(
        stack,
        frame,
        pilots,
        rows,
        "16qam",
        "supervised",
        False,
        max_iterations=3,
        samples_per_symbol=rate,
    )
    shifted = np.pad(x, taps)[rate * rows[:, None] + taps + delay - np.arange(taps)]
    basis = np.hstack([shifted, shifted.conj()])
    best = basis @ np.linalg.lstsq(basis, pilots, rcond=None)[0]
    # Training stops once a step would gain under 1e-6 of the error's power.
    slack = 1e-4 + 3e-3 * np.std(best - pilots)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # The rest of the frame is no 16-QAM.
        np.testing.assert_allclose(block.process(x)[rows], best, atol=slack)
