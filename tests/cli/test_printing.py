"""What `structx static` and `structx sections` print, against statics by hand."""

import math
import re
import shlex

import pytest
from click.testing import CliRunner

import structx as sx
from structx.cli import main
from tests.helpers import close

# A simple span of 8 m with EI = 42,000 kN m². Under 5 kN/m: q L / 2 = 20, q L² / 8 = 40, 5 q L⁴ / 384 EI = 6.35 mm.
# Under 24 kN lifting at 2 m: the reactions are -18 and -6, and P a b / L = -36.
SPAN = """plane = true
units = { length = "m", force = "kN" }
materials = [{ name = "steel", E = "210 GPa" }]
sections = [{ name = "s", A = "50 cm2", Iz = "20000 cm4" }]
nodes = [{ name = "A" }, { name = "B", x = 8 }]
elements = [{ name = "span", start = "A", end = "B", material = "steel", section = "s", divisions = 2 }]
supports = [{ node = "A", fix = "pin" }, { node = "B", fix = "uy" }]
line_loads = [{ case = "dead", element = "span", qy = "-q" }]
point_loads = [{ case = "lift", element = "span", at = 2, fy = 24 }]
parameters = { q = "5 kN/m" }
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "span.toml").write_text(SPAN, encoding="utf-8")


def rows(line):
    """With a bar between the cells."""
    result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return [re.sub(r" {2,}", "|", row.strip()) for row in result.output.splitlines()]


def test_every_case_has_its_reactions_and_its_extremes_with_their_places():
    printed = rows("static span.toml")
    dead, lift = printed[: (second := printed.index('Reactions, case "lift"'))], printed[second:]
    assert {"node|Fx (kN)|Fy (kN)|Mz (kN m)", "A|0|20.0|0", "sum|0|40.0|-"} <= set(dead)
    assert {"uy (mm)|0|−6.35|member span, at 4.00 m", "Mz (kN m)|40.0|member span, at 4.00 m|0"} <= set(dead)
    assert {"A|0|−18.0|0", "B|0|−6.00|0", "Mz (kN m)|0|−36.0|member span, at 2.00 m"} <= set(lift)
    assert not any(row.startswith(("Displacements", "N (")) for row in printed)


def test_a_chosen_case_is_printed_in_full_and_written_alone():
    printed = rows("static span.toml --case 'd*' -o out.nc")
    assert "element|side|N (kN)|Vy (kN)|Mz (kN m)" in printed and "span.1|end|0|0|40.0" in printed
    assert "A|0|0|−2.54" in printed and not any("lift" in row for row in printed)  # q L³ / 24 EI, in mrad
    both = sx.load("out.nc")
    close(sx.envelope(both, both).moment_z_max, [40])
    assert both.case.values.tolist() == ["dead"]


def test_the_envelope_names_the_place_and_the_case():
    assert "span|40.0|4.00|dead|−36.0|2.00|lift" in rows("static span.toml --envelope -o out.nc")
    close(sx.load("out.nc").moment_z_min, [-36])
    assert "span|40.0|4.00|dead|0" in "".join(rows("static span.toml --envelope --case dead"))


@pytest.mark.parametrize(
    ("system", "row"),
    [
        ("us", "Mz (kip ft)|29.5|member span, at 13.1 ft|0"),
        ("US", "uy (in)|0|−0.250|member span, at 13.1 ft"),
        ("model", "uy (m)|0|-0.00634921|member span, at 4 m"),
    ],
)
def test_the_choice_of_units_changes_no_file(system, row, tmp_path):
    assert row in rows(f"static span.toml --units {system} -o chosen.csv")
    rows("static span.toml -o usual.csv")
    assert (tmp_path / "chosen.csv").read_bytes() == (tmp_path / "usual.csv").read_bytes()


def test_a_sweep_has_a_row_for_each_variant():
    printed = rows("static span.toml --set q=5kN/m,10kN/m")
    assert "q (kN/m)|uy (mm)|Vy (kN)|Mz (kN m)" in printed
    assert any(re.fullmatch(r"10\|−12\.7\|−?40\.0\|80\.0", row) for row in printed)
    assert "10|span|80.0|4.00|dead|−36.0|2.00|lift" in rows("static span.toml --set q=5kN/m,10kN/m --envelope")


def test_parts_print_as_the_whole_does():
    assert rows("static shll100 --substructure 9") == rows("static shll100")


def test_sections_are_listed_in_the_units_of_their_tables():
    # ArcelorMittal's and AISC's printed values.
    european, american = rows("sections 'ipe 4*'"), rows("sections W14x90")
    assert any(row.startswith("IPE 400|66.3|400|180|8.6|13.5|84.5|231") for row in european)
    assert any(row.startswith("IPE 450") for row in european) and any("Iz (cm⁴)" in row for row in european)
    assert any("|14|14.5|0.44|0.71|26.5|999.0|362.0|" in row for row in american)
    assert "IPE" in rows("sections")[0]


# A rigid arm of 2 m on two springs at its root, under 3 kN at its tip. Its mass moves along Y only.
ARM = """plane = true
nodes = [{ name = "root" }, { name = "tip", x = 2 }]
links = [{ leader = "root", follower = "tip" }]
supports = [{ node = "root", fix = "ux" }]
springs = [
  { name = "pad", start = "root", dof = "uy", stiffness = 1e6 },
  { name = "coil", start = "root", dof = "rz", stiffness = 4e6, damping = 1e4 },
]
masses = [{ node = "tip", mass = 100, dofs = "uy" }, { node = "tip", mass = 900, dofs = "ux" }]
loads = [{ node = "tip", fy = -3000 }]
"""


def test_springs_and_links_have_their_forces_and_a_mode_its_share_of_the_mass_along_an_axis(tmp_path):
    (tmp_path / "arm.toml").write_text(ARM, encoding="utf-8")
    printed = set(rows("static arm.toml --case load"))
    assert {"spring|force (kN)|moment (kN m)", "pad|−3.00|0", "coil|0|−6.00"} <= printed
    assert {"root|0|−3.00|−6.00", "tip|0|3.00|0"} <= printed
    assert rows("modal arm.toml")[-1].split("|")[3:5] == ["0", "100"]
    assert any(row.startswith("load|moment|6.00|kN m|coil") for row in rows("harmonic arm.toml -f 0:0.003:4"))


def test_the_envelope_ends_with_stresses_and_utilization(tmp_path):
    """A square of 200 mm has W = 1333 cm³, so 40 kN m gives 30 MPa."""
    solid = SPAN.replace('A = "50 cm2", Iz = "20000 cm4"', 'shape = "rectangle", height = 0.2, width = 0.2')
    (tmp_path / "span.toml").write_text(solid.replace('"210 GPa"', '"210 GPa", fy = "200 MPa"'), encoding="utf-8")
    assert "span|30.0|−30.0|30.0|0.150|4.00|dead" in rows("static span.toml --envelope")
    assert "utilization|0.150|member span, at 4.00 m|-" in rows("static span.toml")


def test_a_sum_of_reactions_counts_those_that_are_too_small_to_show(tmp_path):
    loads = 'loads = [{ node = "tip", fx = 1000, fy = -5e5 }, { node = "root", fx = -1009 }, { node = "far", fx = 9 }]'
    held = ARM.split("links")[0].replace("}]", '}, { name = "far", x = 4 }]')
    held += 'supports = [{ node = "*", fix = "all" }]\nsprings = [{ start = "tip", dof = "uy", stiffness = 1 }]\n'
    (tmp_path / "held.toml").write_text(held + loads, encoding="utf-8")
    assert any(row.startswith("sum|0|500.0") for row in rows("static held.toml"))


def test_a_load_that_an_equation_takes_is_noted_and_a_mode_has_its_period(tmp_path):
    note = "Equations take a part of the loads"
    terms = '{ name = "gear", node = "tip", dof = "uy", factor = 1 }, '
    terms += '{ name = "gear", node = "root", dof = "uy", factor = -3 }'
    (tmp_path / "arm.toml").write_text(ARM, encoding="utf-8")
    (tmp_path / "gear.toml").write_text(f"{ARM}equations = [{terms}]", encoding="utf-8")
    assert [note in "".join(rows(f"static {name}.toml")) for name in ("arm", "gear")] == [False, True]
    flexibility = 1 / 1e6 + 2**2 / 4e6
    close(float(rows("modal arm.toml")[-1].split("|")[-1]), 2 * math.pi * math.sqrt(100 * flexibility), 1e-5)
