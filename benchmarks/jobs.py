"""One timed run of one job by one program: `python -m benchmarks.jobs JOB PROGRAM OUTPUT`.

Each function prepares its tables and imports, and returns the work to time, which returns the answers to compare.
"""

import pickle
import resource
import sys
import time
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np

from benchmarks import models, moving, peers

FREQUENCIES = np.linspace(0.1, 10, 500)
CHECKED = [30, 250, 499]


def _structx():
    sx = import_module("structx")
    # No import is timed, and xarray and structx put some off until they are first needed.
    sx.static(sx.example("jib_crane", {"L": [1.0, 2.0]}))
    import_module("scipy.spatial")
    for name in ("assemble", "couple", "craig_bampton", "place"):
        getattr(sx, name)
    return sx


def _opensees(function, program, *arguments):
    return partial(function, import_module("openseespy.opensees"), arguments[0], program.split()[-1], *arguments[1:])


def statics(program, tables):
    if program.startswith("OpenSees"):
        return _opensees(peers.opensees_static, program, tables)
    if program == "PyNite":
        return partial(peers.pynite_static, import_module("Pynite"), tables)
    return partial(_static_answers, _structx(), tables)


def _static_answers(sx, tables):
    result = sx.static(sx.build_model(**tables)).isel(case=0)
    feet = [row["node"] for row in tables["supports"]]
    return [result.displacement.values, result.reaction.sel(node=feet).values, result.end_force.values[..., 0, 0]]


def second_order(program):
    tables = models.with_combinations(models.building(5, 5, 10))
    if program.startswith("OpenSees"):
        return _opensees(peers.opensees_second_order, program, tables, int(program.split()[1]))
    sx = _structx()

    def work():
        model = sx.build_model(**tables).sel(case=[row["name"] for row in tables["combinations"]])
        result, feet = sx.static(model, second_order=True), [row["node"] for row in tables["supports"]]
        return [result.displacement.values, result.reaction.sel(node=feet).values]

    return work


def modes(program):
    tables = models.building(10, 10, 20)
    if program.startswith("OpenSees"):
        return _opensees(peers.opensees_modes, program, tables, 20)
    sx = _structx()
    return lambda: [sx.modal(sx.build_model(**tables), 20).natural_frequency.values]


def harmonic(program):
    from scipy.sparse.linalg import splu

    sx, tables = _structx(), models.building(10, 10, 20)

    def by_auto():
        return list(sx.harmonic(sx.build_model(**tables), FREQUENCIES).displacement.values[0, CHECKED])

    if program != "SuperLU":
        return by_auto
    model = sx.build_model(**tables)
    found, load = sx.assemble(model), model.nodal_load.values.ravel()

    def by_superlu():
        answers = np.zeros((len(CHECKED), len(load)), complex)
        for answer, w in zip(answers, 2 * np.pi * FREQUENCIES[CHECKED], strict=True):
            matrix = (found.stiffness + 1j * w * found.damping - w**2 * found.mass)[found.free][:, found.free]
            factor = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
            answer[found.free] = factor.solve(load[found.free] + 0j)
        return list(answers.reshape(len(CHECKED), -1, 6))

    by_superlu.stands_for = len(FREQUENCIES) / len(CHECKED)
    return by_superlu


def cranes(program):
    sizes = models.crane_sizes()
    if program.startswith("OpenSees"):
        return partial(peers.opensees_cranes, import_module("openseespy.opensees"), *sizes)
    sx, xr = _structx(), import_module("xarray")

    def work():
        result = sx.static(sx.build_model(**models.crane(*(xr.DataArray(size, dims="sample") for size in sizes))))
        return [result.displacement.values[:, 0, 3], result.reaction.values[:, 0, 0]]

    return work


