import numpy as np
import pytest
import scipy.linalg
import xarray as xr
from click.testing import CliRunner

import structx as sx
from structx.cli import main
from structx.errors import collected_warnings
from tests.helpers import IZ, RHO, A, E, beam, building, close, divided, frame, member, node, random_tables, same

ALL = 10_000


def chain(count, grounded, **more):
    """Unequal masses and springs along X, from the node 0 on."""
    return sx.build_model(
        plane=True,
        nodes=[node(str(i), i) for i in range(count)],
        supports=[{"node": "*", "fix": "uy"}],
        springs=[{"start": str(i), "end": str(i + 1), "dof": "ux", "stiffness": 100 + 30 * i} for i in range(count - 1)]
        + [{"start": "0", "dof": "ux", "stiffness": 70}] * grounded,
        masses=[{"node": str(i), "mass": 1 + i % 3} for i in range(count)],
        **more,
    )


@pytest.mark.parametrize("grounded", [False, True])
@pytest.mark.parametrize("kept", [1, 2, 4])
def test_the_basis_spans_the_free_modes_and_their_residual_flexibility(grounded, kept):
    count, ends = 9, [0, 8]
    stretch = np.diff(np.eye(count), axis=0)
    stiffness = stretch.T @ np.diag(100.0 + 30 * np.arange(count - 1)) @ stretch
    stiffness[0, 0] += 70 * grounded
    values, modes = scipy.linalg.eigh(stiffness, np.diag(1.0 + np.arange(count) % 3))
    residual_flexibility = modes[:, kept:] / values[kept:] @ modes[ends, kept:].T
    rubin = np.hstack([modes[:, :kept], residual_flexibility])

    part = sx.free_interface(chain(count, grounded), ["0", "8"], kept, residual=False)
    basis = part.basis.sel(dof="ux").values
    basis = basis[:, basis.any(axis=0)]
    assert basis.shape == rubin.shape and scipy.linalg.subspace_angles(basis, rubin).max() < 1e-9
    close(part.omitted_frequency, np.sqrt(values[kept]) / (2 * np.pi))


def test_a_part_alone_has_its_kept_modes_exactly_and_always_its_rigid_ones():
    model = beam(fix=(None, None), element={"divisions": 30})
    with collected_warnings():
        found = sx.modal(sx.couple({"a": sx.free_interface(model, "A", 5, residual=False)}), 5).natural_frequency
    close(found, sx.modal(model, 5).natural_frequency, 1e-9)
    close(found[3], 4.730041**2 / 16 * np.sqrt(E * IZ / (RHO * A)) / (2 * np.pi), 1e-5)
    assert [sx.free_interface(model, "A", n, residual=False).sizes["reduced"] for n in (0, 3, 4)] == [6, 6, 7]


def in_parts(seed, plane):
    tables = divided(random_tables(seed, plane), 2)
    tables["elements"] = [row | {"part": "xyz"[i % 3]} for i, row in enumerate(tables["elements"])]
    return sx.build_model(**tables)


@pytest.mark.parametrize(
    ("seed", "plane", "mass", "interface"),
    [
        (0, False, "consistent", "free"),
        (1, True, "lumped", "free"),
        (2, False, "lumped", {"x": "free", "y": "fixed", "z": "free"}),
    ],
)
def test_statics_is_exact_with_few_modes_and_dynamics_with_all(seed, plane, mass, interface):
    model = in_parts(seed, plane)
    rough, whole = (sx.substructure(model, modes, mass=mass, interface=interface) for modes in (1, ALL))
    same(sx.static(rough), sx.static(model, mass))
    same(sx.harmonic(whole, [2.0, 50.0]), sx.harmonic(model, [2.0, 50.0], mass=mass), 1e-8)


def test_links_within_and_between_parts():
    points = {"A": (0, 0), "B": (0, 3), "C": (4, 3), "D": (4, 0), "E": (2, 3), "M": (2, 3.5)}
    parts = {"AB": "left", "BE": "left", "EC": "right", "CD": "right"}
    model = frame(
        points,
        [member(*ends, part=part, divisions=4) for ends, part in parts.items()],
        supports=[{"node": "A", "fix": "all"}],
        links=[{"leader": "B", "follower": "M"}, {"kind": "equal", "leader": "A", "follower": "D", "dofs": "uy"}],
        masses=[{"node": "M", "mass": 80}],
        line_loads=[{"element": "EC", "qy": -500}],
    )
    same(sx.static(sx.substructure(model, 0, interface="free")), sx.static(model))
    close(
        sx.modal(sx.substructure(model, 9, interface="free"), 3).natural_frequency,
        sx.modal(model, 3).natural_frequency,
        1e-5,
    )


