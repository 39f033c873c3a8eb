"""The variables and dimensions of results."""

from dataclasses import dataclass, replace

from structx.schema.units import FORCE, FORCE_OR_MOMENT, FREQUENCY, LENGTH, MASS, MOMENT, MOTION, NUMBER, STRESS, Unit


@dataclass(frozen=True)
class ResultVariable:
    long_name: str
    unit: Unit | None
    reserved: bool = True
    """Whether no sweep may take its name. Otherwise only a call that would create it refuses such a sweep."""


def _declared(*rows: tuple[str, str, Unit]) -> dict[str, ResultVariable]:
    return {name: ResultVariable(long_name, unit) for name, long_name, unit in rows}


_VELOCITY = replace(MOTION, template="{L}/s or rad/s")
_ACCELERATION = replace(MOTION, template="{L}/s^2 or rad/s^2")
_STIFFNESSES, _MASSES = Unit("{F}, {L}, rad", powers=None), Unit("{M}, {L}, rad", powers=None)

_SECTION_FORCES = _declared(
    ("axial", "axial force", FORCE),
    ("shear_y", "shear force y", FORCE),
    ("shear_z", "shear force z", FORCE),
    ("torsion", "torque", MOMENT),
    ("moment_y", "bending moment y", MOMENT),
    ("moment_z", "bending moment z", MOMENT),
)
SECTION_FORCES = tuple(_SECTION_FORCES)
"""In the order of the dofs."""


def _envelopes(quantities: dict[str, ResultVariable]) -> dict[str, ResultVariable]:
    found = {}
    for name, quantity in quantities.items():
        for extreme, word in (("max", "largest"), ("min", "smallest")):
            long_name = f"{word} {quantity.long_name}"
            found[f"{name}_{extreme}"] = ResultVariable(long_name, quantity.unit)
            found[f"{name}_{extreme}_at"] = ResultVariable(f"position of the {long_name}", LENGTH)
            found[f"{name}_{extreme}_case"] = ResultVariable(f"case of the {long_name}", NUMBER)
    return found


RESULTS = _SECTION_FORCES | _envelopes(_SECTION_FORCES)
RESULTS |= _declared(
    ("displacement", "displacement", MOTION),
    ("velocity", "velocity", _VELOCITY),
    ("acceleration", "acceleration", _ACCELERATION),
    ("absolute_acceleration", "absolute acceleration", _ACCELERATION),
    ("reaction", "reaction", FORCE_OR_MOMENT),
    ("internal_force", "internal force", FORCE_OR_MOMENT),
    ("applied_load", "equivalent nodal load", FORCE_OR_MOMENT),
    ("end_force", "end force, in local axes", FORCE_OR_MOMENT),
    ("natural_frequency", "natural frequency", FREQUENCY),
    ("modal_mass", "modal mass", NUMBER),
    ("modal_stiffness", "modal stiffness", Unit("1/s^2")),
    ("damping_ratio", "damping ratio", NUMBER),
    ("participation", "participation factor", Unit("({M})^0.5", (0.5, -0.5))),
    ("effective_mass", "effective mass", MASS),
    ("total_mass", "total mass", MASS),
    ("history", "load factor", NUMBER),
    ("base_shear", "base shear", FORCE),
    ("captured_mass", "share of the movable mass that the modes capture", NUMBER),
    ("load_factor", "buckling load factor", NUMBER),
    ("stress_max", "largest normal stress", STRESS),
    ("stress_min", "smallest normal stress", STRESS),
    ("normal_stress", "normal stress", STRESS),
    ("deflection", "deflection", LENGTH),
    # Of shapes whose own scale is arbitrary.
    ("generalized_mass", "generalized mass", Unit("{M}", powers=None)),
    ("generalized_stiffness", "generalized stiffness", Unit("{F}/{L}", powers=None)),
    ("generalized_damping", "generalized damping", Unit("{F} s/{L}", powers=None)),
    ("strain_energy", "strain energy", MOMENT),
    ("kinetic_energy", "kinetic energy", MOMENT),
    ("element_strain_energy", "strain energy", MOMENT),
    ("element_kinetic_energy", "kinetic energy", MOMENT),
    ("stiffness_matrix", "stiffness matrix", _STIFFNESSES),
    ("mass_matrix", "mass matrix", _MASSES),
    ("damping_matrix", "damping matrix", Unit("{F}, {L}, rad, s", powers=None)),
    ("flexibility_matrix", "flexibility matrix", _STIFFNESSES),
    ("free", "is an unknown", NUMBER),
    ("local_stiffness", "element stiffness, in local axes", _STIFFNESSES),
    ("transformation", "from global to local axes", NUMBER),
    ("global_stiffness", "element stiffness, in global axes", _STIFFNESSES),
    ("global_mass", "element mass, in global axes", _MASSES),
)

