# SPDX-License-Identifier: GPL-3.0-or-later
import functools

import numpy as np
import pytest
from gnuradio import thz
from gnuradio.thz import _native

from reference.ldpc import check_matrix, sum_product
from support import random_indices
from support.case import Case
from support.flowgraph import Bench
from support.ldpc import link, llrs_of

pytestmark = pytest.mark.filterwarnings("ignore:LDPC decoding has failed")

SHORT, HALF = "wifi-648-1/2", "wifi-1944-1/2"

CASES = [
    Case(
        thz.ldpc_encoder,
        {"code": SHORT},
        [random_indices(5000, 2)],
        16 * 648,
        lambda offset: offset // 324 * 648 + offset % 324,
    ),
    Case(
        thz.ldpc_decoder,
        {"code": SHORT},
        # The last codeword lacks some of its parity bits.
        [link(SHORT, 9, 5)[1].ravel()[:-50]],
        9 * 324,
        lambda offset: offset // 648 * 324 + min(offset % 648, 323),
        setters={"max_iterations": 5},
    ),
]

# The Es/N0 in dB of QPSK at which about one codeword in five fails, by the rate.
WATERFALL = {"1/2": 1.1, "2/3": 3.1, "11/15": 4.1, "3/4": 4.2, "5/6": 5.3, "14/15": 7.2}


def decoded(code, llrs, **settings):
    decoder = thz.ldpc_decoder(code, **settings)
    return decoder.process(np.ravel(llrs)).reshape(len(llrs), -1), decoder.counts()


def frame_errors(code, data, llrs):
    return (decoded(code, llrs)[0] != data).any(axis=1).sum()


def test_there_are_fourteen_codes_and_a_misspelt_one_is_named():
    assert len(set(thz.coding.CODES)) == 14
    with pytest.raises(ValueError, match="did you mean 'wifi-1944-1/2'"):
        thz.ldpc_decoder("wifi-1944-1/2 ")


@pytest.mark.parametrize("code", thz.coding.CODES)
def test_codewords_are_systematic_and_meet_the_standards_checks(code):
    encoder, matrix = thz.ldpc_encoder(code), check_matrix(code)
    assert matrix.shape == (encoder.n - encoder.k, encoder.n)
    above, below = map(int, code.rpartition("-")[2].split("/"))
    assert encoder.k * below == encoder.n * above
    data = random_indices(12 * encoder.k, 256).reshape(12, -1)
    words = encoder.process(data.ravel()).reshape(12, -1)
    np.testing.assert_array_equal(words[:, : encoder.k], data & 1)
    assert not (matrix.astype(np.float32) @ words.T % 2).any()


@functools.cache
def on_the_waterfall(code):
    """Data, LLRs, the reference's posterior, and what the portable target makes of them."""
    data, llrs = link(code, 16, WATERFALL[code.rpartition("-")[2]] + 0.2)
    target = thz.simd_target()
    _native.use_simd_target(_native.simd_targets()[-1])
    portable = thz.ldpc_decoder(code).process_all(np.append(llrs, 9 * llrs[0]))
    _native.use_simd_target(target)
    return data, llrs, sum_product(code, llrs)[:, : data.shape[1]], portable


@pytest.mark.parametrize("code", thz.coding.CODES)
def test_every_target_gives_the_same_and_follows_sum_product(simd_target, code):
    data, llrs, reference, portable = on_the_waterfall(code)
    bits, soft = thz.ldpc_decoder(code).process_all(np.append(llrs, 9 * llrs[0]))
    np.testing.assert_array_equal(bits, portable[0])
    np.testing.assert_array_equal(soft, portable[1])
    np.testing.assert_array_equal(bits, soft > 0)
    ours = (bits[: data.size].reshape(data.shape) == data).all(axis=1)
    theirs = ((reference > 0) == data).all(axis=1)
    # A loss of 0.15 dB costs about two in 16 here. Without decoding, none would be right.
    assert theirs.sum() >= 9
    assert (theirs & ~ours).sum() <= 3
    assert np.corrcoef(soft[: data.size], reference.ravel())[0, 1] > 0.85


