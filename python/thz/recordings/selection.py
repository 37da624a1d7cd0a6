# SPDX-License-Identifier: GPL-3.0-or-later
"""Picks from the channels of a file, and joins two real ones as I and Q."""

import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..core import checks
from .contents import AmbiguousError, Channel, Contents
from .encodings import Samples
from .recording import Recording

# Text files round their times, and with them the rate.
RATE_TOLERANCE = 1e-5
_NAMED_CHANNELS = 8


def positions(channel: int | Sequence[int], count: int) -> tuple[int, ...]:
    """What the option `channel` names, in a file of so many."""
    given = checks.as_array(channel)
    if given.ndim > 1 or given.size == 0:
        checks.refuse("channel", channel, "a number, or a list of them")
    return tuple(checks.integer("channel", n, 0, count - 1) for n in given.reshape(-1).tolist())


def selected(contents: Contents, channel: int | Sequence[int] | None) -> Channel:
    """One channel, or two as I and Q."""
    channels, picked = contents.channels, contents.default
    if channel is not None:
        picked = positions(channel, len(channels))
    elif picked is None:
        raise AmbiguousError(f"{_choice(channels)} with the option channel", contents.notes)
    elif len(picked) < len(channels):
        read = " and ".join(map(str, picked))
        warnings.warn(f"{_choice(channels)} with the option channel; {read} is read", stacklevel=1)
    if not len(set(picked)) == len(picked) <= 2:
        checks.refuse("channel", channel, "one channel, or two different ones as I and Q")
    found = channels[picked[0]] if len(picked) == 1 else paired(*(channels[n] for n in picked))
    if contents.default_chunks and picked == contents.default:
        return replace(found, _chunks=contents.default_chunks)
    return found


def _choice(channels: Sequence[Channel]) -> str:
    names = [each.name for each in channels[:_NAMED_CHANNELS] if each.name]
    named = f" ({', '.join(names + ['...'] * (len(channels) > _NAMED_CHANNELS))})" if names else ""
    pair = ", or two as I and Q," if sum(each.is_real for each in channels) > 1 else ""
    return (
        f"it has {len(channels):,} channels{named}: choose one from 0 to {len(channels) - 1}{pair}"
    )


def common_rate(recordings: Sequence[Recording], what: str) -> float | None:
    """The sample rate of those that have one, which must agree."""
    rates = [each.sample_rate for each in recordings if each.sample_rate is not None]
    for other in rates[1:]:
        if not math.isclose(rates[0], other, rel_tol=RATE_TOLERANCE):
            raise ValueError(f"{what} have different sample rates, {rates[0]:.9g} and {other:.9g}")
    return rates[0] if rates else None


def side_by_side(channels: Sequence[Recording], what: str) -> Iterator[Samples]:
    """Pieces with a row for each time and a column for each channel."""
    return map(np.column_stack, _in_step(channels, what))


def _in_step(channels: Sequence[Recording], what: str) -> Iterator[list[Samples]]:
    """A piece of each channel, all of one length."""
    sources = [each.chunks() for each in channels]
    held: list[Samples | None] = [np.empty(0, np.complex64) for _ in channels]
    while True:
        for n, source in enumerate(sources):
            while (piece := held[n]) is not None and not len(piece):
                held[n] = next(source, None)
        pieces = [piece for piece in held if piece is not None]
        if not pieces:
            return
        if len(pieces) < len(held):
            raise ValueError(f"{what} have different lengths")
        count = min(map(len, pieces))
        yield [piece[:count] for piece in pieces]
        held = [piece[count:] for piece in pieces]


def check_alike(channels: Sequence[Recording], what: str) -> None:
    """Refuses channels that cannot stand side by side."""
    common_rate(channels, what)
    lengths = sorted({each.length for each in channels if each.length is not None})
    if len(lengths) > 1:
        raise ValueError(f"{what} have different lengths, {lengths[0]:,} and {lengths[-1]:,}")


def paired(i: Channel, q: Channel) -> Channel:
    """Two real channels as one complex one."""
    if not (i.is_real and q.is_real):
        raise ValueError("I and Q must each be real, and one of them is complex already")
    check_alike((i, q), "I and Q")

    def chunks() -> Iterator[Samples]:
        for real, imaginary in _in_step((i, q), "I and Q"):
            samples = real.copy()
            samples.imag = imaginary.real
            yield samples

    return Channel(
        chunks,
        common_rate((i, q), "I and Q"),
        q.frequency_hz if i.frequency_hz is None else i.frequency_hz,
        i.length,
        i.tags,
        name=f"{i.name} and {q.name}" if i.name and q.name else "",
        parts=(i, q),
    )