_INERTIA = Unit("{M} {L}^2", (1, 1))
_ADDED = _declared(
    ("link_force", "force of links and equations", FORCE_OR_MOMENT),
    ("spring_force", "spring force, positive in tension", FORCE_OR_MOMENT),
    ("directional_mass", "mass along each axis", MASS),
    ("effective_inertia", "effective inertia about the centre of mass", _INERTIA),
    ("total_inertia", "inertia about the centre of mass", _INERTIA),
    ("shear_stress_max", "largest shear stress", STRESS),
    ("von_mises_max", "largest von Mises stress", STRESS),
    ("utilization", "von Mises stress over the yield strength", NUMBER),
    ("critical_ratio", "load over the critical load", NUMBER),
    ("active", "is not slack", NUMBER),
    ("spring_active", "is not slack", NUMBER),
    ("pseudo_velocity", "pseudo-velocity", replace(LENGTH, template="{L}/s")),
    ("pseudo_acceleration", "pseudo-acceleration", replace(LENGTH, template="{L}/s^2")),
    ("spectrum_factor", "spectrum, as a factor on the ground rows", NUMBER),
    ("drift", "drift", LENGTH),
    ("drift_ratio", "drift over the height", NUMBER),
    ("storey_shear", "storey shear", FORCE),
    ("storey_elevation", "height of the storey's foot", LENGTH),
)
_PER_LOAD = "({F} or {F} {L})"
_ADDED |= _declared(
    ("factors", "complex load factor", NUMBER),
    ("eigenvalue", "eigenvalue", Unit("rad/s")),
    ("damped_frequency", "damped frequency", FREQUENCY),
    ("mac", "modal assurance criterion", NUMBER),
    # Each entry's unit follows from the labels of its output and its input.
    ("receptance", "receptance", Unit(f"({{L}} or rad)/{_PER_LOAD}", powers=None)),
    ("mobility", "mobility", Unit(f"({{L}}/s or rad/s)/{_PER_LOAD}", powers=None)),
    ("accelerance", "accelerance", Unit(f"({{L}}/s^2 or rad/s^2)/{_PER_LOAD}", powers=None)),
    ("psd", "density of the load factor", Unit("1/Hz")),
    ("displacement_psd", "displacement density", Unit("{L}^2/Hz or rad^2/Hz", (0, 2), (0, 0))),
    ("absolute_acceleration_psd", "acceleration density", Unit("({L}/s^2)^2/Hz or (rad/s^2)^2/Hz", (0, 2), (0, 0))),
)
FRFS = ("receptance", "mobility", "accelerance")
"""Each is i w times the one before."""
for _name in (
    "displacement",
    "velocity",
    "absolute_acceleration",
    "reaction",
    "end_force",
    "link_force",
    "spring_force",
):
    _own = (RESULTS | _ADDED)[_name]
    _ADDED[f"{_name}_rms"] = replace(_own, long_name=f"RMS {_own.long_name.removesuffix(', positive in tension')}")
STRESS_ENVELOPES = ("stress_max", "stress_min", "von_mises_max", "utilization")
for _name in STRESS_ENVELOPES:
    _long_name = (RESULTS | _ADDED)[_name].long_name
    _ADDED |= _declared(
        (f"{_name}_at", f"position of the {_long_name}", LENGTH), (f"{_name}_case", f"case of the {_long_name}", NUMBER)
    )
_ADDED |= {
    name: variable
    for name, variable in _envelopes({"reaction": RESULTS["reaction"], "spring_force": _ADDED["spring_force"]}).items()
    if not name.endswith("_at")
}
for _name in [name.removesuffix("_case") for name in RESULTS | _ADDED if name.endswith("_case")]:
    _long_name = (RESULTS | _ADDED)[_name].long_name
    _ADDED |= _declared((f"{_name}_position", f"vehicle's position at the {_long_name}", LENGTH))
RESULTS |= {name: replace(variable, reserved=False) for name, variable in _ADDED.items()}

RESULT_DIMS = {"mode", "mode_j", "frequency", "time", "period", "station", "member_name", "complex"}
RESULT_DIMS |= {"row", "element_row", "element_column"}
OWN_DIMS = {"frf": ("output", "input"), "matrices": ("column",)}
"""Those of one analysis. A sweep may take their names in any other."""
RESULT_SETTINGS = ("analysis", "mass_model", "damping_model")
"""Scalar coordinates that say how a result was made."""
RESULT_OPTIONS = ("second_order", "preload_case", "buckling_kind", "with_factors")
"""Those that a result has only where the option was used. A sweep may take their names in any other call."""

OF_CATALOG = _declared(
    ("section_modulus_y", "smaller elastic modulus about local y", Unit("{L}^3", (0, 3))),
    ("section_modulus_z", "smaller elastic modulus about local z", Unit("{L}^3", (0, 3))),
    ("mass_per_length", "mass per length, in steel", Unit("{M}/{L}", (1, -2))),
)
"""What the catalogue of sections holds beside a model's variables."""
