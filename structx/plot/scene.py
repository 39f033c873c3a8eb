"""What a picture of a structure holds, in the structure's own three dimensions."""

from dataclasses import dataclass, field

import numpy as np

from structx.arrays import AnyArray, Labels, RealArray

INK, GREY, BLUE, RED, GREEN, ORANGE, PURPLE = (
    "#22303c",
    "#aab4bd",
    "#1f6fb2",
    "#c8372d",
    "#2a7f62",
    "#e08a1e",
    "#7b52ab",
)
SLATE, TEAL = "#5d6b78", "#1399a6"
AZIMUTH, ELEVATION = 0.55, 0.42  # of the first camera, in radians
CAMERAS = {
    "3D": (AZIMUTH, ELEVATION),
    "Isometric": (np.pi / 4, float(np.arctan(0.5**0.5))),
    "Plan": (0.0, np.pi / 2),
    "Front": (0.0, 0.0),
    "Side": (np.pi / 2, 0.0),
}


@dataclass
class Members:
    """The main lines: coloured, described on hover, and perhaps moving."""

    points: RealArray
    """(line, point, 3)."""
    names: Labels
    """Of each line's member."""
    values: AnyArray
    """(line, point)."""
    quantity: str = ""
    """What the values are, with their unit. Empty where they only choose a colour."""
    palette: tuple[str, ...] = (INK,)
    limits: tuple[float, float] = (0.0, 1.0)
    colour_bar: bool = False
    beyond: str | None = None
    """The colour of values above the limits."""
    categories: tuple[str, ...] = ()
    """What the values 0, 1, 2... stand for, if they are no amounts."""


@dataclass
class Film:
    """At each frame, points move by the weighted sum of their `motion` terms."""

    weights: RealArray
    """(frame, term)."""
    seconds: float = 1.6
    captions: list[str] = field(default_factory=list)
    """The times of a history, which can be paused and scrubbed."""


@dataclass
class Scene:
    plane: bool
    length_unit: str
    box: RealArray
    """(2, 3): the corners of what must be in view."""
    title: str = ""
    members: Members | None = None
    lines: dict[str, list[RealArray]] = field(default_factory=dict)
    """By layer: (line, point, 3) arrays."""
    marks: dict[str, tuple[RealArray, list[str]]] = field(default_factory=dict)
    """By layer: (point, 3) places, and their descriptions."""
    texts: list[tuple[RealArray, str, str]] = field(default_factory=list)
    """Place, text and colour of values, which are centred on their place."""
    names: list[tuple[RealArray, str, str]] = field(default_factory=list)
    """The same for names, which stand beside it."""
    film: Film | None = None
    motion: dict[str, RealArray] = field(default_factory=dict)
    """By layer: (term, ..., 3), where the dots are the shape of its one array."""
    node_names: list[str] = field(default_factory=list)
    """Of the marks "nodes"."""
    all_nodes: tuple[Labels, RealArray, RealArray | None] | None = None
    """With those within members: their names, their places and the terms of their motion."""
    targets: tuple[RealArray, Labels] | None = None
    """The lines on which a click finds a member, and their names, where those are not the main lines."""
    solids: tuple[RealArray, list[str]] | None = None
    """(face, corner, 3), and the colour of each face."""
    framing: str = ""
    """Which part of the structure it is. Zoom and camera stay as long as this does."""
    camera: str = "3D"
    grid: float = 0.0
    """The step to which clicks snap."""
    tool: str = ""
    """What a click draws."""

    def draw(self, layer: str, lines: RealArray) -> None:
        if lines.size:
            self.lines.setdefault(layer, []).append(lines.reshape(-1, *lines.shape[-2:]))

    def write_once(self, places: RealArray, text: str, colour: str) -> None:
        """At the first of some (place, 3) where the first camera sees it clear of other texts, if there is one."""
        sine, cosine, rise = np.sin(AZIMUTH), np.cos(AZIMUTH), np.sin(ELEVATION)
        camera = np.eye(3)[:2] if self.plane else [[cosine, sine, 0], [-sine * rise, cosine * rise, np.cos(ELEVATION)]]
        letter = 0.012 * np.linalg.norm(np.ptp(self.box, axis=0))
        is_free = np.ones(len(places), bool)
        for other, words, _ in self.texts:
            room = letter * np.array([(len(text) + len(words)) / 2, 2.5])
            is_free &= (abs((places - other) @ np.transpose(camera)) > room).any(axis=1)
        if is_free.any() or not any(text == words for _, words, _ in self.texts):
            self.texts.append((places[is_free.argmax()], text, colour))

    def highlight(self, kind: str, name: str) -> None:
        """A "member" or a "node", if it is in the picture. It moves with that."""
        if kind == "node" and self.all_nodes is not None:
            names, places, terms = self.all_nodes
            self.marks["chosen"] = places[names == name], [""] * int((names == name).sum())
            self.motion |= {} if terms is None else {"chosen": terms[:, names == name]}
        elif kind == "member" and self.members is not None:
            lines, names = self.targets or (self.members.points, self.members.names)
            self.draw("selected", lines[names == name])
            if "members" in self.motion and "selected" in self.lines:
                self.motion["selected"] = self.motion["members"][:, names == name]

    def include(self, points: RealArray) -> None:
        if points.size:
            flat = points.reshape(-1, 3)
            self.box = np.array(
                [np.fmin(self.box[0], np.fmin.reduce(flat)), np.fmax(self.box[1], np.fmax.reduce(flat))]
            )


def swinging(frames: int = 48) -> Film:
    """For a real and an imaginary term."""
    angle = np.linspace(0, 2 * np.pi, frames, endpoint=False)
    return Film(np.stack([np.cos(angle), -np.sin(angle)], axis=-1))


def short(value: float) -> str:
    """Four digits, with an exponent only where they need one."""
    rounded = float(f"{value:.4g}") + 0.0
    return f"{rounded:,.0f}".replace(",", "\u202f") if 1e4 <= abs(rounded) < 1e7 else f"{rounded:.4g}"
