"""Variables, planes and directions, as people name them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

from reset_core.arrays import Array
from reset_core.errors import InputError, quoted
from reset_core.models import Model
from reset_core.models.ode.source import spelling, suggest

Direction = str | Sequence[float] | Array


def variable_index(variables: Sequence[str], name: str, set_aside: Iterable[str] = ()) -> int:
    """The position of the variable called `name`, in any letter case."""
    meant = spelling(name, [*variables, *set_aside])
    if meant is not None and meant not in variables:
        raise InputError(
            f"The variable {quoted(name)} feeds nothing back, so it is left out of the cycle and "
            f"has no bearing on the phase; choose one of {', '.join(variables)}."
        )
    if meant is None:
        raise InputError(
            f"The model has no variable {quoted(name)}; choose one of {', '.join(variables)}."
        )
    return variables.index(meant)


def named_parameter(model: Model, direction: Direction) -> tuple[str | None, bool]:
    """The parameter that a direction names, if it does, and whether it is to be lowered."""
    text = direction.strip().replace("−", "-") if isinstance(direction, str) else ""
    name = text.lstrip("+-")
    known = [*model.variables, *model.set_aside, *model.parameters]
    if (meant := spelling(name, known)) in model.parameters:
        return meant, text.startswith("-")
    if name.isidentifier() and meant is None:
        hint = suggest(name, known, "")
        raise InputError(
            f"The model has no variable {quoted(name)}, and no such parameter; choose one of "
            f"{', '.join(model.variables)}, or a parameter. {hint}".strip()
        )
    return None, False


def plane_axes(variables: Sequence[str], plane: str | Sequence[str] | None) -> tuple[int, int]:
    """The positions of the two variables of a plane, such as "x,y"; by default the first two."""
    if len(variables) < 2:
        raise InputError(
            "A model of one variable has no plane; ask for a curve of a kick or pulse."
        )
    names = plane.split(",") if isinstance(plane, str) else plane or variables[:2]
    axes = [variable_index(variables, name) for name in names]
    if len(axes) != 2 or axes[0] == axes[1]:
        raise InputError(
            f"A plane needs two different variables, such as {variables[0]},{variables[1]}."
        )
    return axes[0], axes[1]


def plane_directions(
    variables: Sequence[str], plane: str | Sequence[str] | None
) -> list[tuple[float, ...]]:
    """The unit vectors along the two variables of a plane."""
    axes = plane_axes(variables, plane)
    return [tuple(float(i == axis) for i in range(len(variables))) for axis in axes]


def unit_direction(
    variables: Sequence[str], direction: Direction, set_aside: Mapping[str, int] | None = None
) -> tuple[float, ...]:
    """A unit vector from a variable's name (`-name` reverses it) or from components.

    Components may also be given for the variables that are `set_aside`. They must be 0.
    """
    aside = set_aside or {}
    components = _components(variables, direction, aside)
    if aside and len(components) == len(variables) + len(aside):
        for name, position in reversed(list(aside.items())):
            if components.pop(position):
                variable_index(variables, name, aside)
    if len(components) != len(variables):
        raise InputError(
            f"The direction has {len(components)} components but the model has {len(variables)} "
            f"variables; give one for each of {', '.join(variables)}, or a variable's name."
        )
    if not all(map(math.isfinite, components)):
        raise InputError("The direction has a component that is not finite; give finite numbers.")
    largest = max(map(abs, components))
    if largest == 0:
        raise InputError("The direction is zero; give at least one component that is not.")
    length = math.hypot(*(component / largest for component in components))
    return tuple(component / largest / length for component in components)


def _components(
    variables: Sequence[str], direction: Direction, aside: Iterable[str]
) -> list[float]:
    if isinstance(direction, str):
        text = direction.strip().replace("−", "-")
        name = text.lstrip("+-")
        if name.isidentifier():
            index = variable_index(variables, name, aside)
            sign = -1.0 if text.startswith("-") else 1.0
            return [sign if i == index else 0.0 for i in range(len(variables))]
    try:
        parts = text.split(",") if isinstance(direction, str) else list(direction)
        return [float(part) for part in parts]
    except (TypeError, ValueError):
        raise InputError(
            f"The direction {quoted(direction)} cannot be read; give a variable's name, such as "
            f"{variables[0]}, or numbers separated by commas."
        ) from None
