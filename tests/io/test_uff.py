import numpy as np
import pytest
import pyuff
import xarray as xr

import structx as sx
from structx.io.tabular import unit_of
from tests.helpers import IN_MM, beam, close, frame, member, oscillator

F = np.array([0.0, 2.0, 4.0, 6.0])
H = np.array([1 + 2j, 3 - 4j, -5 + 6j, 7 + 8j])
G = 9.80665


def frf(response=(1, 3), reference=(1, 3), values=H, x=F, motion=12, **more):
    points = dict(zip(("rsp_node", "rsp_dir", "ref_node", "ref_dir"), (*response, *reference), strict=True))
    kinds = {"abscissa_spec_data_type": 18, "ordinate_spec_data_type": motion, "orddenom_spec_data_type": 13}
    return {"type": 58, "func_type": 4, "x": x, "data": values, **points, **kinds} | more


def mode(number, shape, nodes=(1, 2), **more):
    columns = {f"r{dof}": column for dof, column in enumerate(np.transpose(shape), 1)}
    head = {"type": 55, "analysis_type": 2, "data_ch": 2, "spec_data_type": 8, "load_case": 1, "mode_n": number}
    return head | {"freq": 10.0 * number, "node_nums": np.array(nodes)} | columns | more


def units(length, force=1.0):
    return {"type": 164, "units_code": 9, "length": length, "force": force, "temp": 1.0, "temp_offset": 0.0}


def nodes_in(systems):
    zeros = [0.0] * len(systems)
    return {
        "type": 15,
        "node_nums": list(systems),
        "disp_cs": list(systems.values()),
        "x": zeros,
        "y": zeros,
        "z": zeros,
    }


def system(label, rows, kind=0):
    matrix = np.vstack([rows, np.zeros(3)])
    return {"type": 2420, "CS_sys_labels": [label], "CS_types": [kind], "CS_names": ["s"], "CS_matrices": [matrix]}


@pytest.fixture
def written(tmp_path):
    def write(*sets):
        (path := tmp_path / "test.uff").unlink(missing_ok=True)
        pyuff.UFF(str(path)).write_sets(list(sets), mode="add")
        return path

    return write


@pytest.mark.parametrize(("motion", "name"), [(8, "receptance"), (11, "mobility"), (12, "accelerance")])
@pytest.mark.parametrize("form", [{}, {"abscissa_spacing": 1}, {"binary": 1}])
def test_each_frf_gives_the_other_two(written, motion, name, form):
    found = sx.read_uff(written(frf(motion=motion, **form))).sel(output="1:uz", input="1:uz")
    close(found[name], H)
    s = 2j * np.pi * F[1:]
    close(found.mobility[1:], s * found.receptance.values[1:])
    close(found.accelerance[1:], s * found.mobility.values[1:])
    assert bool(found.receptance[0].isnull()) == (name != "receptance") and found.accelerance[0].notnull()


def test_directions_missing_pairs_names_and_other_records(written):
    others = frf(func_type=6, values=abs(H)), frf(func_type=1, values=H.real)
    path = written(frf((7, -1), (1, 3)), frf((1, -3), (2, -5)), *others)
    found = sx.read_uff(path, nodes={7: "tip"})
    assert found.accelerance.dims == ("frequency", "output", "input")
    close(found.accelerance.sel(output="tip:ux", input="1:uz"), -H)
    close(found.accelerance.sel(output="1:uz", input="2:ry"), H)
    assert found.accelerance.sel(output="tip:ux", input="2:ry").isnull().all()
    assert "2 FRFs. Left out: 1 × coherence and 1 × time history" in found.source
    assert sx.read_frf(path, nodes={7: "tip"}, input="1:uz").input.values.tolist() == ["1:uz"]


def test_mixed_abscissae_are_not_interpolated(written):
    with pytest.warns(sx.StructxWarning, match="not all at the same frequencies"):
        found = sx.read_uff(written(frf(), frf((2, 3), x=F / 2))).accelerance.squeeze("input")
    for output, x in (("1:uz", F), ("2:uz", F / 2)):
        own = found.sel(output=output).dropna("frequency")
        close(own.frequency, x)
        close(own, H)


