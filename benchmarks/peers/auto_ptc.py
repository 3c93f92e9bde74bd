"""Peer benchmark: a phase transition curve (PTC) computed by AUTO-07p.

The boundary value problem is that of Langfield, Krauskopf and Osinga, "A
continuation approach to computing phase resetting curves" (2020), section 3;
with adjoint=1 the stable bundle is replaced by the adjoint one of section 6.
Needs gfortran and Debian's auto-07p package.

    python auto_ptc.py fhn --csv fhn.csv
    python auto_ptc.py winfree --set ntst=20 ncol=4

The JSON field "auto_seconds" is the wall time of the two continuation runs
alone. Compiling, preparing the start and checking the result are not in it.
"meets_target" says that every point is within 1e-6 of the true curve, that no
step is longer than 0.02 and that all extrema were found.
"""

from __future__ import annotations

import argparse
import json
import os
import resource
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray
from scipy.integrate import OdeSolution, quad, solve_ivp

Array = NDArray[np.float64]

AUTO_LIB = Path("/usr/lib/auto-07p/lib")
TEMPLATE = Path(__file__).with_name("ptc.f90.in")
TIGHT = {"method": "DOP853", "rtol": 1e-13, "atol": 1e-14}
MAX_DISTANCE, MAX_STEP = 1e-6, 0.02

# Positions in AUTO's parameter array. The first five are free in both runs.
NU, ETA, PERIOD, PERIOD_U, EXPONENT, THETA, AMPLITUDE, K = range(1, 9)
FREE = [NU, ETA, PERIOD, PERIOD_U, EXPONENT]


@dataclass(frozen=True)
class Tuning:
    """The choices that decide AUTO's speed; most names are AUTO's own."""

    k: int  # periods given to the perturbed orbit to return
    ntst: int
    ncol: int
    dsmax: float  # largest step in the run in theta
    dsmax_a: float  # largest step in the run in A
    eps: float  # EPSL and EPSU
    itnw: int  # generous, because AUTO lengthens steps only after ITNW/2 iterations or fewer
    thu: float  # arclength weight of the perturbed orbit; theta and nu have 1
    nwtn: int = 1  # one factorisation a step, then chord iterations
    iad: int = 1
    adjoint: int = 0  # 1: the adjoint bundle of section 6 in place of the stable one


@dataclass(frozen=True)
class Case:
    """A planar oscillator, the reset applied to it, and tuned settings."""

    field: Callable[[Any, Any], list[Any]]
    seed: tuple[float, float]  # any point in the basin of the cycle
    settle: float  # time in which every reset state reaches the cycle
    direction: tuple[float, float]
    amplitude: float
    extrema: int  # local maxima plus minima of the true PTC
    tuning: Tuning
    exact_phase: Callable[[Array], Array] | None = None


def winfree(x: Any, y: Any) -> list[Any]:
    """Winfree's model with a = 0 and omega = -0.5."""
    r = sp.sqrt(x**2 + y**2)
    return [(1 - r) * (x * r - 0.5 * y) + y, (1 - r) * (y * r + 0.5 * x) - x]


def winfree_phase(points: Array) -> Array:
    """-psi + omega (1/r - 1) grows at unit rate and is zero at (1, 0)."""
    x, y = points
    return (-np.arctan2(y, x) - 0.5 * (1 / np.hypot(x, y) - 1)) / (2 * np.pi)


def fitzhugh_nagumo(x: Any, y: Any) -> list[Any]:
    """The FitzHugh-Nagumo model with a = 0.7, b = 0.8, z = -0.4, c = 2.5."""
    return [2.5 * (y + x - x**3 / 3 - 0.4), -(x - 0.7 + 0.8 * y) / 2.5]


CASES = {
    "winfree": Case(
        winfree, (1.0, 0.0), 50.0, (-1.0, 0.0), 0.75, 2,
        Tuning(k=2, ntst=10, ncol=5, dsmax=0.0195, dsmax_a=0.15, eps=1e-5, itnw=12, thu=0.03),
        winfree_phase,
    ),
    "fhn": Case(
        fitzhugh_nagumo, (2.0, 0.0), 100.0, (1.0, 0.0), 0.25, 12,
        Tuning(k=3, ntst=76, ncol=4, dsmax=0.0192, dsmax_a=0.1, eps=2e-6, itnw=30, thu=0.004,
               adjoint=1),
    ),
}  # fmt: skip


