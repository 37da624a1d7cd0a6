"""The lock test, on inputs that NumPy makes."""

import warnings

import numpy as np
import pytest
from gnuradio import thz
from gnuradio.thz import layers, phycom
from scipy.signal import resample_poly

from support import gaussian
from support.flowgraph import Bench

pytestmark = pytest.mark.filterwarnings("ignore:a frame did not lock")

STACKS = {
    "small": [layers.Iq()],
    "usual": [layers.Dc(), layers.Iq(), layers.Cfo(), layers.InverseFir(4)],
    "large": [layers.Dc(), layers.Cfo(), layers.Phase(8), layers.WidelyLinearFir(7)],
}
RINGS = (4, 1.0, 0.5), (12, 2.84, 0.5), (16, 5.27, 0)
APSK = np.hstack([r * np.exp(2j * np.pi * (np.arange(n) + turn) / n) for n, r, turn in RINGS])
APSK /= np.sqrt(np.mean(np.abs(APSK) ** 2))


def frames_of(points, pilots, count, frame_len=400, spacing=1):
    sent = np.random.default_rng(1).choice(points, (count, frame_len))
    sent[:, : spacing * len(pilots) : spacing] = pilots
    return sent.ravel()


def pilots_of(kind, points):
    pilots = phycom.known_symbols(40, points)
    if kind == "alternating":
        pilots[:32] = np.resize([points[0], -points[0]], 32)
    return pilots


def lost(equalizer, received):
    equalizer.process(received)
    return equalizer.estimate()["lost_frames"]


@pytest.mark.parametrize("stack", STACKS)
@pytest.mark.parametrize("kind", ["random", "alternating"])
@pytest.mark.parametrize("name", ["qpsk", "64qam"])
def test_only_the_frame_locks(name, kind, stack):
    points = thz.constellation(name)
    pilots = pilots_of(kind, points)
    sent, time = frames_of(points, pilots, 2), np.arange(800)
    hiss = gaussian(800, power=1e-3)
    inputs = {
        "the frame": 1j * sent + hiss,
        "noise": hiss,
        "a constant": np.ones(800),
        "a constant in noise": 0.1 + hiss,
        "a tone": np.exp(0.7j * time),
        "the pilots' tone": (-1.0) ** time + hiss,
        "oversampled": resample_poly(sent, 8, 1)[:800] + 0.1 + hiss,
        "late": np.roll(sent, 16) + hiss,
        "early": np.roll(sent, -16) + hiss,
    }
    counts = {
        label: lost(thz.phycom_equalizer(STACKS[stack], 400, pilots, "preamble", name), received)
        for label, received in inputs.items()
    }
    assert counts == dict.fromkeys(inputs, 2) | {"the frame": 0}


@pytest.mark.parametrize("name", ["bpsk", "16qam", "256qam"])
@pytest.mark.parametrize(("stack", "pilots"), [("small", 3), ("usual", 8), ("large", 16)])
def test_noise_gives_no_more_evidence_than_the_bound_allows(name, stack, pilots):
    """The layers have about as many unknowns as the pilots have values, and so fit them exactly."""
    known = phycom.known_symbols(pilots, name)
    equalizer = thz.phycom_equalizer(STACKS[stack], 48, known, "preamble", name)
    evidence = []
    for frame in gaussian(48 * 100).reshape(100, -1):
        equalizer.process(frame)
        evidence.append(equalizer.estimate()["evidence"])
    # 100·e^-3 are allowed, and 13 is four deviations more.
    assert np.sum(np.array(evidence) > 3) <= 13
    assert equalizer.estimate()["lost_frames"] == 100


@pytest.mark.parametrize("method", ["supervised", "progressive"])
@pytest.mark.parametrize(
    ("points", "snr_db"),
    [("bpsk", 0), ("qpsk", 2), ("8psk", 8), ("16qam", 7), (APSK, 13), ("256qam", 16)],
)
def test_a_signal_is_not_lost_for_wrong_decisions(simd_target, points, snr_db, method):
    points = phycom.frame.points_of(points)
    pilots = phycom.known_symbols(200, points)
    received = frames_of(points, pilots, 5, 1600, 8) + gaussian(8000, power=10 ** (-snr_db / 10))
    stack = [layers.Phase(6), layers.WidelyLinearFir(5)]
    equalizer = thz.phycom_equalizer(stack, 1600, pilots, "periodic", points, method)
    assert lost(equalizer, received) == 0


