"""Made-up graphs, each of a shape on which a guess about where walks go could be wrong."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Edges = NDArray[np.int64]


def social(random: Generator, nodes: int, edges: int, first: int = 0) -> Edges:
    """Uneven degrees and no communities, so walks mix at once."""
    ends = np.column_stack([np.arange(edges) % nodes, (random.random(edges) ** 3 * nodes).astype(np.int64)])
    return np.asarray(first + ends)


def star(hub: int, first_leaf: int, leaves: int) -> Edges:
    return np.column_stack([np.full(leaves, hub), first_leaf + np.arange(leaves)])


def stars(random: Generator) -> Edges:
    """Hubs whose neighbours have no other edge, each hanging from an ordinary graph by one."""
    parts, hub = [social(random, 20_000, 150_000)], 20_000
    for leaves in (30_000, 10_000, 3_000, 1_000, *[300] * 10, *[30] * 100):
        parts += [star(hub, hub + 1, leaves), np.array([[hub, random.integers(20_000)]])]
        hub += leaves + 1
    return np.concatenate(parts)


def bundles(random: Generator) -> Edges:
    """Items that are sold only in sets, mostly to customers who bought nothing else, and often to a few regulars.

    The third column is a weight. Beside the heavy rest of the graph, the sets are as small as in a large shop.
    """

    def weighted(edges: Edges, weights: int | Edges) -> Edges:
        return np.column_stack([edges, np.broadcast_to(weights, len(edges))])

    parts, first, regulars = [weighted(social(random, 10_000, 50_000), 100_000)], 10_000, 60
    for buyers, items in [(30_000, 2), (25_000, 3), *[(2_000, 2)] * 5]:
        parts += [weighted(star(first + item, first + items, buyers), 1) for item in range(items)]
        parts.append(weighted(star(first, first + items + buyers, regulars), 200 + 5 * np.arange(regulars)))
        parts.append(np.array([[first, random.integers(10_000), 1]]))
        first += items + buyers + regulars
    return np.concatenate(parts)


def tree(random: Generator) -> Edges:
    """Early nodes have most of the children."""
    children = np.arange(1, 100_000)
    return np.column_stack([children, (random.random(len(children)) ** 2 * children).astype(np.int64)])


def bridges(random: Generator) -> Edges:
    """A chain of regions, large and small, sparse and dense, with two edges from each to the next."""
    parts, first = [], 0
    for nodes, degree in [(20_000, 10), (15_000, 2), (2_000, 40), *[(5_000, 4), (500, 15), (1_000, 2)] * 4]:
        parts.append(social(random, nodes, nodes * degree, first))
        if first:
            parts.append(np.column_stack([first - random.integers(1, 400, 2), first + random.integers(0, 400, 2)]))
        first += nodes
    return np.concatenate(parts)


def bestsellers(random: Generator) -> Edges:
    """A shop where five items have most of the customers, and most of those bought nothing else."""
    items, regulars, casual = 8_000, 12_000, 60_000
    baskets = [
        items + np.arange(10 * regulars) % regulars,
        (random.random(10 * regulars) ** 2 * items).astype(np.int64),
    ]
    hits = [items + np.arange(regulars // 2, regulars + casual), random.geometric(0.5, regulars // 2 + casual) % 5]
    return np.concatenate([np.column_stack(baskets), np.column_stack(hits)])


def grid(random: Generator) -> Edges:
    """Streets, of which one in twenty is closed."""
    places = np.arange(300 * 300).reshape(300, 300)
    across, down = (places[:, :-1], places[:, 1:]), (places[:-1], places[1:])
    streets = np.concatenate([np.column_stack([a.ravel(), b.ravel()]) for a, b in (across, down)])
    return np.asarray(streets[random.random(len(streets)) > 0.05])


def ratings(random: Generator, users: int = 1000, films: int = 1700, tastes: int = 8) -> Edges:
    """About 100,000 ratings, in the proportions of the smallest MovieLens."""
    appeal = random.dirichlet([0.3] * tastes, films) * random.lognormal(0, 1.4, (films, 1))
    parts = []
    for user in range(users):
        odds = appeal @ random.dirichlet([0.7] * tastes)
        count = min(20 + int(random.lognormal(3.9, 1)), films // 2)
        rated = random.choice(films, count, replace=False, p=odds / odds.sum())
        parts.append(np.column_stack([np.full(count, films + user), rated]))
    return np.concatenate(parts)


def purchases(random: Generator, users: int = 20_000, items: int = 15_000, rows: int = 250_000) -> Edges:
    """Most of a user's items are from one of 50 genres, and some are from anywhere. The users come first."""
    buyers = (random.random(rows) ** 1.5 * users).astype(np.int64)
    genres = np.where(random.random(rows) < 0.7, buyers, random.integers(0, 50, rows)) % 50
    bought = (random.random(rows) ** 2.5 * (items // 50)).astype(np.int64) * 50 + genres
    return np.unique(np.column_stack([buyers, users + bought]), axis=0)


def plays(random: Generator) -> Edges:
    """Most songs were heard once or twice, and a few thousands of times."""
    edges = purchases(random)
    return np.column_stack([edges, 1 + random.pareto(0.9, len(edges)).astype(np.int64)])


def payments(random: Generator) -> Edges:
    """Amounts that range over eight orders of magnitude."""
    edges = social(random, 30_000, 200_000)
    return np.column_stack([edges, 1 + random.lognormal(10, 4, len(edges)).astype(np.int64)])


def trade(random: Generator) -> Edges:
    """An edge weighs as much as the product of its ends' sizes, so walks climb to the largest."""
    edges, sizes = social(random, 30_000, 200_000), random.lognormal(6, 2.5, 30_000)
    return np.column_stack([edges, 1 + sizes[edges].prod(1).astype(np.int64)])


def couples(random: Generator) -> Edges:
    """One node in five has a partner, who outweighs all its other neighbours and has none."""
    edges, paired = social(random, 20_000, 150_000), np.arange(0, 20_000, 5)
    partners = np.column_stack([paired, 20_000 + paired, np.full(len(paired), 1000)])
    return np.concatenate([np.column_stack([edges, np.ones(len(edges), np.int64)]), partners])


def currencies(random: Generator) -> Edges:
    """Two components, whose weights are in units a million times apart."""
    edges = np.concatenate([social(random, 15_000, 90_000), social(random, 15_000, 90_000, 15_000)])
    return np.column_stack([edges, np.where(edges[:, 0] < 15_000, 1, 1_000_000)])


def catalogue(random: Generator) -> Edges:
    """Users, items, and brands, which have one edge from each of their items. The last two columns are kinds."""
    bought, items = purchases(random), 20_000 + np.arange(15_000)
    branded = np.column_stack([items, (random.random(len(items)) ** 2 * 1500).astype(np.int64)])
    kinds = np.repeat([[0, 1], [1, 2]], [len(bought), len(branded)], axis=0)
    return np.column_stack([np.concatenate([bought, branded]), kinds])


def history(random: Generator) -> Edges:
    """A few items have most of the sales, and most were sold once. Weights have been halved up to 30 times."""
    rows, odds = 90_000, np.arange(1, 8001) ** -1.2
    users, items = random.integers(0, 50_000, rows), random.choice(8000, rows, p=odds / odds.sum())
    weights = (2 ** (30 * random.random(rows))).astype(np.int64)
    return np.column_stack([users, items, weights, np.zeros(rows, np.int64), np.ones(rows, np.int64)])


def forum(random: Generator) -> Edges:
    """Each post joins its author to its thread, so walks fan out and then gather again."""
    authors, threads, posts = 3000, 6000, 9000 + np.arange(200_000)
    ends = [random.random(len(posts)) ** 3 * authors, authors + random.random(len(posts)) ** 2 * threads]
    return np.concatenate([np.column_stack([posts, end.astype(np.int64)]) for end in ends])


def fakes(random: Generator) -> Edges:
    """Arcs of a follow graph in which some accounts have bought followers. Half of those also follow each other."""
    real = social(random, 30_000, 300_000)
    parts, first = [real, real[::3, ::-1]], 30_000
    for buyer, count in enumerate([20_000, 20_000, *[3_000] * 10, *[300] * 100]):
        bought = first + np.arange(count)
        parts.append(np.column_stack([bought, np.full(count, random.integers(3_000, 30_000))]))
        if buyer % 2:
            parts += [np.column_stack([bought, random.permutation(bought)]) for _ in range(3)]
        first += count
    return np.concatenate(parts)


def calls(random: Generator) -> Edges:
    """Arcs with no cycle: a function calls earlier ones, mostly in its own module, and often a few of the first."""
    callers = np.repeat(np.arange(1, 100_000), 1 + random.poisson(5, 99_999))
    near = np.maximum(callers - random.geometric(0.01, len(callers)), 0)
    far = (random.random(len(callers)) ** 4 * callers).astype(np.int64)
    return np.column_stack([callers, np.where(random.random(len(callers)) < 0.75, near, far)])


SHAPES: dict[str, Callable[[Generator], Edges]] = {
    shape.__name__: shape
    for shapes in [
        (stars, bundles, tree, bridges, bestsellers, grid, ratings),
        (plays, payments, trade, couples, currencies, catalogue, history, forum),
        (fakes, calls),
    ]
    for shape in shapes
}
