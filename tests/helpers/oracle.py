"""True distances between small diagrams with masses, in Python's integers.

Coordinates are put on one integer scale, so lengths under the norms 1 and inf are exact, and so
are their distances of order 1 and inf. Roots and powers are in fixed point, good to about 90 bits.
Masses are flows in a transportation problem and are never expanded.
"""

from collections import defaultdict
from math import inf, isfinite, isqrt, log2
from operator import mul, sub

BITS = 160
ONE = 1 << BITS
# In units of the bottleneck edge's cost, no optimal total reaches 2^55, so no optimal plan
# uses an edge whose cost is cut off here.
CUT_OFF_BITS = 60


def power(base, exponent):
    """`base ** exponent` for a fixed-point base, by the binary digits of the exponent."""
    if exponent == 2:
        return base * base >> BITS
    whole, fraction = int(exponent), exponent % 1
    result, square = ONE, base
    while whole:
        if whole & 1:
            result = result * square >> BITS
        whole >>= 1
        if whole:
            square = square * square >> BITS
    while fraction:
        base = isqrt(base << BITS)
        digit, fraction = divmod(2 * fraction, 1)
        if digit:
            result = result * base >> BITS
    return result


def root(value, exponent):
    """The inverse of `power` for values from 1: a Newton step from the float's answer."""
    guess = int((value / ONE) ** (1 / exponent) * ONE)
    reached = power(guess, exponent)
    numerator, denominator = exponent.as_integer_ratio()
    return guess + guess * (value - reached) * denominator // (reached * numerator)


