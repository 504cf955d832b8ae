"""Bills EDESUR readings in DuckDB. Usage: READINGS CARDS OUT THREADS"""

import json
import sys
from pathlib import Path
from string import Template

import duckdb

# The fastest of the writer's settings that were tried. Delta encoding leaves little to compress,
# and a low dictionary limit spares it from hashing amounts that never repeat.
PARQUET_OPTIONS = """FORMAT parquet, PER_THREAD_OUTPUT, PARQUET_VERSION v2,
    COMPRESSION uncompressed, DICTIONARY_SIZE_LIMIT 256, WRITE_BLOOM_FILTER false"""


def bill(readings: Path, cards: Path, out: Path, threads: int) -> None:
    """Figures are pasted in as literals, which the optimiser folds."""
    figures = json.loads((cards / "figures.json").read_text())
    paths = {"readings": readings, "cards": cards, "out": out}
    quoted = {name: str(path).replace("'", "''") for name, path in paths.items()}
    script = Template(Path(__file__).with_suffix(".sql").read_text())
    out.mkdir()
    duckdb.connect().execute(
        script.substitute(figures | quoted, threads=threads, parquet=PARQUET_OPTIONS)
    )


if __name__ == "__main__":
    bill(Path(sys.argv[1]), Path(sys.argv[2]), Path(sys.argv[3]), int(sys.argv[4]))
