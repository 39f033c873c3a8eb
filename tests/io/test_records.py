"""Records and spectra as people keep them."""

import numpy as np
import pytest

import structx as sx
from tests.helpers import IN_MM, beam, close, oscillator

G = 9.80665
PEER = "PEER RECORD\nA made-up event\nACCELERATION TIME SERIES IN UNITS OF G\n{}\n  .1000E+00-.2500E+00\n .0\n"
COUNTED = PEER.format("NPTS=    3, DT=   .0200 SEC")
ROWS = "0,0.1\n0.02,-0.25\n0.04,0\n"
SPACED = ROWS.replace(",", " ")
LONG = (
    "Data for a made-up event of 1940, North South (Version 2)\n3 points at equal spacing of 0.02 sec\n"
    "Listed as 8F10.5, i.e., 8 points across in\na row with 5 decimal places\nThe units are (g)\n"
    "NPTS=  3, DT= .02000 SEC\n 0.10000 -0.25000\n 0.00000 0.00000\n*** End Data ***\n"
)


@pytest.fixture
def file(tmp_path):
    def write(text, name="a.txt"):
        (tmp_path / name).write_bytes(text.encode())
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("text", "options", "size"),
    [
        ("time,a\n" + ROWS, {}, None),
        ("Séisme 1940\r\nt (s);a\r\n0;0,1\r\n0,02;-0,25\r\n0,04;0\r\n;\r\n", {}, None),
        ('"0","0,1"\n"0,02","-0,25"\n"0,04","0"', {}, None),
        ("# comment\n 0.0  1.0D-1\n 0.02 -.25\n 4E-2   0\n", {}, None),
        ("0 0,1\n0,02 -0,25\n0,04 0\n", {}, None),
        ("0\t\t0.1\n0.02\t-0.25\n0.04\t0\n", {}, None),
        ("El Centro 1940, 180 deg\ntime,accel\n" + ROWS, {}, None),
        ("1940 El Centro earthquake\nPGA = 0.32 g\n" + SPACED, {}, None),
        ("dt= 0.005\n" + SPACED, {}, None),
        ("Station,117\nPGA (g),0.3\ntime,a_g\n" + ROWS + "END\n", {}, None),
        ("######\n# Time (ms), force (N)\n0,0.1\n20,-0.25\n40,0\n", {}, None),
        (",time,a,notes\n0,0,0.1,start\n1,0.02,-0.25,\n2,0.04,0,\n", {}, None),
        ("a,time\n0.1,0\n-0.25,0.02\n0,0.04\n", {}, None),
        (ROWS, {"step": 0.02, "in_g": True}, G),
        # Stated units
        *(
            (f"Time (s),{heading}\n" + ROWS, {}, G)
            for heading in ("Acceleration (g)", "a [G]", "acc_g", "a/g", "a in g")
        ),
        ("Time (s),Acceleration (g)\n" + ROWS, {"in_g": True}, G),
        *((f"t,a {unit}\n" + ROWS, {}, 1) for unit in ("(m/s2)", "[m/s²]", "(m/s^2)", "m s-2", "(m/sec/sec)")),
        *((f"t,a ({unit})\n" + ROWS, {}, 0.01) for unit in ("Gal", "cm/s2", "cm/s**2")),
        ("t,accel_ms2\n" + ROWS, {}, 1),
        ("t,a (in/s2)\n" + ROWS, {}, 0.0254),
        ("t,a (%g)\n" + ROWS, {}, G / 100),
        ("t,a\ns,g\n" + ROWS, {}, G),
        ("# Time (s)  Ground acceleration (g)\n" + SPACED, {}, G),
        ("Time [s] Acc [m/s2]\n" + SPACED, {}, 1),
        ("Values are in g, with g = 9.81 m/s2\n" + SPACED, {}, G),
        ("Units: cm/s2\n" + SPACED, {}, 0.01),
        *((f"t,{heading}\n" + ROWS, {}, G) for heading in ("Sa/g 2%", "Sa/g (5 %)", "a/g NS", "Sa g 5% damping")),
        *((f"{title}\nt,a\n" + ROWS, {}, G) for title in ("Units,g", "Units:,g,", "Units: s and g", "Record (a/g)")),
        ("t,a\nUnits,gal\n" + ROWS, {}, 0.01),
        # PEER
        (COUNTED, {}, G),
        (COUNTED.replace("\n", "\r\r\n"), {"step": 0.02, "in_g": True}, G),
        (PEER.format("  3   0.02   NPTS, DT"), {}, G),
        (COUNTED.replace(" IN UNITS OF G", ""), {}, G),
        (COUNTED.replace("OF G", "OF G,  PGA=  .25 G, PGV=  39.6 CM/S, PGD= 10.1 CM"), {}, G),
        (COUNTED.replace("OF G", "OF G. FILTER POINTS: HP=0.2 Hz LP=15.0 Hz"), {}, G),
        (COUNTED.replace("OF G", "OF GAL"), {}, 0.01),
        (COUNTED.replace("OF G", "OF M/S2"), {}, 1),
        (COUNTED.replace("OF G", "OF CM/SEC/SEC"), {}, 0.01),
        (LONG, {}, G),
        # No times
        ("0.1\n-0.25\n0\n", {"step": 0.02}, None),
        ("0,1\n-0,25\n0\n", {"step": 0.02}, None),
        ("DT=0.02\n0.1\n-0.25\n0\n", {}, None),
        ("Time step: 20 ms\nacc (g)\n0.1\n-0.25\n0\n", {}, G),
        ("sample,a\n1,0.1\n2,-0.25\n3,0\n", {"step": 0.02}, None),
        ("dt = 0.02\n1 0.1\n2 -0.25\n3 0\n", {}, None),
        *(
            (f"{title}\n0.1\n-0.25\n0\n", {}, None)
            for title in ("Sampling rate: 50 Hz", "Sampling Freq(Hz) 50Hz", "fs = 0.05 kHz", "50 samples per second")
        ),
        # Several columns
        *(
            (f"{header}\n1,0.1,3\n-2,-0.25,4\n3,0,5\n", {"column": column, "step": 0.02}, 0.01)
            for header, column in (
                ("Time history record\nNS (gal),EW (gal),UD (gal)", "EW"),
                ("Units,gal\nNS,EW,UD", "EW"),
                ("L (gal),T (gal),V (gal)", "T"),
            )
        ),
        ("Time history record\nNS EW UD\n1 0.1 3\n-2 -0.25 4\n3 0 5\n", {"column": "EW", "step": 0.02}, None),
        *(("t ax ay\n0 9 0.1\n0.02 9 -0.25\n0.04 9 0\n", {"column": column}, None) for column in ("ay", "AY", 3, "3")),
        ("t,NS (g),EW (gal)\n0,9,0.1\n0.02,9,-0.25\n0.04,9,0\n0.06,9,\n", {"column": "EW"}, 0.01),
        ("NS (g),EW (g)\n1,0.1\n2,-0.25\n3,0\n", {"column": "EW (g)", "step": 0.02}, G),
    ],
)
def test_records(file, text, options, size):
    """`size` is the stated unit in m/s2."""
    found = sx.read_record(file(text), {"length": "mm"}, **options)
    close(found.time, [0, 0.02, 0.04])
    close(found, np.array([0.1, -0.25, 0]) * (1 if size is None else 1000 * size))


