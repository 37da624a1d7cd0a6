"""The LDPC codes as dense check matrices from the standards' tables, and sum-product decoding."""

import functools
from pathlib import Path

import numpy as np

# The rows of the ones in the first 15 columns, at rate 11/15.
THZ_ROWS = [
    (96, 193, 4), (34, 320, 135), (352, 70, 270), (104, 306, 287), (31, 234, 150),
    (159, 364, 91), (302, 45, 286), (126, 239, 371), (17, 158, 272), (28, 336, 178),
    (214, 60, 369), (219, 145, 372), (7, 245, 173), (19, 140, 373), (6, 238, 363),
]  # fmt: skip


def _wifi(code):
    tables = Path(__file__).with_name("ldpc_wifi.txt").read_text().split("\n\n")
    (lines,) = [each.splitlines()[1:] for each in tables if each.startswith(code)]
    eye = np.eye(int(code.split("-")[1]) // 24, dtype=np.uint8)
    return np.block(
        [[0 * eye if x == "-" else np.roll(eye, int(x), 1) for x in row.split()] for row in lines]
    )


@functools.cache
def check_matrix(code):
    if code.startswith("wifi"):
        return _wifi(code)
    matrix = np.zeros((384, 1440), np.uint8)
    for column in range(1440):
        for row in THZ_ROWS[column % 15]:
            matrix[96 * (row // 96) + (row - column // 15) % 96, column] = 1
    return matrix if code.endswith("11/15") else np.bitwise_xor.reduce(matrix.reshape(4, 96, -1))


def sum_product(code, llrs, iterations=40):
    """The posterior LLRs, positive for 1, of each row of `llrs`. It floods, in double precision."""
    checks, bits = np.nonzero(check_matrix(code))
    starts = np.flatnonzero(np.diff(checks, prepend=-1))
    posterior = np.empty_like(llrs, float)
    for word, channel in enumerate(-np.asarray(llrs, float)):
        belief, messages = channel, np.zeros(len(bits))
        for _ in range(iterations):
            soft = np.tanh((belief[bits] - messages) / 2)
            soft[soft == 0] = 1e-9
            others = np.multiply.reduceat(soft, starts)[checks] / soft
            messages = 2 * np.arctanh(np.clip(others, -1 + 1e-12, 1 - 1e-12))
            belief = channel + np.bincount(bits, messages)
            if not np.logical_xor.reduceat(belief[bits] < 0, starts).any():
                break
        posterior[word] = -belief
    return posterior
