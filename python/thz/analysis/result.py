# SPDX-License-Identifier: GPL-3.0-or-later
"""The steps of an analysis in a row, and their result."""

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import recordings
from ..core import checks, constellations, files
from ..core.constellations import ConstellationLike
from . import summary
from .acquired import Progress
from .findings import Findings
from .symbol_files import centred, read_symbols

_AS_GOOD_DB = 0.05


class Analysis:
    """What ``analyze`` found. Print it for a summary."""

    def __init__(self, found: Findings) -> None:
        self._found = found

    @property
    def evm_db(self) -> float:
        """The error after all correction, on symbols that the correction was not fitted to."""
        return self._found.corrected.quality.evm_db

    @property
    def symbol_rate_hz(self) -> float:
        """As measured by the capture's clock. Without a sample rate it is per sample."""
        return self._found.acquired.symbol_rate_hz

    @property
    def center_hz(self) -> float:
        """The carrier's mean frequency in the capture. Without a sample rate it is per sample."""
        return self._found.acquired.center_hz

    @property
    def budget_db(self) -> dict[str, float]:
        """The error that each cause alone would leave in a receiver that corrects none of them.

        The keys are noise, phase_noise, iq, nonlinearity and linear. A cause that was not found has
        an upper bound here, and is marked in ``figures()["budget_is_bound"]``.
        """
        return {cause: each.db for cause, each in self._found.hardware.budget.entries.items()}

    @property
    def symbols(self) -> NDArray[np.complex64]:
        """The corrected symbols in time order, scaled as the constellation is."""
        return self._found.corrected.symbols

    def figures(self) -> dict[str, Any]:
        """Every figure, curve and note, as `gr-thz analyze --json` prints them."""
        return self._found.figures()

    def write_report(self, path: files.PathLike, title: str = "Analysis of a capture") -> None:
        """Writes the plots and figures as one HTML file, which opens offline."""
        from . import report  # It loads SciPy.

        files.check_output(path)
        report.write(self._found, path, checks.instance("title", title, str))

    def write_twin(self, path: files.PathLike) -> None:
        """Writes the hardware that was found as JSON, to simulate with."""
        files.check_output(path)
        self._found.hardware.twin.save(path)

    def __str__(self) -> str:
        return summary.text(self._found)

    def __repr__(self) -> str:
        return f"<Analysis: {summary.headline(self._found)}>"


def analyze(
    capture: files.PathLike | recordings.Recording | ArrayLike,
    constellation: ConstellationLike,
    *,
    sample_rate: float | None = None,
    symbol_rate: float | None = None,
    center_hz: float | None = None,
    rolloff: float | None = None,
    inverted: bool | None = None,
    reference: files.PathLike | ArrayLike | None = None,
    known: files.PathLike | ArrayLike | None = None,
    frame_len: int | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Measures a single-carrier capture's EVM, splits it by cause, and models the hardware.

    What is left at None is found from the signal. With neither `reference` nor `known` the analysis
    is blind. A capture that holds no such signal raises a ValueError with the likely cause.

    Args:
        capture: A file, an open recording, or real or complex samples.
        constellation: A name, points, or an object of gr-digital.
        sample_rate: In samples per second. None takes the file's. With no rate at all, frequencies
            are in cycles per sample.
        symbol_rate: The nominal one, in symbols per second. It may be off by 1 %.
        center_hz: The nominal carrier within the capture, such as an IF.
        rolloff: Of the transmitter's root raised cosine.
        inverted: Whether the spectrum is mirrored. Only known symbols can show that.
        reference: All the sent symbols, or their file. They may be looped, and start anywhere.
        known: Instead, the symbols that each frame starts with, or their file.
        frame_len: The symbols in a frame, with `known`.
        progress: Is called with each step's name, and the share of that step that is done.
    """
    # These load SciPy, which importing the module must not.
    from .acquisition import acquire
    from .correction import correct, correct_and_retime
    from .hardware_shift import before_shift
    from .hardware_summary import measure_hardware

    points = centred(constellations.constellation(constellation))
    tell = progress or (lambda step, share: None)
    source = (
        recordings.open_recording(capture) if isinstance(capture, str | os.PathLike) else capture
    )
    if sample_rate is None and isinstance(source, recordings.Recording):
        sample_rate = source.sample_rate
    reference, known = _symbols(reference), _symbols(known)

    def findings(inverted: bool | None) -> Findings:
        acquired = acquire(
            source,
            points,
            sample_rate_hz=sample_rate,
            symbol_rate_hz=symbol_rate,
            center_hz=center_hz,
            rolloff=rolloff,
            inverted=inverted,
            reference=reference,
            known=known,
            frame_len=frame_len,
            progress=tell,
        )
        acquired, corrected = correct_and_retime(acquired, points, tell)
        if unshifted := before_shift(acquired, corrected):
            again = correct(unshifted, points, tell)
            # Distortion can mimic such a receiver's line, and is then corrected no better.
            if again.quality.evm_db < corrected.quality.evm_db + _AS_GOOD_DB:
                corrected = again
            else:
                unshifted = None
        tell("Fitting the hardware", 0)
        hardware = measure_hardware(unshifted or acquired, corrected, was_shifted=bool(unshifted))
        tell("Fitting the hardware", 1)
        return Findings(points, acquired, corrected, hardware, sample_rate is not None)

    if isinstance(source, recordings.Recording) and source.length is None:
        source = source.read()  # A pipe can be read only once.
    found = findings(inverted)
    # A skew of whole symbols makes the image as strong as the signal. Only the model tells which.
    if found.hardware.is_mirrored and inverted is None and found.acquired.inverted is not None:
        inverted = not found.acquired.inverted
        del found
        found = findings(inverted)
    return Analysis(found)


def _symbols(given: files.PathLike | ArrayLike | None) -> ArrayLike | None:
    return read_symbols(given) if isinstance(given, str | os.PathLike) else given