@pytest.mark.parametrize("first_line", ["", "27\n", "27 0.01\n"])
def test_values_that_run_on_from_line_to_line(file, first_line):
    values = np.sin(np.arange(27)).round(4)
    text = "\n".join(" ".join(map(str, values[start : start + 8])) for start in range(0, 27, 8))
    close(sx.read_record(file(first_line + text), step=0.01), values)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("0,1\n1,nan\n2,0", {}, 'line 2: "nan" is not a finite number'),
        ("0,nan\n1,1\n2,0", {}, "line 1"),
        ("0,1\n1,\n2,0", {}, "line 2: expected two numbers"),
        ("0,1\n1,2,3\n2,0\n3,0", {}, "line 2: expected two numbers, but found 3"),
        ("0 1 2\n1 1 2", {}, 'line 1: expected two numbers, but it has the columns "2" and "3"'),
        ("t ax ay\n0 0 0\n1 1 2", {}, 'the columns "ax" and "ay". Choose one'),
        ("t ax ay\n0 0 0\n1 1 2", {"column": "az"}, r'Choose from 2 \("ax"\), 3 \("ay"\)'),
        ("t,ax,ay\n0,0,0\n1,1,\n2,1,2", {"column": "ay"}, "line 3: .* value is missing"),
        ("0,1\n2,1\n1,1", {}, "line 3: each time must increase"),
        ("t,a\nn/a,1\n1,1\n2,0", {}, "line 2"),
        ("t,a\nzero,1\n1,1\n2,0", {}, "line 2"),
        ("time,accel\n#REF!,0\n0.02,0.1\n0.04,0.2", {}, 'line 2: "#REF!"'),
        *((f"0,0\n{error},0.5\n0.08,0", {}, "line 2") for error in ("#N/A", "#DIV/0!", "#WERT!", "#NV", "#####")),
        (ROWS + "#N/A,#N/A\n", {}, "line 4"),
        ("#REF!,#REF!\n" + ROWS, {}, "line 1"),
        (ROWS + "Max,0.1\n", {}, "line 4"),
        ("0,0\nEND\n1,1\n", {}, "line 2"),
        ("time,a", {}, "holds no numbers"),
        ("0.1\n0.2\n", {}, "no column of times. Give its step"),
        ("1 2 3 4\n0 1 2 3\n", {"step": 0.1}, "NPTS=8"),
        (ROWS, {"step": 0.01}, "not 0.01 s apart"),
        (COUNTED, {"step": 0.01}, "a step of 0.02 s, not 0.01 s"),
        ("Sampling rate: 200 Hz\n0\n1\n", {"step": 0.01}, "a step of 0.005 s, not 0.01 s"),
        (COUNTED, {"column": 2}, "no column to choose"),
        (PEER.format("NPTS= 9, DT= .02"), {}, "gives 9 points, but it holds 3"),
        ("t,a (m/s2)\n" + ROWS, {"in_g": True}, 'in "m/s2", but it was given as in g'),
        (COUNTED.replace("OF G", "OF GAL"), {"in_g": True}, 'in "gal"'),
        ("t,F (kN)\n" + ROWS, {"in_g": True}, "an acceleration .* is needed"),
        (COUNTED.replace("ACCELERATION", "VELOCITY").replace("OF G", "OF CM/S"), {}, "an acceleration .* is needed"),
        (COUNTED.replace("OF G", "OF COUNTS"), {}, "in a known unit"),
        (COUNTED.replace("OF G", "OF G/10"), {}, "has a factor"),
        ("t,a (0.01 g)\n" + ROWS, {}, "has a factor"),
        ("Scale Factor 3920(gal)/6182761\n" + SPACED, {}, "scale factor"),
        ("t,a (yd/s2)\n" + ROWS, {}, "unknown unit"),
        ("t (h),a\n" + ROWS, {}, "unknown unit"),
        ("Units: g\nConverted to values in gal\n" + SPACED, {}, 'the units "g" and "gal"'),
        ("Period (s),Sa\n" + ROWS, {}, "no record over time"),
    ],
)
def test_bad_records(file, text, options, message):
    with pytest.raises(sx.ModelError, match=f"a.txt.*{message}"):
        sx.read_record(file(text), **options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("start,0.3\n" + ROWS, "line 1: .* taken for a title"),
        (ROWS + "# 0.06,0.3\n", "line 4: it holds numbers"),
        ("t,F (kN)\n" + ROWS, 'in "kn", but are taken as they stand'),
    ],
)
def test_what_is_passed_over_is_reported(file, text, message):
    with pytest.warns(sx.StructxWarning, match=message):
        close(sx.read_record(file(text)), [0.1, -0.25, 0])


