# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's channel, a bound on it, and its geometry."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..core import checks, reprs, seeds
from ..core.block import Block
from ..impairments.blocks import impairments, iq_imbalance, phase_noise
from ..impairments.iq import IqMismatch
from ..impairments.oscillators import BlockPhase
from .link import im_transmitter
from .waveforms import MAX_TAPS, BlockWaveform, SelectiveWaveform, Waveform, layout_of

MISMATCH = IqMismatch.symmetric(0.2, 2)
DISTORTION = 10**-1.6
MAX_SYMBOLS = 2**26


def noise_power(ebn0_db: float, waveform: BlockWaveform = Waveform()) -> float:
    """The thermal noise at this Eb/N0, by the waveform's own spectral efficiency."""
    checks.instance("waveform", waveform, BlockWaveform)
    ebn0 = 10 ** (checks.number("ebn0_db", ebn0_db, -100, 200) / 10)
    return float(1 / (waveform.spectral_efficiency * ebn0))


def channel(
    ebn0_db: float,
    waveform: BlockWaveform = Waveform(),
    *,
    mismatch: IqMismatch = MISMATCH,
    distortion: float = DISTORTION,
    seed: int | None = None,
) -> impairments:
    """An ``impairments`` block with the channel of section V.

    That is a transmit mixer with ε = 0.2 and φ = 2°, a uniform phase that is new in each block,
    distortion at κ² = −16 dB, and noise.
    """
    power = noise_power(ebn0_db, waveform)
    mu, nu = checks.instance("mismatch", mismatch, IqMismatch).coefficients
    return impairments(
        mismatch,
        oscillator=BlockPhase(waveform.block_len, waveform.preamble_len),
        noise_power=power,
        seed=seed,
        distortion=distortion,
        signal_power=abs(mu) ** 2 + abs(nu) ** 2,
    )


@dataclass(frozen=True, eq=False)
class Simulation:
    """Bits, the samples that they became, and the true `mu` and `nu` by block and tap."""

    waveform: BlockWaveform
    bits: NDArray[np.uint8]
    samples: NDArray[np.complex64]
    mu: NDArray[np.complex128]
    nu: NDArray[np.complex128]

    __repr__ = reprs.brief


def simulate(
    blocks: int,
    ebn0_db: float,
    waveform: BlockWaveform = Waveform(),
    *,
    taps: ArrayLike = (1.0,),
    mismatch: IqMismatch = MISMATCH,
    distortion: float = DISTORTION,
    seed: int | None = None,
) -> Simulation:
    """Random bits through ``channel``.

    `taps` is a filter after the mixer, or one for each block. Eb/N0 holds if its power is 1.
    """
    seed = seeds.resolve(seed)
    link = channel(ebn0_db, waveform, mismatch=mismatch, distortion=distortion, seed=seed)
    blocks = checks.integer("blocks", blocks, 1, MAX_SYMBOLS // waveform.block_len)
    random = np.random.default_rng(seeds.derive(seed, "bits"))
    count = blocks * waveform.bits_per_block
    bits = np.unpackbits(np.frombuffer(random.bytes(-(-count // 8)), np.uint8), count=count)
    sent = im_transmitter(waveform).process(bits)

    taps = _taps_by_block(taps, blocks)
    if taps.shape[1] > 1 or np.any(taps != 1):
        link.set_tx_iq(None)
        sent = _convolve(iq_imbalance(mismatch).process(sent), taps, waveform)
    # The same seed gives this oscillator the channel's phases.
    oscillator = phase_noise(BlockPhase(1, min(waveform.preamble_len, 1)), seed)
    taps = taps * oscillator.process(np.ones(blocks + bool(waveform.preamble_len)))[-blocks:, None]
    mu, nu = mismatch.coefficients
    return Simulation(waveform, bits, link.process(sent), mu * taps, nu * taps)


def _taps_by_block(taps: ArrayLike, blocks: int) -> NDArray[np.complex128]:
    array = checks.as_array(taps)
    sound = (
        array.ndim in (1, 2) and array.shape[:-1] in ((), (blocks,)) and array.dtype.kind in "iufc"
    )
    if not (sound and 0 < array.shape[-1] <= MAX_TAPS and np.isfinite(array).all()):
        checks.refuse("taps", taps, f"1 to {MAX_TAPS} finite numbers, or such a row for each block")
    return np.broadcast_to(array.astype(complex), (blocks, array.shape[-1]))


def _convolve(
    sent: NDArray[np.complex64], taps: NDArray[np.complex128], waveform: BlockWaveform
) -> NDArray[np.complex64]:
    """The preamble shares the first block's taps."""
    lengths = np.full(len(taps), waveform.block_len)
    lengths[0] += waveform.preamble_len
    result = np.zeros_like(sent)
    for delay, tap in enumerate(taps.astype(np.complex64).T[: len(sent)]):
        result[delay:] += np.repeat(tap, lengths)[delay:] * sent[: len(sent) - delay]
    return result


def known_channel_bound(simulation: Simulation) -> NDArray[np.uint8]:
    """The bits that a detector decides when it is told a flat channel, which no receiver is."""
    checks.instance("simulation", simulation, Simulation)
    if isinstance(simulation.waveform, SelectiveWaveform) or simulation.mu.shape[1] > 1:
        raise ValueError("the bound is for a flat channel, and a Waveform or a FixedWaveform")
    kernel = _native.KnownChannelReceiver(
        layout_of(simulation.waveform).to_native(),
        simulation.mu[:, 0].tolist(),
        simulation.nu[:, 0].tolist(),
    )
    return Block(kernel).process(simulation.samples)


def phase_tolerance_deg(gamma: float) -> float:
    """The phase error up to which a pilot stays nearer to a pilot than to QPSK data (eq. 35).

    It is 45 where the pilot always does. An outdated phase misleads in 90 − 2·this of every 90
    degrees.
    """
    gamma = checks.positive("gamma", gamma, 1e6)
    sine, cosine = math.sqrt(2 * gamma), math.sqrt(2 * gamma) - 2 * gamma
    if (sine + cosine) * math.sqrt(0.5) <= 1 - gamma:
        return 45.0
    return math.degrees(
        math.atan2(sine, cosine) - math.acos((1 - gamma) / math.hypot(sine, cosine))
    )
