"""A model with its parameters chosen."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from reset_core.arrays import Array
from reset_core.errors import InputError
from reset_core.models.ode.source import ModelWarning
from reset_core.models.symbolic.drives import Drive, drive_of, formula_of_time
from reset_core.models.symbolic.feedback import passive_group, renumbered
from reset_core.models.symbolic.graph import Values
from reset_core.models.symbolic.info import ModelInfo
from reset_core.models.symbolic.parameters import Preset
from reset_core.models.symbolic.switches import clears_switches
from reset_core.models.symbolic.system import Equations
from reset_core.models.symbolic.terms import Terms, read_terms, system_keeping
from reset_core.models.symbolic.timeline import Timeline
from reset_core.native import NativeField, native_function


@dataclass(frozen=True)
class Model:
    """An autonomous system x' = F(x), perhaps with events. Names are spelled as in the text.

    `piecewise` says that F is only piecewise smooth, and `jumps` that it may be discontinuous.
    `time_hint` is the time span that the file asks XPP to integrate over. `hold_time` and
    `without_noise` are the options that it was read with.
    """

    name: str
    text: str = dataclasses.field(repr=False)
    variables: tuple[str, ...]
    parameters: Mapping[str, float] = dataclasses.field(hash=False)
    initial: tuple[float, ...]
    presets: Mapping[str, Preset] = dataclasses.field(repr=False, hash=False)
    warnings: tuple[ModelWarning, ...] = dataclasses.field(repr=False)
    piecewise: bool
    jumps: bool
    time_hint: float | None
    info: ModelInfo = dataclasses.field(repr=False, hash=False)
    _equations: Equations = dataclasses.field(repr=False, compare=False)
    hold_time: float | None = None
    without_noise: bool = False
    # The variables that feed nothing back, with their positions in the file.
    set_aside: Mapping[str, int] = dataclasses.field(default_factory=dict, hash=False)
    # Those of them that would feed back as angles, if a parameter did not switch that off.
    idle_angles: tuple[str, ...] = ()
    # The variables whose initial values the text works out, perhaps from parameters.
    computed_initial: frozenset[str] = frozenset()
    _start: tuple[float, ...] | None = dataclasses.field(default=None, repr=False)

    def native(self) -> NativeField:
        """The compiled functions. The first call compiles them, or loads them from the cache."""
        from reset_core.models.compile.compiler import native_field  # numba is slow to import

        return native_field(self._equations)

    def driven(self, parameter: str | None) -> NativeField:
        """The same for a pulse in a parameter, if there is one. See `NativeField`."""
        from reset_core.models.compile.compiler import native_field

        return (
            self.native() if parameter is None else native_field(self._drive(parameter).equations)
        )

    def field_by(self, parameter: str, x: Array) -> Array:
        """∂F/∂p at states of shape (…, n); NaN if p acts through a threshold."""
        native, size = self.driven(parameter), len(self.variables)
        tangent = native_function(
            native.tangent, np.r_[0, 1, native.parameters[2:]], 2 * size, 2 * size
        )
        slopes = np.reshape([tangent(state)[size:] for state in x.reshape(-1, size)], x.shape)
        return slopes * np.nan if self._drive(parameter).moves_jumps else slopes

    def is_smooth_along(self, states: Array) -> bool:
        """Whether F has no corner or jump near the closed orbit through these states."""
        graph, outputs = self._equations.graph, self._equations.outputs
        values = Values(graph, self._equations.parameters)
        return not self.piecewise or clears_switches(values, outputs, states)

    def formula_of_time(self, text: str, end: float) -> tuple[Timeline, int]:
        return formula_of_time(self, self._equations, text, end)

    def coupling_terms(self, texts: Sequence[str]) -> Terms:
        return read_terms(self, self._equations, texts)

    def keeping(self, names: Iterable[str], state: Array) -> Model:
        """An `oscillator` from `state` on, with these `set_aside` variables back and at 0."""
        return self.restricted([*self.variables, *names], state)

    def restricted(self, names: Iterable[str], state: Array | None = None) -> Model:
        """The `oscillator` that has these variables, and those on which they depend.

        It starts from `state`, if that is given. A variable that this model lacks starts at 0.
        """
        variables = list(self.variables)
        initial = list(self.initial) if state is None else state.tolist()
        start = (self.start if state is None else state).tolist()
        for name, position in self.set_aside.items():
            if name not in self.variables:
                variables.insert(position, name)
                initial.insert(position, 0.0)
                start.insert(position, 0.0)
        system = system_keeping(self, self._equations, [variables.index(n) for n in names], start)
        return dataclasses.replace(
            self,
            variables=tuple(variables),
            initial=tuple(initial),
            piecewise=system.remainder.piecewise,
            jumps=system.remainder.jumps,
            set_aside={name: i for i, name in enumerate(variables) if i not in system.live},
            idle_angles=tuple(variables[i] for i in system.idle_angles),
            _equations=system.equations,
            _start=None if start == initial else tuple(start),
        ).oscillator

    def passive_group(self, variable: int) -> list[str]:
        """A variable and all that it drives, if they have no part in any rhythm; or else none."""
        equations = self._equations
        values = Values(equations.graph, equations.parameters)
        group = passive_group(values, equations.outputs, equations.events, variable)
        is_passive = len(group) < len(self.variables) and group.isdisjoint(equations.periods)
        return [self.variables[i] for i in sorted(group)] if is_passive else []

    def _drive(self, parameter: str) -> Drive:
        if parameter not in self._drives:
            self._drives[parameter] = drive_of(self, self._equations, parameter)
        return self._drives[parameter]

    @functools.cached_property
    def _drives(self) -> dict[str, Drive]:
        return {}

    @property
    def operation_count(self) -> int:
        """The arithmetic operations in one evaluation of F."""
        graph = self._equations.graph
        return sum(graph.varies[node] for node in graph.needed(self._equations.outputs))

    @property
    def has_events(self) -> bool:
        """Whether the state is reset where it meets a threshold."""
        return bool(self._equations.events)

    @property
    def angles(self) -> dict[str, float]:
        """The period of each variable that is an angle."""
        return {self.variables[i]: period for i, period in self._equations.periods.items()}

    @property
    def totals(self) -> Array:
        """A row c for each quantity c·x that the equations conserve."""
        return self._equations.totals

    @property
    def start(self) -> Array:
        """Where the motion starts: the initial condition, after any events in time."""
        return np.array(self.initial if self._start is None else self._start)

    @functools.cached_property
    def oscillator(self) -> Model:
        """The model without the variables that are `set_aside`. This is what has a cycle."""
        live = [i for i, name in enumerate(self.variables) if name not in self.set_aside]
        if len(live) == len(self.variables):
            return self
        whole, names = self._equations, tuple(self.variables[i] for i in live)
        graph = whole.graph.copy(whole.graph.limit)
        rates, events = renumbered(graph, whole.outputs, whole.events, live)
        periods = {live.index(i): period for i, period in whole.periods.items()}
        across, up, *_ = *dict.fromkeys(n for n in (*self.info.axes, *names) if n in names), *names
        return dataclasses.replace(
            self,
            variables=names,
            initial=tuple(self.initial[i] for i in live),
            info=dataclasses.replace(self.info, axes=(across, up)),
            _equations=Equations(graph, tuple(rates), whole.parameters, tuple(events), periods),
            _start=self._start and tuple(self._start[i] for i in live),
        )

    def field(self, x: ArrayLike) -> Array:
        """F(x) for one state of shape (n,), or for many of shape (…, n)."""
        return self._call(self.native().field, x, len(self.variables))

    def jacobian(self, x: ArrayLike) -> Array:
        """DF(x), of shape (n, n) for one state and (…, n, n) for many."""
        size = len(self.variables)
        both = self._call(self.native().jacobian, x, size + size * size)
        return both[..., size:].reshape(*both.shape[:-1], size, size)

    def _call(self, address: int, x: ArrayLike, width: int) -> Array:
        states = np.ascontiguousarray(x, dtype=np.float64)
        size = len(self.variables)
        if states.shape[-1] != size:
            raise InputError(f"A state has {size} components here, not {states.shape[-1]}.")
        function = native_function(address, self.native().parameters, size, width)
        rows = [function(state) for state in states.reshape(-1, size)]
        return np.reshape(rows, (*states.shape[:-1], width))
