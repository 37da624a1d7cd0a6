import numpy as np
from gnuradio import thz

from support import gaussian
from support.case import Case


def _ends():
    frame = {"sync_word": thz.sync.word(64), "frame_len": 300, "samples_per_symbol": 2.5}
    symbols = gaussian(5001)
    yield Case(
        thz.sync_inserter,
        frame,
        [symbols],
        (17 * 364 + 16) * 5 // 2,
        lambda n: np.ceil((8 + 64 + n + n // 300 * 64) * 2.5),
        joins_frames=True,
    )
    bursts = frame | {"guard_len": 20}
    yield Case(
        thz.sync_inserter, bursts, [symbols], 17 * 1010, lambda n: n // 300 * 1010, label="bursts"
    )
    sent = thz.sync_inserter(**frame).process(symbols[:4800])
    received = sent + gaussian(len(sent), 1, 0.01)
    yield Case(thz.synchronizer, frame, [received], 4800, None, tolerance=0.02)
    yield Case(
        thz.synchronizer,
        frame | {"branches": 3, "output_samples_per_symbol": 2, "keep_word": True},
        [np.outer(received, [1, 1j, -0.5]).astype(np.complex64)],
        16 * 364 * 2,
        None,
        tolerance=0.05,
        label="array",
    )


CASES = [*_ends()]
