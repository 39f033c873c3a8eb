"""Numbers with units, in cells, headers and parameters."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

import structx as sx
from structx.schema.registry import TABLES
from tests.helpers import beam, close, random_tables, same

LBF, FOOT = 4.4482216152605, 0.3048


def length(cell, **settings):
    return beam(cell, **settings).x.sel(node="B").values


@pytest.mark.parametrize(
    ("cell", "metres"),
    [
        ("3500 mm", 3.5),
        ("3500mm", 3.5),
        ("3,5 m", 3.5),
        ("1 500 mm", 1.5),
        ("1.5e3 mm", 1.5),
        ("12'-6\"", 12.5 * FOOT),
        ("12′ 6 1/2″", (12 + 6.5 / 12) * FOOT),
        ("12 ft 6 in", 12.5 * FOOT),
        ("12 ft - (6 in)", 11.5 * FOOT),
        ("3/4 in", 0.75 * 0.0254),
        ("1-1/2 in", 1.5 * 0.0254),
        ("2 * h", 6),
        ("h + 500 mm", 3.5),
        ("(h + 1) ft", 4 * FOOT),
        ("t mm", 12e-3),
        ("span / 2 - 250 mm", 2.75),
        ("50 % * span", 3),
        ("span * tan(pitch)", 6),
        ("span * tan(radians(pitch))", 6),
        ("sqrt(9 m2)", 3),
        ("max(span, 20 ft)", 20 * FOOT),
        ("10 kN / 2 kN/m", 5),
    ],
)
def test_a_length(cell, metres):
    close(length(cell, parameters={"h": 3, "t": 12, "span": "6000 mm", "pitch": "45°"}), metres, 1e-14)


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("5 kN", '"5 kN" is a force, but a length is needed, as in m'),
        ("2 * load", "is a force per length, but a length"),
        ("3 m + 2 kN", "mixes a length with a force"),
        ("12 ft - 6 in", "may be a sum or a difference"),
        ("5 ton", '"ton" is ambiguous'),
        ("1,500 mm", "thousands separator"),
        ("5 metrs", 'Did you mean "metres"'),
        ("5 kN/furlong", 'no unit "furlong"'),
        ("2 h", r"Write \* before h"),
        ("6 m2 / t", "both a unit and a parameter"),
        ("tan(30° + 5)", "Give each its unit"),
        ("sin(3 m)", "takes an angle"),
        ("50 %", "is a pure number"),
    ],
)
def test_a_mistake_names_the_cell(cell, message):
    with pytest.raises(sx.ModelError, match=rf'nodes row 2 \("B"\), column x: .*{message}'):
        length(cell, parameters={"h": 3, "t": 12, "load": "5 kN/m"})


def test_a_pound_is_a_force_or_a_mass_by_its_column():
    model = beam(
        parameters={"W": "100 lb"},
        material={"rho": "490 pcf"},
        masses=[{"node": "B", "mass": "W"}, {"node": "A", "mass": "1 kN / 1 g"}],
        loads=[{"node": "B", "fy": "-W", "fx": "2 t * 1 g"}],
    )
    close(model.nodal_mass, [1000 / 9.80665, 45.359237])
    close(model.nodal_load.sel(node="B").squeeze(), [2000 * 9.80665, -100 * LBF, 0])
    close(model.density, [490 * 0.45359237 / FOOT**3])
    with pytest.raises(sx.ModelError, match=r'a weight per volume, but a density .* " / 1 g"'):
        beam(material={"rho": "25 kN/m3"})


def test_a_bare_9_81_is_g_only_where_that_is_right():
    tables = {"parameters": {"M": "0.5 t"}, "loads": [{"node": "B", "fy": "-M * 9.81"}]}
    close(beam(**tables).nodal_load.min(), -4905)
    with pytest.raises(sx.ModelError, match="is a mass, but a force"):
        beam(**tables, units={"length": "mm"}, material={"E": "210 GPa", "G": "80 GPa", "rho": 0})


def test_a_springs_unit_follows_its_dof():
    rows = [{"start": "B", "dof": "uy", "stiffness": "2 kN/mm"}, {"start": "B", "dof": "rz", "stiffness": "3 kNm/°"}]
    rows.append({"start": "B", "dof": "DRZ", "stiffness": "4 kNm", "damping": "5 kN m s/rad", "loss_factor": "2 %"})
    model = beam(springs=rows)
    close(model.spring_stiffness, [2e6, 3e3 * 180 / np.pi, 4e3])
    close([model.spring_damping[2], model.spring_loss_factor[2]], [5e3, 0.02])
    with pytest.raises(sx.ModelError, match=r"springs row 1, column stiffness: .*a moment per angle is needed"):
        beam(springs=[rows[0] | {"dof": "rz"}])


# For each unit of a model in m and N: others, with their sizes.
OTHERS = {
    "m": {"mm": 1e-3, "ft": FOOT, "in": 0.0254},
    "m^2": {"cm2": 1e-4, "in²": 0.0254**2},
    "m^4": {"cm4": 1e-8, "in^4": 0.0254**4},
    "N": {"kN": 1e3, "kip": 1e3 * LBF, "lb": LBF},
    "N m": {"kNm": 1e3, "kip-ft": 1e3 * LBF * FOOT},
    "N/m": {"kN/m": 1e3, "plf": LBF / FOOT},
    "N/m^2": {"GPa": 1e9, "N/mm²": 1e6, "ksi": 1e3 * LBF / 0.0254**2, "psf": LBF / FOOT**2},
    "kg": {"t": 1e3, "lb": 0.45359237},
    "kg/m^3": {"t/m3": 1e3, "pcf": 0.45359237 / FOOT**3},
    "kg m^2": {"t m2": 1e3, "lb ft2": 0.45359237 * FOOT**2},
    "m/s^2": {"g": 9.80665, "ft/s2": FOOT},
    "rad": {"°": np.pi / 180, "mrad": 1e-3},
    "degree": {"°": 1, "rad": 180 / np.pi},
    "K": {"°C": 1, "°F": 5 / 9},
    "K/m": {"°F/in": 5 / 9 / 0.0254},
    "1/K": {"1/°F": 9 / 5, "µm/m/K": 1e-6},
    "1/s": {"1/s": 1},
    "s": {"ms": 1e-3},
    "1": {"%": 0.01},
    "N m/rad": {"kNm/rad": 1e3},
    "N s/m": {"lb-s/in": LBF / 0.0254},
}


def typed_in_any_units(tables, rng):
    def retyped(table, row):
        cells = {}
        for column, cell in row.items():
            declared = TABLES[table].columns[column]
            if declared.kind != "number":
                cells[column] = cell
                continue
            own = declared.unit.on(row.get("dof", "u")[0] == "r").template.format(L="m", F="N", M="kg")
            unit, size = list(OTHERS[own].items())[rng.integers(len(OTHERS[own]))]
            number = float(cell / size)
            cells |= {column: f"{number!r} {unit}"} if rng.random() < 0.6 else {f"{column} [{unit}]": number}
        return cells

    return {name: [retyped(name, row) for row in rows] if name in TABLES else rows for name, rows in tables.items()}


@pytest.mark.parametrize("seed", range(6))
def test_a_model_typed_in_any_mix_of_units_gives_the_same_result(seed):
    tables = random_tables(seed, plane=seed % 2 == 1)
    typed = typed_in_any_units(tables, np.random.default_rng(seed))
    expected = sx.build_model(**tables)
    same(sx.static(sx.build_model(**typed)), sx.static(expected))
    in_kips = sx.build_model(**typed, units={"length": "in", "force": "kip"})
    close(sx.modal(in_kips, 4).natural_frequency, sx.modal(expected, 4).natural_frequency)
    found, moves = (sx.harmonic(model, [7.0]).displacement.sel(dof="ux") for model in (in_kips, expected))
    close(found * 0.0254, moves, 1e-8)


FRAME = """plane = true
materials = [{ name = "steel", "E (GPa)" = 210 }]
sections = [{ name = "s", A = "53.8 cm2", Iz = "8356 cm4" }]
nodes = "nodes.csv"
elements = [{ start = "A", end = "B", material = "steel", section = "s" }]
"""


@pytest.mark.parametrize(
    "text",
    [
        "name,x [m],y [mm]\nA,0,0\nB,6.25,3500\n",
        "Frame\nName;X (m);Y (mm)\nA;0;0\nB;6,25;3 500\n",
        "name,x,y\n,m,m\nA,0,0\nB,6.25,3.5\n",
        "name;x;y\n[-];[cm];(m)\nA;0;0\nB;625;3,5\n",
        "name,x [mm],y\n-,mm,mm\nA,0,0\nB,6.25 m,2 * 1750\n",
        "name;x;y\nA;0;0\nB;6,25 m;3.500,0 mm\n",
        'name,x,y\nA,0,0\nB,"6,25 m",3500 mm\n',
    ],
)
def test_units_in_a_csv_file(text, tmp_path):
    (tmp_path / "nodes.csv").write_text(text)
    (tmp_path / "frame.toml").write_text(FRAME)
    model = sx.read_model(tmp_path / "frame.toml")
    assert (model.x.values.tolist(), model.y.values.tolist()) == ([0, 6.25], [0, 3.5])
    assert model.young_modulus.item() == 210e9


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,x [kN],y\nA,0,0\nB,6,3\n", r'row 2 \("A"\), column x: "kN" is a force'),
        ("name,x [furlong],y\nA,0,0\nB,6,3\n", r'column "x \[furlong\]": there is no unit'),
        ("name [m],x,y\nA,0,0\nB,6,3\n", "holds no numbers"),
        ("name,x,y\n,ton,m\nA,0,0\nB,6,3\n", "ambiguous"),
        ("name,x [mm],y\n,m,m\nA,0,0\nB,6,3\n", 'the header gives "mm"'),
        ("name,x [mm],x [m]\nA,0,0\nB,6,3\n", "given twice"),
        ("name,x [mm],y\nA,0,0\nB,6 m + 50,3\n", "Give each its unit"),
        ("name;x;y\nA;0;0,5\nB;1.500 mm;3\n", "ambiguous"),
    ],
)
def test_mistakes_in_a_csv_file(text, message, tmp_path):
    (tmp_path / "nodes.csv").write_text(text)
    (tmp_path / "frame.toml").write_text(FRAME)
    with pytest.raises(sx.ModelError, match=message):
        sx.read_model(tmp_path / "frame.toml")


def test_units_in_a_workbook_and_a_dataframe(tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "parameters": [["name", "value", "max"], ["q", "2,5 kN/m", "9 kN/m"]],
        "materials": [["name", "E", "nu"], [None, "N/mm²", "-"], ["steel", 210000, 0.3]],
        "sections": [["name", "shape", "diameter [mm]"], ["s", "circle", 80]],
        "nodes": [["name", "x"], ["A", 0], ["B", "4 m"]],
        "elements": [["name", "start", "end", "material", "section"], ["AB", "A", "B", "steel", "s"]],
        "line_loads": [["element", "qz"], ["AB", "-q"]],
    }
    for name, rows in sheets.items():
        for row in rows:
            (book[name] if name in book else book.create_sheet(name)).append(row)
    book.save(tmp_path / "m.xlsx")
    model = sx.read_model(tmp_path / "m.xlsx")
    assert [model[v].min() for v in ("young_modulus", "section_height", "line_force")] == [210e9, 0.08, -2500]
    assert beam(loads=pd.DataFrame({"node": ["B"], "fy [kN]": [-2.0]})).nodal_load.min() == -2000


def test_a_parameter_named_like_a_unit_makes_no_row_of_units():
    model = beam(parameters={"g": 9.0}, gravity=pd.DataFrame({"case": [None, "side"], "gy": ["g", 1]}))
    assert model.gravity_acceleration.max() == 9


def test_a_header_and_a_bare_parameter_in_another_unit_are_refused():
    with pytest.raises(sx.ModelError, match='column is in kN, but the parameter "P" is a bare number in N'):
        beam(parameters={"P": {"value": 500, "units": "N"}}, loads=[{"node": "B", "fy [kN]": "P"}])


def test_a_sweep_with_units_is_labelled_in_the_models():
    model = beam("L", parameters={"L": ["2 m", "3000 mm", "10 ft"]})
    assert model.L.values.tolist() == [2, 3, 3.048] and model.L.attrs["units"] == "m"
    close(model.x.sel(node="B"), model.L.values)
    with pytest.raises(sx.ModelError, match="mix a force with a length"):
        beam("L", parameters={"L": ["2 m", "3 kN"]})
    in_header = beam(loads=[{"node": "B", "fy [kN]": xr.DataArray([1, 2], dims="level")}])
    close(in_header.nodal_load.max(["load_case", "node", "dof"]), [1000, 2000])


def test_new_values_for_parameters(tmp_path):
    (path := tmp_path / "m.toml").write_text(
        FRAME.replace('"nodes.csv"', '[{ name = "A" }, { name = "B", x = "t / 1000", "y [mm]" = "H * tan(a)" }]')
        + '[parameters]\nt = { value = 10, units = "mm" }\nH = "4000 mm"\na = "30°"\n'
    )
    assert sx.read_model(path, {"t": "1 in"}).x.max() == 0.0254  # in the unit that its cells were written for
    close(sx.read_model(path, {"H": [5, 6], "a": 45}).y.max("node"), [5, 6])
    for name in "tH":
        with pytest.raises(sx.ModelError, match=f'parameter "{name}": "5 kN" is a force, but a length'):
            sx.read_model(path, {name: "5 kN"})
    with pytest.warns(sx.StructxWarning, match="5000 has no unit, so it is in m, and not in mm"):
        sx.read_model(path, {"H": 5000})


def test_a_model_in_units_of_unknown_size_takes_bare_numbers_only():
    assert length(3, units={"length": "cubit"}) == 3
    with pytest.raises(sx.ModelError, match=r'column x: .*"cubit", whose size is not known'):
        length("3 m", units={"length": "cubit"})
