import numpy as np
from gnuradio import thz

from support import gaussian, random_indices
from support.case import Case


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


CASES = [*_arrays()]
