"""What follows from a model and its result: diagrams, stresses, energies and worked matrices."""
