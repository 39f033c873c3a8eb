"""A structure as plain arrays."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np

from structx.arrays import AnyArray, IndexArray, Labels, Mask, RealArray, SparseArray
from structx.linalg.stack import Unstackable, column_peaks
from structx.mechanics.distribution import Pieces
from structx.mechanics.geometry import rigid_motions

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
    acts: IndexArray
    """1 for a bar that carries tension only, -1 for compression only, and else 0."""
    slack: Mask
    """Such a bar, in a case in which it carries nothing."""
    shape: AnyArray
    """The name of the section's shape, or "" if it has none."""
    unsymmetric: Mask
    """Whether it is a channel or an angle."""
    corners: RealArray
    """(variant, element, corner, 2): local y and z of such a section's extreme fibres. There are none without one."""
    released: Mask
    """(element, side, 6)."""
    joint_compliance: RealArray
    """(variant, element, side, 2): the rotation per moment between an end and its node, about local y and z."""
    offset: RealArray
    """(variant, element, side, 3): from the node to the element's end, in global axes."""
    tapered: Mask
    taper: RealArray
    """(variant, element, side, 10): a tapered member's `Section` at its two ends. There are no sides without one."""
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
    """In a taper, this and the rest of the section are those at the element's middle."""
    inertia_y: RealArray
    inertia_z: RealArray
    torsion_constant: RealArray
    shear_area_y: RealArray
    shear_area_z: RealArray
    section_height: RealArray
    section_width: RealArray
    section_web: RealArray
    section_flange: RealArray
    section_centroid_z: RealArray
    yield_strength: RealArray
    added_line_mass: RealArray
    bed_modulus_y: RealArray
    bed_modulus_z: RealArray
    rayleigh_mass: RealArray
    rayleigh_stiffness: RealArray
    loss_factor: RealArray
    bed_damping: RealArray
    """The damping of its bed, over that bed's stiffness."""
    carried: tuple[Pieces, ...] = ()
    """Mass that comes from loads, and so has no weight."""

    def __len__(self) -> int:
        return len(self.ends)

    @property
    def round(self) -> Mask:
        """Whether the section is circular."""
        return np.isin(self.shape, ("circle", "tube", "round"))

    @cached_property
    def bedded(self) -> IndexArray:
        return np.flatnonzero(self.bed_modulus_y.any(axis=0) | self.bed_modulus_z.any(axis=0))

    @cached_property
    def has_offsets(self) -> bool:
        return bool(self.offset.any())

    @cached_property
    def has_joints(self) -> bool:
        return bool(self.joint_compliance.any())

    @property
    def outer_ends(self) -> Mask:
        """(element, side): whether an element's end is also its member's."""
        is_first = self.start_at[0] == 0
        is_last = self.start_at[0] + self.length[0] > self.span[0] * (1 - 1e-9)
        return np.stack([is_first, is_last], axis=-1)

    def take(self, index: IndexArray) -> "Elements":
        """Some of them, each once unless `carried` is of no interest."""
        arrays = {own.name: getattr(self, own.name) for own in fields(self) if own.name != "carried"}
        chosen = {name: a[:, index] if a.dtype.kind == "f" else a[index] for name, a in arrays.items()}
        return Elements(**chosen, carried=tuple(pieces.on_elements(index, len(self)) for pieces in self.carried))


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
    """Of its dashpot, and its share of the whole model's damping."""
    loss_factor: RealArray
    has_dashpot: Mask
    acts: IndexArray
    """As of `Elements`."""

    @property
    def rotational(self) -> Mask:
        return np.asarray(self.direction[0, :, 3:].any(axis=-1))


@dataclass(frozen=True)
class PointMasses:
    """Tensors are (variant, node, 3, 3)."""

    total: RealArray
    """(variant, node): each mass once, in whichever directions it acts."""
    tensor: RealArray
    """The force per acceleration."""
    weighed: RealArray
    """What gravity loads: the `tensor` without the mass that comes from loads."""
    inertia: RealArray
    damping: RealArray | None = None
    """(variant, node, dof, dof): their share of the whole model's damping."""


