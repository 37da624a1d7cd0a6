# SPDX-License-Identifier: GPL-3.0-or-later
"""The arguments that take more than one field in Companion, or a field of another name.

A block whose arguments are all typed in has no entry here.
"""

from dataclasses import replace
from typing import Any

from gnuradio import thz
from gnuradio.thz import amplifiers, oscillators
from gnuradio.thz.core.constellations import NAMES
from gnuradio.thz.core.parameters import Choice, Flag, Instance, Parameter, Positive, Real, Whole
from gnuradio.thz.modem import format2
from gnuradio.thz.neural.network import SYMBOL_LEN
from gnuradio.thz.phycom.layers import MAX_KNOTS, MAX_ORDER, MAX_TAPS

from .forms import Form, call, joined, menu, of, own

OFF = "Off", Form("None")


def _file(key: str, label: str, help: str) -> Form:
    return own(key, Parameter(label, dtype="file_open", help=help))


def _pick(key: str, label: str) -> Form:
    help = "One of several in the file, from 1. With 0 the first is read, and others are told of."
    return own(key, Whole(label, 0, 1000, start="0", help=help))


def _mixer(key: str, label: str, *ends: str) -> Form:
    kind, prefix = thz.IqMismatch, f"{key}_"
    turn = of(kind.symmetric, "phase_deg", f"{key}_turn_deg")
    return menu(
        key,
        label,
        "The form in which the I/Q imbalance is given.",
        **{end: (f"Gain and phase, {end}", call(getattr(kind, end), prefix)) for end in ends},
        symmetric=("ε and φ (Mao and Wang)", call(kind.symmetric, prefix, phase_deg=turn)),
        matrix=("Matrix", call(kind, prefix)),
        coefficients=("μ·x + ν·conj(x)", call(kind.from_coefficients, prefix)),
        rejection=("Image rejection ratio", call(kind.from_image_rejection, prefix)),
        off=OFF,
    )


def _from_data_sheet(kind: Any) -> Form:
    points = {"output_p1db_dbm": "Output P1dB", "input_p1db_dbm": "Input P1dB", "iip3_dbm": "IIP3"}
    level = "The figure's value. A sample of power 1 stands for 0 dBm."
    return joined(
        f"thz.amplifiers.{kind.__name__}(${{amp_gain_db}}, ${{amp_point}}=${{amp_point_dbm}})",
        of(kind, "gain_db", "amp_gain_db"),
        own("amp_point", Choice("Figure given", options=points, help="What the data sheet gives.")),
        of(kind, "iip3_dbm", "amp_point_dbm", label="Its value", unit="dBm", start="5", help=level),
    )


def _amplifier() -> Form:
    file = joined(
        "thz.amplifiers.load(${amp_file}, None, None, ${amp_sweep} or None)",
        _file("amp_file", "File", "A model from gr-thz fit-pa, or a power sweep as CSV."),
        _pick("amp_sweep", "Sweep"),
    )
    models = {
        "dual": ("Dual polynomial", call(amplifiers.DualPolynomial, "amp_")),
        "cubic": ("Cubic, from a data sheet", _from_data_sheet(amplifiers.Cubic)),
        "tanh": ("Tanh, from a data sheet", _from_data_sheet(amplifiers.Tanh)),
        "rapp": ("Rapp", call(amplifiers.Rapp, "amp_")),
        "saleh": ("Saleh", call(amplifiers.Saleh, "amp_")),
        "ghorbani": ("Ghorbani", call(amplifiers.Ghorbani, "amp_")),
        "table": ("Measured table", call(amplifiers.Table, "amp_")),
        "memory": ("Memory polynomial", call(amplifiers.MemoryPolynomial, "amp_")),
        "file": ("From a file", file),
    }
    backed_off = call(amplifiers.BackedOff, "amp_", model=Form("MODEL"))
    return _wrapped("amp", "Amplifier", "The model of AM/AM and AM/PM.", models, backed_off)


