"""Where many orbits of circle maps θ → PTC(θ) + τ/T end up, all followed at once.

Iteration alone would call a slow approach "not locked". So after each round of it, an orbit that
nearly repeats after q stimuli is handed to Newton's method for f^q(θ) = θ. It is locked only if
that converges, with a multiplier below 1 in size.
"""

from __future__ import annotations

from typing import Any, NamedTuple, get_args

import numpy as np

from reset_core.analyses.tongues import maps as pieces
from reset_core.analyses.tongues.maps import Maps
from reset_core.analyses.tongues.prediction import MOST_STIMULI, Fate
from reset_core.arrays import Array, IntArray

FATES: tuple[Fate, ...] = get_args(Fate)
LOCKED, NOT_LOCKED, CHAOTIC, GAP, UNRESOLVED = range(len(FATES))
SPARED = len(FATES)  # an orbit that was left, as another one answers for it


class Round(NamedTuple):
    """After so many `stimuli`, seek patterns up to the `longest` within the `reach`, in turns.

    Then at most so many of a cell's orbits are `kept` for the next round, if that is given.
    """

    stimuli: int
    longest: int
    reach: float
    kept: int | None = None


ROUNDS = (
    Round(12, 3, 0.1),
    Round(32, 12, 0.02, kept=6),
    Round(64, 16, 5e-3, kept=2),
    Round(200, MOST_STIMULI, 1e-3),
)
NEWTON_STEPS = 8
CLOSED = 1e-10  # in turns
SAME_PHASE = 1e-6
OTHER_PHASE = 1e-4  # two patterns differ by more; nearer ones are about to merge
JUST_DOUBLED = 0.02  # the longest step between two points of a PTC
NEUTRAL = 1e-5  # a multiplier this near to size 1 cannot be told from it on a computed curve
CHAOTIC_GROWTH = 8.0  # e-folds of an offset during the last round
FLATTEST, STEEPEST = 1e-12, 1e100  # so that logarithms and products of slopes stay finite


class Orbits(NamedTuple):
    """Each is on the map of one of the `rows`, with stimuli so many `turns` apart."""

    rows: IntArray
    turns: Array
    phases: Array

    def chosen(self, which: IntArray | slice) -> Orbits:
        return Orbits(self.rows[which], self.turns[which], self.phases[which])


class OrbitEnds(NamedTuple):
    """For each orbit its fate; and if it locks, the pattern, with the least of its phases."""

    fates: IntArray
    stimuli: IntArray
    beats: IntArray
    phases: Array


def find_ends(maps: Maps, orbits: Orbits, cells: IntArray | None = None) -> OrbitEnds:
    """Orbits of one of the `cells` have the same map, and are neighbours in the arrays.

    On an invertible map they all turn at one rate. So once each has had its chance to find a
    pattern of its own, only one of a cell's goes on.
    """
    count = len(orbits.rows)
    ends = OrbitEnds(
        np.full(count, SPARED), np.zeros(count, int), np.zeros(count, int), np.full(count, np.nan)
    )
    going, refused = np.arange(count), np.zeros(count, int)
    for this_round in ROUNDS:
        orbits, growth = _iterated(maps, orbits, this_round.stimuli)
        kinds = maps.kinds_at(orbits.rows, orbits.phases)
        is_chaotic = (growth > CHAOTIC_GROWTH) & ~maps.is_invertible[orbits.rows]
        ends.fates[going] = np.select(
            [kinds == pieces.GAP, kinds == pieces.UNRESOLVED, is_chaotic],
            [GAP, UNRESOLVED, CHAOTIC],
            NOT_LOCKED,
        )
        lengths = _likely_lengths(maps, orbits, this_round, refused[going])
        refused[going] = lengths
        _lock(maps, orbits, lengths, going, ends)
        goes_on = np.flatnonzero(np.isin(ends.fates[going], (NOT_LOCKED, CHAOTIC)))
        going, orbits = going[goes_on], orbits.chosen(goes_on)
        if cells is not None and this_round.kept:
            locked = cells[ends.fates == LOCKED]
            is_spared = _are_spared(maps, orbits, cells[going], locked, this_round.kept)
            ends.fates[going[is_spared]] = SPARED
            going, orbits = going[~is_spared], orbits.chosen(np.flatnonzero(~is_spared))
    return ends


def closed_orbits(maps: Maps, orbits: Orbits, lengths: IntArray) -> Array:
    """By Newton's method, phases that repeat after their `lengths` of stimuli, which must fall.

    They are NaN where it fails, or the orbit is not stable.
    """
    found, going = np.full(len(lengths), np.nan), np.arange(len(lengths))
    for _ in range(NEWTON_STEPS):
        phases, slopes = orbits.phases.copy(), np.ones(len(going))
        for part in _unfinished(lengths[going]):
            phases[part], slope = _next(maps, orbits.chosen(part), phases[part])
            slopes[part] = np.clip(slopes[part] * slope, -STEEPEST, STEEPEST)
        misses = nearest_offset(phases - orbits.phases)
        is_stable, is_closed = np.abs(slopes) < 1 - NEUTRAL, np.abs(misses) < CLOSED
        found[going[is_stable & is_closed]] = orbits.phases[is_stable & is_closed]
        rest = np.flatnonzero(is_stable & ~is_closed)
        if not len(rest):
            break
        going, orbits = going[rest], orbits.chosen(rest)
        orbits = orbits._replace(phases=(orbits.phases + misses[rest] / (1 - slopes[rest])) % 1)
    return found


