import numpy as np
import pytest

import structx as sx
from tests.helpers import IN_MM, beam, close

F = np.array([1.0, 2.5, 4.0])
H = np.array([0.5 + 0.25j, -2 - 1.5j, 0.125j])
G = 9.80665
CARTESIAN, POLAR = (F, H.real, H.imag), (F, abs(H), np.degrees(np.angle(H)))
LEVELS = (F, 20 * np.log10(abs(H)), np.angle(H))


@pytest.fixture
def table(tmp_path):
    def write(header, columns, delimiter=",", decimal="."):
        rows = [
            delimiter.join(f"{value:.12e}".replace(".", decimal) for value in row) for row in zip(*columns, strict=True)
        ]
        (path := tmp_path / "tap.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
        return path

    return write


@pytest.mark.parametrize(
    ("header", "columns", "name", "size"),
    [
        ("frequency (Hz),real (m/N),imaginary (m/N)", CARTESIAN, "receptance", 1),
        ("f [Hz],Re(H) [mm/kN],Im(H) [mm/kN]", CARTESIAN, "receptance", 1e-6),
        ("freq_Hz,real_g/N,imag_g/N", CARTESIAN, "accelerance", G),
        ("Frequency,Imag ((m/s²)/N),Real ((m/s²)/N)", (F, H.imag, H.real), "accelerance", 1),
        ("Frequency,Real,Imag\nHz,in/s/lbf,in/s/lbf", CARTESIAN, "mobility", 0.0254 / 4.4482216152605),
        ("# Units: g/N\nf,re,im", CARTESIAN, "accelerance", G),
        ("f (Hz),|H| (1/kg),phase (°)", POLAR, "accelerance", 1),
        ("f (Hz),Mobility in mm/s/N,Phase in degrees", POLAR, "mobility", 1e-3),
        ("f (Hz),amplitude (µm/N),phase lag (deg)", (F, POLAR[1], -POLAR[2]), "receptance", 1e-6),
        ("omega (rad/s),mag (dB re 1 g/N),phase (rad)", (2 * np.pi * F, *LEVELS[1:]), "accelerance", G),
        ("speed (rpm),magnitude [dB ref 1e-6 m/N],angle [rad]", (60 * F, *LEVELS[1:]), "receptance", 1e-6),
        ("f (Hz),magnitude dB (mm/N),phase (rad)", LEVELS, "receptance", 1e-3),
        ("f (Hz),real (m/N),imag (m/N)", np.array(CARTESIAN)[:, ::-1], "receptance", 1),
        ("f (Hz),real (m/N),imag (m/N),coherence", (*CARTESIAN, F / 4), "receptance", 1),
    ],
)
def test_forms_of_a_table(table, header, columns, name, size):
    for options in ({}, {"delimiter": ";", "decimal": ","}):
        found = sx.read_frf(
            table(header.replace(",", options.get("delimiter", ",")), columns, **options), input="tip:uy"
        )
        close(found.frequency, F)
        close(found[name].sel(output="tip:uy", input="tip:uy"), size * H)
        close(found.accelerance.squeeze(), -((2 * np.pi * F) ** 2) * found.receptance.values.ravel())
    assert ('Left out: "coherence"' in found.source) == ("coherence" in header)


def test_arguments_state_what_a_file_does_not(table):
    in_mm = sx.read_frf(table("f,real,imag", CARTESIAN), beam(**IN_MM), unit="g/N")
    close(in_mm.accelerance.sel(output="response", input="force"), 1000 * G * H)
    found = sx.read_frf(
        table("", LEVELS), headings=["f", "magnitude (dB)", "phase (rad)"], unit="rad/(kN m)", input="B:rz"
    )
    close(found.receptance.squeeze(), H / 1000)
    assert found.source == "tap.csv: magnitude in dB re 1 rad/(kN m) and phase in rad"


def test_several_frfs_with_their_points(table):
    header = "f (Hz),7:-Z/re:ux real (g/N),7:-Z/re:ux imag (g/N),mag beam 1:uy/re:ux (m/N),phase beam 1:uy/re:ux (deg)"
    path = table(header, (*CARTESIAN, *POLAR[1:]))
    found = sx.read_frf(path, nodes={7: "tip"}).sel(input="re:ux")
    close(found.accelerance.sel(output="tip:uz"), -G * H)
    close(found.receptance.sel(output="beam 1:uy"), H)
    with pytest.raises(sx.ModelError, match=r'output: tap\.csv has no FRF at "7:ux"\. Did you mean "7:uz"'):
        sx.read_frf(path, output="7:ux")


@pytest.mark.parametrize(
    ("header", "columns", "options", "message"),
    [
        ("", CARTESIAN, {}, "it has no headings"),
        ("f,real,imag", CARTESIAN, {}, "has no unit of motion over force"),
        ("f,mag (dB),phase (deg)", POLAR, {}, "has no unit of motion over force"),
        ("f,mag (g/N),phase", POLAR, {}, "degrees or radians"),
        ("f,mag (g/N)", POLAR[:2], {}, "only half of an FRF"),
        ("f,mag (g/N),phase (rad)", LEVELS, {}, "line 2: a magnitude cannot be negative"),
        ("f,real (g/N),imag (m/N)", CARTESIAN, {}, "It can have one"),
        ("f,real (g/N),imag (g/N)", CARTESIAN, {"unit": "m/N"}, "It can have one"),
        ("f,real (N/m),imag (N/m)", CARTESIAN, {}, '"N/m" is no motion over a force'),
        ("f,real (dB re 1 m/N),imag", CARTESIAN, {}, "only a magnitude can be in dB"),
        ("f,mobility (g/N),phase (deg)", POLAR, {}, "the unit of a.* accelerance"),
        ("f,real (g/N),imag (g/N),other", (*CARTESIAN, F), {}, '"other" does not say what it holds'),
        ("f,re (g/N),im (g/N),re (g/N),im (g/N)", (*CARTESIAN, F, F), {}, "second column of its kind"),
        ("f,real (g/N),imag (g/N)", (F[[0, 2, 1]], F, F), {}, "line 4: each frequency must increase"),
        ("f,real (g/N),imag (g/N)", CARTESIAN, {"input": "B:rz"}, '"B:rz" is a translation'),
        ("f,real (g/N),imag (g/N)", CARTESIAN, {"headings": ["f"]}, "list of 3 texts"),
    ],
)
def test_nothing_is_guessed(table, header, columns, options, message):
    with pytest.raises(sx.ModelError, match=message):
        sx.read_frf(table(header, columns), **options)


def test_an_exported_result_reads_back_in_any_units(tmp_path):
    model, path = beam(element={"divisions": 2}, material={"loss_factor": 0.1}), tmp_path / "frf.csv"
    frfs = sx.frf(model, [0, 3.0, 20.0], ["B:uy", "B:rz"], ["AB.1:uy", "AB.1:rz"])
    sx.export(model, frfs, path)
    for name, values in sx.read_frf(path, {"length": "mm", "force": "kN"}).items():
        close(values / sx.convert(frfs, "mm", "kN")[name].where(values != 0).fillna(1), 1.0 * (values != 0))
    swept = sx.example("shll100", {"alpha": [0.01, 0.1]})
    frfs = sx.frf(swept, [10, 20], "tip:ux")
    sx.export(swept, frfs, path)
    with pytest.raises(sx.ModelError, match='vary with "alpha'):
        sx.read_frf(path)
    sx.export(swept, frfs[["mobility"]].sel(alpha=0.1), path)
    close(sx.read_frf(path).receptance, frfs.receptance.sel(alpha=0.1))