@pytest.mark.parametrize("case", ["padding", "constant pilots", "glitch", "remnant", "no noise"])
def test_an_odd_but_good_signal_is_not_lost(case):
    points = thz.constellation("16qam")
    pilots = np.full(40, points[3]) if case == "constant pilots" else pilots_of("random", points)
    sent = frames_of(points[:1] if case == "padding" else points, pilots, 4, spacing=10)
    if case == "glitch":
        sent[1003:1018] += gaussian(15, seed=2)
    received = sent + gaussian(1600, power=0 if case == "no noise" else 3e-3)
    equalizer = thz.phycom_equalizer(
        [layers.Cfo(), layers.InverseFir(2)], 400, pilots, "periodic", points
    )
    assert lost(equalizer, received[: 1205 if case == "remnant" else None]) == 0


@pytest.mark.parametrize("fault", ["noise", "silence", "spinning"])
@pytest.mark.parametrize("name", ["qpsk", "16qam"])
def test_a_frame_whose_last_third_is_lost_is_lost(name, fault):
    points = thz.constellation(name)
    pilots = pilots_of("random", points)
    sent = frames_of(points, pilots, 1, 600)
    spun = sent[400:] * np.exp(0.3j * np.arange(200))
    sent[400:] = {"noise": gaussian(200, seed=2), "silence": 0, "spinning": spun}[fault]
    equalizer = thz.phycom_equalizer(STACKS["usual"], 600, pilots, "preamble", name)
    assert lost(equalizer, sent + gaussian(600, power=3e-3)) == 1


def test_each_loss_is_reported_in_its_own_frame_with_a_warning():
    points = thz.constellation("16qam")
    pilots = pilots_of("random", points)
    received = (frames_of(points, pilots, 8) + gaussian(3200, power=0.01)).astype(np.complex64)
    received[800:1600], received[2400:2800] = gaussian(800, seed=2), 0

    def make():
        return thz.phycom_equalizer([layers.Cfo(), layers.Iq()], 400, pilots, "preamble", "16qam")

    equalizer, states = make(), []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for _ in equalizer.process_chunks(received.reshape(8, -1)):
            states.append((equalizer.locked(), len(caught)))
    assert states[:8] == list(zip([1, 1, 0, 0, 1, 1, 0, 1], [0, 0, 1, 1, 1, 1, 2, 2], strict=True))

    bench = Bench(make(), [received]).run()
    assert bench.messages("locked") == [("locked", x) for x in (True, False, True, False, True)]
    evm, offsets = bench.messages("evm_db"), bench.messages("frequency_offset")
    assert (len(evm), len(offsets)) == (8, 8)
    assert evm[-1] == ("evm_db", pytest.approx(-20, abs=0.8))  # Four deviations of 400 symbols.
    assert offsets[-1] == ("frequency_offset", pytest.approx(0, abs=2e-5))


@pytest.mark.parametrize("name", ["bpsk", "8psk", "16qam", "64qam"])
def test_the_error_is_against_the_pilots_and_the_nearest_points(simd_target, name):
    rng, points = np.random.default_rng(0), thz.constellation(name)
    sent, places = rng.choice(points, 1203), np.arange(5, 1203, 9)
    received = sent + gaussian(len(sent), 1, 0.05)
    stack = [layers.Dc(0, frozen=True)]
    block = thz.phycom_equalizer(stack, len(sent), sent[places], places, points)
    block.process(received)
    errors = np.min(abs(received[:, None] - points), axis=1)
    errors[places] = abs(received - sent)[places]
    assert block.estimate()["error_power"] == pytest.approx(np.mean(errors**2), rel=1e-5)
