"""Rules 12 and 13: frames from tags, and the lock."""

import warnings

import numpy as np
import pytest
from gnuradio import blocks, digital, gr, thz
from gnuradio.thz import im

from support import gaussian, random_indices
from support.flowgraph import Bench, run_to_end

TAPS = np.sqrt(np.array([8, 4, 2, 1]) / 15) * np.exp(1j * np.array([0, 2, -1, 3]))
LINKS = {
    "joint": (im.Waveform(), thz.im_receiver, {}),
    "turbo": (im.Waveform(), thz.im_receiver, {"method": "turbo"}),
    "table-1": (im.Waveform(64, 4, 2), thz.im_receiver, {}),
    "16qam": (im.Waveform(constellation="16qam"), thz.im_receiver, {}),
    "fixed": (im.FixedWaveform(), thz.fixed_pilot_receiver, {}),
    "ls-8": (im.FixedWaveform(pilots=8), thz.fixed_pilot_receiver, {"method": "ls"}),
    "selective": (im.SelectiveWaveform(), thz.im_selective_receiver, {}),
}
links = pytest.mark.parametrize("link", LINKS)


def receiver(link, **options):
    waveform, kind, own = LINKS[link]
    return kind(waveform=waveform, **own, **options)


def simulate(link, count, snr_db, seed=0):
    waveform = LINKS[link][0]
    ebn0_db = snr_db - 10 * np.log10(waveform.spectral_efficiency)
    taps = TAPS if link == "selective" else [1]
    return im.simulate(count, ebn0_db, waveform, taps=taps, distortion=0, seed=seed)


def verdicts(link, samples):
    """The messages on the port "locked"."""
    bench = Bench(receiver(link), [np.asarray(samples, np.complex64)], outputs=1).run()
    return [is_locked for _, is_locked in bench.messages("locked")]


def warnings_from(block, samples):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        block.process(samples)
    return [str(each.message) for each in caught]


@links
def test_a_signal_on_which_a_code_of_rate_one_half_barely_works_is_never_lost(link):
    snr_db = {"16qam": 9, "turbo": 6}.get(link, 4.5)
    run = simulate(link, {"selective": 1000, "turbo": 5000}.get(link, 20_000), snr_db)
    block = receiver(link, noise_power=1e-3 if link == "joint" else None)  # Told wrongly.
    assert warnings_from(block, run.samples) == []
    assert np.mean(receiver(link).process(run.samples) != run.bits) > 0.05
    assert block.locked()


@links
@pytest.mark.parametrize("snr_db", [9, 40])
def test_a_wrong_alignment_is_never_locked(link, snr_db):
    samples = simulate(link, 200 if link == "selective" else 600, snr_db).samples
    for delay in (1, -1, 2, 3, 4, 8, -16, 32, 363):
        assert verdicts(link, np.roll(samples, delay)) == [False], delay


@links
def test_what_has_no_pilots_is_never_locked(link):
    count = 100_000
    noise = gaussian(count)
    data = thz.constellation("qpsk")[random_indices(count, 4)]
    tone = np.exp(1.5j * np.arange(count))
    for junk in (noise, noise.real, 0 * noise, 1 + 0 * noise, 1 + 0.3 * noise, data, tone):
        block = receiver(link)
        assert len(warnings_from(block, junk)) == 1
        assert not block.locked()
    assert verdicts(link, noise) == [False]


@links
def test_each_loss_is_told_soon_and_an_impulse_is_none(link):
    waveform, samples = LINKS[link][0], simulate(link, 300, 20).samples
    start = waveform.frame_len
    samples[start(20) + 1] = 1000
    samples[start(40) : start(80)] = samples[start(40) + 1 : start(80) + 1]
    samples[start(150) : start(160)] = 0
    assert verdicts(link, samples) == [True, False, True, False, True]
    block = receiver(link)
    for _ in range(2):
        assert [text[:38] for text in warnings_from(block, samples)] == [
            "the pilots are not where they are due,"
        ] * 2


@links
def test_a_short_stream_gets_a_verdict(link):
    samples = simulate(link, 8, 30).samples
    block = receiver(link)
    assert (warnings_from(block, samples), block.locked()) == ([], True)
    assert (len(warnings_from(block, 1 + 0 * samples)), block.locked()) == (1, False)
    assert (warnings_from(block, samples[:3]), block.locked()) == ([], False)


@pytest.mark.parametrize("link", ["joint", "fixed", "selective"])
def test_single_figures_have_ports_of_their_own(link):
    bench = Bench(receiver(link, report_len=10), [simulate(link, 50, 20).samples]).run()
    for name in ("snr_db", "image_rejection_db"):
        assert bench.messages(name) == [(name, each[name]) for each in bench.messages("estimate")]
    assert bench.messages("snr_db")[-1][1] == pytest.approx(20.2, abs=1)
    assert bench.messages("image_rejection_db")[-1][1] == pytest.approx(13.9, abs=1)


@pytest.mark.parametrize("link", ["joint", "fixed", "selective"])
def test_frames_of_the_transmitter_are_streams_in_a_row(link):
    waveform = LINKS[link][0]
    bits = random_indices(7 * waveform.bits_per_block - 5, 2)
    padded = np.pad(bits, (0, 2 * waveform.bits_per_block + 5)).reshape(3, -1)
    np.testing.assert_array_equal(
        thz.im_transmitter(waveform, waveform.frame_len(3)).process(bits),
        np.hstack([thz.im_transmitter(waveform).process(each) for each in padded]),
    )


def test_a_frame_len_that_cannot_work_is_refused_with_one_that_can():
    with pytest.raises(ValueError, match=r"waveform.frame_len\(16\) = 1026, got 1024"):
        thz.im_transmitter(frame_len=1024)


@pytest.mark.parametrize("link", ["joint", "fixed", "selective"])
def test_the_tags_of_the_stock_correlator_start_frames(link):
    waveform, word = LINKS[link][0], thz.phycom.known_symbols(128, "qpsk")
    bits = random_indices(4 * 30 * waveform.bits_per_block, 2).reshape(4, -1)
    frames = [thz.im_transmitter(waveform).process(each) for each in bits]
    # Its delay counts from the sample before the word, and must be less than the word's length.
    known = np.append(word, frames[0][:2])
    gaps = [np.zeros(length) for length in (37, 1, 5, 64)]
    sent = np.hstack([x for each in zip(gaps, [word] * 4, frames, strict=True) for x in each])
    received = 1j * np.append(sent, np.zeros(5000))
    received += gaussian(len(received), power=1e-3)

    graph, sink, block = gr.top_block(), blocks.vector_sink_b(), receiver(link)
    correlator = digital.corr_est_cc(known.tolist(), 1, len(word) + 1, 0.7)
    block.set_frame_tag("corr_est")
    graph.connect(blocks.vector_source_c(received.tolist()), correlator, block, sink)
    run_to_end(graph)
    starts = [tag.offset for tag in sink.tags() if str(tag.key) == "thz_frame"]
    np.testing.assert_array_equal([sink.data()[n : n + bits.shape[1]] for n in starts], bits)