@pytest.mark.parametrize(
    ("labels", "size"),
    [
        ({"ordinate_axis_units_lab": "g", "orddenom_axis_units_lab": "lbf"}, G / 4.4482216152605),
        ({"ordinate_axis_units_lab": "(mm/s²)/N", "motion": 0}, 1e-3),
        ({"ordinate_axis_units_lab": "G/N", "orddenom_axis_units_lab": "N"}, G),
    ],
)
def test_the_labels_of_a_record_are_believed(written, labels, size):
    close(sx.read_uff(written(frf(**labels, abscissa_axis_units_lab="Hz"))).accelerance.squeeze(), size * H)


def test_other_units_are_refused_unless_the_wanted_ones_are_given(written):
    path = written(units(1000.0, 1e-3), frf(), frf((1, 4), (1, 4)), mode(1, [[1, 0, 0, 0, 0, 2], [3, 0, 0, 0, 0, 4.0]]))
    with pytest.raises(sx.ModelError, match=r"other units than m and N: its length is 0.001 m.*units=model"):
        sx.read_uff(path)
    found = sx.read_uff(path, units={"length": "m"})
    close(found.accelerance.sel(output="1:uz", input="1:uz"), H * 1e-6)  # mm per kN
    close(found.accelerance.sel(output="1:rx", input="1:rx"), H)  # per kN mm
    close(found.displacement.sel(dof="rz") / found.displacement.sel(dof="ux"), [[2000, 4000 / 3]])


def test_real_and_complex_modes(written):
    shape = np.array([[1, 2, 0], [3, 0, 0.0]])
    real = sx.read_uff(
        written(mode(0, 2 * shape, freq=9.0), mode(0, shape, modal_damp_vis=0.01, modal_damp_his=0.04, freq=4.0))
    )
    assert real.mode.values.tolist() == [1, 2] and "modal_mass" not in real
    close(real.natural_frequency, [4, 9])
    close(real.damping_ratio, [0.03, 0])
    close(real.displacement, [shape, 2 * shape])
    assert (real.measured == (shape != 0)).all()

    pair = [mode(n, shape * (1 + sign * 1j), analysis_type=3, eig=-3 + sign * 4j) for n, sign in ((1, 1), (2, -1))]
    found = sx.read_uff(written(*pair, mode(3, shape[:1], nodes=[2], freq=5.0)))
    assert found.mode.values.tolist() == [1, 3]
    close(found.eigenvalue, [-3 + 4j, 10j * np.pi])
    close(
        [found[name][0] for name in ("natural_frequency", "damped_frequency", "damping_ratio")],
        [2.5 / np.pi, 2 / np.pi, 0.6],
    )
    close(found.displacement[0], shape * (1 + 1j))
    assert found.displacement.sel(mode=3, node="1").isnull().all()


def test_complex_rotations_and_the_modes_of_dataset_2414(written):
    path = written(mode(1, [[1j, 2, 3]], nodes=[5], analysis_type=3, eig=8j))
    lines = path.read_text().splitlines()
    lines[7] = f"{lines[7][:50]}{6:10}"
    lines.insert(12, "".join(f"{value:13.5e}" for value in (4, 0, 5, 0, 0, 6)).replace("e", "D"))
    path.write_text("\r\n".join(lines))
    close(sx.read_uff(path).displacement, [[[1j, 2, 3, 4, 5, 6j]]])

    titles = dict.fromkeys(("analysis_dataset_name", "id1", "id2", "id3", "id4", "id5"), "NONE")
    kinds = {"model_type": 1, "analysis_type": 2, "data_characteristic": 2, "result_type": 8, "data_type": 2}
    own = {
        "type": 2414,
        "analysis_dataset_label": 1,
        "dataset_location": 1,
        "record10_field6": 4,
        "record12_field2": 7.5,
    }
    values = {
        "number_of_data_values_for_the_data_component": 3,
        "node_nums": np.array([9]),
        "data_at_node": [[1, 2, 3]],
    }
    found = sx.read_uff(written(own | titles | kinds | values)).sel(mode=4, node="9")
    close([found.natural_frequency, *found.displacement], [7.5, 1, 2, 3])


