"""Solves a symmetric positive definite system of blocks in a band, by block elimination."""

import numpy as np

from ...config.camera import Floats


def solve_banded(bands: Floats, right: Floats) -> Floats:
    """`bands` (count, width, n, n) holds block (t, t + k) at [t, k], and `right` is (count, n)."""
    count, width, size, _ = bands.shape
    rows = np.zeros((count + width, size, width * size + 1))  # Each block row from its diagonal on, and its right side.
    rows[:count, :, :-1], rows[:count, :, -1] = bands.transpose(0, 2, 1, 3).reshape(count, size, -1), right
    for t in range(count):
        pivot, row = rows[t, :, :size], rows[t, :, size:]
        solved = np.linalg.inv((pivot + pivot.T) / 2) @ row  # Any asymmetry from rounding would grow from row to row.
        update = row[:, :-1].T @ solved
        for k in range(1, width):
            block = update[(k - 1) * size : k * size, (k - 1) * size :]
            rows[t + k, :, : (width - k) * size] -= block[:, :-1]
            rows[t + k, :, -1] -= block[:, -1]
        row[:] = solved
    found = np.zeros((count + width, size))
    for t in range(count - 1, -1, -1):
        found[t] = rows[t, :, -1] - rows[t, :, size:-1] @ found[t + 1 : t + width].ravel()
    return found[:count]
