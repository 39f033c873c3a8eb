"""A structure as plain arrays."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from structx.arrays import AnyArray, IndexArray, Labels, Mask, RealArray
from structx.linalg.stack import Unstackable, column_peaks

DOFS = ("ux", "uy", "uz", "rx", "ry", "rz")
PLANE_DOFS = ("ux", "uy", "rz")
PLANE_POSITIONS = [DOFS.index(dof) for dof in PLANE_DOFS]


@dataclass(frozen=True)
class Elements:
    """Numbers have the shape (variant, element, ...), with one variant where all are alike; the others lack it."""

    ends: IndexArray
    """(element, side): the nodes at the start and the end."""
    member: IndexArray
    bar: Mask
    timoshenko: Mask
    round: Mask
    """Whether the section is circular."""
    unsymmetric: Mask
    """Whether it is a channel or an angle."""
    corners: RealArray
    """(variant, element, corner, 2): local y and z of such a section's extreme fibres. There are none without one."""
    released: Mask
    """(element, side, 6)."""
    length: RealArray
    start_at: RealArray
    """From the start of the member to that of the element."""
    span: RealArray
    """The length of the whole member."""
    axes: RealArray
    """Rows are the local x, y and z."""
    young_modulus: RealArray
    shear_modulus: RealArray
    density: RealArray
    area: RealArray
    inertia_y: RealArray
    inertia_z: RealArray
    torsion_constant: RealArray
    shear_area_y: RealArray
    shear_area_z: RealArray
    section_height: RealArray
    section_width: RealArray
    rayleigh_mass: RealArray
    rayleigh_stiffness: RealArray
    loss_factor: RealArray

    def __len__(self) -> int:
        return len(self.ends)

    @property
    def outer_ends(self) -> Mask:
        """(element, side): whether an element's end is also its member's."""
        is_first = self.start_at[0] == 0
        is_last = self.start_at[0] + self.length[0] > self.span[0] * (1 - 1e-9)
        return np.stack([is_first, is_last], axis=-1)

    def take(self, index: IndexArray) -> "Elements":
        arrays = {field.name: getattr(self, field.name) for field in fields(self)}
        return Elements(**{name: a[:, index] if a.dtype.kind == "f" else a[index] for name, a in arrays.items()})


@dataclass(frozen=True)
class Springs:
    ends: IndexArray
    """(spring, side). A spring to the ground names its one node twice."""
    grounded: Mask
    axial: Mask
    direction: RealArray
    """(variant, spring, 6): a unit translation or rotation."""
    stiffness: RealArray
    damping: RealArray
    loss_factor: RealArray

    @property
    def rotational(self) -> Mask:
        return np.asarray(self.direction[0, :, 3:].any(axis=-1))


@dataclass(frozen=True)
class Frame:
    """The structure of some variants of a model, in global axes.

    Its dofs are numbered node by node. Numbers have a first axis over the variants, of length 1 where those are alike.
    """

    plane: bool
    nodes: Labels
    """Labels, for messages."""
    joint: IndexArray
    """The node that stands for each node: itself, but for the further labels of an assembly's joints."""
    xyz: RealArray
    """(variant, node, 3)."""
    held: RealArray
    """(node, 2, 3, 3): projectors on the translations and rotations that supports hold."""
    node_mass: RealArray
    node_inertia: RealArray
    """(variant, node, 3, 3)."""
    elements: Elements
    springs: Springs

    @property
    def dof_names(self) -> tuple[str, ...]:
        return PLANE_DOFS if self.plane else DOFS

    @cached_property
    def dofs(self) -> IndexArray:
        """Which of the six dofs a node has."""
        return np.array([DOFS.index(name) for name in self.dof_names])

    @property
    def dofs_per_node(self) -> int:
        return 3 if self.plane else 6

    @property
    def size(self) -> int:
        """The number of dofs of the structure."""
        return len(self.nodes) * self.dofs_per_node

    @property
    def spring_rows(self) -> slice:
        """The springs' rows of B, one each. Before them come the elements', as many each as a node has dofs."""
        first = len(self.elements) * self.dofs_per_node
        return slice(first, first + len(self.springs.ends))

    @cached_property
    def variants(self) -> int:
        arrays = [*vars(self.elements).values(), *vars(self.springs).values()]
        return max(len(a) for a in (self.xyz, self.node_mass, self.node_inertia, *arrays) if a.dtype.kind == "f")

    @cached_property
    def extent(self) -> RealArray:
        """(variant,): the size of the structure, which makes rotations comparable with translations."""
        diagonal = np.linalg.norm(column_peaks(self.xyz - self.xyz[:, :1]), axis=-1)
        return np.where(diagonal > 0, diagonal, 1.0)

    @cached_property
    def dof_lengths(self) -> RealArray:
        """(variant, dof of the structure): 1 for a translation, the extent for a rotation."""
        return np.tile(np.where(self.dofs < 3, 1.0, self.extent[:, None]), len(self.nodes))

    @cached_property
    def supported(self) -> IndexArray:
        return np.flatnonzero(self.held.any(axis=(1, 2, 3)))

    @cached_property
    def to_local(self) -> RealArray:
        """(variant, element, dof, dof): from global to local axes at one node."""
        return self.on_dofs(self.elements.axes, self.elements.axes)

    def on_dofs(self, translations: RealArray, rotations: RealArray) -> RealArray:
        return on_dofs(self.plane, translations, rotations)

    def dof_numbers(self, nodes: IndexArray) -> IndexArray:
        """The numbers of the dofs of (..., k) nodes, as (..., k * width)."""
        numbers = nodes[..., None] * self.dofs_per_node + np.arange(self.dofs_per_node)
        return np.asarray(numbers.reshape(*nodes.shape[:-1], nodes.shape[-1] * self.dofs_per_node))

    def on_six_dofs(self, values: AnyArray) -> AnyArray:
        return on_six_dofs(self.plane, values)

    def with_elements(self, index: IndexArray) -> "Frame":
        return replace(self, elements=self.elements.take(index))

    def require_single(self) -> None:
        """Insist on a single structure, under any number of loadings."""
        if self.variants > 1:
            raise Unstackable


def on_dofs(plane: bool, translations: RealArray, rotations: RealArray) -> RealArray:
    """Two (..., 3, 3) blocks as one matrix over a node's dofs."""
    count, size = (2, 3) if plane else (3, 6)
    lead = np.broadcast_shapes(translations.shape[:-2], rotations.shape[:-2])
    matrix = np.zeros((*lead, size, size))
    matrix[..., :count, :count] = translations[..., :count, :count]
    matrix[..., count:, count:] = rotations[..., 2:, 2:] if plane else rotations
    return matrix


def on_six_dofs(plane: bool, values: AnyArray) -> AnyArray:
    """Values whose last axis runs over a node's dofs, on all six."""
    if not plane:
        return values
    six = np.zeros((*values.shape[:-1], 6), values.dtype)
    six[..., PLANE_POSITIONS] = values
    return six
