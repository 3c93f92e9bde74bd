"""`python -m benchmarks [NAME …]` prints the tables of docs/benchmarks.md, on one thread."""

import importlib
import os
import sys

DEFAULT = ("solvers", "scaling", "startup")
OTHERS = ("page", "classroom", "memory")

if __name__ == "__main__":
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"  # before NumPy is imported
    names = sys.argv[1:] or DEFAULT
    if unknown := set(names) - {*DEFAULT, *OTHERS}:
        sys.exit(
            f"There is no benchmark {unknown.pop()}; choose from {', '.join(DEFAULT + OTHERS)}."
        )
    print(importlib.import_module("benchmarks.report").machine())
    for name in names:
        importlib.import_module(f"benchmarks.{name}").main()
