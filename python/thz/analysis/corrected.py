# SPDX-License-Identifier: GPL-3.0-or-later
"""What the equaliser hands on: corrected symbols, and how good they are."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class CorrectedSegment:
    """One segment of the acquisition. Entry n of each array belongs to its symbol n.

    Attributes:
        symbols: After all correction, unbiased, and scaled as the constellation is.
        sent: The symbol that was sent where that is known, and else the decision.
        is_known: Where `sent` is no decision.
        is_scored: Where the figures count a symbol. Not so at the filter's run-in and run-out.
        phase: What the tracker took out, in radians and unwrapped, after the acquisition's own
            rotation. Each value comes from the other symbols alone.
    """

    symbols: NDArray[np.complex64]
    sent: NDArray[np.complex64]
    is_known: NDArray[np.bool_]
    is_scored: NDArray[np.bool_]
    phase: NDArray[np.float32]


@dataclass(frozen=True)
class Quality:
    """Error figures, on symbols that the equaliser which corrected them was not fitted to.

    Attributes:
        evm_db: The error's power over the symbols' power.
        snr_db: The same as an SNR, without the symbols that an impulse hit.
        symbol_error_rate: Counted against sent symbols, or else predicted from the SNR.
        bit_error_rate: The same, with the constellation's indices as labels.
        are_errors_counted: Whether those two were counted.
        mutual_information: In bits a symbol, for a receiver that takes the error as Gaussian.
        scored: How many symbols the figures are from.
        impulses: How many of those an impulse hit.
    """

    evm_db: float
    snr_db: float
    symbol_error_rate: float
    bit_error_rate: float
    are_errors_counted: bool
    mutual_information: float
    scored: int
    impulses: int


@dataclass(frozen=True)
class Corrected:
    """A capture after equalising and phase tracking.

    Attributes:
        segments: One for each of the acquisition's, in the same order.
        quality: The error figures.
        mode: Whether all symbols were known, some, or none.
        nonlinear_order: The highest order of the nonlinear layer, or 1 without one.
        nonlinear_gain_db: What that layer took off the EVM.
        forgone_db: What it seemed to take off, if it was left out for its poor decisions.
        phase_bandwidth: The phase tracker's, over the symbol rate.
        rotations: The result may be turned by any multiple of 360° over this. 1 if it is not.
        is_trusted: False if so many decisions are wrong that the EVM reads too low.
        caveats: What the user must know of these figures, a sentence each.
    """

    segments: tuple[CorrectedSegment, ...]
    quality: Quality
    mode: Literal["reference", "known", "blind"]
    nonlinear_order: int
    nonlinear_gain_db: float
    forgone_db: float
    phase_bandwidth: float
    rotations: int
    is_trusted: bool
    caveats: tuple[str, ...]

    @property
    def symbols(self) -> NDArray[np.complex64]:
        """The corrected symbols of all segments, in time order."""
        if len(self.segments) == 1:
            return self.segments[0].symbols
        return np.concatenate([segment.symbols for segment in self.segments])