def _oscillator() -> Form:
    mask = call(oscillators.Mask, "osc_")
    hold = of(oscillators.BlockPhase, "block_len", "osc_hold_len")
    file = joined(
        "thz.oscillators.Mask.load(${osc_file}, ${osc_sample_rate}, "
        "None, None, ${osc_trace} or None)",
        _file("osc_file", "File", "A CSV file of offsets and levels in dBc/Hz."),
        _pick("osc_trace", "Trace"),
        of(oscillators.Mask, "sample_rate", "osc_sample_rate"),
    )
    models = {
        "walk": ("Block random walk", call(oscillators.RandomWalk, "osc_")),
        "uniform": ("Uniform in each block", call(oscillators.BlockPhase, "osc_", block_len=hold)),
        "wiener": ("Wiener, by linewidth", call(oscillators.Wiener, "osc_")),
        "mask": ("Mask", replace(mask, rules=(*mask.rules, "min(osc_offsets_hz) > 0"))),
        "file": ("Mask from a CSV file", file),
        "tr38803": ("3GPP TR 38.803 (second-hand figures)", call(oscillators.Tr38803, "osc_")),
    }
    help = "A multiplier by N after the oscillator raises its phase noise by 20·log10(N) dB."
    factor = own("osc_multiplier", Positive("Frequency multiplier", start="1", help=help))
    multiplied = replace(factor, code="MODEL.multiplied(${osc_multiplier})")
    return _wrapped("osc", "Oscillator", "The model of phase noise.", models, multiplied)


def _wrapped(
    key: str, label: str, help: str, models: dict[str, tuple[str, Form]], wrapper: Form
) -> Form:
    """A menu whose every model stands for MODEL in the wrapper's code."""
    choices = {
        name: (text, replace(form, code=wrapper.code.replace("MODEL", form.code)))
        for name, (text, form) in models.items()
    }
    chosen = menu(key, label, help, **choices, off=OFF)
    return joined(chosen.code, chosen, wrapper.when(f"{key} != 'off'"))


def _response() -> Form:
    kind = thz.frequency_response
    file = joined(
        "thz.frequency_response.touchstone_taps(${touchstone}, ${frequency_hz}, ${sample_rate})",
        _file("touchstone", "File", "A two-port, whose S21 must cover the whole sample rate."),
        of(kind.touchstone_taps, "frequency_hz"),
        of(kind.touchstone_taps, "sample_rate"),
    )
    return menu(
        "source",
        "Response from",
        "How the response is given.",
        taps=("Taps", of(kind, "taps")),
        file=("A Touchstone file", file),
    )


def _statistics(can_model: bool) -> Form:
    ebn0 = Real("Eb/N0", unit="dB", start="8", help="That at which the statistics are taken.")
    link = [
        own("ebn0_db", ebn0),
        of(thz.onebit_modulator, "waveform"),
        own("hardware", _HARDWARE),
    ]
    recorded = joined(
        "thz.neural.Examples.load(${recording}, ${symbols}, ${samples_per_symbol})",
        _file("recording", "Recording", "Samples that start with a symbol."),
        _file("symbols", "Sent symbols", "Their symbol indices, one byte each."),
        own("samples_per_symbol", replace(SYMBOL_LEN, start="20", help="Those of the recording.")),
    )
    setting = "${ebn0_db}, ${waveform}, ${hardware}"
    model = joined(f"thz.onebit.sign_probabilities({setting})", *link)
    return menu(
        "source",
        "Statistics from",
        "Where the detector learns how each symbol looks. A simulation has 50,000 symbols.",
        simulation=(
            "A simulation",
            joined(f"thz.onebit.simulate(50000, {setting}, seed=0)", *link),
        ),
        **{"model": ("The model of isolated pulses", model)} if can_model else {},
        recording=("A recording", recorded),
    )


def _model(kind: Any, otherwise: str, meaning: str) -> Form:
    """A file, or else a model that ships."""
    shipped = {
        f"{name}-ts{period}": f"{label}, Ts = {period}"
        for period in (2, 1)
        for name, label in (("context", "Context network"), ("dfnn", "The paper's DFNN"))
    }
    help = f"A trained model that comes with the module. With neither it nor a file, {meaning}."
    choice = Choice("Model that ships", options={"none": "None"} | shipped, help=help)
    file = of(kind, "model", label="ONNX model", dtype="file_open", none="")
    return joined(
        "${model} or ${'' if shipped == 'none' else repr(str(shipped)) + ' or '}" + otherwise,
        replace(file, rules=()),
        own("shipped", choice).when("not model"),
    )


