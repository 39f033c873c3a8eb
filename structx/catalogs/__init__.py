"""Rolled sections and grades of material, by name. Their tables load when one is first asked for."""
