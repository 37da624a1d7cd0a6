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
    minor: bool = False  # Not shown on the canvas.
    options: tuple[tuple[str, str], ...] = ()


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
        "symmetric",
        "ε and φ (Mao and Wang)",
        "thz.IqMismatch.symmetric({imbalance}, {turn_deg})",
        (
            Field("imbalance", "Amplitude imbalance ε", "0.2", check="-1 <= _ <= 1"),
            Field("turn_deg", "Phase imbalance φ (deg)", "2.0", check="-45 <= _ <= 45"),
        ),
    ),
    Choice(
        "matrix",
        "Matrix",
        "thz.IqMismatch({matrix})",
        (Field("matrix", "Matrix on [I, Q]", "[[1, 0.04], [0, 1.2]]", "raw"),),
    ),
    Choice(
        "coefficients",
        "μ·x + ν·conj(x)",
        "thz.IqMismatch.from_coefficients({mu}, {nu})",
        (Field("mu", "μ", "1", "complex"), Field("nu", "ν", "0.1 - 0.02j", "complex")),
    ),
    Choice(
        "rejection",
        "Image rejection ratio",
        "thz.IqMismatch.from_image_rejection({rejection_db}, {angle_deg})",
        (
            Field("rejection_db", "Image rejection (dB)", "25", check="_ > 0"),
            Field("angle_deg", "Angle of the image (deg)", "0"),
        ),
    ),
    OFF,
)

_DATA_SHEET = (
    Field("gain_db", "Gain (dB)", "0"),
    Field(
        "point",
        "Figure given",
        "output_p1db_dbm",
        "enum",
        options=(
            ("output_p1db_dbm", "Output P1dB"),
            ("input_p1db_dbm", "Input P1dB"),
            ("iip3_dbm", "IIP3"),
        ),
    ),
    Field("point_dbm", "Its value (dBm; power 1 is 0 dBm)", "5"),
)
_SATURATE = Field("saturate", "Saturate at the fold", "False", "bool")
_FILE = Field("file", "File", "", "file_open", "len(_) > 0")
_CURVE = "len(_) == 4"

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
            _SATURATE,
        ),
    ),
    Choice(
        "cubic",
        "Cubic, from a data sheet",
        "thz.amplifiers.Cubic({gain_db}, {point}={point_dbm})",
        _DATA_SHEET,
    ),
    Choice(
        "tanh",
        "Tanh, from a data sheet",
        "thz.amplifiers.Tanh({gain_db}, {point}={point_dbm})",
        _DATA_SHEET,
    ),
    Choice(
        "rapp",
        "Rapp",
        "thz.amplifiers.Rapp({gain}, {saturation}, {smoothness}, {alpha_deg}, {beta}, {q1}, {q2})",
        (
            Field("gain", "Gain (amplitude ratio)", "1", check="_ > 0"),
            Field("saturation", "Largest output amplitude", "1", check="_ > 0"),
            Field("smoothness", "Smoothness p", "2", check="0.1 <= _ <= 100"),
            Field("alpha_deg", "AM/PM α (deg)", "0"),
            Field("beta", "AM/PM β (input amplitude)", "1", check="_ > 0"),
            Field("q1", "AM/PM q1", "4", check="0 <= _ <= 10"),
            Field("q2", "AM/PM q2", "4", check="0 <= _ <= 10"),
        ),
    ),
    Choice(
        "saleh",
        "Saleh",
        "thz.amplifiers.Saleh({alpha_a}, {beta_a}, {alpha_phi}, {beta_phi}, {saturate})",
        (
            Field("alpha_a", "AM/AM α", "2.1587", check="_ > 0"),
            Field("beta_a", "AM/AM β", "1.1517", check="_ > 0"),
            Field("alpha_phi", "AM/PM α (rad)", "4.0033"),
            Field("beta_phi", "AM/PM β", "9.104", check="_ > 0"),
            _SATURATE,
        ),
    ),
    Choice(
        "ghorbani",
        "Ghorbani",
        "thz.amplifiers.Ghorbani({am_am}, {am_pm})",
        (
            Field(
                "am_am",
                "AM/AM c1 to c4",
                "[8.1081, 1.5413, 6.5202, -0.0718]",
                "real_vector",
                _CURVE,
            ),
            Field(
                "am_pm",
                "AM/PM c1 to c4 (rad)",
                "[4.6645, 2.0965, 10.88, -0.003]",
                "real_vector",
                _CURVE,
            ),
        ),
    ),
    Choice(
        "table",
        "Measured table",
        "thz.amplifiers.Table({input_dbm}, {output_dbm}, {phase_deg})",
        (
            Field("input_dbm", "Input (dBm)", "[-10, -3, 0, 3]", "real_vector", "len(_) > 1"),
            Field("output_dbm", "Output (dBm)", "[-10, -3.4, -1.2, -0.2]", "real_vector"),
            Field("phase_deg", "Phase (deg)", "[0, 1, 4, 9]", "real_vector"),
        ),
    ),
    Choice(
        "memory",
        "Memory polynomial",
        "thz.amplifiers.MemoryPolynomial({terms}, {max_input})",
        (
            Field(
                "terms",
                "(delay, envelope delay, coefficients)",
                "[(0, 0, [1, 0, -0.3]), (1, 1, [0.1j])]",
                "raw",
            ),
            Field("max_input", "Largest input amplitude", "1", check="_ > 0"),
        ),
    ),
    Choice("file", "From a file (JSON or CSV)", "thz.amplifiers.load({file})", (_FILE,)),
    OFF,
)
BACK_OFF = Choice(
    "backoff",
    "",
    "thz.amplifiers.BackedOff(MODEL, {backoff_db}, {input_power}, {unit_gain})",
    (
        Field(
            "backoff_db",
            "Input back-off (dB, or None)",
            "None",
            "raw",
            "_ is None or -60 <= _ <= 100",
        ),
        Field("input_power", "Back-off: mean input power", "1", check="_ > 0", minor=True),
        Field("unit_gain", "Back-off: keep that power", "False", "bool", minor=True),
    ),
)

