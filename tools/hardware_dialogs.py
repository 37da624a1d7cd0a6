# SPDX-License-Identifier: GPL-3.0-or-later
"""The Companion dialogs of the hardware models, which the single blocks and `impairments` share."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Field:
    """One entry of a dialog. In `check`, `_` stands for its value."""

    name: str
    label: str
    default: str
    dtype: str = "real"
    check: str = ""


@dataclass(frozen=True)
class Choice:
    """One entry of a drop-down. Its `code` makes the model, with each field as {name}."""

    key: str
    label: str
    code: str
    fields: tuple[Field, ...] = ()


OFF = Choice("off", "Off", "None")

GAIN = Field("gain", "Gain, Q over I (ratio)", "1.2", check="_ > 0")
SKEW = Field("phase_deg", "Phase error (deg)", "2.0", check="-90 <= _ <= 90")
TRANSMIT_MIXER = Choice(
    "transmitter",
    "Gain and phase, transmitter",
    "thz.IqMismatch.transmitter({gain}, {phase_deg})",
    (GAIN, SKEW),
)
RECEIVE_MIXER = Choice(
    "receiver",
    "Gain and phase, receiver",
    "thz.IqMismatch.receiver({gain}, {phase_deg})",
    (GAIN, SKEW),
)
OTHER_MIXERS = (
    Choice(
        "matrix",
        "Matrix",
        "thz.IqMismatch({matrix})",
        (Field("matrix", "Matrix on [I, Q]", "[[1, 0.04], [0, 1.2]]", "raw"),),
    ),
    OFF,
)

AMPLIFIERS = (
    Choice(
        "dual",
        "Dual polynomial",
        "thz.amplifiers.DualPolynomial({i}, {q}, {saturate})",
        (
            Field(
                "i",
                "Odd coefficients of I",
                "[1.521, -0.5626, 0.0402]",
                "real_vector",
                "len(_) > 0",
            ),
            Field(
                "q",
                "Odd coefficients of Q",
                "[2.138, -2.749, 2.787, -1.179]",
                "real_vector",
                "len(_) > 0",
            ),
            Field("saturate", "Saturate at the fold", "False", "bool"),
        ),
    ),
    OFF,
)

OSCILLATORS = (
    Choice(
        "walk",
        "Block random walk",
        "thz.oscillators.RandomWalk({step_deg}, {block_len})",
        (
            Field("step_deg", "Step deviation (deg)", "2.0", check="0 <= _ <= 360"),
            Field("block_len", "Block (samples)", "20000", "int", "_ >= 1"),
        ),
    ),
    OFF,
)

PHASE = Field("phase", "Phase (rad)", "0.0")
FREQUENCY_OFFSET = Field(
    "frequency_offset", "Frequency offset (cycles/sample)", "0.0", check="-0.5 <= _ <= 0.5"
)
NOISE_POWER = Field("noise_power", "Noise power (linear)", "0.01", check="_ >= 0")
SEED = Field("seed", "Seed (None: fresh)", "None", "raw", "_ is None or isinstance(_, int)")
