import pytest

import structx as sx
from tests.helpers import close, oscillator

G = 9.80665
ROWS = "20,0.01\n80,0.04\n350,0.04\n"


def read(tmp_path, text, **options):
    (tmp_path / "psd.csv").write_text(text, encoding="utf-8")
    return sx.read_psd(tmp_path / "psd.csv", **options)


@pytest.mark.parametrize(
    ("header", "size"),
    [
        ("", 1),
        ("frequency,level\n", 1),
        ("f (Hz),PSD (1/Hz)\n", 1),
        ("f (Hz),PSD (N^2/Hz)\n", 1),
        ("f (Hz),PSD (g^2/Hz)\n", G),
        ("Frequency [Hz],ASD [G²/Hz]\n", G),
        ("freq,psd\nHz,g^2/Hz\n", G),
        ("# Units: g2/Hz\n", G),
        ("f_hz,psd_g2_per_hz\n", G),
        ("Freq_Hz,PSD_g2_Hz\n", G),
        ("f,psd_mm2_s4_hz\n", 1e-3),
        ("f / Hz,PSD ((m/s^2)^2/Hz)\n", 1),
        ("f,PSD [m²/s³]\n", 1),
        ("f,PSD ((mm/s²)²/Hz)\n", 1e-3),
        ("f,PSD (in^2/s^4/Hz)\n", 0.0254),
        ("f,PSD (mg^2/Hz)\n", G / 1000),
    ],
)
def test_a_stated_unit_is_believed(tmp_path, header, size):
    found = read(tmp_path, header + ROWS)
    assert found.frequency.values.tolist() == [20, 80, 350]
    close(found.values / size**2, [0.01, 0.04, 0.04])


def test_columns_order_and_the_models_units(tmp_path):
    text = "f (kHz);x (g^2/Hz);z (g^2/Hz)\n2;0,5;0,25\n0,02;1;2\n"
    found = read(tmp_path, text, units={"length": "mm"}, column="z")
    close(found.frequency, [20, 2000])
    close(found.values / (1000 * G) ** 2, [2, 0.25])
    with pytest.raises(sx.ModelError, match="column"):
        read(tmp_path, text)
    close(read(tmp_path, ROWS, in_g=True)[0], 0.01 * G**2)


def test_a_density_in_g_shakes_a_model_alike_in_any_units(tmp_path):
    model = oscillator(2, 8e4, 10, ground=[{"ax": 1}])
    in_mm, in_g = sx.convert(model, "mm"), oscillator(2, 8e4, 10, ground=[{"ax": "1 g"}])
    found = [sx.random_response(own, read(tmp_path, ROWS, units=own, in_g=True)) for own in (model, in_mm, in_g)]
    close(found[1].displacement_rms, 1000 * found[0].displacement_rms, 1e-6)
    close(found[2].displacement_rms, found[0].displacement_rms, 1e-6)
    with pytest.warns(sx.StructxWarning, match="it is of a force"):
        sx.random_response(model, read(tmp_path, "f,PSD (N^2/Hz)\n" + ROWS))
    with pytest.warns(sx.StructxWarning, match="no ground row"):
        sx.random_response(oscillator(damping=1), read(tmp_path, ROWS, in_g=True))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("20,0.01\n80,-0.04\n", "line 2: a density has no negative"),
        ("f,level (dB)\n" + ROWS, "in dB"),
        ("f,ASD (g/√Hz)\n" + ROWS, "no square per Hz"),
        ("f,PSD (g^2/(rad/s))\n" + ROWS, "no square per Hz"),
        ("f,acceleration (g)\n" + ROWS, "not per Hz"),
        ("f,level g\n" + ROWS, "may be in g"),
        ("omega (rad/s),PSD\n" + ROWS, "not in Hz"),
        ("time (s),a\n" + ROWS, "no density over frequency"),
        ("0.01\n0.04\n", "one column"),
        ("20,0.01\n80,0.04\n50,0.04\n", "line 3"),
        ("20,0.01\n80,\n350,0.04\n", "line 2"),
    ],
)
def test_what_is_no_density_is_refused(tmp_path, text, message):
    with pytest.raises(sx.ModelError, match=message):
        read(tmp_path, text)
