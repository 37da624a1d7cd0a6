# SPDX-License-Identifier: GPL-3.0-or-later
"""The multinomial detector."""

import math
from dataclasses import replace
from typing import Annotated, Any

from numpy.typing import ArrayLike

from .. import _native
from ..adc.uniform import BITS, BRANCHES, OFFSETS, ONE_OFFSET_EACH, STEP, VECTORS, check_offsets
from ..core.block import Block
from ..core.palette import INDICES, SOFT_BITS, palette
from ..core.parameters import Choice
from .model import RULES, Model
from .qam import LEVELS, SNR_DB, constellation, noise_power


@palette(
    "Multinomial Detector",
    "Low-Resolution Array",
    inputs=[VECTORS],
    outputs=[INDICES, replace(SOFT_BITS, shown="len(levels) in (1, 2, 4, 8)")],
    rules=["min(levels) > 0 and len(set(levels)) == len(levels)", ONE_OFFSET_EACH],
)
class multinomial_detector(Block[Any]):
    """Decides square QAM from many coarsely quantised copies of each symbol (Forsch et al., IV-B).

    The rules "ml" (eq. 24), "clt" (eq. 25) and "min_distance" (eq. 26) look only at the mean of the
    branches, through a table that is made once for each SNR. "no_filter" (eq. 27) weighs every
    branch, and is the one for staggered offsets. A tie goes to the larger level. The size of the
    tables limits branches·(2^bits − 1) to 65,535, or for "no_filter" branches·2^bits to 262,144.

    Input: vectors of `branches` samples from a ``quantizer`` with the same settings.
    Outputs: an index into `.constellation` and, if the order is a power of two, optionally its soft
    bits (LLRs) log(P(1)/P(0)), most significant first. They are exact for what the rule looks at,
    up to a limit of ±50.

    Args:
        snr_db: The SNR on each branch, with any dither counted as noise.
        rule: The decision rule: "ml", "clt", "min_distance" or "no_filter".
    """

    def __init__(
        self,
        levels: Annotated[ArrayLike, LEVELS],
        bits: Annotated[int, BITS],
        step: Annotated[float, STEP],
        branches: Annotated[int, BRANCHES],
        snr_db: Annotated[float, SNR_DB],
        rule: Annotated[str, Choice("Rule", options=RULES)] = "ml",
        offsets: Annotated[ArrayLike | None, OFFSETS] = None,
    ) -> None:
        self._rule = rule
        self._model = model = Model.checked(levels, bits, step, branches, snr_db, offsets)
        model.check_size(rule)
        self.constellation = constellation(levels)
        super().__init__(
            _native.LikelihoodDetector(model.axis.tolist(), model.law, branches)
            if rule == "no_filter"
            else _native.SumDetector(len(model.axis), model.law, branches)
        )
        self._use(model)

    def set_snr_db(self, snr_db: float) -> None:
        """Changes the SNR, and computes the tables again."""
        power = noise_power(self._model.axis[self._model.axis > 0], snr_db)
        self._use(replace(self._model, deviation=math.sqrt(power / 2)))

    def set_offsets(self, offsets: ArrayLike | None) -> None:
        """Changes the offsets, and computes the tables again."""
        branches = len(self._model.offsets)
        self._use(
            replace(self._model, offsets=check_offsets(offsets, branches) or [0.0] * branches)
        )

    def _use(self, model: Model) -> None:
        if self._rule == "no_filter":
            self._kernel.set_branches(
                [_native.BranchGroup(t, model.deviation, 1) for t in model.offsets]
            )
        else:
            logs = model.sum_logs()
            self._kernel.set_tables(
                model.scores(self._rule, logs).ravel().tolist(), logs.ravel().tolist()
            )
        self._model = model