def _modem_waveform() -> Form:
    help = "A waveform from thz.modem, with settings of your own."
    custom = Instance("Its object", thz.modem.Waveform, start='thz.modem.Qam("64qam")', help=help)
    return menu(
        "waveform",
        "Waveform",
        "In format 2, auto receives all but onebit-1/2, and sends qpsk-1/2. In format 1, both ends "
        "need the same one.",
        im=("Format 1: index-modulated pilots", Form("'im'")),
        onebit=("Format 1: one-bit QPSK", Form("'onebit'")),
        qam=("Format 1: 16-QAM with PhyCOM", Form("'qam'")),
        **{name: (name, Form(repr(name))) for name in format2.NAMES},
        custom=("From thz.modem", own("custom", custom)),
    )


def _layers() -> Form:
    kinds = {"none": "None", "Dc": "DC offset", "Iq": "I/Q imbalance", "Cfo": "CFO"}
    sized = {"InverseFir": "Inverse FIR", "WidelyLinearFir": "Widely linear FIR", "Phase": "Phase"}
    options = kinds | sized | {"Polynomial": "Polynomial"}
    parts, code = [], "["
    for n, start in enumerate(("Iq", "Cfo", "InverseFir", "none", "none", "none"), 1):
        layer, has_size = f"layer{n}", f"layer{n} in {tuple(sized)}"
        help = "The layers are applied in this order." if n == 1 else ""
        choice = Choice(f"Layer {n}", options=options, start=start, minor=n > 3, help=help)
        help = f"A filter has up to {MAX_TAPS} taps, and a phase has knots."
        size = own(f"size{n}", Whole("Its taps or knots", 1, MAX_KNOTS, start="8", help=help))
        size = replace(size, rules=(*size.rules, f"{layer} == 'Phase' or size{n} <= {MAX_TAPS}"))
        help = "The highest power. It is odd, unless there are even powers."
        order = own(f"order{n}", Whole("Its order", 2, MAX_ORDER, start="3", help=help))
        order = replace(order, rules=(*order.rules, f"order{n} % 2 == 1 or even{n}"))
        help = "For a real signal of which one side is compressed more."
        even = own(f"even{n}", Flag("Even powers", start="False", help=help))
        is_polynomial = f"{layer} == 'Polynomial'"
        parts += [own(layer, choice), size.when(has_size)]
        parts += [order.when(is_polynomial), even.when(is_polynomial)]
        powers = f"'%s, %s' % (order{n}, even{n}) if {is_polynomial} else ''"
        made = f"'thz.layers.%s(%s), ' % ({layer}, size{n} if {has_size} else {powers})"
        code += f"${{'' if {layer} == 'none' else {made}}}"
    more = Parameter("More layers", start="[]", minor=True, help="A list from thz.layers.")
    return joined(code + "*${more_layers}]", *parts, own("more_layers", more))


def _constellation() -> Form:
    labels = {name: name.upper() for name in ("qpsk", *NAMES)} | {"other": "Object or points"}
    help = "The constellation of the data. It is scaled to the waveform's power."
    named = Choice("Constellation", options=labels, dtype="string", help=help)
    points = Parameter(
        "Constellation object or points",
        start="[1+1j, 1-1j, -1+1j, -1-1j]",
        help="A list of points, or the ID of a Constellation Object.",
    )
    form = joined(
        "${points if constellation() == 'other' else constellation}",
        own("constellation", named),
        own("points", points).when("constellation == 'other'"),
    )
    return replace(form, value="points if constellation == 'other' else constellation")


def _format(*formats: str) -> Form:
    options = {"auto": "By the extension"} | {each: each for each in formats}
    form = own("format", Choice("Format", options=options, dtype="string", minor=True))
    return replace(form, code="None if ${format} == 'auto' else ${format}")


def _air() -> Form:
    kind = thz.propagation.Air
    units = {"water_vapour_g_m3": "Density (g/m³)", "humidity_percent": "Relative (%)"}
    form = joined(
        "thz.propagation.Air(${temperature_c}, ${pressure_hpa}, ${humidity}=${humidity_value})",
        of(kind, "temperature_c", unit="°C"),
        of(kind, "pressure_hpa", unit="hPa", none="standard"),
        own("humidity", Choice("Humidity as", options=units, help="The unit of the next field.")),
        own("humidity_value", Real("Humidity", 0, start="7.5", help="Water vapour absorbs most.")),
    )
    given = "**dict([(str(humidity), humidity_value)])"
    return replace(form, value=f"thz.propagation.Air(temperature_c, pressure_hpa, {given})")


def _outputs(*labels: str) -> Form:
    options = {str(count): label for count, label in enumerate(labels, 1)}
    help = "The stream outputs that are shown. GNU Radio connects them in order."
    return own("outputs", Parameter("Outputs", options=options, dtype="int", start="1", help=help))


