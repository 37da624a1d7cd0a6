import numpy as np
import pytest
from gnuradio import thz

from support import coding, gaussian, random_indices

MESSAGE = random_indices(150_000, 2)


def through_qam(name, snr_db):
    def link(bits):
        size = len(thz.constellation(name)).bit_length() - 1
        indices = (
            np.pad(bits, (0, -len(bits) % size)).reshape(-1, size) @ 2 ** np.arange(size)[::-1]
        )
        frame = 500, thz.phycom.known_symbols(50, name), "preamble", name
        sent = thz.phycom_framer(*frame).process(indices)
        noise = gaussian(len(sent), power=10 ** (-snr_db / 10))
        return thz.phycom_deframer(*frame).process_all(sent + noise)[1]

    return link


def through_moving_pilots(bits):
    received = thz.im.channel(1.5, seed=1).process(thz.im_transmitter().process(bits))
    return thz.im_receiver().process_all(received)[1]


def through_one_bit(bits):
    sent = thz.onebit.Waveform().modulate(bits.reshape(-1, 2) @ [2, 1])
    received = thz.onebit.channel(1, seed=0).process(sent)
    return thz.onnx_demodulator(thz.onebit.matched_network()).process_all(received)[1]


@pytest.mark.parametrize(
    "link",
    [through_qam("qpsk", 2), through_qam("256qam", 17), through_moving_pilots, through_one_bit],
    ids=["qpsk", "256qam", "im", "onebit"],
)
def test_the_stock_decoder_does_as_well_as_an_unquantised_one(link):
    coded = coding.encode(MESSAGE)
    order = np.random.default_rng(0).permutation(len(coded))
    soft = link(coded[order])[np.argsort(order)]
    ideal, scaled, unscaled = (
        (bits != MESSAGE).reshape(-1, 1000).sum(axis=1)
        for bits in (
            coding.viterbi(soft, len(MESSAGE)),
            coding.decode(soft, len(MESSAGE), thz.soft_bit_scaler()),
            coding.decode(soft, len(MESSAGE)),
        )
    )
    # Errors come in bursts, so the standard error is taken from the scatter between frames.
    most = ideal.sum() + 3 * ideal.std() * np.sqrt(len(ideal))
    assert 200 < scaled.sum() < most < unscaled.sum()


@pytest.mark.parametrize("size", [0.5, 4, 40])
def test_it_settles_at_any_size_and_erasures_do_not_count(size):
    soft = np.tile([size, 0, -size, np.nan], 2000)
    scaled = thz.soft_bit_scaler().process(soft)
    np.testing.assert_allclose(scaled[-4:], [1, 0, -1, 0], atol=1e-3)
    assert np.abs(scaled).max() <= np.float32(127 / 48)