@pytest.mark.parametrize(
    ("code", "qpsk_db", "qam_db"),
    [
        (HALF, 1.52, 6.93),
        ("wifi-1944-3/4", 4.55, 10.67),
        ("wifi-1944-5/6", 5.72, 12.09),
        ("802.15.3d-11/15", 4.60, 10.69),
        ("802.15.3d-14/15", 7.77, 14.34),
    ],
)
def test_one_frame_in_100_fails_within_a_fifth_of_a_db_of_another_decoder(code, qpsk_db, qam_db):
    # A decoder that lost 0.2 dB would have 6 ± 2.4 errors in these 600 frames, and an equal one 1.
    errors = [
        frame_errors(code, *link(code, 300, x + 0.2, m)) for x, m in ((qpsk_db, 2), (qam_db, 4))
    ]
    assert sum(errors) <= 4


def test_there_is_no_floor_from_the_fixed_point():
    # Messages that are limited to 6 nats leave about 30 of these 10,000 without a codeword.
    data, llrs = link(HALF, 1, 20)
    signs, generator = np.sign(llrs), np.random.default_rng(0)
    decoder, esn0 = thz.ldpc_decoder(HALF), 10**0.24
    noise = 2 * esn0**0.5 * generator.standard_normal((1000, 1944), np.float32)
    for shift in range(10):
        bits = decoder.process((2 * esn0 * signs + np.roll(noise, 97 * shift, 1)).ravel())
        assert (bits.reshape(1000, -1) == data).all()
    assert decoder.counts().failed == 0


@pytest.mark.parametrize("code", [HALF, "802.15.3d-14/15"])
@pytest.mark.parametrize("scale", [1e-8, 0.2, 5, 1e8])
def test_the_scale_of_the_llrs_hardly_matters(code, scale):
    # One in 100 fails here. Hard decisions, which are what large LLRs would come to, lose most.
    data, llrs = link(code, 100, {HALF: 1.55}.get(code, 7.85))
    assert frame_errors(code, data, scale * llrs) <= 5


@pytest.mark.parametrize("size", [1e-3, 1, 3e38, np.inf])
def test_hard_decisions_are_decoded(size):
    data, llrs = link(HALF, 20, 4.5)
    assert frame_errors(HALF, data, np.sign(llrs) * np.float32(size)) == 0


@pytest.mark.parametrize(("erased", "sure"), [(0, 50), (np.nan, np.inf)])
def test_a_shortened_and_punctured_codeword_is_decoded(simd_target, erased, sure):
    data = random_indices(20 * 324, 2).reshape(20, -1) * (np.arange(324) < 160)
    llrs = llrs_of(thz.ldpc_encoder(SHORT).process(data.ravel()), 3).reshape(20, -1)
    llrs[:, 160:324], llrs[:, 324::4] = -sure, erased
    bits, soft = thz.ldpc_decoder(SHORT).process_all(llrs.ravel())
    np.testing.assert_array_equal(bits, data.ravel())
    np.testing.assert_array_equal(soft > 0, bits)


def test_an_llr_that_is_sure_and_wrong_is_overturned():
    data, llrs = link(HALF, 10, 4)
    llrs[:, 5::200] = -np.inf * np.sign(llrs[:, 5::200])
    bits, soft = thz.ldpc_decoder(HALF).process_all(llrs.ravel())
    np.testing.assert_array_equal(bits, data.ravel())
    np.testing.assert_array_equal(soft > 0, bits)


@pytest.mark.parametrize("junk", [0, np.nan, 1e-40, np.random.default_rng(0).normal(0, 5, 648)])
def test_a_failure_is_counted_and_reported_and_harms_no_other(junk):
    data, llrs = link(SHORT, 5, 4)
    llrs[3] = junk
    decoder = thz.ldpc_decoder(SHORT)
    for _ in range(2):
        with pytest.warns(UserWarning, match="failed for 1 of the first 4 codewords"):
            bits = decoder.process(llrs.ravel()).reshape(5, -1)
    np.testing.assert_array_equal(np.delete(bits, 3, 0), np.delete(data, 3, 0))
    messages = Bench(decoder, [llrs.ravel()]).run().messages("failed")
    assert messages == [{"codeword": 13, "count": 3}]
    assert (decoder.counts().codewords, decoder.counts().failed) == (15, 3)


def test_it_stops_early_and_at_its_limit():
    assert decoded(HALF, link(HALF, 4, 20)[1])[1] == thz.coding.Counts(4, 0, 0)
    assert decoded(HALF, link(HALF, 4, -3)[1], max_iterations=7)[1] == thz.coding.Counts(4, 4, 28)
    assert 8 <= decoded(HALF, link(HALF, 4, 3)[1])[1].iterations <= 20
