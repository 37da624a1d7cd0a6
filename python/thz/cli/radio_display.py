# SPDX-License-Identifier: GPL-3.0-or-later
"""The line that shows how a radio is doing, and its warnings, on standard error."""

import sys
import time
import warnings
from collections.abc import Callable
from typing import Any, Self

# A terminal's line is written over. A log gets a new one each time.
TERMINAL_SECONDS, LOG_SECONDS = 0.25, 2.0
# A driver gives a buffer at a time, so its rate shows only over many.
RATE_SECONDS, LEAST_RATE_SHARE = 3.0, 0.85
MOST_CLIPPED_SHARE = 1e-3


class RadioDisplay:
    """Use it in a `with` statement. `describe` gives the start of the line.

    `rate` is what a receiver must keep up with.
    """

    def __init__(self, radio: Any, describe: Callable[[], str], rate: float | None) -> None:
        self._radio, self._describe = radio, describe
        self._rate = rate
        self._is_terminal = sys.stderr.isatty()
        self._period = TERMINAL_SECONDS if self._is_terminal else LOG_SECONDS
        self._shown, self._warned = radio.status(), set[str]()
        self._due = time.monotonic() + self._period
        self._rate_from: tuple[float, int] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._check(self._radio.status())
        self._print("")

    def update(self) -> None:
        """Call it often."""
        status = self._radio.status()
        self._check(status)
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + self._period
            breaks = "overflows" if "overflows" in status else "underflows"
            samples, clipped = (status[key] - self._shown[key] for key in ("samples", "clipped"))
            self._shown = status
            clipping = f"clipping {100 * clipped / max(samples, 1):.1f} %"
            self._print(f"{self._describe()}, {clipping}, {breaks} {status[breaks]:,}")

    def _check(self, status: dict[str, Any]) -> None:
        if status.get("underflows"):
            self._warn("the radio ran out of samples, which damages packets: lower --rate")
        if status.get("overflows") or (
            "overflows" in status and self._is_behind(status["samples"])
        ):
            self._warn("the receiver cannot keep up, and samples are lost: lower --rate")
        if status["clipped"] > MOST_CLIPPED_SHARE * status["samples"] > 0:
            self._warn("the signal is clipped: lower --gain")

    def _is_behind(self, samples: int) -> bool:
        """For the drivers that lose samples and do not say so."""
        now = time.monotonic()
        if not (self._rate and samples):
            return False
        since, before = self._rate_from = self._rate_from or (now, samples)
        if now - since < RATE_SECONDS:
            return False
        self._rate_from = now, samples
        return bool(0 < samples - before < LEAST_RATE_SHARE * self._rate * (now - since))

    def _warn(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            self._print("")
            warnings.warn(text, stacklevel=1)

    def _print(self, line: str) -> None:
        if self._is_terminal:
            print(f"\r{line}\033[K", end="", file=sys.stderr, flush=True)
        elif line:
            print(line, file=sys.stderr)