@dataclass(frozen=True)
class Cycle:
    """The periodic orbit and its Floquet bundle, with time zero at the maximum of x."""

    rhs: Callable[[Array], Array]
    period: float
    exponent: float
    orbit: OdeSolution
    bundle: OdeSolution
    normal: Array  # perpendicular to the isochron of phase zero


def find_cycle(case: Case, adjoint: bool) -> Cycle:
    """Compute the starting data by direct simulation."""
    state = sp.symbols("x y")
    field = sp.Matrix(case.field(*state))
    # Horner's form avoids NumPy's slow cubes in the reference simulation.
    rhs_list = sp.lambdify([state], [sp.horner(e) if e.is_polynomial() else e for e in field])
    jacobian = sp.lambdify([state], field.jacobian(state))

    def rhs(x: Array) -> Array:
        return np.array(rhs_list(x))

    def peak(_: float, x: Array) -> float:
        return rhs(x)[0]

    peak.direction = -1  # type: ignore[attr-defined]
    run = solve_ivp(lambda _, x: rhs(x), (0, case.settle), case.seed, events=peak, **TIGHT)
    period = float(run.t_events[0][-1] - run.t_events[0][-2])
    head = run.y_events[0][-1]
    orbit = solve_ivp(lambda _, x: rhs(x), (0, period), head, dense_output=True, **TIGHT).sol
    exponent = 0.0
    if not adjoint:  # in the plane, the mean divergence is the stable exponent
        exponent = quad(lambda t: np.trace(jacobian(orbit(t))), 0, period, limit=200)[0] / period

    def linearised(t: float, v: Array) -> Array:
        matrix = jacobian(orbit(t))
        return (-matrix.T if adjoint else matrix) @ v - exponent * v

    # Either bundle attracts in backward time.
    v = np.ones(2) / np.sqrt(2)
    for _ in range(20):
        run = solve_ivp(linearised, (period, 0), v, dense_output=True, **TIGHT)
        previous, v = v, run.y[:, -1] / np.linalg.norm(run.y[:, -1])
        if np.linalg.norm(v - previous) < 1e-9:
            break
    normal = v if adjoint else np.array([-v[1], v[0]])
    return Cycle(rhs, period, exponent, orbit, run.sol, normal)


def fortran_array(name: str, size: int) -> sp.Matrix:
    """Symbols that print as the elements of a Fortran array."""
    return sp.Matrix([sp.Symbol(f"{name}({i + 1})") for i in range(size)])


def fortran_block(name: str, values: sp.Matrix, **derivatives: sp.Matrix) -> str:
    """Fortran that assigns a vector and the nonzero entries of some matrices."""
    targets = {f"{name}({i + 1})": value for i, value in enumerate(values)}
    for array, matrix in derivatives.items():
        targets |= {f"{array}({i + 1},{j + 1})": e for (i, j), e in matrix.todok().items()}
    shared, reduced = sp.cse(list(targets.values()), sp.numbered_symbols("c"))
    lines = ["block"] + [f"double precision :: {symbol}" for symbol, _ in shared]
    for target, value in [*shared, *zip(targets, reduced, strict=True)]:
        lines.append(f"{target} = {sp.fcode(value, source_format='free', standard=2008)}")
    return "\n".join([*lines, "end block"])


