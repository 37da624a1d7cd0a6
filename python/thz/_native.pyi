# SPDX-License-Identifier: GPL-3.0-or-later
# The C++ kernels. Their headers, under include/gnuradio/thz/, document them.

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

version: str
pybind11_version: str
max_context: int
tie_tolerance: float

# core and stream

def simd_targets() -> list[str]: ...
def simd_target() -> str: ...
def use_simd_target(name: str, /) -> None: ...
def nearest(samples: ArrayLike, points: Sequence[complex], /) -> NDArray[np.uint8]: ...

class Report:
    fields: list[tuple[str, Any]]

class Port:
    dtype: np.dtype[Any]
    width: int

class Stage:
    inputs: list[Port]
    outputs: list[Port]
    def process(
        self, arrays: Sequence[NDArray[Any]], wanted: int, ends: bool, /
    ) -> tuple[list[NDArray[Any]], list[str]]: ...
    def set_frame_tag(self, key: str | None, /) -> None: ...
    def locked(self) -> bool: ...

class Kernel(Stage): ...

class Chain(Stage):
    def __init__(self, links: Sequence[tuple[Stage, int]], /) -> None: ...

class KernelBlock:
    def __init__(self, name: str, stage: Stage, /) -> None: ...
    def restart(self) -> None: ...

class Spool(Kernel):
    def __init__(self, descriptor: int, on_rest: Callable[[], None], /) -> None: ...

class RecordSource:
    def __init__(self, name: str, payload_len: int, /) -> None: ...

class ErrorCount:
    errors: int
    trials: int
    rate: float
    low: float
    high: float
    lost: int
    extra: int

class ErrorTally:
    def __init__(
        self,
        batches: int,
        errors: int,
        trials: int,
        errors_squared: float,
        trials_squared: float,
        errors_by_trials: float,
        /,
    ) -> None: ...
    def result(self) -> ErrorCount: ...

class ErrorRate(Kernel):
    def __init__(self, batch_len: int, bits_per_item: int, /) -> None: ...
    def result(self) -> ErrorCount: ...
    def reset(self) -> None: ...

class AlignedErrorRate(Stage):
    def __init__(self, batch_len: int, bits_per_item: int, range: int, /) -> None: ...
    def result(self) -> ErrorCount: ...
    def reset(self) -> None: ...

# impairments

class Amplifier: ...

class DualPolynomial(Amplifier):
    def __init__(
        self,
        i: Sequence[float],
        i_fold: float,
        q: Sequence[float],
        q_fold: float,
        saturate: bool,
        /,
    ) -> None: ...

class ScaledAmplifier(Amplifier):
    def __init__(self, before: float, inner: Amplifier, after: float, /) -> None: ...

class GainCurve(Amplifier):
    def __init__(self, gains: ArrayLike, knee: float, /) -> None: ...

class MemoryTerm:
    def __init__(
        self, delay: int, envelope_delay: int, coefficients: Sequence[complex], /
    ) -> None: ...

class MemoryPolynomial(Amplifier):
    def __init__(self, terms: Sequence[MemoryTerm], max_input: float, /) -> None: ...

class Oscillator: ...

class ShapedPhase(Oscillator):
    def __init__(self, filters: Sequence[Sequence[float]], seed: int, /) -> None: ...

class RandomWalk(Oscillator):
    def __init__(
        self, step_rad: float, block_len: int, seed: int, lead_len: int | None, /
    ) -> None: ...

class ImpairmentChain(Kernel):
    def __init__(self, noise_seed: int, /) -> None: ...
    def set_tx_iq(self, matrix: Sequence[float] | None, /) -> None: ...
    def set_rx_iq(self, matrix: Sequence[float] | None, /) -> None: ...
    def set_tx_dc_offset(self, offset: complex, /) -> None: ...
    def set_rx_dc_offset(self, offset: complex, /) -> None: ...
    def set_distortion(self, share: float, /) -> None: ...
    def set_signal_power(self, power: float | None, /) -> None: ...
    def set_amplifier(self, amplifier: Amplifier | None, range_warning: str, /) -> None: ...
    def set_oscillator(self, oscillator: Oscillator | None, /) -> None: ...
    def set_phase(self, radians: float, /) -> None: ...
    def set_frequency_offset(self, cycles_per_sample: float, /) -> None: ...
    def set_noise_power(self, power: float, /) -> None: ...

