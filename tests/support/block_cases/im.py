from gnuradio import thz

from .. import random_indices
from .case import Case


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


CASES = [*_moving_pilots()]
