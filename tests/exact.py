"""Linear algebra on fractions, as the slow and obviously right side of a comparison."""

from fractions import Fraction


def solve(matrix, right):
    rows = [[*map(Fraction, row), Fraction(value)] for row, value in zip(matrix, right, strict=True)]
    for k in range(len(rows)):
        pivot = next(i for i in range(k, len(rows)) if rows[i][k])
        rows[k], rows[pivot] = rows[pivot], rows[k]
        rows[k] = [value / rows[k][k] for value in rows[k]]
        for i, row in enumerate(rows):
            if i != k and row[k]:
                rows[i] = [a - row[k] * b for a, b in zip(row, rows[k], strict=True)]
    return [row[-1] for row in rows]


def stationary(rates):
    size = len(rates)
    exits = [sum(Fraction(rates[i][j]) for j in range(size) if j != i) for i in range(size)]
    balance = [[-exits[i] if i == j else rates[i][j] for i in range(size)] for j in range(1, size)]
    return [float(p) for p in solve([[1] * size, *balance], [1] + [0] * (size - 1))]
