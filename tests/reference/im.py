"""Mao and Wang's transmitter and Algorithm 1, and detection by brute force."""

import itertools

import numpy as np

DATA = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]) * np.sqrt(4 / 11)
PILOTS = 2 * np.sqrt(8 / 11) * 1j ** np.arange(8)
PREAMBLE = np.array([1 + 1j, -1 + 1j]) / np.sqrt(2)


def transmit(bits):
    symbols = list(PREAMBLE)
    for number, subblock in enumerate(bits.reshape(-1, 17)):
        data = list(DATA[subblock[3:].reshape(7, 2) @ [2, 1]])
        data.insert(subblock[:3] @ [4, 2, 1], PILOTS[number % 8])
        symbols += data
    return np.array(symbols)


def _least_squares(sent, received):
    return np.linalg.lstsq(np.column_stack([sent, sent.conj()]), received, rcond=None)[0]


def _distances(samples, points, channel):
    return np.abs(samples[:, None] - channel[0] * points - channel[1] * points.conj()) ** 2


def turbo(samples, noise_power, cap=4):
    """The bits, and each block's channel and iterations."""

    def position(subblock, channel):
        pilot, data = (
            np.logaddexp.reduce(-_distances(subblock, points, channel) / noise_power, axis=1)
            for points in (PILOTS[:4], DATA)
        )
        return np.argmax(pilot - data)

    channel, bits, channels, counts = _least_squares(PREAMBLE, samples[:2]), [], [], []
    for block in samples[2:].reshape(-1, 8, 8):
        found, before, count = [position(subblock, channel) for subblock in block], None, 0
        while found != before and count < cap:
            pilots, before, count = block[range(8), found], found, count + 1
            found = [
                position(block[g], _least_squares(np.delete(PILOTS, g), np.delete(pilots, g)))
                for g in range(8)
            ]
        channel = _least_squares(PILOTS, block[range(8), found])
        for subblock, at in zip(block, found, strict=True):
            data = _distances(np.delete(subblock, at), DATA, channel).argmin(axis=1)
            bits += [at >> 2, at >> 1 & 1, at & 1, *np.column_stack([data >> 1, data & 1]).flat]
        channels.append(channel)
        counts.append(count)
    return np.array(bits), np.array(channels), np.array(counts)


def soft_bits(subblock, send, bit_count, mu, nu, noise_power):
    """Max-log ratios over every subblock that `send` can make from bits."""
    words = np.array(list(itertools.product((0, 1), repeat=bit_count)), np.uint8)
    sent = send(words)
    scores = -np.sum(np.abs(subblock - mu * sent - nu * sent.conj()) ** 2, axis=1) / noise_power
    return np.array([scores[bit == 1].max() - scores[bit == 0].max() for bit in words.T])
