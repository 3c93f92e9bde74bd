"""The colours of all figures, on a light ground and on a dark one."""

from __future__ import annotations

import math

import numpy as np

INK = "#1f2937"
PAPER = "#ffffff"
MUTED = "#7b8698"
GRID = "rgba(139, 149, 165, 0.16)"
CURVE = "#2563eb"
RESET = "#c2187a"
ORBIT = "#047857"
HIGHLIGHT = "#ea580c"
GOLD = "#b98900"
GAP = "rgba(220, 38, 38, 0.12)"
UNRESOLVED = "rgba(202, 138, 4, 0.2)"
SURFACE = "#e8eef9"
SURFACE_SHADE = "#94a9cf"
CLEAR = "rgba(0, 0, 0, 0)"
PINS = ("#0e7490", "#7c3aed", "#4d7c0f", "#b45309", "#be123c", "#57534e")
# Arnold tongues: by the stimuli in a pattern, and where there is no single one.
LOCKED = ("#8ab4f8", "#7fd1ae", "#f6d36b", "#c5aef5", "#a9c4cc")
LOCKED_EVEN = "#b7d1fb"
DRIFTING = "#f1f3f7"
CHAOTIC = "#453a5a"
BISTABLE = "#e8559f"
LOST = "#f4a79d"
LABEL_GROUND = "rgba(255, 255, 255, 0.72)"
STIMULUS = "#fbe7a8"

ON_DARK = {
    INK: "#e5eaf3",
    PAPER: "#161d2d",
    MUTED: "#8e9ab0",
    CURVE: "#6ea8ff",
    RESET: "#ff74c0",
    ORBIT: "#3ddc97",
    HIGHLIGHT: "#ff9a3d",
    GOLD: "#f5d142",
    GAP: "rgba(248, 113, 113, 0.2)",
    UNRESOLVED: "rgba(250, 204, 21, 0.2)",
    SURFACE: "#6478a3",
    SURFACE_SHADE: "#26324d",
    **dict(zip(LOCKED, ("#2f62b8", "#1f7d62", "#9a7a16", "#6f52b5", "#48646e"), strict=True)),
    LOCKED_EVEN: "#274a87",
    DRIFTING: "#1e2638",
    CHAOTIC: "#ddd3f0",
    LOST: "#9c433b",
    LABEL_GROUND: "rgba(22, 29, 45, 0.72)",
    STIMULUS: "#544a22",
    **dict(
        zip(PINS, ("#4fd3e8", "#bda2ff", "#b1dd5b", "#f5b454", "#ff8fa0", "#c4bfb8"), strict=True)
    ),
}

# From the OKLab colour space (B. Ottosson, 2020) to cone responses, and on to linear sRGB.
_TO_CONES = np.array(
    [[1, 0.396338, 0.215804], [1, -0.105561, -0.063854], [1, -0.089484, -1.291486]]
)
_TO_RGB = np.array(
    [
        [4.076742, -3.307712, 0.230970],
        [-1.268438, 2.609757, -0.341319],
        [-0.004196, -0.703419, 1.707615],
    ]
)
_SCALE_STOPS = 24


def phase_colour(phase: float) -> str:
    """A cyclic map: dark violet at phase 0, then ochre, pale green and blue.

    It is a circle in lightness and yellow–blue, so no two phases differ in red–green alone.
    """
    cosine, sine = math.cos(math.tau * phase), math.sin(math.tau * phase)
    lab = [0.65 - 0.17 * cosine, 0.075 * cosine, 0.12 * sine]
    linear = np.clip(_TO_RGB @ (_TO_CONES @ lab) ** 3, 0, 1)
    levels = np.where(linear < 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)
    return "#" + "".join(f"{round(255 * level):02x}" for level in levels)


PHASE_SCALE = [[i / _SCALE_STOPS, phase_colour(i / _SCALE_STOPS)] for i in range(_SCALE_STOPS + 1)]
