# SPDX-License-Identifier: GPL-3.0-or-later
"""All that the steps of an analysis found, and the same as plain figures."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .acquired import Acquired
from .corrected import Corrected
from .hardware import Hardware

VERSION = 1


@dataclass(frozen=True, eq=False)
class Findings:
    """Without `has_rate`, frequencies are in cycles per sample and times in samples."""

    points: NDArray[np.complex64]
    acquired: Acquired
    corrected: Corrected
    hardware: Hardware
    has_rate: bool

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed, and what this capture cannot tell."""
        said = (*self.corrected.caveats, *self.acquired.notes, *self.hardware.caveats)
        return tuple(dict.fromkeys(said))

    def figures(self) -> dict[str, Any]:
        """As strict JSON holds them. What could not be measured is None."""
        acquired, corrected, hardware = self.acquired, self.corrected, self.hardware
        quality, entries, image = corrected.quality, hardware.budget.entries, hardware.image
        found = {
            "version": VERSION,
            "evm_db": quality.evm_db,
            "evm": 10 ** (quality.evm_db / 20),
            "evm_is_trusted": corrected.is_trusted,
            "snr_db": quality.snr_db,
            "esn0_db": hardware.snr_db,
            "symbol_error_rate": quality.symbol_error_rate,
            "bit_error_rate": quality.bit_error_rate,
            "errors_are_counted": quality.are_errors_counted,
            "mutual_information": quality.mutual_information,
            "budget_db": {cause: each.db for cause, each in entries.items()},
            "budget_is_bound": {cause: each.is_bound for cause, each in entries.items()},
            "largest_cause": hardware.budget.largest,
            "verdict": hardware.budget.sentence,
            "mode": corrected.mode,
            "unknown_rotation_deg": 360 / corrected.rotations if corrected.rotations > 1 else None,
            "symbols": sum(len(each.symbols) for each in corrected.segments),
            "scored_symbols": quality.scored,
            "impulses": quality.impulses,
            "segments": len(corrected.segments),
            "sample_rate_hz": acquired.sample_rate_hz if self.has_rate else None,
            "symbol_rate_hz": acquired.symbol_rate_hz,
            "center_hz": acquired.center_hz,
            "rolloff": acquired.rolloff if acquired.samples_per_symbol > 1 else None,
            "inverted": acquired.inverted,
            "carrier_offset_hz": acquired.carrier_offset_hz,
            "drift_hz_per_s": acquired.drift_hz_per_s,
            "clock_offset_ppm": acquired.clock_offset_ppm,
            "image_rejection_db": image and -image.db,
            "image_rejection_is_bound": image and image.is_bound,
            "gain_imbalance_db": hardware.gain_imbalance_db,
            "phase_imbalance_deg": hardware.phase_imbalance_deg,
            "iq_skew_s": hardware.skew_s,
            "dc": [acquired.dc.real, acquired.dc.imag],
            "leakage_db": hardware.leakage.db,
            "leakage_is_bound": hardware.leakage.is_bound,
            "spurs": [{"frequency_hz": hz, "level_dbc": db} for hz, db in self.spurs()],
            "notes": self.notes,
            "frequency_response": asdict(hardware.response),
            "phase_noise": asdict(hardware.phase_noise),
            "amplifier": hardware.amplifier and asdict(hardware.amplifier),
        }
        return {name: _plain(value) for name, value in found.items()}

    def spurs(self) -> list[tuple[float, float]]:
        """Frequencies in the capture with their levels in dBc, the strongest first.

        The fit sees tones under the signal that the spectrum hides. One that both see counts once.
        """
        acquired = self.acquired
        side, grid = -1 if acquired.inverted else 1, acquired.spectrum.frequency_hz
        fitted = [
            (acquired.center_hz + side * x.offset_hz, x.level_db) for x in self.hardware.spurs
        ]
        others = [
            (spur.frequency_hz, spur.level_dbc)
            for spur in acquired.spectrum.spurs
            if all(abs(spur.frequency_hz - hz) > 2 * (grid[1] - grid[0]) for hz, _ in fitted)
        ]
        return sorted(fitted + others, key=lambda spur: -spur[1])


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {name: _plain(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