def problem_source(case: Case, cycle: Cycle, adjoint: bool) -> str:
    """The 12 differential equations and 17 boundary conditions, as Fortran."""
    par = fortran_array("par", K)
    nu, eta, period, period_u, exponent, theta, amplitude, k = par
    now, left, right = (fortran_array(name, 12) for name in ("u", "u0", "u1"))

    def segments(vector: sp.Matrix) -> list[sp.Matrix]:
        return [vector[i : i + 2, :] for i in range(0, 12, 2)]

    def field(x: sp.Matrix) -> sp.Matrix:
        return sp.Matrix(case.field(*x))

    u, g, v, w, gu, wu = segments(now)
    matrix = field(g).jacobian(g)
    ode = sp.Matrix.vstack(
        k * period * field(u),
        period * field(g),
        period * ((-matrix.T if adjoint else matrix) * v - exponent * v),
        nu * period * field(w),
        period_u * field(gu),
        (1 - theta) * period_u * field(wu),
    )

    u0, g0, v0, w0, gu0, wu0 = segments(left)
    u1, g1, v1, w1, gu1, wu1 = segments(right)
    head, normal = sp.Matrix(cycle.orbit(0.0)), sp.Matrix(cycle.normal)
    turned = sp.Matrix([-v0[1], v0[0]])
    along, across = (turned, v0) if adjoint else (v0, turned)
    bc = sp.Matrix([
        *(g1 - g0), *(v1 - v0), v0.dot(v0) - 1,
        *(w0 - g0), (w1 - head).dot(normal),
        (u1 - g0).dot(along) - eta, (u1 - g0).dot(across),
        *(gu1 - gu0), *(wu0 - gu0), (wu1 - head).dot(normal),
        *(u0 - gu0 - amplitude * sp.Matrix(case.direction)),
    ])  # fmt: skip

    return Template(TEMPLATE.read_text()).substitute(
        ode=fortran_block("f", ode),
        ode_with_derivatives=fortran_block(
            "f", ode, dfdu=ode.jacobian(now), dfdp=ode.jacobian(par)
        ),
        bc=fortran_block("fb", bc),
        bc_with_derivatives=fortran_block("fb", bc, dbc=bc.jacobian([*left, *right, *par])),
    )


def build(folder: Path, source: str) -> None:
    """Compile the problem file and link it with AUTO."""
    objects = sorted(AUTO_LIB.glob("*.o"))
    if not objects:
        raise RuntimeError(f"no object files in {AUTO_LIB}: install auto-07p")
    (folder / "ptc.f90").write_text(source)
    command = ["gfortran", "-O2", "-fopenmp", "-ffree-line-length-none", "ptc.f90"]
    subprocess.run([*command, *objects, "-o", "ptc"], cwd=folder, check=True)