_HARDWARE = Parameter(
    "Hardware",
    start="thz.onebit.Hardware.paper()",
    minor=True,
    help="The mixers and the amplifier. thz.onebit.Hardware() is ideal.",
)
_POSITIONS = menu(
    "placement",
    "Pilot positions",
    "Where the pilots lie in a frame.",
    preamble=("Preamble", Form("'preamble'")),
    periodic=("Periodic", Form("'periodic'")),
    listed=(
        "As listed",
        own(
            "positions",
            Parameter(
                "List of positions",
                dtype="int_vector",
                start="list(range(50))",
                help="One for each pilot, counted from 0.",
            ),
        ),
    ),
)
_FRAMES = Choice(
    "Frames",
    options={
        "continuous": "On one channel",
        "bursts": "Each on its own",
        "once": "Pilots in the first only",
    },
    help="Whether a frame starts from the fit of the last, and whether every frame has pilots.",
)
_IM_OUTPUTS = {"outputs": _outputs("Bits", "And soft bits", "And symbols", "And estimates")}
_MATCHED = "thz.onebit.matched_network(thz.onebit.Waveform(${samples_per_symbol} or 20))"

# By argument. None leaves it at its default, and a key that is no argument only adds fields.
FORMS: dict[type, dict[str, Form | None]] = {
    thz.iq_imbalance: {"mismatch": _mixer("iq", "I/Q imbalance", "transmitter", "receiver")},
    thz.power_amplifier: {"model": _amplifier()},
    thz.phase_noise: {"model": _oscillator()},
    thz.frequency_response: {"taps": _response()},
    thz.impairments: {
        "tx_iq": _mixer("tx_iq", "Transmit mixer", "transmitter"),
        "amplifier": _amplifier(),
        "oscillator": _oscillator(),
        "rx_iq": _mixer("rx_iq", "Receive mixer", "receiver"),
    },
    thz.propagation.Radio: {"air": _air()},
    thz.ml_detector: {"statistics": _statistics(True)},
    thz.linear_detector: {"statistics": _statistics(True)},
    thz.sector_detector: {"examples": _statistics(False)},
    thz.onebit_receiver: {"model": _model(thz.onebit_receiver, "None", "the receiver trains")},
    thz.onnx_demodulator: {
        "model": _model(thz.onnx_demodulator, _MATCHED, "it is a matched filter"),
        "context": of(thz.onnx_demodulator, "context", "neighbours"),
    },
    thz.im_receiver: {**_IM_OUTPUTS},
    thz.im_selective_receiver: {**_IM_OUTPUTS},
    thz.fixed_pilot_receiver: {**_IM_OUTPUTS},
    **{
        kind: {"constellation": _constellation()}
        for kind in (thz.im.Waveform, thz.im.FixedWaveform, thz.im.SelectiveWaveform)
    },
    thz.phycom_framer: {"pilot_positions": _POSITIONS},
    thz.phycom_deframer: {
        "pilot_positions": _POSITIONS,
        "outputs": _outputs("Indices", "And soft bits", "And symbols"),
    },
    thz.phycom_equalizer: {
        "layers": _layers(),
        "pilot_positions": _POSITIONS,
        "continuous": replace(own("frames", _FRAMES), code="${frames != 'bursts'}"),
        "repeat_pilots": Form("${frames != 'once'}"),
        "max_iterations": None,
    },
    thz.modem_transmitter: {"waveform": _modem_waveform()},
    thz.modem_pdu_transmitter: {"waveform": _modem_waveform()},
    thz.modem_receiver: {
        "waveform": _modem_waveform(),
        "model": replace(
            of(thz.modem_receiver, "model").when("waveform in ('onebit', 'onebit-1/2', 'custom')"),
            code="${model if waveform in ('onebit', 'onebit-1/2', 'custom') else None} or None",
        ),
        "model_outputs": of(thz.modem_receiver, "model_outputs").when(
            "waveform in ('onebit', 'onebit-1/2', 'custom')"
        ),
    },
    thz.recording_source: {
        "path": of(thz.recording_source, "path", "recording"),
        "format": _format("cf32", "cs16", "cs8", "cu8", "cs1"),
    },
    thz.recording_sink: {
        "path": of(thz.recording_sink, "path", "target"),
        "format": _format("cf32", "cs16", "cs8", "cu8"),
    },
}
