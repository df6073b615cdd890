#!/usr/bin/env python3
"""Print the reference figures of peng.rs, from NumPy alone.

The stand-in is that of cabin.rs. The numerics differ from the product's on purpose: images are summed
at each frequency, the lasso runs by coordinate descent, inverses come from singular values, and the
L-curve's curvature from finite differences.
"""

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Point = tuple[float, float, float]

RATE = 4096
PERIOD = 4 * RATE
MICROPHONES, SPEAKERS, FULL_RANGE = 18, 20, 4
SCORED_HZ = slice(100, 1001)
HANN = 0.5 - 0.5 * np.cos(2 * np.pi * np.arange(RATE) / RATE)


def paths(size: Point, reflection: float, source: Point, center: Point, hz: Array) -> Array:
    """Images to the sixth order, indexed [frequency, microphone]. The frequencies are evenly spaced."""
    ring, step = np.divmod(np.arange(MICROPHONES), 6)
    azimuth = np.radians(60 * step + 30 * ring)
    points = np.stack([0.2 * np.cos(azimuth), 0.2 * np.sin(azimuth), 0.15 * (ring - 1)], axis=1) + center
    cells = np.array([cell for cell in product(range(-6, 7), repeat=3) if sum(map(abs, cell)) <= 6])
    images = cells * size + np.where(cells % 2, np.subtract(size, source), source)
    distance = np.linalg.norm(points[:, None] - images, axis=2)
    gain = reflection ** abs(cells).sum(axis=1) / (4 * np.pi * distance)
    arrivals = gain * np.exp(-2j * np.pi * hz[0] * distance / 343)
    advance = np.exp(-2j * np.pi * (hz[1] - hz[0]) * distance / 343)
    spectra = np.empty((len(hz), MICROPHONES), complex)
    for row in spectra:
        row[:] = arrivals.sum(axis=1)
        arrivals *= advance
    return spectra


