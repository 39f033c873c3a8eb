"""Analyses from Dataset to Dataset, and the sweep machinery that they share."""