# propagation

class FilterChannel(Kernel):
    def __init__(self, antennas: int, noise_seed: int, /) -> None: ...
    def configure(self, taps: ArrayLike, lead: int, noise_power: float, /) -> None: ...

# adc

class SignQuantizer(Kernel):
    taps: ClassVar[int]
    def __init__(self, inputs: int, outputs: int, filters: ArrayLike, /) -> None: ...

class QuantizerLaw:
    cells: int
    step: float
    def __init__(self, bits: int, step: float, /) -> None: ...

class Quantizer(Kernel):
    def __init__(self, law: QuantizerLaw, branches: int, seed: int, /) -> None: ...
    def set_dither_power(self, power: float, /) -> None: ...
    def set_offsets(self, offsets: Sequence[float], /) -> None: ...

# lowres

class BranchGroup:
    count: int
    def __init__(self, offset: float, deviation: float, count: int, /) -> None: ...

def cell_probabilities(
    axis: Sequence[float], law: QuantizerLaw, group: BranchGroup, /
) -> NDArray[np.float64]: ...
def sum_probabilities(
    axis: Sequence[float], law: QuantizerLaw, branches: Sequence[BranchGroup], /
) -> NDArray[np.float64]: ...
def approximate_error_rate(
    axis: Sequence[float], law: QuantizerLaw, branches: Sequence[BranchGroup], /
) -> float: ...
def staggered_offsets(
    axis: Sequence[float], law: QuantizerLaw, branches: int, spread: float, /
) -> list[float]: ...
def best_levels(scores: ArrayLike, /) -> NDArray[np.int64]: ...
def symbol_index(levels: int, i: int, q: int, /) -> int: ...

class SumDetector(Kernel):
    def __init__(self, levels: int, law: QuantizerLaw, branches: int, /) -> None: ...
    def set_tables(self, scores: Sequence[float], likelihoods: Sequence[float], /) -> None: ...

class LikelihoodDetector(Kernel):
    def __init__(self, axis: Sequence[float], law: QuantizerLaw, branches: int, /) -> None: ...
    def set_branches(self, branches: Sequence[BranchGroup], /) -> None: ...

class ArrayChannel(Kernel):
    def __init__(self, branches: int, seed: int, /) -> None: ...
    def set_gains(self, gains: Sequence[complex], /) -> None: ...
    def set_noise_power(self, power: float, /) -> None: ...

class ArrayFrontEnd(Kernel):
    def __init__(self, branches: int, gain_control: bool, block_len: int, seed: int, /) -> None: ...
    def set_gains(self, gains: Sequence[complex], /) -> None: ...
    def set_estimate_error(self, variance: float, /) -> None: ...

class ArrayFrame:
    def __init__(
        self, axis: Sequence[float], pilots: Sequence[complex], data_len: int, /
    ) -> None: ...

class ArrayTransmitter(Kernel):
    def __init__(self, frame: ArrayFrame, points: Sequence[complex], /) -> None: ...

class ArrayEstimate:
    gains: list[complex]
    offsets: list[float]
    snr_db: float

class ArrayReceiver(Kernel):
    def __init__(self, frame: ArrayFrame, law: QuantizerLaw, branches: int, /) -> None: ...
    def estimate(self) -> ArrayEstimate | None: ...

# neural

class Activation:
    __members__: ClassVar[dict[str, Activation]]
    name: str

class DenseLayer:
    weights: list[float]
    bias: list[float]
    activation: Activation
    def __init__(self, weights: ArrayLike, bias: ArrayLike, activation: Activation, /) -> None: ...

class Classifier: ...

class DenseNetwork(Classifier):
    def __init__(self, layers: Sequence[DenseLayer], /) -> None: ...

class PythonClassifier(Classifier):
    def __init__(
        self, inputs: int, classes: int, score: Callable[[NDArray[np.float32]], NDArray[Any]], /
    ) -> None: ...

