"""Two palettes for colour-blind readers, with no colour in common. Markers differ too."""

import colorsys

import numpy as np

INK, FAINT = "#222222", "#9A9A9A"
# Okabe and Ito's, for algorithms and curves.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#7A7A2E")
# The first nine are from Paul Tol's muted scheme.
CLUSTER_COLOURS = (
    *("#332288", "#CC6677", "#44AA99", "#C9B350", "#AA4499", "#117733", "#88CCEE", "#882255"),
    *("#999933", "#EE7733", "#3377DD", "#7A4A1E", "#B79CED", "#D62728", "#7BD148", "#1F5566"),
)
_GOLDEN_TURN = 0.381966
_LIGHTNESS, _HUE_TURNS = (0.28, 0.8), (0, -0.055, 0.055)  # of shades
_MOST_OF_ONE_HUE = 3


def cluster_colour(cluster: int) -> str:
    """A cluster's own colour. Past the palette, the hues go round and never repeat."""
    if cluster < len(CLUSTER_COLOURS):
        return FAINT if cluster < 0 else CLUSTER_COLOURS[cluster]
    return _from_hls(cluster * _GOLDEN_TURN, (0.38, 0.52, 0.66)[cluster % 3], 0.6)


def shades_of(colour: str, count: int) -> list[str]:
    """A colour, and then lighter and darker ones of nearly its hue, the least alike first."""
    hue, _, saturation = colorsys.rgb_to_hls(*(part / 255 for part in _parts(colour)))
    left = [
        _from_hls(hue + turn, lightness, saturation)
        for turn in (_HUE_TURNS if count > _MOST_OF_ONE_HUE else [0])
        for lightness in np.linspace(*_LIGHTNESS, max(count, 6))
    ]
    shades, away = [colour], np.full(len(left), np.inf)
    points = np.array([list(_parts(shade)) for shade in left])
    while len(shades) < count:
        away = np.minimum(away, np.linalg.norm(points - list(_parts(shades[-1])), axis=1))
        shades.append(left[away.argmax()])
    return shades


def _parts(colour: str) -> bytes:
    return bytes.fromhex(colour[1:])


def _from_hls(hue: float, lightness: float, saturation: float) -> str:
    parts = colorsys.hls_to_rgb(hue % 1, lightness, saturation)
    return "#" + bytes(round(255 * part) for part in parts).hex().upper()


def shade_colour(shade: float) -> str:
    """A shade's colour, from blue at -1 through white to orange at 1. Dark text reads on all."""
    end = (0xF0, 0x8A, 0x3C) if shade > 0 else (0x5B, 0x9B, 0xD5)
    return "#" + "".join(f"{round(255 + min(abs(shade), 1) * (part - 255)):02x}" for part in end)
