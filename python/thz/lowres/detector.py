# SPDX-License-Identifier: GPL-3.0-or-later
"""The multinomial detector."""

import math
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from .. import _native
from ..adc.uniform import check_offsets
from ..core import checks
from ..core.block import Block
from .model import RULES, Model
from .qam import constellation, noise_power


class multinomial_detector(Block[Any]):
    """Decides square QAM from many coarsely quantised copies of each symbol (Forsch et al., IV-B).

    The rules "ml" (eq. 24), "clt" (eq. 25) and "min_distance" (eq. 26) look only at the mean of the
    branches, through a table that is made once for each SNR. "no_filter" (eq. 27) weighs every
    branch, and is the one for staggered offsets. A tie goes to the larger level.

    Input: vectors of `branches` samples from a ``quantizer`` with the same settings.
    Outputs: an index into `.constellation` and, if the order is a power of two, optionally its soft
    bits log(P(1)/P(0)), most significant first. They are exact for what the rule looks at, up
    to a limit of ±50.

    Args:
        levels: The positive levels of one axis: 1 to 8 of them, so up to 256-QAM.
        bits: Of the converters, from 1 to 12.
        step: Of the converters, in the unit of the levels.
        branches: From 1 to 4,096. branches·(2^bits − 1) is at most 65,535, or for "no_filter"
            branches·2^bits at most 262,144.
        snr_db: On each branch, with any dither counted as noise.
        rule: "ml", "clt", "min_distance" or "no_filter".
        offsets: Those of the converters' thresholds.
    """

    def __init__(
        self,
        levels: ArrayLike,
        bits: int,
        step: float,
        branches: int,
        snr_db: float,
        rule: str = "ml",
        offsets: ArrayLike | None = None,
    ) -> None:
        self._rule = checks.choice("rule", rule, RULES)
        self._model = model = Model.checked(levels, bits, step, branches, snr_db, offsets)
        model.check_size(rule)
        self.constellation = constellation(levels)
        super().__init__(
            _native.LikelihoodDetector(model.axis.tolist(), model.law, len(model.offsets))
            if rule == "no_filter"
            else _native.SumDetector(len(model.axis), model.law, len(model.offsets))
        )
        self._use(model)

    def set_snr_db(self, snr_db: float) -> None:
        """Works the tables out again for another SNR."""
        power = noise_power(self._model.axis[self._model.axis > 0], snr_db)
        self._use(replace(self._model, deviation=math.sqrt(power / 2)))

    def set_offsets(self, offsets: ArrayLike | None) -> None:
        """Works them out again for other offsets."""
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
