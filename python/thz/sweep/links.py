# SPDX-License-Identifier: GPL-3.0-or-later
"""The built-in links. Each is one point of a sweep, checked when it is made."""

import functools
import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .. import im, lowres, neural, onebit, phycom
from ..adc import quantizer
from ..core import checks, seeds
from ..core.constellations import MAX_POINTS, constellation
from ..im.link import FIXED_METHODS, fixed_pilot_receiver, im_receiver, im_selective_receiver
from ..im.link import METHODS as IM_METHODS
from ..impairments.iq import IqMismatch
from ..impairments.oscillators import RandomWalk
from ..lowres.detector import multinomial_detector
from ..lowres.front_end import array_channel
from ..lowres.link import array_receiver, array_transmitter
from ..lowres.model import RULES, Model
from ..lowres.qam import axis_of, even_step
from ..neural.demodulator import onnx_demodulator
from ..onebit.detectors import linear_detector, ml_detector, sector_detector
from ..onebit.frame import NETWORKS
from ..onebit.link import onebit_receiver, onebit_transmitter
from ..onebit.waveform import onebit_modulator
from ..phycom.equalizer import METHODS as PHYCOM_METHODS
from ..phycom.layers import Phase

Wrong = NDArray[np.bool_]

_CHUNK_SAMPLES = 2**19
_DETECTORS: dict[str, Callable[[neural.Examples], Any]] = {
    "ml": ml_detector,
    "linear": linear_detector,
    "sector": sector_detector,
}