def variants(program, count, modes=None):
    """Of a building of 432 dofs, whose bays and storeys differ: the statics of each, or its lowest modes."""
    sizes = models.building_sizes(count)
    if program.startswith("OpenSees"):
        each = [models.building(3, 2, 5, *own) for own in sizes.T.tolist()]
        function, options = (peers.opensees_modes, [modes]) if modes else (peers.opensees_static, [])
        works = [_opensees(function, program, tables, *options) for tables in each]
        return lambda: list(zip(*(work() for work in works), strict=True))
    sx, xr = _structx(), import_module("xarray")
    tables = models.building(3, 2, 5, *(xr.DataArray(size, dims="sample") for size in sizes))
    if modes:
        return lambda: [sx.modal(sx.build_model(**tables), modes).natural_frequency.values]
    return partial(_static_answers, sx, tables)


def crane(program):
    sx, tables = _structx(), models.crane(4.0, 2.0)

    def work():
        return [[sx.static(sx.build_model(**tables)) for _ in range(100)][-1].displacement.values]

    work.stands_for = 1 / 100
    return work


def importing(program):
    names = ["structx"] if program == "structx" else ["xarray", "scipy.sparse.linalg"]
    return lambda: [import_module(name) for name in names][:0]


def length(program):
    work = statics("structx", models.viaduct(int(program.split()[0].replace(",", ""))))
    return lambda: [work()[0][:100]]


def tower(program):
    """20 storeys of 2 by 2 bays, each member in 42 elements: 104,400 dofs."""
    sx, storeys, size = _structx(), 20, {"a": 2, "b": 2, "divisions": 42}
    whole, storey = models.building(c=storeys, **size), models.building(c=1, **size)

    def in_parts():
        joints = [row["name"] for row in storey["nodes"]]
        part = sx.craig_bampton(sx.build_model(**storey | {"supports": []}), joints, 6, residual=False)
        foot = sx.craig_bampton(sx.build_model(**storey), joints[9:], 6, residual=False)
        parts = {str(k): sx.place(part, (0, 0, 3.5 * k)) if k else foot for k in range(storeys)}
        return [sx.modal(sx.couple(parts), 10).natural_frequency.values]

    return in_parts if program == "parts" else lambda: [sx.modal(sx.build_model(**whole), 10).natural_frequency.values]


def floors(program, modes=None):
    """40 storeys of 400 nodes. With or without diaphragms, the supports carry the same."""
    sx, tables = _structx(), models.building(19, 19, 40)
    tables = models.with_diaphragms(tables, 400) if program == "diaphragms" else tables
    if modes:
        return lambda: [sx.modal(sx.build_model(**tables), modes).total_mass.values]
    return lambda: [sx.static(sx.build_model(**tables)).reaction.sum("node").values[0, :3]]


def ground_motion(program):
    tables, (times, record) = models.building(5, 5, 10), models.ground_motion()
    if program.startswith("OpenSees"):
        return _opensees(peers.opensees_ground_motion, program, tables, times, record)
    sx, xr = _structx(), import_module("xarray")

    def work():
        model = sx.build_model(**tables | {"loads": [], "ground": [{"ax": 1}]})
        result = sx.transient(model, xr.DataArray(record, {"time": times}), program.split()[-1])
        return [result.displacement.values[0, :, -1, 0]]

    return work


def truck(program):
    if program == "OpenSees":
        return partial(moving.by_opensees, import_module("openseespy.opensees"), moving.bridge())
    sx = _structx()
    crane = sx.moving_load(sx.example("jib_crane"), "3", positions=[1.0])  # for the imports that those put off
    sx.envelope(crane, sx.static(crane), over="position")
    return partial(moving.by_structx, sx, moving.bridge())


JOBS = {
    "truck": truck,
    "variants": partial(variants, count=400),
    "variant_modes": partial(variants, count=100, modes=6),
    "second_order": second_order,
    "statics": lambda program: statics(program, models.building(10, 10, 20)),
    "large": lambda program: statics(program, models.building(20, 20, 30)),
    **{job.__name__: job for job in (modes, harmonic, cranes, crane, importing, length, tower, floors, ground_motion)},
    "floor_modes": partial(floors, modes=10),
}

if __name__ == "__main__":
    job, program, output = sys.argv[1:]
    work = JOBS[job](program)
    start = time.perf_counter()
    answers = work()
    seconds = (time.perf_counter() - start) * getattr(work, "stands_for", 1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    Path(output).write_bytes(pickle.dumps((seconds, peak, [np.asarray(answer) for answer in answers])))
