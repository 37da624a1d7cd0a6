import numpy as np
import pytest
from gnuradio import thz
from gnuradio.thz import im

from reference import im as reference
from support import random_indices


def test_the_transmitter_is_the_papers_and_pads_with_zeros():
    bits = random_indices(136 * 5, 2)
    bits[-30:] = 0
    sent = thz.im_transmitter().process(bits[:-30])
    np.testing.assert_allclose(sent, reference.transmit(bits), atol=1e-6)


@pytest.mark.parametrize(
    ("waveform", "efficiency"),
    [
        (im.Waveform(), 2.125),
        (im.Waveform(64, 4, 2), 1.5),
        (im.Waveform(60, 6, 1, "16qam", 3), 22 / 6),
        (im.FixedWaveform(), 1.9375),
        (im.SelectiveWaveform(), 487 / 256),
    ],
)
def test_spectral_efficiency_and_unit_power(waveform, efficiency):
    assert waveform.spectral_efficiency == pytest.approx(efficiency)
    sent = thz.im_transmitter(waveform).process(random_indices(2000 * waveform.bits_per_block, 2))
    assert len(sent) == waveform.preamble_len + 2000 * waveform.block_len
    assert np.mean(np.abs(sent) ** 2) == pytest.approx(1, abs=0.01)


def test_table_one():
    bits = np.uint8([[0, 0], [0, 1], [1, 0], [1, 1]]).repeat([1, 5], axis=1).ravel()
    sent = thz.im_transmitter(im.Waveform(16, 4, 2)).process(bits)[2:].reshape(4, 4)
    assert (np.abs(sent) > 1).tolist() == [[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1], [1, 0, 0, 1]]


def test_the_prefix_copies_the_assembled_block():
    waveform = im.SelectiveWaveform(32, 4)  # The pilots can reach its end.
    bits = random_indices(50 * waveform.bits_per_block, 2)
    blocks = thz.im_transmitter(waveform).process(bits)[12:].reshape(50, 32)
    np.testing.assert_array_equal(blocks[:, :4], blocks[:, -4:])
    for block, start in zip(blocks, bits.reshape(50, -1)[:, :4] @ [8, 4, 2, 1], strict=True):
        run = block[4 + start :][:12]
        np.testing.assert_allclose(
            run / abs(run), 1j ** np.array([3, 3, 0, 2, 0, 0, 0, 1, 3, 3, 0, 2]), atol=1e-6
        )


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: im.Waveform(24), "too few pilots"),
        (lambda: im.Waveform(8, 8, 2), "too few pilots"),
        (lambda: im.Waveform(pilots=0), "pilots must be"),
        (lambda: im.Waveform(pilots=8), "pilots must be"),
        (lambda: im.Waveform(gamma=0), "gamma"),
        (lambda: im.Waveform(gamma=-4), "gamma"),
        (lambda: im.Waveform(subblock_len=7), "a divisor of block_len = 64"),
        (lambda: im.Waveform(1024, 512, 256), "index bits"),
        (lambda: im.Waveform(constellation="8psk", gamma=1), "cannot be told from data"),
        (lambda: im.FixedWaveform(pilots=1), "both I and Q"),
        (lambda: im.SelectiveWaveform(pilot_turns=[0, 1, 2]), "length of pilot_turns"),
        (lambda: im.SelectiveWaveform(pilot_turns=[0, 2] * 8), "not independent"),
        (lambda: im.SelectiveWaveform(20), "at least 32"),
        (lambda: im.SelectiveWaveform(taps=1, pilot_turns=[0, 1], gamma=1), "too weak"),
        (lambda: thz.im_receiver(waveform=im.FixedWaveform()), "of type Waveform"),
    ],
)
def test_what_cannot_work_is_refused_with_the_reason(make, reason):
    with pytest.raises(ValueError, match=reason):
        make()


def test_equation_35():
    angles = [im.phase_tolerance_deg(gamma) for gamma in (2, 3, 4, 6, 10, 30)]
    assert angles == pytest.approx([24.3, 27.8, 30.7, 35.0, 40.1, 45], abs=0.05)


def test_the_channel_has_a_uniform_phase_in_each_block_of_every_stream():
    channel = im.channel(200, distortion=0, seed=1)
    channel.process(np.ones(101))
    blocks = channel.process(np.ones(2 + 64 * 4000))[2:].reshape(-1, 64)
    np.testing.assert_allclose(blocks, blocks[:, :1].repeat(64, axis=1), atol=1e-6)
    turn = np.radians(2)
    assert abs(blocks[0, 0]) == pytest.approx(abs(1.2 * np.exp(-1j * turn)))
    phases = blocks[:, 0] / abs(blocks[:, 0])
    for phasors in (phases, phases**2, phases[1:] / phases[:-1]):
        assert abs(phasors.mean()) < 4 / np.sqrt(4000)
