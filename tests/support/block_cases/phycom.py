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


CASES = [*_layered()]
