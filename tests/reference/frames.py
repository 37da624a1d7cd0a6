"""A transmitter and its channel in one formula, which shares no code with the module."""

import numpy as np

QPSK = np.exp(2j * np.pi * (np.arange(4) + 0.5) / 4)
QAM16 = (np.add.outer([-3, -1, 1, 3], [-3j, -1j, 1j, 3j]) / np.sqrt(10)).ravel()


def root_raised_cosine(t, rolloff):
    t = t + 1e-7  # Steps around the textbook formula's 0/0.
    top = np.sin(np.pi * t * (1 - rolloff)) + 4 * rolloff * t * np.cos(np.pi * t * (1 + rolloff))
    return top / (np.pi * t * (1 - (4 * rolloff * t) ** 2))


def on_air(symbols, rate, snr_db=200, offset=0.0, ppm=0, rolloff=0.35, delay=100.37, seed=0):
    """Symbol k peaks at sample delay + k·rate·(1 + ppm/10⁶). `offset` is in symbol rates."""
    random = np.random.default_rng(seed)
    step = rate * (1 + 1e-6 * ppm)
    times = (np.arange(int(delay + (len(symbols) + 40) * step)) - delay) / step
    reach = int(5 / rolloff)
    padded = np.concatenate([symbols, [0]])
    samples = np.zeros(len(times), complex)
    for shift in range(-reach, reach + 1):
        index = np.rint(times).astype(int) + shift
        inside = (index >= 0) & (index < len(symbols))
        samples += padded[np.where(inside, index, -1)] * root_raised_cosine(times - index, rolloff)
    samples *= np.exp(2j * np.pi * (offset / rate * np.arange(len(times)) + random.random()))
    noise = random.normal(size=2 * len(times)).view(complex)
    return samples + noise * np.sqrt(rate / 10 ** (snr_db / 10) / 2)


def framed(word, count, frame_len, points=QPSK, gaps=(0,), seed=0):
    """All symbols, and the data of each frame. The `gaps` of silence follow the frames in turn."""
    data = np.random.default_rng(seed).choice(points, (count, frame_len))
    parts = [(word, each, np.zeros(gaps[n % len(gaps)])) for n, each in enumerate(data)]
    return np.concatenate([part for frame in parts for part in frame]), data


def error_db(received, data):
    return 10 * np.log10(np.mean(np.abs(received.reshape(data.shape) - data) ** 2))
