"""The few graph algorithms that a plan needs.

NetworkX has them all, but importing it would add a tenth to the time of a short run.
"""

import heapq
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeVar

Node = TypeVar("Node")


def reversed_edges(graph: Mapping[Node, Iterable[Node]]) -> dict[Node, list[Node]]:
    """A graph maps each node to the nodes that its edges lead to."""
    result: dict[Node, list[Node]] = {node: [] for node in graph}
    for node, ends in graph.items():
        for end in ends:
            result[end].append(node)
    return result


def breadth_first(graph: Mapping[Node, Iterable[Node]], root: Node) -> Iterator[tuple[Node, Node]]:
    """The edge by which each node that `root` reaches is first found."""
    queue, seen = [root], {root}
    for known in queue:
        for new in graph[known]:
            if new not in seen:
                seen.add(new)
                queue.append(new)
                yield known, new


def topological_order(graph: Mapping[Node, Sequence[Node]]) -> list[Node]:
    """Each node after those that lead to it, and otherwise in the order of the keys.

    The nodes on a cycle or behind one are left out.
    """
    nodes = list(graph)
    place = {node: index for index, node in enumerate(nodes)}
    waiting = {node: len(starts) for node, starts in reversed_edges(graph).items()}
    ready, order = [place[node] for node in nodes if not waiting[node]], []
    while ready:
        order.append(node := nodes[heapq.heappop(ready)])
        for end in graph[node]:
            waiting[end] -= 1
            if not waiting[end]:
                heapq.heappush(ready, place[end])
    return order


def strong_components(graph: Mapping[Node, Sequence[Node]]) -> Iterator[list[Node]]:
    """The largest sets of nodes that all reach one another, by Kosaraju's two searches."""
    finished: list[Node] = []
    unseen = dict(graph)
    for root in graph:
        path = [(root, iter(unseen.pop(root)))] if root in unseen else []
        while path:
            for new in path[-1][1]:
                if new in unseen:
                    path.append((new, iter(unseen.pop(new))))
                    break
            else:
                finished.append(path.pop()[0])
    backward, taken = reversed_edges(graph), set()
    for root in reversed(finished):
        if root not in taken:
            taken.add(root)
            component = [root]
            for node in component:
                for new in backward[node]:
                    if new not in taken:
                        taken.add(new)
                        component.append(new)
            yield component
