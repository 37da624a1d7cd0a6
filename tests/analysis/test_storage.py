"""A long capture's way through pieces and temporary files, on one that is short."""

import errno
import os

import numpy as np
import pytest
from gnuradio import thz
from gnuradio.thz.analysis import alignment, storage
from gnuradio.thz.analysis.acquisition import acquire
from gnuradio.thz.analysis.correction import correct

from reference.timed_link import link

POINTS = thz.constellation("16qam")


@pytest.fixture
def mapped(monkeypatch):
    monkeypatch.setattr(storage, "_MOST_BYTES", 0)
    monkeypatch.setattr(storage, "_LEAST_MAPPED_BYTES", 1)


def test_a_mirrored_capture_of_several_pieces_from_the_end_of_a_long_reference(mapped):
    reference = np.random.default_rng(0).choice(POINTS, 200_000)
    sent = np.roll(reference, 50_000)[:140_000]
    samples = link(sent, 25)[0] * np.exp(0.02j * np.arange(2 * len(sent)))
    acquired = acquire(samples.conj(), POINTS, reference=reference)
    (only,) = (result := correct(acquired, POINTS)).segments
    assert not only.symbols.flags.owndata
    assert acquired.inverted
    assert only.is_known.all()
    assert len(only.symbols) > len(sent) - 64  # The filter lacks samples at either end.
    assert result.quality.evm_db == pytest.approx(-25, abs=0.1)
    assert result.quality.symbol_error_rate == 0


@pytest.mark.parametrize(("length", "period"), [(50, 50), (50, 700), (90_000, 90_000)])
def test_copies_across_the_pieces_ends(length, period):
    frame = np.random.default_rng(0).choice(POINTS, period)
    places = (np.arange(150_000) + 31) % period
    (found,) = alignment.align(frame[places], [frame[:length]], [period])
    np.testing.assert_array_equal(found.sent, frame[places] * (places < length))


@pytest.mark.parametrize(
    ("length", "starts"), [(300, [5, 9000, 149_900, 290_000]), (140_000, [100_000])]
)
def test_copies_at_no_period(length, starts):
    draw = np.random.default_rng(0)
    symbols, pattern = draw.choice(POINTS, 300_000), draw.choice(POINTS, length)
    wanted = np.zeros(len(symbols), bool)
    for start in starts:
        symbols[start : start + length], wanted[start : start + length] = pattern, True
    (found,) = alignment.align(symbols, [pattern], [length])
    np.testing.assert_array_equal(found.sent, symbols * wanted)


def test_a_full_disk_is_named(mapped, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "posix_fallocate", refuse, raising=False)
    with pytest.raises(OSError, match=r"No space left.*TMPDIR"):
        storage.zeros(100, float)
