"""Statics, stability and dynamics of elastic trusses and frames, as functions from Dataset to Dataset."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from structx._version import __version__ as __version__
from structx.analysis.buckling import buckling
from structx.analysis.harmonic import harmonic
from structx.analysis.modal import modal
from structx.analysis.response_spectrum import response_spectrum
from structx.analysis.static import static
from structx.analysis.transient import transient
from structx.errors import InstabilityError, MechanismError, ModelError, StructxError, StructxWarning

if _TYPE_CHECKING:
    from structx import plot
    from structx.analysis.crossing import crossing
    from structx.analysis.damped_modal import damped_modal
    from structx.analysis.design_spectrum import design_spectrum
    from structx.analysis.frf import frf
    from structx.analysis.moving_load import moving_load
    from structx.analysis.random_response import random_response
    from structx.analysis.record_spectrum import record_spectrum
    from structx.app.explore import explore
    from structx.io.export import export
    from structx.io.models import build_model, example, read_model
    from structx.io.netcdf import load, save
    from structx.io.read_frf import read_frf
    from structx.io.read_psd import read_psd
    from structx.io.read_uff import read_uff
    from structx.io.records import read_record, read_spectrum
    from structx.io.write_model import write_model
    from structx.recovery.assemble import assemble
    from structx.recovery.convert import convert
    from structx.recovery.diagrams import diagrams
    from structx.recovery.drift import drift
    from structx.recovery.energy import energy
    from structx.recovery.envelope import envelope
    from structx.recovery.mac import mac
    from structx.recovery.matrices import matrices
    from structx.recovery.normal_stress import normal_stress
    from structx.recovery.project import project
    from structx.recovery.rigid_body_modes import rigid_body_modes
    from structx.recovery.storey_shear import storey_shear
    from structx.reporting.report import report
    from structx.substructuring.couple import couple
    from structx.substructuring.craig_bampton import craig_bampton
    from structx.substructuring.free_interface import free_interface
    from structx.substructuring.place import place
    from structx.substructuring.substructure import substructure
    from structx.tables.catalog import catalog

__all__ = [
    "InstabilityError",
    "MechanismError",
    "ModelError",
    "StructxError",
    "StructxWarning",
    "assemble",
    "buckling",
    "build_model",
    "catalog",
    "convert",
    "couple",
    "craig_bampton",
    "crossing",
    "damped_modal",
    "design_spectrum",
    "diagrams",
    "drift",
    "energy",
    "envelope",
    "example",
    "explore",
    "export",
    "free_interface",
    "frf",
    "harmonic",
    "load",
    "mac",
    "matrices",
    "modal",
    "moving_load",
    "normal_stress",
    "place",
    "plot",
    "project",
    "random_response",
    "read_frf",
    "read_model",
    "read_psd",
    "read_record",
    "read_spectrum",
    "read_uff",
    "record_spectrum",
    "report",
    "response_spectrum",
    "rigid_body_modes",
    "save",
    "static",
    "storey_shear",
    "substructure",
    "transient",
    "write_model",
]


# All but the analyses of a model load when they are first asked for, so that a program waits only for what it uses.
_ON_DEMAND = {
    "assemble": "structx.recovery.assemble",
    "build_model": "structx.io.models",
    "catalog": "structx.tables.catalog",
    "convert": "structx.recovery.convert",
    "couple": "structx.substructuring.couple",
    "craig_bampton": "structx.substructuring.craig_bampton",
    "crossing": "structx.analysis.crossing",
    "damped_modal": "structx.analysis.damped_modal",
    "design_spectrum": "structx.analysis.design_spectrum",
    "diagrams": "structx.recovery.diagrams",
    "drift": "structx.recovery.drift",
    "energy": "structx.recovery.energy",
    "envelope": "structx.recovery.envelope",
    "example": "structx.io.models",
    "explore": "structx.app.explore",
    "export": "structx.io.export",
    "free_interface": "structx.substructuring.free_interface",
    "frf": "structx.analysis.frf",
    "load": "structx.io.netcdf",
    "mac": "structx.recovery.mac",
    "matrices": "structx.recovery.matrices",
    "moving_load": "structx.analysis.moving_load",
    "normal_stress": "structx.recovery.normal_stress",
    "place": "structx.substructuring.place",
    "project": "structx.recovery.project",
    "random_response": "structx.analysis.random_response",
    "read_frf": "structx.io.read_frf",
    "read_model": "structx.io.models",
    "read_psd": "structx.io.read_psd",
    "read_record": "structx.io.records",
    "read_spectrum": "structx.io.records",
    "read_uff": "structx.io.read_uff",
    "record_spectrum": "structx.analysis.record_spectrum",
    "report": "structx.reporting.report",
    "rigid_body_modes": "structx.recovery.rigid_body_modes",
    "save": "structx.io.netcdf",
    "storey_shear": "structx.recovery.storey_shear",
    "substructure": "structx.substructuring.substructure",
    "write_model": "structx.io.write_model",
}


def __getattr__(name: str) -> object:
    if name == "plot":
        return _import_module("structx.plot")
    if name in _ON_DEMAND:
        return getattr(_import_module(_ON_DEMAND[name]), name)
    raise AttributeError(f"module 'structx' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
