"""Nested Archimedean copulas."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from frailcop import _native, generators
from frailcop._core import checks, labels
from frailcop._core.checks import Array, Indices
from frailcop._core.labelled_data import row_labels, values_for
from frailcop.bernstein import BernsteinFunction
from frailcop.copulas.archimedean import ArchimedeanCopula, slopes_in_group
from frailcop.copulas.base import Copula
from frailcop.copulas.helpers.sectors import check_sectors, read_sectors
from frailcop.generators.base import Generator, check_generator
from frailcop.generators.families import _Family

FAMILIES: dict[str, type[_Family]] = {
    name.lower(): getattr(generators, name) for name in ("Clayton", "Gumbel", "Frank", "Joe", "AMH")
}
Children = tuple[Any, ...]


def _is_component(child: Any) -> bool:
    return isinstance(child, int | np.integer)


def _read_children(children: Any, read_head: Callable[[Any], Any], depth: int = 2) -> Children:
    """As nested tuples, with ranges among the children spread out."""
    if isinstance(children, str) or not isinstance(children, Sequence | np.ndarray):
        raise ValueError(f"children must be a sequence, got {checks.brief(children)}")
    result: list[Any] = []
    for child in children:
        if _is_component(child) or isinstance(child, range):
            for k in child if isinstance(child, range) else [child]:
                result.append(checks.integer("each component", k, 0, checks.MAX_DIM - 1))
        elif not (isinstance(child, Sequence) and len(child) == 2):
            raise ValueError(
                "each child must be a component or a pair (generator, children), "
                f"got {checks.brief(child)}"
            )
        elif depth > checks.MAX_DEPTH:
            raise ValueError(f"copulas may be nested {checks.MAX_DEPTH} levels deep at most")
        else:
            result.append((read_head(child[0]), _read_children(child[1], read_head, depth + 1)))
    if not result:
        raise ValueError("each node needs children")
    return tuple(result)


def _members(nodes: Indices, count: int) -> list[list[Any]]:
    """The positions in ``nodes`` of each of so many nodes."""
    members: list[list[Any]] = [[] for _ in range(count)]
    for place, node in enumerate(nodes.tolist()):
        members[node].append(place)
    return members


def _check_head(head: Any) -> Generator | BernsteinFunction:
    return head if isinstance(head, BernsteinFunction) else check_generator(head)


def _check_link(parent: Generator, child: Generator) -> None:
    pair = np.zeros(2, np.uintp), np.ones(2, np.uintp)
    try:
        _native.nested_archimedean([parent._handle, child._handle], *pair)
    except ValueError:
        if isinstance(child, _Family) and type(child) is type(parent):
            reason = "within a family, theta must not fall from a node to its child"
        else:
            reason = (
                "a child must be its parent composed with a Bernstein function (give that "
                "function, or parent.compose(psi)), or be of its family with a theta no smaller"
            )
        raise ValueError(f"{child!r:.80} cannot be nested below {parent!r:.80}: {reason}") from None


class NestedArchimedeanCopula(Copula):
    """Archimedean copulas within each other, to any depth; inner groups depend more strongly.

    Each node's frailty is a Lévy subordinator at the time of its parent's frailty. Sampling is
    exact, at a cost that is bounded in the parameters. The density is a sum of positive terms.

    Parameters
    ----------
    generator : Generator
        The generator of the root, which must be completely monotone.
    children : sequence
        Each is a component, a ``range`` of them, or a pair ``(inner, children)``. There ``inner``
        is a Bernstein function Ψ, for the generator parent∘Ψ, or the node's own generator. Every
        component from 0 to dim − 1 must occur once.
    sectors : sequence of str, optional
        The sector of each component, as `from_sectors` sets it. Those of one sector must be
        children of the same node. The model then serves any portfolio whose sectors it knows.

    References
    ----------
    Mai, "Multivariate exponential distributions with latent factor structure and related
    topics", Theorems 4.2 and 4.3.

    Examples
    --------
    >>> tree = (2, [0, (6, [1, 2])])
    >>> fc.NestedArchimedeanCopula.from_thetas("clayton", tree).kendall_tau()[1]
    array([0.5 , 1.  , 0.75])
    """

    _exchangeable = False
    _singular = "needs the derivatives of its generators for this; use derivative_function"
    _optional: ClassVar[Mapping[str, float | None]] = {"sectors": None}
    _label_attributes = ("names", "sectors")

    def __init__(
        self, generator: Generator, children: Sequence[Any], sectors: Sequence[str] | None = None
    ) -> None:
        self.generator = check_generator(generator)
        self.children = _read_children(children, _check_head)
        try:
            _native.nested_archimedean([generator._handle], *[np.zeros(1, np.uintp)] * 2)
        except ValueError:
            raise ValueError(
                f"nesting needs a completely monotone root with a frailty, got {generator!r:.80}"
            ) from None
        self._generators, self._parents = [generator], [0]
        placed = sorted(self._place(self.children, 0))
        self.dim = checks.dimension(len(placed))
        for expected, (k, _) in enumerate(placed):
            if k != expected:
                fault = f"{k} occurs twice" if k < expected else f"{expected} is missing"
                raise ValueError(f"each component must occur once, but {fault}")
        self._nodes = np.array([node for _, node in placed], np.intp)
        self.sectors = check_sectors(sectors, self._nodes)
        self._handle = _native.nested_archimedean(
            [node._handle for node in self._generators],
            np.array(self._parents, np.uintp),
            self._nodes.astype(np.uintp),
        )

    @classmethod
    def from_thetas(cls, family: str, tree: tuple[float, Sequence[Any]]) -> NestedArchimedeanCopula:
        """Build a tree of one family, with a θ for each node.

        Parameters
        ----------
        family : {"clayton", "gumbel", "frank", "joe", "amh"}
            The family of all nodes.
        tree : (theta, children)
            The root. A child is a component, a ``range`` of them, or another such pair.

        Returns
        -------
        NestedArchimedeanCopula
            The copula of the tree.

        Raises
        ------
        ValueError
            If a node has a smaller θ than its parent.
        """
        kind = FAMILIES[checks.choice("family", str(family).lower(), tuple(FAMILIES))]
        if not (isinstance(tree, Sequence) and len(tree) == 2):
            raise ValueError(f"tree must be a pair (theta, children), got {checks.brief(tree)}")
        return cls(kind(tree[0]), _read_children(tree[1], kind))

    @classmethod
    def from_sectors(
        cls, family: str, sectors: Any, within: Any, between: float
    ) -> NestedArchimedeanCopula:
        """Build a tree of one family, with a node for each sector below a common root.

        Parameters
        ----------
        family : {"clayton", "gumbel", "frank", "joe", "amh"}
            The family of all nodes.
        $sectors
        within : float, or a mapping from sectors to floats
            The θ of two components of one sector.
        between : float
            The θ of two components of different sectors, which is at most that within a sector.

        Returns
        -------
        NestedArchimedeanCopula
            A copula that serves any portfolio whose sectors it knows.

        Examples
        --------
        >>> fc.NestedArchimedeanCopula.from_sectors("clayton", "aab", 6, 2).kendall_tau()[0]
        array([1.  , 0.75, 0.5 ])
        """
        texts = read_sectors(sectors)
        distinct, numbers = labels.numbered(texts)
        by_label = hasattr(within, "keys")
        thetas = values_for("within", within, distinct) if by_label else [within] * len(distinct)
        nodes = list(zip(thetas, _members(numbers, len(distinct)), strict=True))
        copula = cls.from_thetas(family, (between, nodes)).with_params(sectors=texts)
        copula._name_like(row_labels(sectors))
        return copula

    def _place(self, children: Children, node: int) -> Iterator[tuple[int, int]]:
        for child in children:
            if _is_component(child):
                yield child, node
                continue
            parent, head = self._generators[node], child[0]
            own = parent.compose(head) if isinstance(head, BernsteinFunction) else head
            _check_link(parent, own)
            self._generators.append(own)
            self._parents.append(node)
            yield from self._place(child[1], len(self._parents) - 1)

    def _why_no_conditionals(self) -> str | None:
        return self._why_no_density()

    def _check_resolved(self, logits: Array) -> None:
        self.generator._root._check_resolved(logits)

    def _density_slopes(self, u: Array) -> Array:
        out = np.empty(u.shape)
        for node in np.unique(self._nodes):
            members = np.flatnonzero(self._nodes == node)
            out[:, members] = slopes_in_group(
                self._generators[node], u, self._density_slope, members
            )
        return out

    def _groups(self) -> Indices:
        return self._nodes

    def _sector_labels(self) -> Sequence[str] | None:
        return self.sectors

    def _resampled(self, indices: Indices) -> Copula:
        kept = _members(self._nodes[indices], len(self._parents))
        for node in range(len(kept) - 1, 0, -1):
            if kept[node]:
                kept[self._parents[node]].insert(0, (self._generators[node], kept[node]))
        sectors = self.sectors and [self.sectors[k] for k in indices.tolist()]
        return NestedArchimedeanCopula(self.generator, kept[0], sectors)

    def _marginal(self, indices: Indices) -> Copula:
        if self.sectors is not None:  # A sector keeps its node, even with one component.
            return self._resampled(indices)
        kept = _members(self._nodes[indices], len(self._parents))
        for node in range(len(kept) - 1, -1, -1):
            subtree = (self._generators[node], kept[node])
            if node and kept[node]:
                kept[self._parents[node]].append(subtree if len(kept[node]) > 1 else kept[node][0])
        generator, children = kept[0][0] if len(kept[0]) == 1 else subtree
        if all(map(_is_component, children)):
            return ArchimedeanCopula(generator, len(children))
        return NestedArchimedeanCopula(generator, children)

    def _pair(self, first: int, second: int) -> Copula:
        a, b = self._nodes[first], self._nodes[second]
        while a != b:  # Parents come first, so the later node is not the common ancestor.
            a, b = min(a, b), self._parents[max(a, b)]
        return ArchimedeanCopula(self._generators[a], 2)