def costs(lengths, unit, order):
    """`(length / unit) ** order` for each length, in fixed point."""
    limit = log2(unit) + CUT_OFF_BITS / order
    return [
        power((length << BITS) // unit, order)
        if length <= unit or log2(length) < limit
        else ONE << CUT_OFF_BITS
        for length in lengths
    ]


def shortest_paths(table, flows, source, start, minimax):
    """Bellman-Ford from a row: each column's distance, and the steps that lead there."""
    at_row, at_column = [inf] * len(table), [inf] * len(flows)
    row_before, column_before = {}, {}
    at_row[source], queue = start, [source]
    for row in queue:
        here = at_row[row]
        for column, entry in enumerate(table[row]):
            there = (entry if entry > here else here) if minimax else here + entry
            if there < at_column[column]:
                at_column[column], row_before[column] = there, row
                for owner in flows[column]:
                    back = there if minimax else there - table[owner][column]
                    if back < at_row[owner]:
                        at_row[owner], column_before[owner] = back, column
                        queue.append(owner)
    return at_column, row_before, column_before


def transport(table, supply, demand, minimax):
    """An optimal plan as (row, column, mass): least total, or least largest entry if `minimax`.

    Each row in turn sends its mass along successive shortest paths.
    """
    demand = {column: mass for column, mass in enumerate(demand) if mass}
    flows = [{} for _ in table[0]]
    radius = 0
    if minimax:
        radius = max([min(line) for line in [*table, *zip(*table, strict=True)]])
    else:
        # Shifting a column changes every plan alike, and a row of zeros needs no search.
        table = [list(map(sub, line, table[-1])) for line in table]
    for source, left in enumerate(supply):
        line = table[source]
        unbeatable = radius if minimax else min(line)
        while left:
            end = min(demand, key=line.__getitem__)
            row, path = source, []
            if line[end] > unbeatable:
                reach, row_before, column_before = shortest_paths(
                    table, flows, source, radius, minimax
                )
                end = min(demand, key=reach.__getitem__)
                if minimax:
                    radius = unbeatable = reach[end]
                row = loser = row_before[end]
                while loser != source:
                    column = column_before[loser]
                    path.append((flows[column], loser, row_before[column]))
                    loser = row_before[column]
            mass = min(left, demand[end])
            for flow, loser, _ in path:
                mass = min(mass, flow[loser])
            flows[end][row] = flows[end].get(row, 0) + mass
            for flow, loser, winner in path:
                flow[winner] = flow.get(winner, 0) + mass
                take(flow, loser, mass)
            take(demand, end, mass)
            left -= mass
    return [(row, column, mass) for column, flow in enumerate(flows) for row, mass in flow.items()]


def take(masses, key, mass):
    masses[key] -= mass
    if not masses[key]:
        del masses[key]


class Oracle:
    """Two diagrams, each a list of points and a list of masses, under one ground norm.

    Lengths are integers in units of `1 / scale`, or `inf`. Row -1 is the diagonal.
    """

    def __init__(self, points, masses, internal_p):
        values = {value for side in points for point in side for value in point}
        ratios = {value: value.as_integer_ratio() for value in values if isfinite(value)}
        guard = 2 if internal_p in (1, inf) else 1 << 100
        self.scale = guard * max([ratio[1] for ratio in ratios.values()], default=1)
        exact = {value: top * (self.scale // bottom) for value, (top, bottom) in ratios.items()}
        self.masses, self.internal_p = masses, internal_p
        self.places = [[(exact.get(x, 0), exact.get(y, 0)) for x, y in side] for side in points]
        # The infinite coordinates of each point; none for the points on the diagonal.
        self.kinds = [
            [
                None
                if x == y or (x in exact and y in exact)
                else (x in exact or x, y in exact or y)
                for x, y in side
            ]
            for side in points
        ]

    def norm(self, dx, dy):
        p = self.internal_p
        if p == 1:
            return dx + dy
        if p == 2:
            return isqrt(dx * dx + dy * dy)
        short, long = (dx, dy) if dx < dy else (dy, dx)
        if p == inf or not short:
            return long
        return long * root(ONE + power((short << BITS) // long, p), p) >> BITS

    def length(self, i, j):
        if i < 0 or j < 0:
            side, row = (1, j) if i < 0 else (0, i)
            if self.kinds[side][row]:
                return inf
            x, y = self.places[side][row]
            half = abs(y - x) >> 1
            return self.norm(half, half)
        if self.kinds[0][i] != self.kinds[1][j]:
            return inf
        (x, y), (u, v) = self.places[0][i], self.places[1][j]
        return self.norm(abs(x - u), abs(y - v))

    def total(self, lengths, masses, order):
        """The cost of a plan, as a numerator and a denominator."""
        longest = max(lengths, default=0)
        if order == inf or longest in (0, inf):
            return longest, self.scale
        if order == 1:
            return sum(map(mul, lengths, masses)), self.scale
        factor = root(sum(map(mul, costs(lengths, longest, order), masses)), order)
        return longest * factor, self.scale << BITS

    def distance(self, order, essential="match"):
        """Every class of points is solved as a transportation problem, the essential ones too."""
        classes = defaultdict(lambda: ([], []))
        for side in (0, 1):
            for row, kind in enumerate(self.kinds[side]):
                if self.masses[side][row] and not (kind and essential == "ignore"):
                    classes[kind][side].append(row)
        lengths, masses = [], []
        for kind, (rows, columns) in classes.items():
            supply = [self.masses[0][row] for row in rows]
            demand = [self.masses[1][column] for column in columns]
            if kind is None:
                supply, demand = [*supply, sum(demand)], [*demand, sum(supply)]
                rows, columns = [*rows, -1], [*columns, -1]
            elif sum(supply) != sum(demand):
                return inf, 1
            table = [[self.length(i, j) if i + j > -2 else 0 for j in columns] for i in rows]
            plan = transport(table, supply, demand, minimax=order > 1)
            if 1 < order < inf and (unit := max([table[i][j] for i, j, _ in plan])):
                prices = [costs(line, unit, order) for line in table]
                plan = transport(prices, supply, demand, minimax=False)
            lengths += [table[i][j] for i, j, _ in plan]
            masses += [mass for _, _, mass in plan]
        return self.total(lengths, masses, order)
