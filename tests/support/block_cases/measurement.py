from gnuradio import thz

from support import random_indices
from support.case import Case


def _measurement():
    streams = [random_indices(5003, 2, seed) for seed in (1, 2)]
    yield Case(thz.error_rate, {"batch_len": 100}, streams, 51, lambda offset: offset // 100)
    sent = random_indices(5040, 4)
    yield Case(
        thz.error_rate,
        {"batch_len": 100, "align": 50},
        [sent[37:] ^ (random_indices(5003, 20, 1) == 0), sent],
        51,
        lambda offset: offset // 100,
        label="aligned",
    )


CASES = [*_measurement()]