_RATE = Field("sample_rate", "Sample rate (Hz)", "1e9", check="_ > 0")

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
    Choice(
        "uniform",
        "Uniform in each block (Mao and Wang)",
        "thz.oscillators.BlockPhase({hold_len}, {lead_len})",
        (
            Field("hold_len", "Block (samples)", "64", "int", "_ >= 1"),
            Field("lead_len", "Before the first block (samples)", "2", "int", "_ >= 0"),
        ),
    ),
    Choice(
        "wiener",
        "Wiener, by linewidth",
        "thz.oscillators.Wiener({linewidth_hz}, {sample_rate})",
        (Field("linewidth_hz", "Linewidth (Hz)", "10e3", check="_ >= 0"), _RATE),
    ),
    Choice(
        "mask",
        "Mask",
        "thz.oscillators.Mask({offsets_hz}, {levels_dbc_hz}, {sample_rate})",
        (
            Field("offsets_hz", "Offsets (Hz)", "[1e3, 1e5, 1e7]", "real_vector", "min(_) > 0"),
            Field("levels_dbc_hz", "Levels (dBc/Hz)", "[-70, -85, -120]", "real_vector"),
            _RATE,
        ),
    ),
    Choice(
        "file",
        "Mask from a CSV file",
        "thz.oscillators.Mask.load({file}, {sample_rate})",
        (_FILE, _RATE),
    ),
    Choice(
        "tr38803",
        "3GPP TR 38.803 (second-hand figures)",
        "thz.oscillators.Tr38803({carrier_hz}, {sample_rate})",
        (Field("carrier_hz", "Carrier (Hz)", "300e9", check="1e9 <= _ <= 1e13"), _RATE),
    ),
    OFF,
)
MULTIPLIER = Choice(
    "multiplier",
    "",
    "MODEL.multiplied({multiplier})",
    (Field("multiplier", "Frequency multiplier", "1", check="_ > 0"),),
)

DC_OFFSET = Field("dc_offset", "DC offset", "0", "complex")
DISTORTION = Field("distortion", "Distortion κ² (linear)", "0", check="_ >= 0")
SIGNAL_POWER = Field(
    "signal_power",
    "Signal power for κ² (None: measured)",
    "None",
    "raw",
    "_ is None or _ > 0",
    minor=True,
)
PHASE = Field("phase", "Phase (rad)", "0.0")
FREQUENCY_OFFSET = Field(
    "frequency_offset", "Frequency offset (cycles/sample)", "0.0", check="-0.5 <= _ <= 0.5"
)
NOISE_POWER = Field("noise_power", "Noise power (linear)", "0.01", check="_ >= 0")
SEED = Field("seed", "Seed (None: fresh)", "None", "raw", "_ is None or isinstance(_, int)")