class Demodulator(Kernel):
    def __init__(self, samples_per_symbol: int, classifier: Classifier, /) -> None: ...
    def set_classifier(self, classifier: Classifier, /) -> None: ...

class NetworkShape:
    def __init__(self, hidden: Sequence[int], context: int, /) -> None: ...

class Fit:
    layers: list[DenseLayer]
    errors: int
    symbols: int
    loss: float
    advantage: float
    learned: bool
    dropped: int
    first_dropped: int

def train(
    samples: ArrayLike,
    sent: ArrayLike,
    samples_per_symbol: int,
    classes: int,
    shape: NetworkShape,
    seed: int,
    /,
) -> Fit: ...

# onebit

def qpsk_point(index: int, /) -> complex: ...
def count_signs(samples: ArrayLike, /) -> list[float]: ...
def deflection_ratio(sent_11: Sequence[float], sent_10: Sequence[float], /) -> float: ...
def likelihood_layer(probabilities: Sequence[Sequence[float]], /) -> DenseLayer: ...
def sector_of(samples: ArrayLike, /) -> NDArray[np.uint8]: ...

class SectorDetector(Kernel):
    def __init__(
        self, samples_per_symbol: int, classes: int, log_probabilities: Sequence[float], /
    ) -> None: ...

class Frame:
    def __init__(
        self,
        samples_per_symbol: int,
        phase: ArrayLike,
        training: ArrayLike,
        tracking: ArrayLike,
        data_len: int,
        data_fields: int,
        /,
    ) -> None: ...

class PhaseSearch: ...

class CorrelationPlan:
    def __init__(
        self, reference: ArrayLike, rounds: Sequence[tuple[int, float]], dither: bool, /
    ) -> None: ...

class CorrelationSearch(PhaseSearch):
    def __init__(self, samples_per_symbol: int, plans: Sequence[CorrelationPlan], /) -> None: ...

class DeflectionSearch(PhaseSearch):
    def __init__(
        self, samples_per_symbol: int, subsequence_len: int, settling: int, step: float, /
    ) -> None: ...

class PhaseEstimator(Kernel):
    def __init__(self, frame: Frame, search: PhaseSearch, rotate: bool, /) -> None: ...
    def phase(self) -> float: ...

class PulseShaper(Kernel):
    def __init__(self, samples_per_symbol: int, pulses: Sequence[float], /) -> None: ...

class OnebitTransmitter(Kernel):
    def __init__(self, frame: Frame, pulses: Sequence[float], /) -> None: ...

class Trainer:
    @staticmethod
    def none() -> Trainer: ...
    @staticmethod
    def likelihood() -> Trainer: ...
    @staticmethod
    def network(shape: NetworkShape, seed: int, /) -> Trainer: ...

class OnebitReceiver(Kernel):
    def __init__(
        self, estimator: PhaseEstimator, classifier: Classifier, trainer: Trainer, /
    ) -> None: ...
    def phase(self) -> float: ...
    def fit(self) -> Fit | None: ...

# im

class BlockLayout:
    def __init__(
        self,
        preamble: Sequence[complex],
        prefix_len: int,
        subblock_len: int,
        patterns: Sequence[Sequence[int]],
        pilots: Sequence[complex],
        points: Sequence[complex],
        /,
    ) -> None: ...

class SoftBitScaler(Kernel):
    def __init__(self) -> None: ...

class BlockTransmitter(Kernel):
    def __init__(self, layout: BlockLayout, frame_blocks: int | None, /) -> None: ...

class BlockReceiver(Kernel):
    def set_noise_power(self, power: float | None, /) -> None: ...
    def estimate(self) -> list[float]: ...

class JointReceiver(BlockReceiver):
    def __init__(self, layout: BlockLayout, report_len: int, phases: int, /) -> None: ...

class TurboReceiver(BlockReceiver):
    def __init__(self, layout: BlockLayout, report_len: int, max_iterations: int, /) -> None: ...

class FixedPilotReceiver(BlockReceiver):
    def __init__(
        self, layout: BlockLayout, report_len: int, mmse: bool, passes: int, /
    ) -> None: ...

