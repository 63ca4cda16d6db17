"""Two palettes for colour-blind readers, with no colour in common. Markers differ too."""

INK, FAINT = "#222222", "#9A9A9A"
# Okabe and Ito's, for algorithms and curves.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#7A7A2E")
# From Paul Tol's muted scheme.
CLUSTER_COLOURS = (
    *("#332288", "#CC6677", "#44AA99", "#C9B350", "#AA4499"),
    *("#117733", "#88CCEE", "#882255", "#999933"),
)


def cluster_colour(cluster: int) -> str:
    return FAINT if cluster < 0 else CLUSTER_COLOURS[cluster % len(CLUSTER_COLOURS)]


def shade_colour(shade: float) -> str:
    """A shade's colour, from blue at -1 through white to orange at 1. Dark text reads on all."""
    end = (0xF0, 0x8A, 0x3C) if shade > 0 else (0x5B, 0x9B, 0xD5)
    return "#" + "".join(f"{round(255 + min(abs(shade), 1) * (part - 255)):02x}" for part in end)
