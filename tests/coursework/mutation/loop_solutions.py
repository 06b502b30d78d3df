"""Correct solutions with plain loops. The tests mark them, and benchmarks/marks.py mutates them.

Each is run alone among a notebook's variables, so it calls the model's earlier functions.
"""

import numpy as np

import dpfl


def radii(d, clients, f):
    r = np.zeros(len(d))
    for v in range(len(d)):
        client_count, connection_cost = 0, 0
        for u in np.argsort(d[v]):
            if client_count * d[v, u] - connection_cost < f:
                client_count += clients[u]
                connection_cost += clients[u] * d[v, u]
        r[v] = (f + connection_cost) / client_count
    return r


def prices(d, r):
    return [min(max(r[v], d[u, v]) for v in range(len(d))) for u in range(len(d))]


def sensitivity(d):
    return max(sum(d[u, s] for s in range(len(d))) for u in range(len(d)))


def local_loss(log_law, clients):
    maximum = 0
    for u in range(len(clients)):
        for step in 1, -1:
            neighbour = np.array(clients)
            neighbour[u] += step
            if neighbour[u] >= 0:
                for a, b in zip(log_law(clients), log_law(neighbour), strict=True):
                    if a != b:
                        maximum = max(maximum, abs(a - b))
    return maximum


def centres(d, order, r):
    centre = np.full(len(d), -1)
    for c in order:
        for u in range(len(d)):
            if centre[u] < 0 and d[c, u] <= r:
                centre[u] = c
    return centre


def meeting_levels(d, order, radii):
    centre = [centres(d, order, r) for r in radii]
    meeting_level = np.zeros(d.shape)
    for u in range(len(d)):
        for v in range(len(d)):
            level = len(radii) - 1
            while level > 0 and centre[level - 1][u] == centre[level - 1][v]:
                level -= 1
            meeting_level[u, v] = level
    return meeting_level


def separation(d, u, v, r):
    union = [w for w in range(len(d)) if min(d[u, w], d[v, w]) <= r]
    return len([w for w in union if max(d[u, w], d[v, w]) > r]) / len(union)


def average_separation(d, u, v, noisy_vertices, high):
    breakpoints = sorted(
        [noisy_vertices, high]
        + [r for w in (u, v) for r in d[w] if r > noisy_vertices and r < high]
    )
    total = 0
    for i in range(len(breakpoints) - 1):
        total += (breakpoints[i + 1] - breakpoints[i]) * separation(
            d, u, v, (breakpoints[i] + breakpoints[i + 1]) / 2
        )
    return total / (high - noisy_vertices)


def min_set(tree, marked):
    ancestors = set()
    for v in range(len(tree)):
        u = v
        for _ in range(tree.depth - tree.levels[v]):
            u = tree.parents[u]
            if marked[v]:
                ancestors.add(u)
    return [v for v in range(len(tree)) if marked[v] and v not in ancestors]


def quotas(tree, f, epsilon):
    quota = np.zeros(len(tree))
    for v in range(len(tree)):
        if tree.lam ** int(tree.levels[v]) < epsilon * f:
            quota[v] = np.ceil(f / tree.lam ** int(tree.levels[v]))
    return quota


def marking_times(tree, arrivals, f, epsilon):
    quota, times = quotas(tree, f, epsilon), np.full(len(tree), np.inf)
    for t in range(len(arrivals) + 1):
        counts = tree.subtree_counts(np.bincount(arrivals[:t], minlength=len(tree.leaves)))
        for v in range(len(tree)):
            if counts[v] >= quota[v]:
                times[v] = min(times[v], t)
    return times


def history(tree, times):
    listed, changes = set(), []
    for t in np.unique(times[np.isfinite(times)]):
        added = {v for v in min_set(tree, times <= t) if v not in listed}
        listed |= added
        if added and t >= 1:
            changes.append(t)
    return listed, changes


