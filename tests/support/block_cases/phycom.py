import numpy as np
from gnuradio import thz

from support import gaussian, random_indices
from support.case import Case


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

    def there_and_back(blocks=None):
        links = [thz.phycom_framer(**frame), thz.iq_imbalance(None, 0.01)]
        return thz.chain(*links, thz.phycom_deframer(**frame) if blocks is None else blocks)

    yield Case(thz.chain, {}, [data], 2025, maker=there_and_back)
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

    twice = np.convolve(np.repeat(sent[:1200], 2), [0.8, 0.2])[:2400] + gaussian(2400, power=1e-4)
    compressed = (twice * (1 - 0.03 * np.abs(twice) ** 2)).astype(np.complex64)
    stack = {
        "layers": [thz.layers.Polynomial(), thz.layers.WidelyLinearFir(4)],
        "samples_per_symbol": 2,
        "continuous": False,
    }
    label = "two-samples"
    yield Case(
        thz.phycom_equalizer, frame | stack, [compressed], 1200, lambda n: n // 2, label=label
    )

    real = {"pilots": thz.phycom.known_symbols(25, "4pam"), "constellation": "4pam"}
    levels = thz.phycom_framer(**frame | real).process(random_indices(900, 4)).real
    levels = np.tanh(0.5 * levels + 0.1) + gaussian(1200, power=1e-4).real
    stack = {
        "layers": [
            thz.layers.Dc(),
            thz.layers.Polynomial(even=True),
            thz.layers.WidelyLinearFir(3),
        ],
        "continuous": False,
    }
    received = levels.astype(np.complex64)
    yield Case(thz.phycom_equalizer, frame | real | stack, [received], 1200, label="real")


CASES = [*_layered()]