def are_distinct(offsets: Array, stimuli: IntArray, other_stimuli: IntArray | int) -> Any:
    """Whether two patterns are not the same one, given the `offsets` between their phases.

    Just where a pattern doubles, the error of the PTC's slope can leave both forms stable.
    """
    is_doubled = (stimuli == 2 * other_stimuli) | (other_stimuli == 2 * stimuli)
    apart = np.abs(nearest_offset(offsets)) > np.where(is_doubled, JUST_DOUBLED, OTHER_PHASE)
    return apart | ((stimuli != other_stimuli) & ~is_doubled)


def nearest_offset(differences: Array) -> Array:
    """Differences of phase, within half a turn."""
    return differences - np.rint(differences)


def _next(maps: Maps, orbits: Orbits, phases: Array) -> tuple[Array, Array]:
    lifted, slopes = maps(orbits.rows, phases)
    lifted += orbits.turns
    return lifted - np.floor(lifted), slopes


def _iterated(maps: Maps, orbits: Orbits, count: int) -> tuple[Orbits, Array]:
    """With the e-folds by which an offset grows. An orbit that leaves the branches stays there."""
    phases, growth = orbits.phases, np.zeros(len(orbits.rows))
    for _ in range(count if len(phases) else 0):
        following, slopes = _next(maps, orbits, phases)
        phases = np.where(np.isnan(following), phases, following)
        growth += np.log(np.abs(slopes) + FLATTEST)
    return orbits._replace(phases=phases), growth


def _likely_lengths(maps: Maps, orbits: Orbits, this_round: Round, refused: IntArray) -> IntArray:
    """The fewest stimuli after which Newton's first step would be within reach, or 0.

    A length that was `refused` in the last round would hide the longer ones again.
    """
    phases, slopes = orbits.phases, np.ones(len(refused))
    lengths = np.zeros(len(refused), int)
    for length in range(1, this_round.longest + 1 if len(refused) else 0):
        phases, slope = _next(maps, orbits, phases)
        slopes = np.clip(slopes * slope, -STEEPEST, STEEPEST)
        misses = np.abs(nearest_offset(phases - orbits.phases))
        is_near = (np.abs(slopes) < 1) & (misses < this_round.reach * (1 - slopes))
        lengths[is_near & (lengths == 0) & (refused != length)] = length
    return lengths


def _lock(
    maps: Maps, orbits: Orbits, lengths: IntArray, numbers: IntArray, ends: OrbitEnds
) -> None:
    """Enter the orbits that close after their `lengths` into `ends`, under their `numbers`."""
    tried = np.argsort(-lengths, kind="stable")[: np.count_nonzero(lengths)]
    phases = closed_orbits(maps, orbits.chosen(tried), lengths[tried])
    closed = tried[np.isfinite(phases)]
    locked = orbits.chosen(closed)._replace(phases=phases[np.isfinite(phases)])
    found: tuple[Any, ...] = (LOCKED, *_patterns(maps, locked, lengths[closed]))
    for column, values in zip(ends, found, strict=True):
        column[numbers[closed]] = values


def _patterns(maps: Maps, orbits: Orbits, lengths: IntArray) -> tuple[IntArray, IntArray, Array]:
    """The stimuli, beats and least phase of closed orbits, whose periods divide their `lengths`."""
    stimuli, advance = np.zeros(len(lengths), int), np.zeros(len(lengths))
    phases, least = orbits.phases.copy(), np.full(len(lengths), np.inf)
    for count, part in enumerate(_unfinished(lengths), 1):
        now, is_open = phases[part], stimuli[part] == 0
        least[part] = np.fmin(least[part], now - (now > 1 - SAME_PHASE))
        lifted = maps(orbits.rows[part], now)[0] + orbits.turns[part]
        advance[part] += is_open * (lifted - now)
        is_back = np.abs(nearest_offset(lifted - orbits.phases[part])) < SAME_PHASE
        stimuli[part][is_open & is_back] = count
        phases[part] = lifted % 1
    return stimuli, np.rint(advance).astype(int), least


def _unfinished(lengths: IntArray) -> list[slice]:
    """For each stimulus, those of the falling `lengths` that reach it."""
    counts = np.searchsorted(-lengths, -np.arange(lengths.max(initial=0)))
    return [slice(count) for count in counts.tolist()]


def _are_spared(maps: Maps, orbits: Orbits, cells: IntArray, locked: IntArray, few: int) -> Any:
    """Of the orbits in their `cells`, all but a `few` of each. Some cells are `locked` already."""
    ranks = np.arange(len(cells)) - cells.searchsorted(cells)
    is_answered = (ranks > 0) | np.isin(cells, locked)
    return (ranks >= few) | (maps.is_invertible[orbits.rows] & is_answered)
