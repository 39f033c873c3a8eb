"""The panels of area loads, with their load and their span. What their beams carry is drawn with the line loads."""

import numpy as np

from structx.arrays import Mask, RealArray
from structx.boundary.each_part import Part
from structx.boundary.read_panels import panel_corners
from structx.boundary.sweep import Block
from structx.io.formatter import Formatter
from structx.mechanics.frame import Frame
from structx.plot.arrows import MOST_LABELS
from structx.plot.scene import RED, Scene
from structx.plot.symbols import stamp, unit

_SPAN = [(-0.7, 0.2), (-1, 0), (1, 0), (0.7, -0.2)]


def draw_panels(
    scene: Scene, frame: Frame, shown: Mask, parts: list[Part], block: Block, weights: RealArray, formatter: Formatter
) -> None:
    """Those whose corners are `shown`, under these weights on the load cases. Rows on one panel add up."""
    panels: dict[frozenset[int], tuple[RealArray, RealArray]] = {}
    for part in (part for part in parts if part.reader.size("area_load")):
        model = part.reader
        loads = model.get("area_force", block)[0] * weights[part.load_cases[model.positions("area_case", block)], None]
        spans = model.words("area_span", block, also=("",))
        for corners, load, span in zip(panel_corners(part, block), loads, spans, strict=True):
            if load.any() and shown[corners].all():
                xyz, key = frame.xyz[0, corners], frozenset(corners.tolist())
                panels[key] = xyz, load + (panels[key][1] if key in panels else 0)
                if span < 3:
                    _draw_span(scene, xyz, part.turn[:, span])
    unit_name = parts[0].reader.units.format("{F}/{L}^2")
    labels: dict[str, list[RealArray]] = {}
    for xyz, load in panels.values():
        scene.draw("panels", xyz)
        text = formatter.amount(float(np.linalg.norm(load)), unit_name, "pressure")
        labels.setdefault(text, []).append(0.5 * xyz.mean(axis=0) + 0.5 * np.roll(xyz, -1, axis=0))
    for text, places in list(labels.items())[:MOST_LABELS]:  # each value once where there are many
        for own in places if len(panels) <= 4 else [np.concatenate(places)]:
            scene.write_once(own, text, RED)


def _draw_span(scene: Scene, xyz: RealArray, towards: RealArray) -> None:
    """The usual symbol of a one-way slab."""
    centre = xyz.mean(axis=0)
    normal = np.linalg.svd(xyz - centre)[2][2]
    across = unit(np.cross(normal, towards))
    along = np.cross(across, normal)
    size = 0.15 * np.ptp(xyz @ along)
    scene.draw("loads", stamp(_SPAN, (0.7 * centre + 0.3 * xyz[0])[None], size * along[None], size * across[None]))
