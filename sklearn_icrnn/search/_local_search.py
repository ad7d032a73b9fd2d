"""Iterated local search for the subset with positive constants that has the lowest penalised score.

A descent adds, drops or swaps one reaction, or adds a reversible pair. A kick then removes a related group,
such as all reactions of one species, and a new descent rebuilds it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._compile import kernel, subroutine, whole
from .._typing import Bools, Floats, Ints
from ._sweep import RIDGE, Columns, Subset, assign, copy, enter, leave

# What each reaction too many or too few costs when their number is fixed: more than any fit can gain.
WRONG_SIZE = 1e8
_BARRED = 1e30
_EAGERNESS, _CLEAR_GAIN = 6.0, 10.0
_ADD_PAIR = -2


class Objective(NamedTuple):
    """The score is ``readings * log(squares + noise_floor)`` plus the members' costs."""

    total: float  # the sum of squares of the empty subset
    readings: float
    noise_floor: float
    size: int  # the number of reactions wanted, or -1
    cost: Floats  # (candidates,)
    saving: Floats  # (candidates,): taken off once when a reaction and its reverse are both members
    known: Bools  # (candidates,): never leave
    involved: Bools  # (candidates, species)


class Found(NamedTuple):
    """The best distinct subsets that each start met."""

    score: Floats  # (starts, kept)
    key: NDArray[np.uint64]  # (starts, kept)
    members: Ints  # (starts, kept, room): -1 past the last
    k: Floats  # (starts, kept, room)


class Work(NamedTuple):
    barrier: Floats  # (candidates,): zero, or _BARRED for what may not enter
    price: Floats  # (candidates,)
    remains: Floats  # (candidates,)
    spare: Floats  # (base columns,)
    k: Floats  # (room,): of the move last priced
    members: Ints  # (room,)
    random: NDArray[np.uint64]  # (1,)


@subroutine
def _mix(value: np.uint64) -> np.uint64:
    """The finaliser of the SplitMix64 generator."""
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


@subroutine
def _draw(work: Work, below: int) -> int:
    work.random[0] += np.uint64(0x9E3779B97F4A7C15)
    return whole(_mix(work.random[0]) >> np.uint64(1)) % below


@subroutine
def _price(
    columns: Columns,
    objective: Objective,
    subset: Subset,
    work: Work,
    found: Found,
    start: int,
    move: tuple[int, int, int],
    readings: float,
) -> float:
    """The score after a move (slot that leaves, two candidates that enter; -1 for none), noted in `found`.

    Infinite if a constant would not be positive.
    """
    slot, first, second = move
    n, squares, loadings = subset.size[0], subset.squares[0], subset.loadings
    pull, length, cross = subset.outside[0], subset.outside[1], subset.outside[2]
    k_first = k_second = freed = 0.0
    if slot >= 0:
        pivot, k = subset.inverse[slot, slot], subset.k[slot]
        squares += k * k / pivot
        if first >= 0:
            rest = length[first] + loadings[slot, first] ** 2 / pivot
            k_first = (pull[first] + loadings[slot, first] * k / pivot) / rest
            squares -= k_first * k_first * rest
            k -= loadings[slot, first] * k_first
        freed = k / pivot
    elif second >= 0:
        determinant = length[first] * length[second] - cross[first] ** 2
        k_first = (pull[first] * length[second] - pull[second] * cross[first]) / determinant
        k_second = (pull[second] * length[first] - pull[first] * cross[first]) / determinant
        squares -= k_first * pull[first] + k_second * pull[second]
    elif first >= 0:
        k_first = pull[first] / length[first]
        squares -= k_first * pull[first]
    misfit = np.log(max(squares, 0.0) + objective.noise_floor)
    size, score, key = 0, objective.readings * misfit, np.uint64(0)
    for i in range(n + 2):
        if i < n:
            member = -1 if i == slot else subset.members[i]
            k = subset.k[i] - freed * subset.inverse[i, max(slot, 0)]
            k -= loadings[i, max(first, 0)] * k_first + loadings[i, max(second, 0)] * k_second
        else:
            member, k = (first, k_first) if i == n else (second, k_second)
        if member >= 0:
            if not (k > 0.0 or objective.known[member]):
                return np.inf
            score += objective.cost[member]
            for earlier in range(size):
                score -= objective.saving[member] * (work.members[earlier] == columns.reverse[member])
            work.members[size], work.k[size], size = member, k, size + 1
            key += _mix(np.uint64(member + 1))
    if objective.size >= 0:
        score += WRONG_SIZE * abs(size - objective.size)
    worst, eager = 0, score + (readings - objective.readings) * misfit
    for place in range(found.score.shape[1]):
        if found.key[start, place] == key and found.score[start, place] < np.inf:
            return eager
        if found.score[start, place] > found.score[start, worst]:
            worst = place
    if score < found.score[start, worst]:
        found.score[start, worst], found.key[start, worst] = score, key
        for i in range(len(work.members)):
            found.members[start, worst, i] = work.members[i] if i < size else -1
            found.k[start, worst, i] = work.k[i]
    return eager