def draw_marks(tree, clients, f, scales, rng):
    counts, marked = tree.subtree_counts(clients), np.ones(len(tree), dtype=bool)
    for v in range(len(tree)):
        level = tree.levels[v]
        if level < len(scales):
            marked[v] = counts[v] + rng.logistic(0, scales[level]) >= f / tree.lam**level
    return marked


def pair_loss(log_cdf, x, y):
    marked, unmarked = log_cdf(x) - log_cdf(y), log_cdf(-x) - log_cdf(-y)
    max_sum, min_sum = 0, 0
    for v in range(len(x)):
        max_sum += max(marked[v], unmarked[v])
        min_sum += min(marked[v], unmarked[v])
    return max(max_sum, -min_sum)


def audit(log_cdf, tree, clients, f, scales):
    noisy_vertices = [v for v in range(len(tree)) if tree.levels[v] < len(scales)]
    theta, b, maximum = (
        f / tree.lam ** tree.levels[noisy_vertices],
        scales[tree.levels[noisy_vertices]],
        0,
    )
    for u in range(len(clients)):
        for step in 1, -1:
            neighbour = np.array(clients)
            neighbour[u] += step
            if neighbour[u] >= 0:
                x, y = (
                    tree.subtree_counts(clients)[noisy_vertices],
                    tree.subtree_counts(neighbour)[noisy_vertices],
                )
                maximum = max(maximum, pair_loss(log_cdf, (x - theta) / b, (y - theta) / b))
    return maximum


def schedule(f, epsilon, lam):
    shape = [lam ** (-k / 2) for k in range(dpfl.marking.cutoff_level(f, epsilon, lam))]
    return np.array(shape) * sum(1 / b for b in shape) / epsilon


def mark_chances(tree, clients, thresholds, scales):
    counts, p = tree.subtree_counts(clients), np.ones(len(tree))
    for level in range(len(scales)):
        for v in tree.at_level(level):
            deficit = thresholds[level] - counts[v]
            tail = np.exp(-abs(deficit) / scales[level]) / 2
            p[v] = tail if deficit > 0 else 1 - tail
    return p


def subtree_chances(tree, p):
    silent, member = 1 - p, np.array(p)
    for v in np.argsort(tree.levels):
        if tree.parents[v] >= 0:
            silent[tree.parents[v]] *= silent[v]
            member[tree.parents[v]] *= silent[v]
    return silent, member


def expected_climb(tree, clients, p):
    silent, total = subtree_chances(tree, p)[0], 0
    for u in range(len(clients)):
        v = tree.leaves[u]
        for level in range(tree.depth):
            total += clients[u] * silent[v] * tree.lam**level
            v = tree.parents[v]
    return total


def raise_thresholds(tree, thresholds, scales, delta):
    raised = np.array(thresholds)
    for level in range(len(scales)):
        probability = delta / len(tree.at_level(level))
        raised[level] = max(raised[level], -scales[level] * np.log(2 * probability))
    return raised


def worst_ratio(p):
    maximum = 1
    for N in range(1, len(p) + 1):
        closed_cost = N / np.sqrt(len(p))
        maximum = max(maximum, (p[N - 1] + (1 - p[N - 1]) * closed_cost) / min(1, closed_cost))
    return maximum


def least_delta(p, epsilon):
    delta = 0
    for i in range(len(p) - 1):
        for a, b in (p[i], p[i + 1]), (p[i + 1], p[i]):
            delta = max(delta, a - np.exp(epsilon) * b, 1 - a - np.exp(epsilon) * (1 - b))
    return delta


def steepest_rule(p1, m, epsilon, delta):
    p = np.full(m, float(p1))
    for i in range(m - 1):
        closed_probability = max(0, (1 - p[i] - delta) * np.exp(-epsilon))
        p[i + 1] = min(p[i] * np.exp(epsilon) + delta, 1 - closed_probability)
    return p


def superset_cost(d, clients, f, R):
    used_members, connection_cost = set(), 0
    for u in range(len(d)):
        if clients[u] > 0:
            distance, s = min((d[u, s], s) for s in R)
            used_members.add(s)
            connection_cost += clients[u] * distance
    return f * len(used_members) + connection_cost
