from gnuradio import thz

from .. import random_indices
from .case import Case


def _measurement():
    streams = [random_indices(5003, 2, seed) for seed in (1, 2)]
    yield Case(thz.error_rate, {"batch_len": 100}, streams, 51, lambda offset: offset // 100)


CASES = [*_measurement()]
