# SPDX-License-Identifier: GPL-3.0-or-later
"""Jobs for the LDPC decoder."""

import ctypes
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...coding.ldpc import ldpc_decoder, ldpc_encoder
from .timing import Job, Side, repeated

CODE, CODEWORDS = "wifi-1944-1/2", 200
VITERBI_FRAMES = (972, 4096, 32_768)


def _pointer(array: NDArray[Any]) -> object:
    """What pybind11 takes for a void pointer. The array must outlive it."""
    signature = ctypes.PYFUNCTYPE(ctypes.py_object, *[ctypes.c_void_p] * 3)
    return signature(("PyCapsule_New", ctypes.pythonapi))(array.ctypes.data, None, None)


def _viterbi(frame_bits: int, levels: NDArray[np.uint8], total: float) -> Side:
    """gr-fec's decoder with no flowgraph around it. It takes the same time on any input."""
    from gnuradio import fec

    coder = fec.cc_decoder.make(frame_bits, 7, 2, [109, 79], 0, -1, fec.CC_TERMINATED)
    arrays = levels, np.empty(frame_bits, np.uint8)
    buffers = {_pointer(array): array for array in arrays}
    name = f"gr-fec's Viterbi, frames of {frame_bits}"
    return repeated(name, frame_bits, total, lambda: coder.generic_work(*buffers))


def half_rate(esn0_db: float, scale: float) -> Job:
    """QPSK at rate 1/2. Ours starts from floats, and the peer from the bytes that it wants."""
    generator, encoder, decoder = np.random.default_rng(0), ldpc_encoder(CODE), ldpc_decoder(CODE)
    sent = 2.0 * encoder.process(generator.integers(0, 2, CODEWORDS * encoder.k)) - 1
    esn0 = 10 ** (esn0_db / 10)
    received = sent + generator.normal(0, esn0**-0.5, len(sent))
    llrs = (2 * esn0 * received).astype(np.float32)
    levels = np.clip(48 * received + 128, 0, 255).astype(np.uint8)

    def decode() -> None:
        # Some codewords fail at the code's threshold, and their time counts.
        with warnings.catch_warnings(action="ignore"):
            decoder.process(llrs)

    return Job(
        f"Decoding {CODE} at an Es/N0 of {esn0_db} dB",
        "data bits",
        repeated("thz.ldpc_decoder, on arrays", CODEWORDS * encoder.k, 2e7 * scale, decode),
        [_viterbi(frame_bits, levels, 1e7 * scale) for frame_bits in VITERBI_FRAMES],
    )
