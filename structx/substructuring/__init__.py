"""Craig-Bampton reduction, placing and coupling."""
