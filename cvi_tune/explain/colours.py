"""Two palettes for colour-blind readers, with no colour in common. Markers differ too."""

import colorsys
from functools import lru_cache
from itertools import product

import numpy as np

from ..objectives import Array

INK = "#222222"
FAINT = "#9A9A9A"
# Okabe and Ito's, for algorithms and curves
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#7A7A2E")
# The first nine are from Paul Tol's muted scheme.
CLUSTER_COLOURS = (
    "#332288", "#CC6677", "#44AA99", "#C9B350", "#AA4499", "#117733", "#88CCEE", "#882255",
    "#999933", "#EE7733", "#3377DD", "#7A4A1E", "#B79CED", "#D62728", "#7BD148", "#1F5566",
)  # fmt: skip
_GOLDEN_TURN = 0.381966
_HUE_TURN = 0.055  # to either side, where one hue has too few shades
_MOST_OF_ONE_HUE = 3


def cluster_colour(cluster: int) -> str:
    """Give a cluster its colour. Past the palette, the hues go round and never repeat."""
    if cluster < len(CLUSTER_COLOURS):
        return FAINT if cluster < 0 else CLUSTER_COLOURS[cluster]
    return _from_hls(cluster * _GOLDEN_TURN, (0.38, 0.52, 0.66)[cluster % 3], 0.6)


def shades_of(colour: str, count: int) -> list[str]:
    """List a colour, and then lighter and darker ones of nearly its hue, the least alike first."""
    hue, _, saturation = colorsys.rgb_to_hls(*_rgb(colour) / 255)
    turns = [0, -_HUE_TURN, _HUE_TURN] if count > _MOST_OF_ONE_HUE else [0]
    ways = product(turns, np.linspace(0.28, 0.8, max(count, 6)))
    candidates = [_from_hls(hue + turn, lightness, saturation) for turn, lightness in ways]
    points = np.array(list(map(_rgb, candidates)))
    shades = [colour]
    distances = np.full(len(points), np.inf)
    while len(shades) < count:
        distances = np.minimum(distances, np.linalg.norm(points - _rgb(shades[-1]), axis=1))
        shades.append(candidates[distances.argmax()])
    return shades


@lru_cache
def heat_colour(heat: float) -> str:
    """Colour a heat from blue at -1 through white to orange at 1. Dark text reads on all."""
    end = _rgb("#F08A3C" if heat > 0 else "#5B9BD5")
    return _from_rgb(255 + min(abs(heat), 1) * (end - 255))


def _rgb(colour: str) -> Array:
    return np.array(list(bytes.fromhex(colour[1:])))


def _from_rgb(parts: Array) -> str:
    return "#" + bytes(map(round, parts)).hex().upper()


def _from_hls(hue: float, lightness: float, saturation: float) -> str:
    return _from_rgb(np.multiply(255, colorsys.hls_to_rgb(hue % 1, lightness, saturation)))
