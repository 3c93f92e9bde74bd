"""The matrices here are small, and BLAS threads that compete for busy cores are far slower."""

import os

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def use_one_thread() -> None:
    """Call this before NumPy is imported. The user's own settings stand."""
    for name, value in ONE_THREAD.items():
        os.environ.setdefault(name, value)
