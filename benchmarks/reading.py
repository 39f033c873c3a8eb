"""`python -m benchmarks.reading`: the time to read a model whose nodes and elements are CSV files or sheets."""

import tempfile
import time
from pathlib import Path

import pandas as pd

import structx as sx
from benchmarks import models
from structx.io.toml_writer import dumps
from structx.io.workbook import write_workbook

if __name__ == "__main__":
    sx.example("jib_crane", {"L": [1, 2]})
    for rows in (10_000, 100_000):
        tables = models.viaduct(rows) | {"loads": []}
        with tempfile.TemporaryDirectory() as name:
            folder, large = Path(name), ("nodes", "elements")
            for table in large:
                pd.DataFrame(tables[table]).to_csv(folder / f"{table}.csv", index=False, sep=";", decimal=",")
            named = "".join(f'{table} = "{table}.csv"\n' for table in large)
            (folder / "csv.toml").write_text(named + dumps({k: v for k, v in tables.items() if k not in large}))
            (folder / "inline.toml").write_text(dumps(tables))
            write_workbook(tables, folder / "book.xlsx")
            for file in ("csv.toml", "inline.toml", "book.xlsx"):
                start = time.perf_counter()
                sx.read_model(folder / file)
                print(f"{rows:,} rows, {file}: {time.perf_counter() - start:.2f} s")
