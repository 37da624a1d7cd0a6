import numpy as np
from gnuradio import thz

from support import gaussian, onnx_models, random_indices
from support.case import Case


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
    yield Case(
        thz.onebit_deframer,
        {"frame": frame},
        received,
        4400,
        lambda n: 4 * np.searchsorted(data_at, n // 4) + (n % 4 if n // 4 in data_at else 0),
    )

    # One data field and then noise, since the rules expect one frame tag for each stream.
    burst = np.pad(sent[: 4 * 388], (77, 6000)) * np.exp(0.01j * np.arange(4 * 388 + 6077))
    late = [thz.onebit.channel(25, waveform, seed=1).process(burst)]
    found = {"search": True}
    yield Case(thz.onebit_receiver, found | {"frame": frame}, late, 200, None, label="search")
    found |= {"samples_per_symbol": 4, "pilots": frame}
    yield Case(thz.phase_estimator, found, late, 400, None, label="search")

    pilots = 2 + random_indices(100, 2)
    symbols = np.resize([*pilots, *random_indices(50, 4)], length // 4)
    received = [thz.onebit.channel(25, waveform, seed=1).process(waveform.modulate(symbols))]
    search = thz.onebit.Deflection(subsequence_len=20, settling=2, step=1e-3)
    yield Case(
        thz.phase_estimator,
        {"samples_per_symbol": 4, "pilots": pilots, "method": search, "data_len": 50},
        received,
        length,
        label="deflection",
    )


CASES = [*_converters(), *_detectors(), *_link()]