@subroutine
def _most_negative(objective: Objective, subset: Subset) -> int:
    """The slot of the member whose constant is most surely not positive, or -1."""
    worst, lowest = -1, np.inf
    for i in range(subset.size[0]):
        if not (subset.k[i] > 0.0 or objective.known[subset.members[i]]):
            score = subset.k[i] / np.sqrt(abs(subset.inverse[i, i]))
            if not score >= lowest:
                worst, lowest = i, score
    return worst


@subroutine
def _remainders(columns: Columns, objective: Objective, subset: Subset, work: Work, slot: int) -> None:
    """The sum of squares if each candidate entered; infinity if its constant would not be positive.

    It enters in the place of the member in `slot`; or, for -1 and _ADD_PAIR, alone or with its reverse.
    """
    pull, length, cross = subset.outside[0], subset.outside[1], subset.outside[2]
    remains, squares, noise_floor = work.remains, subset.squares[0], objective.noise_floor
    if slot == _ADD_PAIR:
        for j in range(len(remains)):
            back = columns.reverse[j]
            determinant = length[j] * length[back] - cross[j] ** 2
            mine = pull[j] * length[back] - pull[back] * cross[j]
            theirs = pull[back] * length[j] - pull[j] * cross[j]
            usable = (back > j) & (mine > 0.0) & (theirs > 0.0) & (determinant > RIDGE * length[j])
            left = squares - (mine * pull[j] + theirs * pull[back]) / determinant
            remains[j] = (left if left > 0.0 else 0.0) + noise_floor if usable else np.inf
        return
    share = 1.0 / subset.inverse[slot, slot] if slot >= 0 else 0.0
    loading, k = subset.loadings[max(slot, 0)], subset.k[max(slot, 0)]
    squares += share * k * k
    for j in range(len(remains)):
        rest, towards = length[j] + share * loading[j] ** 2, pull[j] + share * k * loading[j]
        left, usable = squares - towards * towards / rest, (towards > 0.0) & (rest > 10.0 * RIDGE)
        remains[j] = (left if left > 0.0 else 0.0) + noise_floor if usable else np.inf


