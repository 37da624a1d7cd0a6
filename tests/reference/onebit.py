"""The link of He et al., straight from its equations."""

import numpy as np
from scipy.special import logsumexp

I_COEFFICIENTS = (1.521, -0.5626, 0.0402)
Q_COEFFICIENTS = (2.138, -2.749, 2.787, -1.179)
MIXER = np.array([[1, 1.2 * np.sin(np.radians(2))], [0, 1.2 * np.cos(np.radians(2))]])
POINTS = np.array([1 + 1j, -1 + 1j, 1 - 1j, -1 - 1j]) / np.sqrt(2)


def pulse(t, rolloff=0.5):
    t = t + 1e-9  # Steps over the 0/0 of the formula.
    value = np.sinc(t) * np.cos(np.pi * rolloff * t) / (1 - (2 * rolloff * t) ** 2)
    return np.where(np.abs(t) < 4, value, 0)


def modulate(symbols, samples_per_symbol, period, end=1.0, rolloff=0.5):
    times = (
        end
        - period
        + period * np.arange(1, len(symbols) * samples_per_symbol + 1) / samples_per_symbol
    )
    return pulse(times[:, None] - period * np.arange(len(symbols)), rolloff) @ POINTS[symbols]


def mix(matrix, x):
    i, q = matrix @ np.array([x.real, x.imag])
    return i + 1j * q


def amplify(x):
    def branch(coefficients, values):
        return sum(a * values ** (2 * k + 1) for k, a in enumerate(coefficients))

    return branch(I_COEFFICIENTS, x.real) + 1j * branch(Q_COEFFICIENTS, x.imag)


def signs(x):
    return np.where(x.real > 0, 1, -1) + 1j * np.where(x.imag > 0, 1, -1)


def windows(x, samples_per_symbol, context=0):
    rows = signs(x).reshape(-1, samples_per_symbol)
    padded = np.pad(np.hstack([rows.real, rows.imag]), ((context, context), (0, 0)))
    return np.hstack([padded[k : k + len(rows)] for k in range(2 * context + 1)]).astype(np.float32)


def forward(layers, x, activation):
    for index, (weights, bias) in enumerate(layers):
        x = (activation(x) if index else x) @ weights.T + bias
    return x


def soft_bits(scores):
    classes = np.arange(scores.shape[1])
    bits = [classes >> k & 1 for k in reversed(range(int(classes[-1]).bit_length()))]
    ratios = [logsumexp(scores[:, b == 1], 1) - logsumexp(scores[:, b == 0], 1) for b in bits]
    return np.clip(np.transpose(ratios), -50, 50).ravel()


def counted_probabilities(rows):
    return ((rows > 0).sum(axis=0) + 1) / (len(rows) + 2)


def deflection_ratio(high_11, high_10):
    """Eq. 26, term by term."""
    (vi, vq), (vi0, vq0) = np.split(high_11, 2), np.split(high_10, 2)
    wi, wq, wi0, wq0 = 1 - vi, 1 - vq, 1 - vi0, 1 - vq0
    log = np.log
    top = log(vi / vi0) * vi + log(wi / wi0) * wi + log(vq / wq0) * vq + log(wq / vq0) * wq
    return top.sum() ** 2 / (wi * vi * log(vi / wi) ** 2 + wq * vq * log(vq / wq) ** 2).sum()


def algorithm_1(x, pilots, samples_per_symbol, length, settling, step):
    phase, last, phases = 0.0, 0.0, []
    for part, sent in zip(
        x.reshape(-1, length * samples_per_symbol), pilots.reshape(-1, length), strict=True
    ):
        phase += step
        phases.append(phase)
        rows = windows(part * np.exp(1j * phase), samples_per_symbol)
        ratio = deflection_ratio(*(counted_probabilities(rows[sent == m]) for m in (3, 2)))
        step, last = (step if ratio > last else -step), ratio
    return np.mean(phases[settling:])
