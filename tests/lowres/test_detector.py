import numpy as np
import pytest
from gnuradio import blocks, digital, gr, thz
from gnuradio.thz import lowres
from scipy.special import logsumexp

from reference import lowres as reference
from support import assert_rate, coding, gaussian, random_indices
from support.flowgraph import run_to_end

RULES = ("ml", "clt", "min_distance", "no_filter")


def quantized(sent, levels, bits, step, branches, snr_db, offsets=None):
    channel = thz.array_channel(branches, lowres.noise_power(levels, snr_db), seed=0)
    return thz.quantizer(bits, step, branches, offsets=offsets).process(
        channel.process(lowres.constellation(levels)[sent])
    )


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    "link",
    [
        ([1, 3], 1, 2, 64, 5.6),
        ([1, 3], 2, 2, 32, 2),
        ([1, 3], 3, 1, 16, 5),
        ([1, 3, 5, 7], 2, 4, 32, 12.2),
        ([1, 3.3, 12], 1, 2, 61, 9.8),
        ([1], 4, 0.5, 1, 6),
    ],
    ids=str,
)
def test_simulated_rates_agree_with_the_exact_ones(link, rule):
    sent = random_indices(300_000, 4 * len(link[0]) ** 2)
    measured = np.mean(
        thz.multinomial_detector(*link, rule).process(quantized(sent, *link)) != sent
    )
    assert_rate(measured, len(sent), lowres.symbol_error_rate(*link, rule))


def test_staggered_thresholds_remove_the_floor_of_64_qam():
    link, sent = ([1, 3, 5, 7], 1, 2, 64, 15), random_indices(500_000, 64)
    offsets = lowres.staggered_offsets(link[0], 64, 15)
    decided = thz.multinomial_detector(*link, "no_filter", offsets).process(
        quantized(sent, *link, offsets)
    )
    assert np.mean(decided != sent) <= 2.6e-3
    assert_rate(
        np.mean(decided != sent), len(sent), lowres.symbol_error_rate(*link, "no_filter", offsets)
    )


def test_with_one_bit_the_mean_loses_nothing():
    link = ([1, 3, 5, 7], 1, 2, 10, 0)
    z = quantized(random_indices(20_000, 64), *link)
    np.testing.assert_array_equal(
        *(thz.multinomial_detector(*link, rule).process(z) for rule in ("ml", "no_filter"))
    )


@pytest.mark.parametrize("rule", ["ml", "no_filter"])
def test_soft_bits_are_exact(simd_target, rule):
    link, offsets = ([1, 2, 4, 7], 2, 3, 19, 3), np.linspace(-1, 1, 19)
    z = quantized(random_indices(1001, 64), *link, offsets)
    points = lowres.constellation(link[0])
    scores = 0
    for values, sent in ((z.real, points.real), (z.imag, points.imag)):
        cells = np.rint(values / 3 + 1.5).astype(int)
        if rule == "ml":
            logs = np.log(reference.sum_probabilities(link[0], 2, 3, 3, offsets))[
                :, cells.sum(axis=1)
            ]
        else:
            tables = [np.log(reference.cell_probabilities(link[0], 2, 3, 3, t)) for t in offsets]
            logs = sum(table[:, column] for table, column in zip(tables, cells.T, strict=True))
        scores = scores + logs[np.searchsorted(reference.axis_of(link[0]), sent)].T
    bits = np.unpackbits(np.arange(64, dtype=np.uint8)[:, None], axis=1)[:, 2:].T
    expected = np.transpose(
        [logsumexp(scores[:, b == 1], 1) - logsumexp(scores[:, b == 0], 1) for b in bits]
    )
    _, soft = thz.multinomial_detector(*link, rule, offsets).process_all(z)
    np.testing.assert_allclose(soft, np.clip(expected, -50, 50).ravel(), atol=1e-4)


@pytest.mark.parametrize("levels", [[1], [1, 3], [1, 2, 4, 9], range(1, 16, 2)])
def test_neighbours_differ_in_one_bit(levels):
    points = lowres.constellation(levels)
    grid = np.lexsort((points.imag, points.real)).reshape(2 * len(levels), -1)
    for labels in (grid, grid.T):
        assert {int(change).bit_count() for change in (labels[1:] ^ labels[:-1]).ravel()} == {1}


def test_soft_bits_beat_hard_bits_in_a_gr_fec_decoder():
    link, bits = ([1, 3], 1, 2, 64, -7.5), random_indices(40_000, 2)
    coded = coding.encode(bits)
    sent = coded[: len(coded) // 4 * 4].reshape(-1, 4) @ [8, 4, 2, 1]
    _, soft = thz.multinomial_detector(*link).process_all(quantized(sent, *link))
    soft_errors, hard_errors = (
        np.sum(coding.decode(x, len(bits)) != bits) for x in (soft / 5, np.sign(soft))
    )
    assert hard_errors > 200
    assert soft_errors < hard_errors / 5


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("snr_db", [-30, 0, 40, 80])
def test_no_snr_gives_nan_and_the_setter_equals_a_new_block(rule, snr_db):
    z = thz.quantizer(3, 2, 9).process(gaussian(9000, power=40).reshape(-1, 9))
    block = thz.multinomial_detector([1, 3, 5, 7], 3, 2, 9, 12, rule)
    block.set_snr_db(snr_db)
    for changed, new in zip(
        block.process_all(z),
        thz.multinomial_detector([1, 3, 5, 7], 3, 2, 9, snr_db, rule).process_all(z),
        strict=True,
    ):
        assert np.isfinite(changed).all()
        np.testing.assert_array_equal(changed, new)


def test_at_80_db_an_impossible_sum_goes_to_the_nearest_level():
    block = thz.multinomial_detector([1, 3, 5, 7], 3, 2, 4, 80)
    assert block.constellation[block.process([[5 - 3j, 5 - 3j, 5 - 3j, 7 - 1j]])] == [5 - 3j]


def test_temporal_oversampling_with_stock_blocks():
    sent, sink, graph = random_indices(2000, 16), blocks.vector_sink_b(), gr.top_block()
    stages = [
        blocks.vector_source_b(sent.tolist()),
        digital.constellation_encoder_bc(lowres.constellation_object([1, 3])),
        blocks.repeat(8, 256),
        thz.impairments(noise_power=lowres.noise_power([1, 3], 5), seed=0),
        thz.quantizer(1, 2),
        blocks.stream_to_vector(8, 256),
        thz.multinomial_detector([1, 3], 1, 2, 256, 5),
        sink,
    ]
    graph.connect(*stages)
    run_to_end(graph)
    np.testing.assert_array_equal(sink.data(), sent)


def test_the_front_end_undoes_the_channel_up_to_its_estimate_error():
    gains, x = gaussian(50, 1) * 1e-3, gaussian(2000)
    y = thz.array_channel(50, gains=gains).process(x)
    np.testing.assert_allclose(
        thz.array_front_end(gains).process(y), np.outer(x, np.ones(50)), rtol=1e-5
    )
    np.testing.assert_allclose(
        thz.array_front_end(gains, gain_control=False).process(y),
        np.outer(x, abs(gains)),
        rtol=1e-5,
    )

    estimates = 1 / thz.array_front_end(gains, 0.01, 4, seed=0).process(np.ones((2000, 50)))
    np.testing.assert_array_equal(estimates[::4], estimates[3::4])
    assert np.mean(abs(estimates - gains) ** 2) == pytest.approx(
        0.01 * np.mean(abs(gains) ** 2), rel=4 / np.sqrt(25_000)
    )