BY_PERIOD, BY_FREQUENCY = "0.1,2.5\n0.5,6.25\n4,0.4\n", "0.25,0.4\n2,6.25\n10,2.5\n"
DAMPED = "T,2%,5%,10%\n0.1,3,2.5,2\n0.3,7,,\n0.5,7.5,6.25,5\n4,0.5,0.4,0.3\n"


@pytest.mark.parametrize(
    ("text", "options", "size"),
    [
        (BY_PERIOD, {}, None),
        ("4,0.4\n0.5,6.25\n0.1,2.5\n", {}, None),
        ("T (s),5% damping\n" + BY_PERIOD, {}, None),
        ("damping,0.05\nT,Sd(T)\n" + BY_PERIOD, {}, None),
        ("Period (s),Sa (m/s2)\n" + BY_PERIOD, {}, 1),
        ("T (s),Sa (g)\n" + BY_PERIOD, {}, G),
        ('T (s),"Sa (g, 5% damping)"\n' + BY_PERIOD, {"in_g": True}, G),
        ("T,Sa 5% [g]\n" + BY_PERIOD, {}, G),
        *(
            (f"{heading},Sa\n" + BY_FREQUENCY, {}, None)
            for heading in ("Frequency (Hz)", "f", "Hz", "Fréquence", "freq_hz")
        ),
        ("# Spectrum against frequency in Hz\n" + BY_FREQUENCY, {}, None),
        ("f,Sa\n10,2.5\n2,6.25\n0.25,0.4\n", {}, None),
        (f"omega (rad/s),Sa\n{np.pi / 2},0.4\n{4 * np.pi},6.25\n{20 * np.pi},2.5\n", {}, None),
        ("f (Hz),T (s),Sa\n10,0.1,2.5\n2,0.5,6.25\n0.25,4,0.4\n", {}, None),
        ("Sa,Period\n2.5,0.1\n6.25,0.5\n0.4,4\n", {}, None),
        (DAMPED, {"column": "5%"}, None),
        (DAMPED.replace(",", "\t"), {"column": "5 %"}, None),
        ("Sa in g\n" + DAMPED.replace("2%,5%,10%", "0.02,0.05,0.1"), {"column": 0.05}, G),
    ],
)
def test_spectra(file, text, options, size):
    found = sx.read_spectrum(file(text), {"length": "cm"}, **options)
    close(found.period, [0.1, 0.5, 4])
    close(found, np.array([2.5, 6.25, 0.4]) * (1 if size is None else 100 * size))