class KnownChannelReceiver(BlockReceiver):
    def __init__(
        self, layout: BlockLayout, mu: Sequence[complex], nu: Sequence[complex], /
    ) -> None: ...

class SelectiveReceiver(BlockReceiver):
    def __init__(self, layout: BlockLayout, report_len: int, passes: int, /) -> None: ...

# phycom

class Layer:
    parameter_count: int
    def nudge(self, index: int, step: float, /) -> None: ...

class DcLayer(Layer):
    def __init__(self, offset: complex, /) -> None: ...

class CfoLayer(Layer):
    def __init__(self, frequency: float, /) -> None: ...

class PhaseLayer(Layer):
    def __init__(
        self, knots: Sequence[float], frame_len: int, is_staircase: bool, step: float, /
    ) -> None: ...

class InverseFirLayer(Layer):
    def __init__(
        self, factors: Sequence[complex], outer_zeros: int, takes_delay: bool, /
    ) -> None: ...

class WidelyLinearLayer(Layer):
    def __init__(self, matrices: Sequence[float], delay: int, takes_delay: bool, /) -> None: ...

def derivatives(
    layers: Sequence[Layer], samples: Sequence[complex], history: int, /
) -> NDArray[np.complex64]: ...

class PilotFrame:
    def __init__(
        self,
        length: int,
        pilots: Sequence[complex],
        positions: Sequence[int],
        points: Sequence[complex],
        /,
    ) -> None: ...

class Framer(Kernel):
    def __init__(self, frame: PilotFrame, /) -> None: ...

class Deframer(Kernel):
    def __init__(self, frame: PilotFrame, /) -> None: ...

class TrainingMethod:
    supervised: ClassVar[TrainingMethod]
    self_training: ClassVar[TrainingMethod]
    progressive: ClassVar[TrainingMethod]

class LayeredEqualizer(Kernel):
    def __init__(
        self,
        layers: Sequence[Layer],
        frozen: Sequence[bool],
        frame: PilotFrame,
        method: TrainingMethod,
        is_continuous: bool,
        repeats_pilots: bool,
        max_steps: int,
        /,
    ) -> None: ...
    def estimate(self) -> Report | None: ...

# sync

class Interpolator:
    def __init__(self, response: ArrayLike, phases: int, /) -> None: ...

class Resampler(Kernel):
    def __init__(self, filter: Interpolator, step: float, delay: float, /) -> None: ...

class SyncInserter(Kernel):
    def __init__(
        self,
        word: Sequence[complex],
        frame_len: int,
        postamble: Sequence[complex],
        symbol_len: float,
        shaper: Interpolator,
        tail_len: int,
        guard_len: int,
        /,
    ) -> None: ...

class SyncSettings:
    def __init__(
        self,
        *,
        word: Sequence[complex],
        frame_len: int,
        symbol_len: float,
        shaper: Interpolator,
        filter: Interpolator,
        max_clock_error: float,
        lowest_frequency: float,
        highest_frequency: float,
        is_mirrored: bool | None,
        false_alarm_rate: float,
        branches: int,
        outputs_per_symbol: int,
        keeps_word: bool,
        balances_iq: bool,
        sign_window: float | None,
    ) -> None: ...

class Synchronizer(Stage):
    def __init__(self, settings: SyncSettings, /) -> None: ...
    def status(self) -> Report: ...

class SignTracker(Kernel):
    def __init__(self, pilots: Sequence[complex], field_len: int, /) -> None: ...

# modem

def parse_packet(content: ArrayLike, /) -> tuple[int, bytes] | None: ...

class PacketCodec:
    def __init__(self, payload_len: int, order: ArrayLike, scrambler: ArrayLike, /) -> None: ...

class PacketEncoder(Stage):
    def __init__(self, codec: PacketCodec, item_bits: int, takes_records: bool, /) -> None: ...

class PacketDecoder(Stage):
    def __init__(self, codec: PacketCodec, gives_records: bool, /) -> None: ...

class ModemReceiver(Chain):
    def __init__(self, links: Sequence[tuple[Stage, int]], /) -> None: ...
    def status(self) -> Report: ...
