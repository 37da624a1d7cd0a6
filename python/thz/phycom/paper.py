# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's two channels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core import checks, reprs, seeds
from ..core.constellations import nearest
from ..impairments.blocks import impairments, iq_imbalance, phase_noise
from ..impairments.iq import IqMismatch
from ..impairments.oscillators import RandomWalk
from .equalizer import phycom_equalizer
from .frame import points_of, positions_of
from .layers import MAX_TAPS, Cfo, InverseFir, Iq, Layer, Phase

TAPS = (
    *(0.9 + 0.1j, 0.3 + 0.3j, 0.1 + 0.05j, 0.02 + 0.1j),
    *(0.1 - 0.05j, 0.02 - 0.1j, 0.1 + 0.03j, 0.04 - 0.012j),
)
RX_IQ = IqMismatch([[1.8, 0.1], [0.13, 0.8]])
MAX_SYMBOLS = 2**25

Frames = NDArray[np.complex64]


@dataclass(frozen=True)
class Scenario:
    """A channel and a frame. The defaults are the paper's first scenario (its Fig. 4).

    The channel is transmit mixer, phase noise, FIR, phase noise, frequency offset, receive mixer
    and noise, in that order.

    Args:
        taps: Of the FIR.
        frequency_offset: In cycles per sample.
        tx_iq: The transmitter's ``IqMismatch``, or None.
        rx_iq: The receiver's.
        step_deg: The deviation per symbol of each phase noise, in degrees.
        frame_len: Symbols with the pilots.
        pilots: How many there are.
        pilot_positions: "preamble" or "periodic".
        constellation: A name that ``thz.constellation`` knows.
    """

    taps: Sequence[complex] = TAPS
    frequency_offset: float = 0.005 / (2 * math.pi)
    tx_iq: IqMismatch | None = None
    rx_iq: IqMismatch | None = RX_IQ
    step_deg: float = 0.0
    frame_len: int = 500
    pilots: int = 50
    pilot_positions: str = "preamble"
    constellation: str = "16qam"

    def __post_init__(self) -> None:
        checks.store(
            self,
            taps=checks.complexes("taps", self.taps, MAX_TAPS),
            frame_len=checks.integer("frame_len", self.frame_len, 2, 2**16),
            pilots=checks.integer("pilots", self.pilots, 1, self.frame_len - 1),
        )
        impairments(
            self.tx_iq, None, RandomWalk(self.step_deg), 0, self.frequency_offset, 0, self.rx_iq
        )
        positions_of(self.frame_len, self.pilots, self.pilot_positions)
        points_of(self.constellation)

    @classmethod
    def second(cls) -> Self:
        """The paper's second scenario (its Fig. 9), with phase noise at both ends."""
        return cls(
            frequency_offset=0,
            tx_iq=IqMismatch([[0.9, 0.4], [-0.4, 0.6]]),
            step_deg=math.degrees(math.sqrt(2 * math.pi * 5e-5)),
            pilot_positions="periodic",
        )

    def layers(self, phase: Phase | None = None) -> list[Layer]:
        """The paper's stack for this channel, with `phase` on both sides of the FIR."""
        around = [] if phase is None else [phase]
        return [
            Iq(),
            *([Cfo()] if self.frequency_offset else []),
            *around,
            InverseFir(len(self.taps)),
            *around,
            *([] if self.tx_iq is None else [Iq()]),
        ]

    def simulate(
        self, frames: int, snr_db: float, continuous: bool = False, seed: int | None = None
    ) -> "Simulation":
        """Random data through the channel, with noise of power 10^(−SNR/10) whatever is received.

        Unless `continuous`, each frame starts with an empty FIR and a phase of zero.
        """
        frames = checks.integer("frames", frames, 1, MAX_SYMBOLS // self.frame_len)
        noise_power = 10 ** (-checks.number("snr_db", snr_db, -100, 200) / 10)
        seed, points = seeds.resolve(seed), points_of(self.constellation)
        sent = np.random.default_rng(seeds.derive(seed, "data")).choice(
            points, (frames, self.frame_len)
        )
        # Pilots differ from run to run, so that an average over runs is one over pilots too.
        pilots = np.random.default_rng(seeds.derive(seed, "pilots")).choice(points, self.pilots)
        sent[:, positions_of(self.frame_len, self.pilots, self.pilot_positions)] = pilots

        shape = (1, -1) if checks.flag("continuous", continuous) else sent.shape
        walks = phase_noise(RandomWalk(self.step_deg), seed).process(np.ones(2 * sent.size))
        tx_turns, rx_turns = (walk.reshape(shape) for walk in walks.reshape(2, -1))
        tx_turns, rx_turns = tx_turns / tx_turns[:, :1], rx_turns / rx_turns[:, :1]
        rx_turns = rx_turns * np.exp(
            2j * np.pi * self.frequency_offset * np.arange(rx_turns.shape[1])
        )
        signal = iq_imbalance(self.tx_iq).process(sent.ravel()).reshape(shape) * tx_turns
        signal = iq_imbalance(self.rx_iq).process(
            (filtered(self.taps, [1], signal) * rx_turns).ravel()
        )
        received = impairments(noise_power=noise_power, seed=seed).process(signal)
        return Simulation(self, noise_power, pilots, sent, received, tx_turns, rx_turns)


@dataclass(frozen=True, eq=False)
class Simulation:
    """The frames that were `sent`, by row, and the stream that was `received`.

    `tx_turns` and `rx_turns` are the true phasors, with a row for each burst.
    """

    scenario: Scenario
    noise_power: float
    pilots: Frames
    sent: Frames
    received: Frames
    tx_turns: NDArray[np.complex128]
    rx_turns: NDArray[np.complex128]

    __repr__ = reprs.brief

    def equalizer(
        self, layers: Sequence[Layer], method: str = "progressive", max_iterations: int = 50
    ) -> phycom_equalizer:
        """A block for these frames."""
        scenario, continuous = self.scenario, len(self.tx_turns) < len(self.sent)
        frame = scenario.frame_len, self.pilots, scenario.pilot_positions, scenario.constellation
        return phycom_equalizer(layers, *frame, method, continuous, max_iterations=max_iterations)

    def data(self, symbols: ArrayLike) -> Frames:
        """Equalised symbols by frame, without the pilots."""
        scenario = self.scenario
        positions = positions_of(scenario.frame_len, scenario.pilots, scenario.pilot_positions)
        return np.delete(np.reshape(np.asarray(symbols), self.sent.shape), positions, axis=1)

    def mse(self, symbols: ArrayLike) -> float:
        """The mean power of their error, on the data (eq. 48)."""
        return float(np.mean(np.abs(self.data(symbols) - self.data(self.sent)) ** 2))

    def wrong(self, symbols: ArrayLike) -> NDArray[np.bool_]:
        """Which data symbols are decided wrongly, by frame. The mean is the SER (eq. 49)."""
        points = points_of(self.scenario.constellation)
        return np.asarray(nearest(self.data(symbols), points) != self.data(self.sent))


def filtered(
    numerator: ArrayLike, denominator: ArrayLike, rows: ArrayLike
) -> NDArray[np.complex128]:
    """Each row through a filter that starts empty."""
    from scipy.signal import lfilter

    return np.asarray(lfilter(numerator, denominator, rows))