@pytest.mark.parametrize("text", ["Period,Sa\nPGA,2.5\n0.5,6\n", "PGA 2.5\n0.5 6\n", "f (Hz),Sa\n2,6\nZPA,2.5\n"])
def test_the_ground_peak_is_at_period_zero(file, text):
    found = sx.read_spectrum(file(text))
    assert (found.period.values.tolist(), found.values.tolist()) == ([0, 0.5], [2.5, 6])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DAMPED, 'the columns "2%", "5%" and "10%"'),
        ("T,2%,5%\n0,2.5,\n0.2,,6.25\n0.5,7.5,\n4,,0.4\n", 'the columns "2%" and "5%"'),
        ("T\t2%\t5%\n0\t2.5\t\n0.2\t\t6.25\n0.5\t7.5\t\n4\t\t0.4\n", 'the columns "2%" and "5%"'),
        ("T,Sd (m)\n" + BY_PERIOD, "an acceleration .* is needed"),
        ("T,Spectral velocity\n" + BY_PERIOD, "a velocity or a displacement"),
        ("Period (Hz),Sa\n" + BY_PERIOD, "names a period"),
        (ROWS, "line 2: .* negative"),
        (COUNTED, "a record over time"),
        ("1\n2\n", "one column"),
    ],
)
def test_bad_spectra(file, text, message):
    with pytest.raises(sx.ModelError, match=f"a.txt.*{message}"):
        sx.read_spectrum(file(text))


def test_a_record_is_converted_for_its_model_and_no_other(file):
    model = beam(ground=[{"ay": 1}], **IN_MM)
    path, spectrum = file("t,a (g)\n0,0\n1e-4,0.1\n"), file("T,Sa (g)\n0,1\n9,1\n", "s.csv")
    close(sx.transient(model, sx.read_record(path, model), "modal").history, [0, 980.665])
    for analysis, given in ((sx.transient, sx.read_record(path)), (sx.response_spectrum, sx.read_spectrum(spectrum))):
        with pytest.raises(sx.ModelError, match=r"read in m/s.2, but .* in mm. Read it with units=model"):
            analysis(model, given)
    with pytest.warns(sx.StructxWarning, match="no ground row"):
        sx.transient(oscillator(), sx.read_record(path), "modal")
