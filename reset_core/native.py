"""The calling convention between compiled models and the kernels that serve them all."""

from __future__ import annotations

from typing import NamedTuple

from reset_core.arrays import Array


class NativeField(NamedTuple):
    """Addresses of a model's C functions `void f(double *x, double *parameters, double *out)`.

    With n variables:

        function    reads       writes
        field       x (n)       F(x) (n)
        tangent     x, v (2n)   F(x), DF(x) v (2n)
        jacobian    x (n)       F(x), DF(x) by rows, zeros included (n + n²)
        switches    x, v (2n)   g(x), Dg(x) v (2k), for the k functions at whose zeros F may jump

    The functions never raise: they give NaN or infinity. They live as long as the process.
    """

    field: int
    tangent: int
    jacobian: int
    parameters: Array
    switches: int = 0
    switch_count: int = 0
