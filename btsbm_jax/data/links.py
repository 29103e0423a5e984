"""Groups of items that so few games join that the prior, and not the results, orders them.

Parts of n₁ and n₂ items are weakly linked if they met under 4 n₁ n₂ / (n₁ + n₂) times. The games then say
less of their difference than a prior of SD 1 does. Each part must also have three items, and ten times as
many games within it as between them, or any sparse schedule would count.
"""

import warnings

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import lobpcg

_FEWEST_ITEMS, _WITHIN = 3, 10
_LOOSEST = 2 / (2 * _WITHIN + 1)  # a graph with such a cut has a lower Fiedler value (Cheeger's bound)
_DENSE, _MOST_CUTS = 60, 200  # items up to which eigenvectors are exact, and the most parts that are cut


def weakly_linked(
    first: np.ndarray, second: np.ndarray, games: np.ndarray, groups: np.ndarray
) -> list[tuple[np.ndarray, float]]:
    """Return the items of each weakly linked part and its games against the rest, largest part first.

    Each of the connected `groups` is cut along its Fiedler vector, and then each part in turn. A part is
    judged against all the rest of its group, since two parts may be joined through a third.
    """
    met = coo_array((games[games > 0], (first[games > 0], second[games > 0])), (len(groups),) * 2)
    graph, found = csr_array(met + met.T), {}
    degree, sizes = graph.sum(axis=1), np.bincount(groups)
    volumes = np.bincount(groups, degree)
    waiting = _pieces(graph, np.arange(len(groups)))
    for _ in range(_MOST_CUTS):
        if not waiting:
            break
        for part in _halves(graph, waiting.pop(0)):
            own, group = degree[part].sum(), groups[part[0]]
            between, others = own - graph[part][:, part].sum(), sizes[group] - len(part)
            within = (min(own, volumes[group] - own) - between) / 2
            is_weak = between < 4 * len(part) * others / sizes[group] and within >= _WITHIN * between
            if is_weak and min(len(part), others) >= _FEWEST_ITEMS:
                sides = np.sort(part), np.setdiff1d(np.flatnonzero(groups == group), part)
                smaller = min(sides, key=lambda side: (len(side), side[0]))
                found[smaller.tobytes()] = smaller, float(between)
            waiting += _pieces(graph, part)
    return sorted(found.values(), key=lambda link: -len(link[0]))


def _pieces(graph: csr_array, items: np.ndarray) -> list[np.ndarray]:
    """Return the connected pieces of these items that are large enough to cut."""
    labels = connected_components(graph[items][:, items], directed=False)[1]
    return [items[labels == label] for label in np.flatnonzero(np.bincount(labels) >= 2 * _FEWEST_ITEMS)]


def _halves(graph: csr_array, items: np.ndarray) -> list[np.ndarray]:
    """Cut connected items where the least share of their games crosses, or not at all if much always does."""
    own = graph[items][:, items]
    root = np.sqrt(degree := own.sum(axis=1))
    walk = diags_array(1 / root) @ own @ diags_array(1 / root)
    if len(items) <= _DENSE:
        values, vectors = (found[..., -2:-1] for found in np.linalg.eigh(walk.toarray()))
    else:
        start = np.random.default_rng(0).normal(size=(len(items), 1))
        with warnings.catch_warnings(action="ignore"):  # a rough vector serves, since the cut is then checked
            values, vectors = lobpcg(walk, start, Y=root[:, None], tol=1e-3, maxiter=60)
    if 1 - values[0] > _LOOSEST:
        return []
    order = np.argsort(vectors[:, 0] / root, kind="stable")
    place, pairs = order.argsort(), own.tocoo()
    inside = np.bincount(np.maximum(place[pairs.row], place[pairs.col]), pairs.data, len(items)).cumsum()[:-1]
    volume = degree[order].cumsum()[:-1]
    share = (volume - inside) / np.minimum(volume, degree.sum() - volume)
    return np.split(items[order], [share.argmin() + 1])