@contextmanager
def unwarned() -> Iterator[None]:
    """A frame that does not lock, or an amplifier that folds back, is what is being measured."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        yield


class BuiltIn:
    """Called with a seed and a number of trials, it returns the errors and the trials."""

    UNIT: ClassVar[str]
    BATCH_TRIALS: ClassVar[int]

    def __call__(self, seed: int, trials: int) -> tuple[int, int]:
        """Runs one batch."""
        with unwarned():
            wrong = self._wrong(seed, trials)
        # Links send whole frames, whose ends differ. So the surplus is dropped at random.
        errors = int(np.count_nonzero(wrong))
        random = np.random.default_rng(seeds.derive(seed, "surplus"))
        return int(random.hypergeometric(errors, wrong.size - errors, trials)), trials

    def _wrong(self, seed: int, trials: int) -> Wrong:
        raise NotImplementedError


@dataclass(frozen=True)
class Onebit(BuiltIn):
    """The link of He et al., which finds its phase and trains anew in each batch."""

    UNIT = "bit"
    BATCH_TRIALS = 200_000

    ebn0_db: float
    detector: str = "context"
    phase_method: str = "correlation"
    phase: float | None = None
    step_deg: float = 0.0
    training_len: int = onebit.Frame.training_len
    hardware: str = "paper"
    samples_per_symbol: int = 20
    symbol_period: float = 2.0
    rolloff: float = 0.5
    window_end: float = 1.0

    def __post_init__(self) -> None:
        checks.number("ebn0_db", self.ebn0_db, -100, 200)
        checks.choice("detector", self.detector, dict.fromkeys([*NETWORKS, *_DETECTORS]))
        checks.choice("phase_method", self.phase_method, ("correlation", "deflection", "none"))
        checks.choice("hardware", self.hardware, ("paper", "ideal"))
        checks.number("phase", self.phase or 0, -1e6, 1e6)
        checks.integer("training_len", self.training_len, 256, 2**20)
        RandomWalk(self.step_deg)
        self._waveform()
        if self.phase_method != "none":
            if self.detector not in NETWORKS:
                raise ValueError(f'detector "{self.detector}" needs phase_method = "none"')
            self._frame()

    def _waveform(self) -> onebit.Waveform:
        return onebit.Waveform(
            self.samples_per_symbol, self.symbol_period, self.rolloff, self.window_end
        )

    def _frame(self) -> onebit.Frame:
        frame = onebit.Frame.paper() if self.phase_method == "deflection" else onebit.Frame()
        return replace(
            frame, waveform=self._waveform(), training_len=self.training_len, network=self.detector
        )

    def _wrong(self, seed: int, trials: int) -> Wrong:
        random, waveform = np.random.default_rng(seed), self._waveform()
        is_framed = self.phase_method != "none"
        channel = onebit.channel(
            self.ebn0_db,
            waveform,
            onebit.Hardware.paper() if self.hardware == "paper" else onebit.Hardware(),
            phase=random.uniform(-np.pi, np.pi) * is_framed if self.phase is None else self.phase,
            oscillator=RandomWalk(self.step_deg, waveform.samples_per_symbol),
            seed=seed,
        )
        size = _CHUNK_SAMPLES // waveform.samples_per_symbol
        if is_framed:
            bits, frame = random.integers(0, 2, trials, np.uint8), self._frame()
            chain = onebit_transmitter(frame), channel, onebit_receiver(frame, seed=seed)
            return np.asarray(_through(chain, bits, size)[:trials] != bits)

        known = random.integers(0, 4, int(self.training_len), np.uint8)
        heard = channel.process(waveform.modulate(known))
        examples = neural.Examples(heard, known, waveform.samples_per_symbol)
        detector = (
            _DETECTORS[self.detector](examples)
            if self.detector in _DETECTORS
            else onnx_demodulator(neural.train(examples, self.detector, seed).network)
        )
        sent = random.integers(0, 4, -(-trials // 2), np.uint8)
        flips = _through((onebit_modulator(waveform), channel, detector), sent, size) ^ sent
        return np.concatenate([flips >= 2, flips % 2 == 1])


@dataclass(frozen=True)
class Lowres(BuiltIn):
    """The array of Forsch et al., on a flat channel."""

    UNIT = "symbol"
    BATCH_TRIALS = 50_000

    snr_db: float
    order: int = 16
    levels: Sequence[float] | None = None
    bits: int = 1
    branches: int = 64
    step: float | None = None
    rule: str = "ml"
    thresholds: str = "plain"
    pilot_len: int = 0

    def __post_init__(self) -> None:
        if self.levels is not None and not isinstance(self.levels, list | tuple):
            checks.refuse("levels", self.levels, "a list within the list, as in [[1, 3]]")
        levels: Any = lowres.uniform_levels(self.order) if self.levels is None else self.levels
        axis, bits = (
            axis_of(levels),
            checks.integer("bits", self.bits, 1, 8 if self.pilot_len else 12),
        )
        step = even_step(axis, bits) if self.step is None else self.step
        checks.choice("thresholds", self.thresholds, ("plain", "dither", "staggered"))
        model = Model.checked(levels, bits, step, self.branches, self.snr_db, None)
        model.check_size(checks.choice("rule", self.rule, RULES))
        checks.store(
            self,
            levels=tuple(axis[axis > 0].tolist()),
            step=step,
            branches=len(model.offsets),
            rule="no_filter" if self.thresholds == "staggered" else self.rule,
        )
        if self.pilot_len:
            lowres.Frame(levels, self.pilot_len)

    def _wrong(self, seed: int, trials: int) -> Wrong:
        levels: Any = self.levels
        random, points = np.random.default_rng(seed), lowres.constellation(levels)
        sent = random.integers(0, len(points), trials).astype(np.uint8)
        noise, size = lowres.noise_power(levels, self.snr_db), _CHUNK_SAMPLES // self.branches
        if self.pilot_len:
            frame = lowres.Frame(levels, self.pilot_len)
            gains = np.exp(2j * np.pi * random.random(self.branches))
            framed = (
                array_transmitter(frame),
                array_channel(self.branches, noise, gains, seed),
                array_receiver(self.branches, frame, self.bits, self.step),
            )
            return np.asarray(_through(framed, sent, size)[:trials] != sent)
        dither, left_db, offsets = _thresholds(self)
        converters = self.bits, self.step or 0, self.branches
        chain = (
            array_channel(self.branches, noise, seed=seed),
            quantizer(*converters, dither, offsets, seed),
            multinomial_detector(levels, *converters, left_db, self.rule, offsets),
        )
        return np.asarray(_through(chain, points[sent], size) != sent)


@functools.lru_cache(maxsize=256)
def _thresholds(link: Lowres) -> tuple[float, float, Any]:
    """The dither, the SNR that it leaves, and the offsets. A search is too slow for each batch."""
    levels: Any = link.levels
    step = link.step or 0
    if link.thresholds == "dither":
        rule = "ml" if link.rule == "no_filter" else link.rule
        return *lowres.best_dither(levels, link.bits, step, link.branches, link.snr_db, rule), None
    if link.thresholds == "staggered":
        offsets = lowres.staggered_offsets(levels, link.branches, link.snr_db, link.bits, step)
        return 0.0, link.snr_db, offsets
    return 0.0, link.snr_db, None


@dataclass(frozen=True)
class Im(BuiltIn):
    """The link of Mao and Wang, on the channel of their section V."""

    UNIT = "bit"
    BATCH_TRIALS = 500_000
    # Receivers learn the mixer, the noise and the channel's covariance from earlier blocks.
    SETTLING_BLOCKS: ClassVar[int] = 100

    ebn0_db: float
    method: str = "joint"
    constellation: str | Sequence[complex | str] = "qpsk"
    block_len: int | None = None
    subblock_len: int = 8
    pilots: int | None = None
    gamma: float = 4.0
    max_iterations: int = 4
    taps: Sequence[complex | str] = (1.0,)
    iq_epsilon: float = 0.2
    iq_phase_deg: float = 2.0
    distortion_db: float = -16.0

    def __post_init__(self) -> None:
        methods = (*IM_METHODS, *FIXED_METHODS, "selective", "known_channel_bound")
        checks.choice("method", self.method, methods)
        checks.store(self, taps=_taps(self.taps))
        checks.number("distortion_db", self.distortion_db, -300, 0)
        im.noise_power(self.ebn0_db, self.waveform())
        self.mismatch()
        self.receiver()
        if self.method == "known_channel_bound" and len(self.taps) > 1:
            checks.refuse("taps", self.taps, "a single one for the bound")

    def waveform(self) -> Any:
        """The one that the method needs."""
        given: dict[str, Any] = {"constellation": _constellation(self.constellation)}
        if self.block_len is not None:
            given["block_len"] = self.block_len
        if self.method == "selective":
            return im.SelectiveWaveform(taps=len(self.taps), gamma=self.gamma, **given)
        if self.pilots is not None:
            given["pilots"] = self.pilots
        if self.method in FIXED_METHODS:
            return im.FixedWaveform(**given)
        return im.Waveform(subblock_len=self.subblock_len, gamma=self.gamma, **given)

    def mismatch(self) -> IqMismatch:
        """The transmitter's mixer."""
        return IqMismatch.symmetric(self.iq_epsilon, self.iq_phase_deg)

    def receiver(self) -> Any:
        """A new block, or None for the bound."""
        if self.method in IM_METHODS:
            return im_receiver(self.method, None, self.waveform(), self.max_iterations)
        if self.method in FIXED_METHODS:
            return fixed_pilot_receiver(self.method, None, self.waveform())
        if self.method == "selective":
            return im_selective_receiver(waveform=self.waveform())
        return None

    def simulate(self, seed: int, blocks: int) -> im.Simulation:
        """So many blocks through the channel."""
        taps: Any = self.taps
        return im.simulate(
            blocks,
            self.ebn0_db,
            self.waveform(),
            taps=taps,
            mismatch=self.mismatch(),
            distortion=10 ** (self.distortion_db / 10),
            seed=seed,
        )

    def _wrong(self, seed: int, trials: int) -> Wrong:
        per_block, receiver = self.waveform().bits_per_block, self.receiver()
        run = self.simulate(seed, self.SETTLING_BLOCKS - (-trials // per_block))
        bits = im.known_channel_bound(run) if receiver is None else receiver.process(run.samples)
        return np.asarray(bits != run.bits)[self.SETTLING_BLOCKS * per_block :]


@dataclass(frozen=True)
class Phycom(BuiltIn):
    """The scenarios of Choqueuse et al., with new pilots in each batch."""

    UNIT = "symbol"
    BATCH_TRIALS = 9000

    snr_db: float
    method: str = "progressive"
    scenario: int = 1
    constellation: str | Sequence[complex | str] = "16qam"
    frame_len: int = 500
    pilots: int = 50
    taps: Sequence[complex | str] | None = None
    frequency_offset: float | None = None
    knots: int | None = None
    staircase: bool = False
    continuous: bool = False

    def __post_init__(self) -> None:
        baselines = "clairvoyant_bound", "dsp1", "dsp2", "dsp3", "dsp4"
        checks.choice("method", self.method, (*PHYCOM_METHODS, *baselines))
        checks.integer("scenario", self.scenario, 1, 2)
        checks.flag("staircase", self.staircase)
        if self.knots is not None:
            checks.integer("knots", self.knots, 0, 512)
        run = self.simulate(0, 1)
        if self.method in PHYCOM_METHODS:
            run.equalizer(self._layers(), self.method)
        else:
            self.equalize(run)

    def _scenario(self) -> phycom.Scenario:
        base = phycom.Scenario() if self.scenario == 1 else phycom.Scenario.second()
        points: Any = _constellation(self.constellation)
        return replace(
            base,
            constellation=points,
            frame_len=self.frame_len,
            pilots=self.pilots,
            taps=base.taps if self.taps is None else _taps(self.taps),
            frequency_offset=(
                base.frequency_offset if self.frequency_offset is None else self.frequency_offset
            ),
        )

    def _layers(self) -> list[Any]:
        knots = (0 if self.scenario == 1 else 10) if self.knots is None else self.knots
        phase = (Phase(knots, True, None) if self.staircase else Phase(knots)) if knots else None
        return self._scenario().layers(phase)

    def simulate(self, seed: int, frames: int) -> phycom.Simulation:
        """So many frames through the channel."""
        return self._scenario().simulate(frames, self.snr_db, self.continuous, seed)

    def equalize(self, run: phycom.Simulation) -> NDArray[Any]:
        """Their symbols, by this method."""
        if self.method in PHYCOM_METHODS:
            return run.equalizer(self._layers(), self.method).process(run.received)
        if self.method == "clairvoyant_bound":
            return phycom.clairvoyant_bound(run)
        return phycom.dsp_baseline(run, int(self.method[-1]))

    def _wrong(self, seed: int, trials: int) -> Wrong:
        run = self.simulate(seed, math.ceil(trials / (self.frame_len - self.pilots)))
        return run.wrong(self.equalize(run))


BUILT_IN: dict[str, type[BuiltIn]] = {
    "onebit": Onebit,
    "lowres": Lowres,
    "im": Im,
    "phycom": Phycom,
}


def _through(chain: Sequence[Any], items: NDArray[Any], size: int) -> NDArray[Any]:
    """Through blocks in pieces, so that memory does not grow with the samples of a symbol."""
    chunks: Any = (items[start : start + size] for start in range(0, len(items), size))
    for block in chain:
        chunks = block.process_chunks(chunks)
    return np.concatenate(list(chunks))


def _taps(taps: Sequence[complex | str]) -> tuple[complex, ...]:
    return _numbers("taps", taps, 64, '[[0.4, 1, "0.3j"]]')


def _constellation(given: str | Sequence[complex | str]) -> str | tuple[complex, ...]:
    """Points are scaled to a power of 1, which the SNR is stated for."""
    if isinstance(given, str):
        return given
    points = constellation(_numbers("constellation", given, MAX_POINTS, '[[1, "1j", -1, "-1j"]]'))
    return tuple((points / np.sqrt(np.mean(np.abs(points) ** 2))).tolist())


def _numbers(
    name: str, given: Sequence[complex | str], most: int, example: str
) -> tuple[complex, ...]:
    """TOML has no complex numbers, so they are written as text."""
    values: tuple[complex, ...] = ()
    if isinstance(given, list | tuple):
        with suppress(ValueError):
            numbers = [complex(t.replace(" ", "")) if isinstance(t, str) else t for t in given]
            values = checks.complexes(name, numbers, most)
    if not values:
        checks.refuse(name, given, f"a list within the list, of up to {most}, as in {example}")
    return values