def test_frequencies_converge_from_above_and_those_out_of_reach_warn():
    model = building(1, 2, divisions=3)
    exact = sx.modal(model, 8).natural_frequency.values
    errors = []
    for modes in (6, 10, 16, 30):
        with collected_warnings() as messages:
            found = sx.modal(sx.substructure(model, modes, residual=False, interface="free"), 8).natural_frequency
        errors.append(found.values / exact - 1)
        assert bool(messages) or errors[-1].max() < 0.01
    assert (np.array(errors) > -1e-11).all() and (np.diff(errors, axis=0) < 1e-11).all()
    assert errors[-1].max() < 1e-5 and not messages
    with pytest.warns(sx.StructxWarning, match="Keep more modes"):
        sx.modal(sx.substructure(sx.example("shll100"), 1, interface="free"), 3)


def test_a_saved_free_part_is_placed_swept_converted_and_coupled_with_a_fixed_one(tmp_path):
    foot = sx.craig_bampton(beam(2.0, element={"divisions": 10}, gravity=[{"gy": -1}]), "B", 6)
    sx.save(sx.free_interface(beam(2.0, fix=(None, None), element={"divisions": 10}), "A", 8), tmp_path / "arm.nc")
    angle = xr.DataArray([0.0, 60.0], {"angle": [0, 60]})
    assembly = sx.couple({"foot": foot, "arm": sx.place(sx.load(tmp_path / "arm.nc"), (2, 0, 0), (0, 0, angle))})
    close(sx.static(assembly).reaction.sel(case="load", node="foot/A", dof="rz"), RHO * A * 2 * np.array([4, 3.5]))
    cantilever = np.array([1.875104, 4.694091]) ** 2 / 16 * np.sqrt(E * IZ / (RHO * A)) / (2 * np.pi)
    close(sx.modal(sx.convert(assembly, length="mm"), 2).natural_frequency.sel(angle=0), cantilever, 2e-5)


def test_a_sweep_of_the_structure():
    model = sx.example("shll100", {"alpha": [1e-4, 0.1], "F": [1.0, 2.0]})
    close(
        sx.harmonic(sx.substructure(model, 3, interface="free"), 100).displacement,
        sx.harmonic(model, 100).displacement,
        1e-5,
    )


def test_parts_without_mass_inside_are_exact():
    model = beam(fix=(None, None), element={"divisions": 4}, material={"rho": 0}, masses=[{"node": "B", "mass": 3}])
    wall = sx.free_interface(beam(material={"rho": 0}), "B", 2)
    for interface in ("A", ["A", "B"]):
        assembly = sx.couple({"wall": wall, "arm": sx.place(sx.free_interface(model, interface, 2), (4, 0, 0))})
        close(sx.modal(assembly, 1).natural_frequency, [np.sqrt(3 * E * IZ / 8**3 / 3) / (2 * np.pi)])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"interface": "loose"}, 'no interface "loose"'),
        ({"interface": {"left": "free"}}, 'interface: no .* is given for the part "right"'),
        ({"interface": {"lefd": "free"}}, 'interface: no part is named "lefd". Did you mean "left"'),
        ({"interface": "free", "frequency": 300}, "frequency: .* fixed interface"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(sx.ModelError, match=message):
        sx.substructure(sx.example("shll100"), 2, **options)


def test_the_command(tmp_path):
    def run(line):
        return CliRunner().invoke(main, ["modal", "shll100", "--modes", "1", *line.split()])

    for kinds in ("free", "left=fixed,right=free"):
        printed = run(f"--substructure 3 --interface {kinds}").output.splitlines()[-1].split()[1]
        close(float(printed), 250.257, 1e-5)  # of ten consistent elements
    assert "needs --substructure" in run("--interface free").output
    assert "PART=fixed" in run("--substructure 3 --interface free,fixed").output