def test_the_axes_of_sensors_are_turned_to_the_global_ones(written):
    cos, sin = 0.6, 0.8
    askew = system(5, [[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
    # Its x is along -Y and its z along X, so its y is along -Z.
    upright = {
        "type": 18,
        "cs_num": [6],
        "ref_cs_num": [0],
        "ref_o": [[1, 1, 1]],
        "x_point": [[1, -1, 1]],
        "xz_point": [[3, 0, 1]],
    }
    geometry = askew, upright, nodes_in({1: 5, 2: 6})
    found = sx.read_uff(
        written(*geometry, mode(1, [[1, 2, 3], [0, 4.0, 0]]), frf((1, 1), (2, 2)), frf((1, 2), (2, 2), 2 * H))
    )
    close(found.displacement[0], [[cos - 2 * sin, sin + 2 * cos, 3], [0, 0, -4]])
    assert found.measured.sel(node="2").values.tolist() == [False, False, True]
    close(found.accelerance.sel(input="2:uz", output=["1:ux", "1:uy"]), -np.outer(H, [cos - 2 * sin, sin + 2 * cos]))

    with pytest.warns(sx.StructxWarning) as warnings:
        alone = sx.read_uff(written(*geometry, mode(1, [[1, 0, 3], [0, 4.0, 0]]), frf((1, 1), (2, 2))))
    assert len(warnings) == 2 and alone.output.item() == "1:ux'"
    assert alone.measured.sel(node="1").values.tolist() == [False, False, True]
    with pytest.warns(sx.StructxWarning, match="does not define the coordinate systems 9"):
        sx.read_uff(written(nodes_in({1: 9}), frf()))


def test_a_rotation_that_cannot_be_turned_is_still_in_radians(written):
    with pytest.warns(sx.StructxWarning, match="does not define the coordinate systems 9"):
        found = sx.read_uff(written(nodes_in({1: 9}), frf()))
    turning = found.receptance.isel(output=0, input=0).assign_coords(output="1:rx'", input="2:uz")
    assert unit_of(turning) == "rad/N"


@pytest.mark.parametrize(
    ("sets", "message"),
    [
        ([units(1.0)], "no modes or FRFs"),
        (
            [frf(func_type=9), mode(1, np.eye(2, 3), spec_data_type=9)],
            "no modes or FRFs, but only 1 × PSD and 1 × field",
        ),
        ([frf(orddenom_spec_data_type=12)], "none of its FRFs is a motion over a force"),
        ([frf(motion=0)], "dataset 1 .* does not say whether"),
        ([frf(ordinate_axis_units_lab="mV")], 'no unit "mV"'),
        ([frf(ordinate_axis_units_lab="mm")], "does not fit"),
        ([frf(), frf(values=2 * H)], "dataset 2 .* second, different FRF"),
        ([frf((1, 0))], "directions must be 1 to 6"),
        ([frf(values=abs(H))], "no phase"),
        ([frf(x=F[::-1])], "must increase"),
        ([frf(abscissa_spec_data_type=17)], "no frequency"),
        ([units(1.0), units(1000.0), frf()], "changes its units"),
        ([system(3, np.eye(3), kind=1), nodes_in({1: 3}), frf()], "node 1 .* cylindrical"),
        ([mode(1, np.eye(2, 3), nodes=[1, 1])], "node twice"),
    ],
)
def test_bad_files(written, sets, message):
    with pytest.raises(sx.ModelError, match=f"test.uff.*{message}"):
        sx.read_uff(written(*sets))


def test_damaged_files_and_bad_names(written):
    path = written(frf(), frf((2, 3)))
    for nodes, message in (({3: "a"}, 'no node "3"'), ({1: 2}, 'both 1 and 2 .* would be "2"'), (["a"], "by number")):
        with pytest.raises(sx.ModelError, match=message):
            sx.read_uff(path, nodes=nodes)
    lines = path.read_text().splitlines(keepends=True)
    for own, message in (
        (lines[:-3], "cut short"),
        (lines[:14] + lines[15:], "gives 4 points, but it holds 3"),
        ([*lines[:14], "1 2 x\n", *lines[15:]], "dataset 1 .* damaged"),
        (["f,re,im\n"], "no UFF file"),
    ):
        path.write_text("".join(own))
        with pytest.raises(sx.ModelError, match=message):
            sx.read_uff(path)


NAMES = {"2": (0, 0), "Stütze    -1": (0, 3), "a:b " + "long" * 30: (4, 3)}


def bent(**options):
    ends = list(NAMES)
    members = [member(*ends[i : i + 2], name=f"m{i}", divisions=2) for i in (0, 1)]
    return frame(NAMES, members, supports=[{"node": "2", "fix": "all"}], **options)


@pytest.mark.parametrize("options", [{"material": {"rayleigh_mass": 2}}, {"plane": False}, IN_MM])
def test_modes_and_frfs_come_back_with_their_names(tmp_path, options, capsys):
    model, path = bent(**options), tmp_path / "out.uff"
    modes = sx.modal(model, 3)
    sx.export(model, modes, path)
    back = sx.read_uff(path, units=model)
    for name in ("natural_frequency", "damping_ratio", "modal_mass", "displacement", "x", "y"):
        close(back[name], modes[name], 1e-5)
    assert back.dof.values.tolist() == modes.dof.values.tolist() and back.measured.all()
    close(sx.read_uff(path, units={"length": "in"}).displacement, sx.convert(modes, "in").displacement, 1e-5)

    tip = list(NAMES)[-1]
    for frequencies in ([3.0], [0, 1.5, 3.0], [7.25, 1.0, 2.0]):
        frfs = sx.frf(model, frequencies, [f"{tip}:uy", f"{tip}:rz"], [f"{tip}:ux", "m0.1:rz", "2:ux"])
        sx.export(model, frfs, path)
        for name, values in sx.read_uff(path, units=model).items():
            close(values, frfs[name], 1e-10)
    assert capsys.readouterr().out == ""


def test_pyuff_reads_what_is_exported(tmp_path):
    model, path = oscillator(damping=4.0), tmp_path / "out.unv"
    sx.export(model, sx.frf(model, [1.0, 2.0], "P:ux")[["mobility"]], path)
    sets = {own["type"]: own for own in pyuff.UFF(str(path)).read_sets()}
    w = 2 * np.pi * sets[58]["x"]
    close(sets[58]["data"], 1j * w / (800 - 2 * w**2 + 4j * w))
    assert [sets[58][key] for key in ("rsp_node", "rsp_dir", "ordinate_spec_data_type")] == [2, 1, 11]
    assert sets[164]["length"] == 1 and sets[15]["x"] == [0, 1]

    sx.export(model, sx.damped_modal(model), path)
    close(pyuff.UFF(str(path)).read_sets()[-1]["eig"], -1 + 399**0.5 * 1j, 1e-5)
    back = sx.read_uff(path)
    close(back.displacement.sel(node="P"), [[1, 0]])
    sx.save(back, tmp_path / "back.nc")
    xr.testing.assert_identical(sx.load(tmp_path / "back.nc"), back)


def test_what_the_format_cannot_hold_is_refused(tmp_path):
    path, swept = tmp_path / "out.uff", sx.example("shll100", {"alpha": [0.01, 0.1]})
    for model, result, message in (
        (beam(), sx.modal(beam(), 1)[["displacement"]], "takes modes with their frequencies, or FRFs"),
        (swept, sx.modal(swept, 1), 'varies with "alpha"'),
        (beam(), sx.frf(beam(), [1, 1 + 1e-8, 5], "B:uy"), "cannot tell"),
    ):
        with pytest.raises(sx.ModelError, match=message):
            sx.export(model, result, path)
        assert not path.exists()
    sx.export(swept, sx.modal(swept, 2).sel(alpha=0.01, mode=2), path)
    assert sx.read_uff(path).mode.values.tolist() == [2]
