from gnuradio import thz

from support import gaussian, random_indices
from support.case import Case


def _moving_pilots():
    bits = random_indices(20_001, 2)
    yield Case(thz.im_transmitter, {}, [bits], 2 + 148 * 64, lambda n: 2 + n // 136 * 64)
    yield Case(
        thz.im_transmitter,
        {"frame_len": 2 + 5 * 64},
        [bits],
        30 * (2 + 5 * 64),
        lambda n: 2 + n // 680 * 2 + n // 136 * 64,
        label="frames",
    )
    for block, waveform, arguments in (
        (thz.im_receiver, thz.im.Waveform(), {"method": "joint"}),
        (thz.im_receiver, thz.im.Waveform(44, 4, 2, "8psk"), {"method": "turbo"}),
        (thz.fixed_pilot_receiver, thz.im.FixedWaveform(), {"method": "mmse"}),
        (thz.im_selective_receiver, thz.im.SelectiveWaveform(), {}),
    ):
        # The preamble cuts the last block short, and copies of this stream stay aligned.
        samples = thz.im.simulate(40, 30, waveform, distortion=0, seed=1).samples
        samples = samples[: 40 * waveform.block_len]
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


def _soft_bits():
    soft = gaussian(9001, power=100).real.copy()
    yield Case(thz.soft_bit_scaler, {}, [soft], 9001, tolerance=1e-3)


CASES = [*_moving_pilots(), *_soft_bits()]
