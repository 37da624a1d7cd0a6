"""One or more ways to make and feed each public block, for the test of the block rules."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from gnuradio import thz

from . import gaussian, onnx_models, random_indices


@dataclass
class Case:
    block: type
    arguments: dict
    inputs: list
    length: int
    """Of the first output."""
    lands: Callable[[int], int] | None = lambda offset: offset
    """The item of the first output that matches an input item. None if it finds its own signal."""
    setters: dict = field(default_factory=dict)
    """A value for each set_ method."""
    off: list[dict] = field(default_factory=list)
    """Arguments with which the block must change nothing."""
    is_random: bool = False
    learns: bool = False
    """What it took in earlier streams shows in its outputs after the first."""
    tolerance: float = 0
    """How far that, or bad input in the past, may move the first."""
    label: str = ""

    def make(self, **changes):
        return self.block(**self.arguments | changes)

    @property
    def name(self):
        return "-".join(filter(None, (self.block.__name__, self.label)))


def _hardware():
    signal = [gaussian(14_001, power=0.05)]
    paper = thz.onebit.Hardware.paper(saturate=True)
    walk, still = thz.oscillators.RandomWalk(3, 7), thz.oscillators.RandomWalk(0)
    balanced = thz.IqMismatch.transmitter(1, 0)
    chain = {
        "tx_iq": paper.tx_iq,
        "amplifier": paper.amplifier,
        "oscillator": thz.oscillators.RandomWalk(0.5),
        "phase": 0.3,
        "frequency_offset": 0.01,
        "noise_power": 0.1,
        "rx_iq": paper.rx_iq,
        "tx_dc_offset": 0.01j,
        "rx_dc_offset": -0.02,
        "distortion": 0.01,
    }
    zeros = {
        "tx_iq": balanced,
        "oscillator": still,
        "phase": 0,
        "frequency_offset": 0,
        "noise_power": 0,
    }

    def single(block, name, model, off, label="", **extra):
        return Case(
            block,
            {name: model, **extra},
            signal,
            14_001,
            setters={name: model},
            off=[{name: value} for value in (None, *off)],
            is_random=bool(extra),
            label=label,
        )

    mixer = {"mismatch": paper.tx_iq, "dc_offset": 0.1}
    off = [dict.fromkeys(mixer), {"mismatch": balanced, "dc_offset": 0}]
    yield Case(thz.iq_imbalance, mixer, signal, 14_001, setters=mixer, off=off)
    memory = thz.amplifiers.MemoryPolynomial(
        [(0, 0, [1, 0, -0.2j]), (-20, -21, [0.1, 0.1]), (30, 2, [0.2j, 0.1])]
    )
    yield single(
        thz.power_amplifier, "model", thz.amplifiers.BackedOff(memory, 12, 0.05, True), [], "memory"
    )
    yield single(thz.power_amplifier, "model", thz.amplifiers.Saleh(), [], "curve")
    mask = thz.oscillators.Mask([1e3, 1e5], [-60, -100], 1e6)
    yield single(thz.phase_noise, "model", mask, [], "mask", seed=1)
    yield single(thz.distortion_noise, "distortion", 0.03, [0], seed=1)
    yield single(thz.power_amplifier, "model", paper.amplifier, [])
    yield single(thz.phase_noise, "model", walk, [still], seed=1)
    off = [dict.fromkeys(chain), dict.fromkeys(chain) | zeros]
    yield Case(
        thz.impairments, chain | {"seed": 1}, signal, 14_001, setters=chain, off=off, is_random=True
    )


def _paths():
    signal, propagation = [gaussian(9001)], thz.propagation
    link = {
        "distance_m": 300,
        "radio": propagation.Radio(322e9, 60),
        "tx_pointing_deg": 1,
        "rx_pointing_deg": 2,
    }
    yield Case(
        thz.los_channel,
        link | {"sample_rate": 2e10, "seed": 1},
        signal,
        9001,
        setters=link,
        is_random=True,
    )
    room = propagation.Room((3, 4, 2), roughness_m=1e-4)
    paths = propagation.trace(
        room, (1, 1, 1), (2, 3, 1), array=propagation.PlanarArray(3), patch_m=2
    )
    arguments = {"paths": paths, "sample_rate": 5e9, "seed": 1}
    yield Case(thz.room_channel, arguments, signal, 9001, setters={"paths": paths}, is_random=True)


def _converters():
    for inputs, outputs in ((20, 20), (20, 5), (20, 8), (3, 7)):
        yield Case(
            thz.sign_quantizer,
            {"samples_per_symbol": inputs, "oversampling": outputs},
            [gaussian(6000)],
            6000 * outputs // inputs,
            lambda offset, inputs=inputs, outputs=outputs: offset * outputs // inputs,
            label=f"{inputs}-to-{outputs}",
        )


def _detectors():
    waveform = thz.onebit.Waveform(samples_per_symbol=6)
    examples = thz.onebit.simulate(1001, 10, waveform, seed=1)
    network = thz.neural.train(examples).network

    def detector(block, arguments, **options):
        return Case(
            block, arguments, [examples.samples], 1001, lambda offset: offset // 6, **options
        )

    yield detector(thz.ml_detector, {"statistics": examples})
    yield detector(thz.linear_detector, {"statistics": examples})
    yield detector(thz.sector_detector, {"examples": examples})
    for backend in ("native", "onnxruntime"):
        # A fixed batch makes onnxruntime round each symbol the same way, however many come at once.
        model = onnx_models.dense([36, 8, 4], batch=8)
        arguments = {"model": model, "samples_per_symbol": 6, "backend": backend}
        yield detector(thz.onnx_demodulator, arguments, setters={"model": network}, label=backend)


def _link():
    waveform = thz.onebit.Waveform(samples_per_symbol=4)
    frame = thz.onebit.Frame(waveform, 32, 256, data_len=100, tracking_len=16, data_fields=3)
    one_frame = [0] * 288 + [1] * 100 + ([0] * 16 + [1] * 100) * 2
    data_at = np.flatnonzero(one_frame * 4)[:1100]
    bits = random_indices(2101, 2)
    sent = thz.onebit_transmitter(frame).process(bits)
    received = [thz.onebit.channel(25, waveform, phase=1, seed=1).process(sent)]
    length = 4 * (data_at[-1] + 1)

    yield Case(
        thz.onebit_modulator,
        {"waveform": waveform},
        [random_indices(999, 4)],
        3996,
        lambda n: 4 * n,
    )
    yield Case(
        thz.onebit_transmitter, {"frame": frame}, [bits], length, lambda n: 4 * data_at[n // 2]
    )
    yield Case(
        thz.onebit_receiver,
        {"frame": frame, "seed": 1},
        received,
        2200,
        lambda offset: 2 * np.searchsorted(data_at, offset // 4),
    )
    yield Case(thz.phase_estimator, {"samples_per_symbol": 4, "pilots": frame}, received, length)
    pilots = np.tile(np.uint8([3, 2]), 50)
    search = thz.onebit.Deflection(subsequence_len=20, settling=2, step=1e-3)
    yield Case(
        thz.phase_estimator,
        {"samples_per_symbol": 4, "pilots": pilots, "method": search, "data_len": 50},
        received,
        length,
        label="deflection",
    )


def _arrays():
    gains, offsets = gaussian(19, 1), np.linspace(-2, 2, 19)
    frame = thz.lowres.Frame(pilot_len=128, data_len=200)
    sent = random_indices(1101, 16)
    x = thz.array_transmitter(frame).process(sent)
    y = thz.array_channel(19, 0.01, gains, seed=0).process(x)
    z = thz.quantizer(2, 2, 19).process(gaussian(19 * 1001, power=9).reshape(-1, 19))

    def random(block, fixed, setters, inputs, **options):
        return Case(
            block,
            fixed | setters | {"seed": 1},
            [inputs],
            len(inputs),
            setters=setters,
            is_random=True,
            **options,
        )

    yield random(
        thz.quantizer,
        {"bits": 3, "step": 1, "branches": 19},
        {"dither_power": 1, "offsets": offsets},
        y,
    )
    yield random(thz.array_channel, {"branches": 19}, {"noise_power": 1, "gains": gains}, x)
    yield random(thz.array_front_end, {"block_len": 7}, {"gains": gains, "estimate_error": 0.1}, y)
    for rule in ("ml", "no_filter"):
        setters = {"snr_db": 3, "offsets": offsets}
        arguments = {"levels": [1, 3], "bits": 2, "step": 2, "branches": 19, "rule": rule}
        yield Case(
            thz.multinomial_detector, arguments | setters, [z], 1001, setters=setters, label=rule
        )
    data_at = np.flatnonzero(np.arange(len(x)) % 328 >= 128)
    yield Case(thz.array_transmitter, {"frame": frame}, [sent], len(x), lambda n: data_at[n])
    yield Case(
        thz.array_receiver,
        {"branches": 19, "frame": frame},
        [y],
        1200,
        lambda n: np.searchsorted(data_at, n),
    )


def _moving_pilots():
    bits = random_indices(20_001, 2)
    yield Case(thz.im_transmitter, {}, [bits], 2 + 148 * 64, lambda n: 2 + n // 136 * 64)
    for block, waveform, arguments in (
        (thz.im_receiver, thz.im.Waveform(), {"method": "joint"}),
        (thz.im_receiver, thz.im.Waveform(44, 4, 2, "8psk"), {"method": "turbo"}),
        (thz.fixed_pilot_receiver, thz.im.FixedWaveform(), {"method": "mmse"}),
        (thz.im_selective_receiver, thz.im.SelectiveWaveform(), {}),
    ):
        samples = thz.im.simulate(40, 30, waveform, distortion=0, seed=1).samples[:-3]
        size = waveform.bits_per_block
        yield Case(
            block,
            arguments | {"waveform": waveform},
            [samples],
            40 * size,
            lambda n, w=waveform, size=size: max(n - w.preamble_len, 0) // w.block_len * size,
            setters={"noise_power": 0.1},
            learns=True,
            label=arguments.get("method", ""),
        )


def _layered():
    frame = {
        "frame_len": 100,
        "pilots": thz.phycom.known_symbols(25),
        "pilot_positions": "periodic",
        "constellation": "16qam",
    }
    data, data_at = random_indices(2000, 16), np.flatnonzero(np.arange(2800) % 4)
    sent = thz.phycom_framer(**frame).process(data)[:-6]
    yield Case(thz.phycom_framer, frame, [data], 2700, lambda n: data_at[n])
    yield Case(thz.phycom_deframer, frame, [sent], 2020, lambda n: np.searchsorted(data_at, n))
    received = np.convolve(sent, [0.3, 1])[:2694].astype(np.complex64) + gaussian(2694, power=1e-4)
    stack = {"layers": [thz.layers.Iq(), thz.layers.InverseFir(3)]}
    yield Case(
        thz.phycom_equalizer,
        frame | stack | {"continuous": False},
        [received],
        2694,
        label="bursts",
    )
    yield Case(thz.phycom_equalizer, frame | stack, [received], 2694, learns=True, tolerance=0.02)


def _modem():
    waveform, data = thz.modem.Qam(payload_len=256), random_indices(4000, 256)
    length = waveform.burst_len
    yield Case(
        thz.modem_transmitter,
        {"waveform": waveform},
        [data],
        16 * length,
        lambda n: n // 256 * length,
    )
    for waveform in (
        thz.modem.Onebit(thz.onebit.Waveform(4), payload_len=256),
        thz.modem.Qam(payload_len=256),
    ):
        sent = thz.modem_transmitter(waveform).process(data[:1500])
        yield Case(
            thz.modem_receiver,
            {"waveform": waveform},
            [sent],
            1500,
            None,
            label=type(waveform).__name__,
        )


def _measurement():
    streams = [random_indices(5003, 2, seed) for seed in (1, 2)]
    yield Case(thz.error_rate, {"batch_len": 100}, streams, 51, lambda offset: offset // 100)


CASES = [
    *_hardware(),
    *_paths(),
    *_converters(),
    *_detectors(),
    *_link(),
    *_arrays(),
    *_modem(),
    *_layered(),
    *_moving_pilots(),
    *_measurement(),
]