@subroutine
def _descend(
    columns: Columns,
    objective: Objective,
    subset: Subset,
    work: Work,
    found: Found,
    start: int,
    slack: float,
    eagerness: float,
) -> float:
    """Make the best move until none improves the score. Moves within `slack` of the best are priced too.

    The fit counts `eagerness` times over, which lets in reactions that only pay as a group.
    """
    readings, price, reverse, remains = (
        eagerness * objective.readings,
        work.price,
        columns.reverse,
        work.remains,
    )
    score, nothing = np.inf, whole(-1)
    for _ in range(4 * len(subset.members)):
        n, negative = subset.size[0], _most_negative(objective, subset)
        if negative >= 0:
            leave(columns, subset, negative)
            continue
        for j in range(len(price)):
            price[j] = objective.cost[j] + work.barrier[j]
        for i in range(n):
            price[reverse[subset.members[i]]] -= objective.saving[subset.members[i]]
        for i in range(n):
            price[subset.members[i]] = _BARRED
        best, move = np.inf, (nothing, nothing, nothing)
        for slot in range(-1, n):
            if slot < 0 or not objective.known[subset.members[slot]]:
                trial = _price(
                    columns, objective, subset, work, found, start, (slot, nothing, nothing), readings
                )
                score = trial if slot < 0 else score
                if trial < best - 1e-6:
                    best, move = trial, (slot, nothing, nothing)
        level = max(subset.squares[0], 0.0) + objective.noise_floor
        for slot in range(_ADD_PAIR if n + 2 <= len(subset.members) else 0, n):
            # Swaps are most of the work, so they wait until no simpler move gains much.
            if slot == 0 and best < score - _CLEAR_GAIN:
                break
            if slot >= 0 and objective.known[subset.members[slot]]:
                continue
            freed = objective.cost[subset.members[slot]] if slot >= 0 else 0.0
            if slot < 0 <= objective.size:
                freed = WRONG_SIZE * (abs(n - objective.size) - abs(n - slot - objective.size))
            _remainders(columns, objective, subset, work, slot)
            # 1 - 1/x never exceeds log x, so this test, which is quick, passes over no move that could win.
            allowance, hopeful = best - score + slack + freed, 0
            for j in range(len(price)):
                hopeful += price[j] + readings * (1.0 - level / remains[j]) < allowance
            for j in range(len(price) if hopeful else 0):
                if (price[j] - allowance + readings) * remains[j] < readings * level and remains[j] < np.inf:
                    partner = whole(reverse[j]) if slot == _ADD_PAIR else nothing
                    cost = price[j] + (price[partner] - objective.saving[j] if partner >= 0 else 0.0)
                    if cost + readings * np.log(remains[j] / level) < allowance:
                        option = (max(slot, nothing), j, partner)
                        trial = _price(columns, objective, subset, work, found, start, option, readings)
                        if trial < best - 1e-6:
                            best, move, allowance = trial, option, trial - score + slack + freed
        if move[0] < 0 and move[1] < 0:
            break
        if move[0] >= 0:
            leave(columns, subset, move[0])
        for new in move[1:]:
            if new >= 0:
                enter(columns, subset, new, work.spare)
    return score


@subroutine
def _kick(columns: Columns, objective: Objective, subset: Subset, work: Work) -> None:
    """Remove some members, and bar one or all of them from coming back."""
    n, n_species = subset.size[0], objective.involved.shape[1]
    kind, target, species = _draw(work, whole(3)), subset.members[_draw(work, n)], _draw(work, n_species)
    for _ in range(n_species):
        if not objective.involved[target, species]:
            species = (species + 1) % n_species
    bar_all = _draw(work, whole(2)) == 0
    for slot in range(n - 1, -1, -1):
        member = subset.members[slot]
        related = objective.involved[member, species] if kind == 0 else _draw(work, n) < kind
        if (related or member == target) and not objective.known[member]:
            leave(columns, subset, slot)
            if bar_all or member == target:
                work.barrier[member] = _BARRED


@kernel
def search_subsets(
    columns: Columns,
    objective: Objective,
    seeds: Ints,
    masks: Bools,
    n_kicks: int,
    slack: float,
    subsets: tuple[Subset, Subset],
    work: Work,
    found: Found,
) -> None:
    """Fill `found`. Each start begins from `seeds[start]`, up to a -1, and may use `masks[start]`."""
    current, best = subsets
    for start in range(len(seeds)):
        current.size[0], current.squares[0] = 0, objective.total
        for row in range(3):
            assign(current.outside[row], columns.empty[row])
        for new in seeds[start]:
            if new >= 0:
                enter(columns, current, new, work.spare)
        lowest = np.inf
        for kick in range(n_kicks + 1):
            score = np.inf
            for free in range(2):
                for j in range(len(work.barrier)):
                    work.barrier[j] = 0.0 if masks[start, j] else _BARRED
                eagerness = 1.0
                if not free and current.size[0] == 0:
                    eagerness = _EAGERNESS ** (kick % 3)
                elif not free and kick:
                    _kick(columns, objective, current, work)
                    eagerness = _EAGERNESS if kick % 4 == 1 else 1.0
                score = _descend(
                    columns, objective, current, work, found, start, 0.0 if kick else slack, eagerness
                )
            if score < lowest - 1e-6:
                lowest = score
                copy(current, best)
            elif lowest < np.inf:
                copy(best, current)