def run_auto(folder: Path, tuning: Tuning, restart: str | None, **extra: Any) -> float:
    """Run AUTO once, from the last solution in `restart`, and return its wall time."""
    constants = {
        "NDIM": 12, "NBC": 17, "NINT": 0, "NPAR": K, "IPS": 4, "JAC": 1, "IRS": 0,
        "ILP": 0, "ISP": 0, "IID": 0, "IIS": 0, "NPR": 0, "NMX": 3000,
        "NTST": tuning.ntst, "NCOL": tuning.ncol, "IAD": tuning.iad,
        "NWTN": tuning.nwtn, "ITNW": tuning.itnw, "DSMIN": 1e-9,
        "EPSL": tuning.eps, "EPSU": tuning.eps, "EPSS": 1e-7,
        "THL": dict.fromkeys([ETA, PERIOD, PERIOD_U, EXPONENT], 0.0),
        "THU": {i: tuning.thu if i <= 2 else 0.0 for i in range(1, 13)},
    } | extra  # fmt: skip
    if restart is not None:
        (folder / "fort.3").write_text(restart)
        headers = [row for row in map(str.split, restart.splitlines()) if row[0].isdigit()]
        constants["IRS"] = int(headers[-1][3])
    (folder / "fort.2").write_text("".join(f"{a} = {b!r}\n" for a, b in constants.items()))
    environment = os.environ | {"OMP_NUM_THREADS": "1"}
    begin = time.perf_counter()
    subprocess.run(["./ptc"], cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - begin


def read_branch(folder: Path, goal: float, slack: float = 1e-6) -> Array:
    """The last run as rows of (continuation parameter, nu, eta)."""
    rows = map(str.split, (folder / "fort.7").read_text().splitlines())
    table = np.array([row for row in rows if row and row[0] != "0"], dtype=float)
    if not abs(table[-1, 4] - goal) <= slack:  # AUTO can accept NaN as converged
        raise RuntimeError(
            f"AUTO stopped at {table[-1, 4]:.8g}, not {goal:g}, after {len(table) - 1} steps"
        )
    return table[:, [4, -len(FREE), 1 - len(FREE)]]


def starting_solution(folder: Path, cycle: Cycle, tuning: Tuning) -> str:
    """The solution at A = 0, which AUTO moves to its own mesh without taking a step."""
    s = np.linspace(0, 1, 2000 * tuning.k + 1)
    t = s * cycle.period
    g, u = cycle.orbit(t), cycle.orbit(tuning.k * t % cycle.period)
    columns = np.vstack([s, u, g, cycle.bundle(t), g, g, cycle.orbit(0 * t)])
    np.savetxt(folder / "start.dat", columns.T)
    values = {
        NU: 1.0, ETA: 0.0, PERIOD: cycle.period, PERIOD_U: cycle.period,
        EXPONENT: cycle.exponent, THETA: 1.0, AMPLITUDE: 0.0, K: float(tuning.k),
    }  # fmt: skip
    run_auto(folder, tuning, None, dat="start.dat", PAR=values, ICP=[AMPLITUDE, *FREE], NMX=1)
    return (folder / "fort.8").read_text()


def continue_ptc(
    folder: Path, case: Case, tuning: Tuning, start: str
) -> tuple[list[float], Array, Array]:
    """The paper's two runs: their wall times and their branches."""
    seconds_a = run_auto(
        folder, tuning, start, ICP=[AMPLITUDE, *FREE], UZSTOP={AMPLITUDE: case.amplitude},
        DS=tuning.dsmax_a / 4, DSMAX=tuning.dsmax_a,
    )  # fmt: skip
    homotopy = read_branch(folder, case.amplitude)
    # AUTO can step over UZSTOP from very near it. RL0 then ends the run, up to a step further.
    seconds_theta = run_auto(
        folder, tuning, (folder / "fort.8").read_text(), ICP=[THETA, *FREE],
        UZSTOP={THETA: 0.0}, RL0=-1e-6, PAR={AMPLITUDE: case.amplitude},
        DS=-tuning.dsmax, DSMAX=tuning.dsmax,
    )  # fmt: skip
    return [seconds_a, seconds_theta], homotopy, read_branch(folder, 0.0, tuning.dsmax)


def true_ptc(case: Case, cycle: Cycle, theta: Array) -> Array:
    """The new phases modulo 1, from the exact formula or by direct simulation."""
    points = cycle.orbit(theta % 1 * cycle.period)
    points += case.amplitude * np.array(case.direction)[:, None]
    if case.exact_phase is not None:
        return case.exact_phase(points) % 1
    end = np.ceil(case.settle / cycle.period) * cycle.period
    points = solve_ivp(
        lambda _, x: cycle.rhs(x.reshape(2, -1)).ravel(),
        (0, end), points.ravel(), t_eval=[end], **TIGHT,
    ).y.reshape(2, -1)  # fmt: skip
    grid = np.linspace(0, cycle.period, 400, endpoint=False)
    gaps = np.linalg.norm(points[:, :, None] - cycle.orbit(grid)[:, None, :], axis=0)
    t = grid[gaps.argmin(axis=1)]
    for _ in range(5):  # Gauss-Newton for the nearest point of the cycle
        nearest = cycle.orbit(t)
        speed = cycle.rhs(nearest)
        t = (t + ((points - nearest) * speed).sum(axis=0) / (speed**2).sum(axis=0)) % cycle.period
    if np.abs(points - cycle.orbit(t)).max() > 1e-9:
        raise RuntimeError("the reference simulation has not reached the cycle")
    return t / cycle.period


def errors(case: Case, cycle: Cycle, curve: Array) -> dict[str, float]:
    """The largest distance of a computed point from the true curve.

    Near each point the true curve is replaced by a short polyline, which is
    accurate for distances up to about 1e-6 and overestimates larger ones.
    """
    offsets = np.array([1e-6, 1e-7, 1e-8, 1e-9])  # a sharp minimum is narrower than 1e-7
    dx = np.concatenate([-offsets, [0.0], offsets[::-1]])
    true = true_ptc(case, cycle, (curve[:, :1] + dx).ravel()).reshape(-1, dx.size)
    dy = (true - curve[:, 1:] + 0.5) % 1 - 0.5
    nodes = dx + 1j * np.unwrap(dy, period=1)
    edges = np.diff(nodes)
    foot = np.clip(-(nodes[:, :-1] / edges).real, 0, 1)
    distance = np.abs(nodes[:, :-1] + foot * edges).min(axis=1)
    return {"max_distance": distance.max(), "max_vertical_error": np.abs(dy[:, len(offsets)]).max()}


def shape(curve: Array) -> dict[str, float]:
    """How well the curve is resolved, and whether it is complete."""
    steps = np.diff(curve, axis=0)
    lengths = np.hypot(*steps.T)
    signs = np.sign(steps[:, 1])
    return {
        "max_step": lengths.max(),
        "arclength": lengths.sum(),
        "extrema": int((signs != np.roll(signs, 1)).sum()),
        "winding": curve[0, 1] - curve[-1, 1],
    }


def child_cpu_seconds() -> float:
    """Processor time of finished child processes; a busy machine inflates it less."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def benchmark(case: Case, tuning: Tuning, repeats: int) -> tuple[Array, dict[str, Any]]:
    """Return the rows (theta_old, theta_new) and the measurements."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        t0 = time.perf_counter()
        cycle = find_cycle(case, bool(tuning.adjoint))
        t1 = time.perf_counter()
        build(folder, problem_source(case, cycle, bool(tuning.adjoint)))
        t2 = time.perf_counter()
        start = starting_solution(folder, cycle, tuning)
        t3 = time.perf_counter()
        cpu = -child_cpu_seconds()
        runs = [continue_ptc(folder, case, tuning, start) for _ in range(repeats)]
        cpu += child_cpu_seconds()
    seconds, homotopy, branch = min(runs, key=lambda run: sum(run[0]))
    # theta_new = 1 - nu modulo 1; this lift is the identity when A = 0.
    curve = np.column_stack([branch[:, 0], 2 - branch[:, 1]])
    quality = shape(curve) | errors(case, cycle, curve)
    return curve, {
        "auto_seconds": sum(seconds),
        "auto_mean_cpu_seconds": cpu / repeats,
        "homotopy_seconds": seconds[0],
        "theta_seconds": seconds[1],
        "compile_seconds": t2 - t1,
        "start_data_seconds": t1 - t0 + t3 - t2,
        "repeats": repeats,
        "homotopy_steps": len(homotopy) - 1,
        "theta_steps": len(branch) - 1,
        **asdict(tuning),
        "max_eta": np.abs(branch[:, 2]).max(),
        **quality,
        "meets_target": bool(
            quality["max_distance"] <= MAX_DISTANCE
            and quality["max_step"] <= MAX_STEP
            and quality["extrema"] == case.extrema
        ),
    }


def main(argv: Sequence[str] | None = None) -> None:
    """Run one case, write its CSV file and print its measurements."""
    parser = argparse.ArgumentParser(description="Time AUTO-07p on a phase transition curve.")
    parser.add_argument("case", choices=CASES)
    parser.add_argument("--csv", type=Path, help="output file (default: auto_CASE.csv)")
    parser.add_argument("--repeats", type=int, default=3, help="the fastest is reported")
    parser.add_argument("--set", nargs="+", default=[], metavar="NAME=VALUE", help="retune")
    args = parser.parse_args(argv)
    if args.repeats < 1:
        parser.error("--repeats must be at least 1")
    case = CASES[args.case]
    tuning = case.tuning
    for item in args.set:
        name, _, value = item.partition("=")
        try:
            tuning = replace(tuning, **{name: type(asdict(tuning)[name])(value)})
        except (KeyError, ValueError):
            parser.error(f"bad setting {item!r}; the names are {', '.join(asdict(tuning))}")
    try:
        curve, report = benchmark(case, tuning, args.repeats)
    except RuntimeError as error:
        raise SystemExit(f"error: {error}") from None
    path = args.csv or Path(f"auto_{args.case}.csv")
    np.savetxt(path, curve, fmt="%.11g", delimiter=",", header="theta_old,theta_new", comments="")
    print(json.dumps({"case": args.case, **report}, indent=2))


if __name__ == "__main__":
    main()
