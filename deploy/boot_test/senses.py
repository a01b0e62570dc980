"""Judging what the driver would see and hear, from the screen's pixels and the card's samples."""

import cmath
import math
from array import array
from collections.abc import Callable

_SAMPLE_RATE = 16_000
_WINDOW = _SAMPLE_RATE // 25
_AUDIBLE_RMS = 300
# The first notes of the warning and of the alarm, which no other sound has.
_WARNING_PITCHES_HZ = (1319, 1760)


def warning_share(pixels: bytes) -> float:
    """How much of the screen is red or orange."""
    return _share(pixels, lambda red, green, blue: red > 160 and green < 0.7 * red and blue < 70)


def advice_share(pixels: bytes) -> float:
    """How much of it has the blue in which the planning area shows the speed ahead."""
    return _share(pixels, lambda red, green, blue: red < green < blue and 80 < blue < 140 and red < 60)


def warning_seconds(recorded: bytes) -> float:
    """How long one of a warning's pitches is the main thing heard."""
    samples = array("h", recorded[: len(recorded) // 2 * 2])
    windows = (samples[at : at + _WINDOW] for at in range(0, len(samples) - _WINDOW, _WINDOW))
    return sum(map(_is_warning, windows)) * _WINDOW / _SAMPLE_RATE


def _share(pixels: bytes, counts: Callable[[int, int, int], bool]) -> float:
    return 3 * sum(map(counts, pixels[::3], pixels[1::3], pixels[2::3])) / len(pixels)


def _is_warning(window: "array[int]") -> bool:
    energy = sum(sample * sample for sample in window)
    if energy < _WINDOW * _AUDIBLE_RMS**2:
        return False
    turns = (-1j * math.tau * pitch_hz / _SAMPLE_RATE for pitch_hz in _WARNING_PITCHES_HZ)
    loudest = max(
        abs(sum(sample * cmath.exp(turn * at) for at, sample in enumerate(window))) for turn in turns
    )
    return 2 * loudest**2 / _WINDOW > energy / 2