def splitmix64(seed: int, count: int) -> Array:
    """Uniform numbers from 0 to 1."""
    state = np.uint64(seed) + np.arange(1, count + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    state = (state ^ state >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ state >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return np.asarray(((state ^ state >> np.uint64(31)) >> np.uint64(11)) / 2.0**53)


def recording() -> Array:
    """One period, indexed [sample, microphone]."""
    sources = [
        (0.1, 0.75, 0.4),
        (0.4, 0.1, 0.1),
        (0.4, 1.4, 0.1),
        (2.3, 0.1, 0.1),
        (2.3, 1.4, 0.1),
        (0.7, 0.1, 1.1),
    ]
    bins = np.arange(80, 4001)
    hz = bins / 4
    turns = splitmix64(1, len(sources) * len(hz)).reshape(len(sources), -1)
    spectrum = np.zeros((PERIOD // 2 + 1, MICROPHONES), complex)
    for source, turn in zip(sources, turns, strict=True):
        lines = np.exp(2j * np.pi * turn) / np.hypot(1, hz / 60)
        spectrum[bins] += lines[:, None] * paths((2.6, 1.5, 1.2), 0.5, source, (1.3, 0.5, 0.8), hz)
    return np.fft.irfft(spectrum, axis=0)


def playback_room() -> Array:
    """Indexed [hertz, microphone, loudspeaker]."""
    positions = [(0.4, 0.4, 0.3), (3.8, 0.5, 0.3), (3.7, 2.7, 0.3), (0.5, 2.6, 0.3)]
    for index in range(SPEAKERS - FULL_RANGE):
        azimuth = np.radians(10 + 22.5 * index)
        positions.append((2 + 1.6 * np.cos(azimuth), 1.5 + 1.2 * np.sin(azimuth), 2.1 if index % 2 else 1.0))
    hz = np.arange(RATE // 2 + 1.0)
    columns = []
    for speaker, position in enumerate(positions):
        low, high = 1j * hz / (30 if speaker < FULL_RANGE else 100), 1j * hz / 1200
        response = low**2 / (low**2 + 2**0.5 * low + 1) / (high**2 + 2**0.5 * high + 1) ** 2
        columns.append(response[:, None] * paths((4.2, 3.1, 2.6), 0.6, position, (2.0, 1.5, 1.2), hz))
    return np.stack(columns, axis=2)


def second(signal: Array, index: int) -> Array:
    return np.fft.rfft(HANN[:, None] * signal[index * RATE : (index + 1) * RATE], axis=0)


def ranking(room: Array, wanted: Array) -> list[int]:
    """Eq. 5 and 6, with a tenth of the penalty that silences every loudspeaker."""
    gram = np.einsum("fms,fmt->fst", room.conj(), room)
    pull = np.einsum("fms,fm->fs", room.conj(), wanted)
    penalty = 0.1 * abs(pull).max(axis=1)
    weights = np.zeros_like(pull)
    for _, speaker in product(range(1000), range(SPEAKERS)):
        power = gram[:, speaker, speaker].real
        alone = pull[:, speaker] - (gram[:, speaker] * weights).sum(axis=1) + power * weights[:, speaker]
        weights[:, speaker] = alone / power * np.maximum(1 - penalty / abs(alone), 0)
    return [int(speaker) for speaker in np.argsort(-abs(weights).sum(axis=0)) if speaker >= FULL_RANGE]


def inverse(room: Array, wanted: Array) -> Array:
    """Eq. 9 at one frequency, with λ where the L-curve bends most among 81 values."""
    left, values, right = np.linalg.svd(room, full_matrices=False)
    shares = abs(left.conj().T @ wanted) ** 2
    outside = np.linalg.norm(wanted - left @ (left.conj().T @ wanted)) ** 2
    tried = values[0] ** 2 * np.logspace(-8, 0, 81)
    # The curve barely moves at its ends, so differences need all the digits there are.
    ridges = (tried[:, None] * np.exp([-0.1, 0, 0.1]))[..., None].astype(np.longdouble)
    residual = (shares * (ridges / (values**2 + ridges)) ** 2).sum(axis=2)
    effort = (shares * (values / (values**2 + ridges)) ** 2).sum(axis=2)
    x = np.log1p((residual - residual[:, 1:2]) / (residual[:, 1:2] + outside))
    y = np.log(effort / effort[:, 1:2])
    dx, dy = (x[:, 2] - x[:, 0]) / 2, (y[:, 2] - y[:, 0]) / 2
    curvature = (dx * (y[:, 2] + y[:, 0]) - dy * (x[:, 2] + x[:, 0])) / np.hypot(dx, dy) ** 3
    ridge = tried[curvature.argmax()]
    return np.asarray(right.conj().T * (values / (values**2 + ridge)) @ left.conj().T)


def errors(room: Array, recorded: Array, chosen: list[int]) -> tuple[float, float]:
    """Eq. 2 and 3 in the steady state, through windowed filters."""
    first = second(recorded, 0)
    inverses = np.zeros((len(room), SPEAKERS, MICROPHONES), complex)
    for hz in range(10, 1101):
        playing = list(range(FULL_RANGE)) + (chosen if hz >= 100 else [])
        inverses[hz, playing] = inverse(room[hz][:, playing], first[hz])
    filters = HANN[:, None, None] * np.roll(np.fft.irfft(inverses, axis=0), RATE // 2, axis=0)
    drive = np.einsum("fsm,fm->fs", np.fft.rfft(filters, PERIOD, axis=0), np.fft.rfft(recorded, axis=0))
    heard = np.einsum("fms,fs->fm", np.fft.rfft(np.fft.irfft(room, axis=0), PERIOD, axis=0), drive)
    played = np.roll(np.fft.irfft(heard, axis=0), -RATE // 2, axis=0)
    wanted, got = second(recorded, 2)[SCORED_HZ], second(played, 2)[SCORED_HZ]
    field = np.linalg.norm(wanted - got, axis=1) / np.linalg.norm(wanted, axis=1)
    timbre_db = np.linalg.norm(20 * np.log10(abs(wanted / got)), axis=1) / MICROPHONES
    return float(field.mean()), float(timbre_db.mean())


def main() -> None:
    recorded, room = recording(), playback_room()
    print(f"recording's RMS at microphone 1, × 10⁴: {1e4 * np.sqrt(np.mean(recorded[:, 0] ** 2)):.3f}")
    print(f"first path at 200 Hz: {room[200, 0, 0]:.6f}")
    ranked = ranking(room[SCORED_HZ], second(recorded, 0)[SCORED_HZ])
    print(f"loudspeaker ranked first by the lasso: {ranked[0] + 1}")
    for count in (20, 14, 10, 6):
        field, timbre_db = errors(room, recorded, ranked[: count - FULL_RANGE])
        print(f"{count} loudspeakers: e1 {field:.3f}, e2 {timbre_db:.3f} dB")


if __name__ == "__main__":
    main()