@dataclass(frozen=True)
class Links:
    """Links and equations, for one geometry."""

    rows: SparseArray
    """(constraint, dof of the structure). Each gives a length, and its largest coefficient on `lengths` is 1."""
    lengths: RealArray
    """(dof of the structure,): like `Frame.dof_lengths`, but powers of 2, by which nothing is rounded."""
    dependent: IndexArray
    """The dof that each row is best solved for."""
    ends: IndexArray
    """(pair, side): each leader with each follower, and each two neighbouring nodes of an equation."""
    kinds: Labels
    """Of each pair."""
    arm_rotations: SparseArray
    """(3 for each link, dof of the structure): how the link turns."""
    virials: SparseArray
    """(3 x 3 for each link, constraint): the sum of `arm force'` that its nodes exert on it, from the multipliers."""
    absent: dict[int, RealArray] = field(default_factory=dict)
    """By node: (2, 3, 3) projectors on the motions that a diaphragm's bare leader does not have."""
    unfixed: tuple[tuple[int, RealArray, str], ...] = ()
    """An average link's leader, the projector on the rotations that its followers cannot fix, and the link's row."""

    @property
    def nodes(self) -> IndexArray:
        return np.unique(self.ends)


@dataclass(frozen=True)
class Frame:
    """The structure of some variants of a model, in global axes.

    Its dofs are numbered node by node. Numbers have a first axis over the variants, of length 1 where those are alike.
    """

    plane: bool
    nodes: Labels
    """Labels, for messages."""
    members: Labels
    joint: IndexArray
    """The node that stands for each node: itself, but for the further labels of an assembly's joints."""
    xyz: RealArray
    """(variant, node, 3)."""
    held: RealArray
    """(node, 2, 3, 3): projectors on the translations and rotations that supports hold."""
    masses: PointMasses
    elements: Elements
    springs: Springs
    spring_names: Labels
    links: Links | None = None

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
        """The springs' rows of B, one each. Before them come the elements', as many each as a node has dofs.

        After them come those of the elastic beds.
        """
        first = len(self.elements) * self.dofs_per_node
        return slice(first, first + len(self.springs.ends))

    @cached_property
    def variants(self) -> int:
        holders = self.elements, self.springs, self.masses, *self.elements.carried
        arrays = [a for holder in holders for a in vars(holder).values() if isinstance(a, np.ndarray)]
        return max(len(a) for a in (self.xyz, *arrays) if a.dtype.kind == "f")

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

    @cached_property
    def to_ends(self) -> RealArray:
        """(variant, element, side, dof, dof): from a node's motion to that of the element's end, in local axes."""
        arms = rigid_motions(self.elements.offset)[..., self.dofs[:, None], self.dofs]
        return np.asarray(self.to_local[:, :, None] @ arms)

    @property
    def end_points(self) -> RealArray:
        """(variant, element, side, 3): where the elements start and end."""
        return np.asarray(self.xyz[:, self.elements.ends] + self.elements.offset)

    def member_nodes(self) -> IndexArray:
        """(member, side): the nodes at the two ends of each member, however it is divided."""
        e, nodes = self.elements, np.zeros((len(self.members), 2), int)
        element, side = np.nonzero(e.outer_ends)
        nodes[e.member[element], side] = e.ends[element, side]
        return nodes

    @property
    def up(self) -> RealArray:
        return np.asarray(np.eye(3)[1 if self.plane else 2])

    def on_dofs(self, translations: RealArray, rotations: RealArray) -> RealArray:
        return on_dofs(self.plane, translations, rotations)

    def dof_numbers(self, nodes: IndexArray) -> IndexArray:
        """The numbers of the dofs of (..., k) nodes, as (..., k * width)."""
        numbers = nodes[..., None] * self.dofs_per_node + np.arange(self.dofs_per_node)
        return np.asarray(numbers.reshape(*nodes.shape[:-1], nodes.shape[-1] * self.dofs_per_node))

    def on_six_dofs(self, values: AnyArray) -> AnyArray:
        return on_six_dofs(self.plane, values)

    def members_of(self, elements: Mask) -> Labels:
        """The names of the members that these elements belong to, each once."""
        return np.asarray(self.members[np.unique(self.elements.member[elements])])

    def with_elements(self, index: IndexArray) -> "Frame":
        return replace(self, elements=self.elements.take(index))

    @property
    def has_one_way_members(self) -> bool:
        return bool(self.elements.acts.any() or self.springs.acts.any())

    def slackened(self, elements: Mask, springs: Mask) -> "Frame":
        """With these bars and springs slack. The bars keep their mass."""
        own, acts = self.springs, ~springs
        left = replace(own, stiffness=own.stiffness * acts, damping=own.damping * acts)
        return replace(self, elements=replace(self.elements, slack=elements), springs=left)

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
