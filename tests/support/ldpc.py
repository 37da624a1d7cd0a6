"""Codewords through white Gaussian noise."""

import numpy as np
from gnuradio import thz


def llrs_of(bits, esn0_db, bits_per_symbol=2, seed=0):
    """The exact LLRs of Gray-mapped QPSK or 16-QAM, whose axes are independent."""
    if bits_per_symbol == 2:
        levels, labels = np.array([-1, 1]) / 2**0.5, np.array([[0], [1]])
    else:
        levels, labels = (
            np.array([-3, -1, 3, 1]) / 10**0.5,
            np.array([[0, 0], [0, 1], [1, 0], [1, 1]]),
        )
    width, noise_power = labels.shape[1], 10 ** (-esn0_db / 10)
    sent = levels[np.reshape(bits, (-1, width)) @ 2 ** np.arange(width)[::-1]]
    received = np.random.default_rng(seed).normal(sent, (noise_power / 2) ** 0.5)
    likelihoods = np.exp(-((received[:, None] - levels) ** 2) / noise_power)
    return np.log((likelihoods @ labels) / (likelihoods @ (1 - labels))).astype(np.float32).ravel()


def link(code, codewords, esn0_db, bits_per_symbol=2):
    """Data and LLRs, with a row for each codeword."""
    encoder = thz.ldpc_encoder(code)
    data = np.random.default_rng(1).integers(0, 2, (codewords, encoder.k), np.uint8)
    llrs = llrs_of(encoder.process(data.ravel()), esn0_db, bits_per_symbol)
    return data, llrs.reshape(codewords, -1)
