"""The view in which each example shows best what it is about, and the choices with which its views open."""

from typing import Any

FIRST_VIEWS = {"shll100": "Harmonic", "tuned_absorber": "Harmonic", "tower": "Modes", "building_frame": "Modes"}
FIRST_VIEWS |= {"footbridge": "Moving", "machine_frame": "Harmonic"}
CHOICES: dict[str, dict[str, dict[str, Any]]] = {
    "office": {
        "Statics": {"case": "ULS gravity", "picture": "envelope of utilization", "table": "stresses", "extras": []},
        "Harmonic": {"case": "Wx"},
        "Transient": {"case": "Wx"},
        "Buckling": {"case": "ULS gravity"},
        "Sweep": {"case": "worst of static combinations", "quantity": "largest utilization", "parameter": "bay"},
        "Model": {"extras": [], "colour": "section", "table": "elements"},
    },
    "portal_frame": {"Statics": {"case": "ultimate", "picture": "bending moment Mz"}},
    "truss_bridge": {"Statics": {"picture": "colour by axial force N"}},
    "sdll146": {"Statics": {"picture": "structure and loads"}, "Spectrum": {"missing_mass": "on"}},
    "shll100": {"Harmonic": {"frequency": "100"}, "Sweep": {"quantity": "harmonic amplitude", "frequency": "100"}},
    "building_frame": {"Buckling": {"case": "weight"}},
    "footbridge": {
        "Statics": {"case": "ULS van", "picture": "envelope of bending moment Mz", "table": "envelope"},
        "Moving": {"load": "(walker)"},
        "Harmonic": {"case": "crowd main"},
    },
    "machine_frame": {
        "Harmonic": {
            "case": "(rotating unbalance)",
            "shaft": "x",
            "unbalance": "0.02",
            "node": "fan",
            "dof": "uz",
            "frequency": "25",
            "highest_frequency": "60",
        },
        "Statics": {"case": "weight"},
        "Modes": {"kind": "damped"},
        "FRF": {"input": "fan", "input_dof": "uz", "node": "fan", "dof": "uz"},
        "Random": {"case": "floor"},
        "Sweep": {"parameter": "k", "quantity": "natural frequency"},
    },
    "tuned_absorber": {
        "Harmonic": {"node": "middle", "dof": "uy"},
        "Sweep": {
            "parameter": "tuning",
            "quantity": "harmonic amplitude",
            "node": "middle",
            "dof": "uy",
            "frequency": "2.1",
        },
    },
}
