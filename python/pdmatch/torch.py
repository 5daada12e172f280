"""Distances between persistence diagrams that PyTorch can differentiate, for use as losses.

This module needs the extra `torch`. That extra cannot be installed on Intel Macs, for which PyTorch
has no wheel of a recent enough version.

The functions take the distance options of their namesakes in `pdmatch`, and return tensors that
support `backward()`. :func:`pdmatch.torch.wasserstein` describes the layouts, types and gradients
that they all share.
"""

from collections.abc import Iterable
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from pdmatch._autograd import Problem, refuse_transforms
from pdmatch._collection.matrix import solve_matrix
from pdmatch._collection.memory import nan_matrix
from pdmatch._extras import require
from pdmatch._items import Source
from pdmatch._options import (
    DEFAULT_DIRECTIONS,
    Dim,
    Directions,
    Distance,
    Essential,
    Metric,
    dimensions,
    options,
    threads,
)
from pdmatch._tensors import Reader, TensorDiagram

if TYPE_CHECKING:
    import torch
else:
    torch = require("torch", "torch")

__all__ = ["TensorDiagram", "bottleneck", "paired", "pairwise", "sliced_wasserstein", "wasserstein"]


def wasserstein(
    a: Source,
    b: Source,
    *,
    order: float = 1.0,
    internal_p: float = inf,
    delta: float = 0.0,
    essential: Essential = "match",
    dim: Dim = None,
) -> torch.Tensor:
    """Compute the Wasserstein distance between two diagrams, as a differentiable tensor.

    Parameters
    ----------
    a, b : torch.Tensor, TensorDiagram or any other diagram
        The two diagrams, as tensors of shape (n, 2) on one device. Arrays and instances of
        :class:`pdmatch.Diagram` are constants.
    order : float, default 1
        The exponent q, any real number from 1. `inf` gives the bottleneck distance.
    internal_p : float, default inf
        The norm that measures the distance between two points, from 1 to `inf`. The default is the
        maximum norm, and 2 is the Euclidean norm.
    delta : float, default 0
        The relative error allowed: the result lies between the true distance and `1 + delta` times
        that. With 0 it is exact.
    essential : {"match", "ignore"}, default "match"
        Whether points with an infinite coordinate are matched with each other or left out. If they
        are matched and their counts differ, the distance is `inf`.
    dim : int, list of int or "all", optional
        The homology dimensions to compare, if the inputs hold several. See
        :func:`pdmatch.wasserstein`.

    Returns
    -------
    torch.Tensor
        The distance, as a scalar on the device of the inputs.

    Raises
    ------
    ValueError
        If a diagram or an option is invalid, or the tensors are on different devices. Also in the
        backward pass, if the distance is infinite.
    TypeError
        If an argument has the wrong type, or a layout in which a gradient would be lost.
    RuntimeError
        Under forward-mode differentiation, `vmap` or another transform of `torch.func`, and in a
        backward pass with `create_graph=True`.

    See Also
    --------
    pdmatch.wasserstein : The definition, and a full account of the options.
    pdmatch.Matching.gradient : The subgradient that is used where the distance has a kink.
    paired : The losses of a whole batch.

    Notes
    -----
    These notes hold for every function of this module.

    **Layouts.** A tensor of shape (n, 2) is one diagram. With `dim`, a sample may also be:

    - a list or dictionary of such tensors, by dimension;
    - a tensor of shape (dimensions, n, 2);
    - a tensor with a column of dimensions, in any layout that an array may have;
    - torch-topological's list of `PersistenceInformation`.

    **Types and devices.** Distances are computed on the CPU in float64, and the result is moved to
    the device of the tensors. It is float64 if one of the tensors is, or if none has a floating
    type. Otherwise it is float32, also for half precision and under autocast.

    **Infinite distances** are returned as `inf`. The backward pass raises `ValueError` if the loss
    depends on one. To avoid that, clip the points, as in `points.clamp(max=high)`.

    **There are no second derivatives.** The drop-in replacements for GUDHI's `enable_autodiff` and
    for torch-topological's loss do allow `create_graph=True`.

    Examples
    --------
    >>> import torch
    >>> import pdmatch.torch
    >>> points = torch.tensor([[0.0, 4.0], [1.0, 2.0]], requires_grad=True)
    >>> loss = pdmatch.torch.wasserstein(points, [[0, 5]])
    >>> loss.backward()
    >>> loss.item(), points.grad.tolist()
    (1.5, [[0.0, -1.0], [-0.5, 0.5]])
    """
    return _single(
        a, b, options("wasserstein", order, internal_p, delta, essential), dim, "wasserstein"
    )


def bottleneck(
    a: Source,
    b: Source,
    *,
    internal_p: float = inf,
    delta: float = 0.0,
    essential: Essential = "match",
    dim: Dim = None,
) -> torch.Tensor:
    """Compute the bottleneck distance between two diagrams, as a differentiable tensor.

    Only the ends of the longest edge get a gradient. If several edges or dimensions tie for the
    longest, they share it equally.

    Parameters
    ----------
    a, b : torch.Tensor, TensorDiagram or any other diagram
        The two diagrams, as tensors of shape (n, 2) on one device. Arrays and instances of
        :class:`pdmatch.Diagram` are constants.
    internal_p : float, default inf
        The norm that measures the distance between two points, from 1 to `inf`. The default is the
        maximum norm, and 2 is the Euclidean norm.
    delta : float, default 0
        The relative error allowed: the result lies between the true distance and `1 + delta` times
        that. With 0 it is exact.
    essential : {"match", "ignore"}, default "match"
        Whether points with an infinite coordinate are matched with each other or left out. If they
        are matched and their counts differ, the distance is `inf`.
    dim : int, list of int or "all", optional
        The homology dimensions to compare, if the inputs hold several. See
        :func:`pdmatch.wasserstein`.

    Returns
    -------
    torch.Tensor
        The distance, as a scalar on the device of the inputs.

    Raises
    ------
    ValueError
        If a diagram or an option is invalid, as in :func:`pdmatch.bottleneck`, or the tensors are
        on different devices. Also in the backward pass, if the distance is infinite.
    TypeError
        If an argument has the wrong type, or a layout in which a gradient would be lost.
    RuntimeError
        Under forward-mode differentiation, `vmap` or another transform of `torch.func`, and in a
        backward pass with `create_graph=True`.

    See Also
    --------
    wasserstein : Gives every point a gradient, and describes the layouts and types.

    Examples
    --------
    >>> import torch
    >>> import pdmatch.torch
    >>> points = torch.tensor([[0.0, 4.0], [1.0, 2.0]], requires_grad=True)
    >>> pdmatch.torch.bottleneck(points, [[0, 5]]).backward()
    >>> points.grad.tolist()
    [[0.0, -1.0], [0.0, 0.0]]
    """
    return _single(
        a, b, options("bottleneck", None, internal_p, delta, essential), dim, "bottleneck"
    )


def sliced_wasserstein(
    a: Source,
    b: Source,
    *,
    directions: Directions = DEFAULT_DIRECTIONS,
    essential: Essential = "match",
    dim: Dim = None,
) -> torch.Tensor:
    """Compute the sliced Wasserstein distance between two diagrams, as a differentiable tensor.

    Points whose projections tie in a direction share the derivative of moving together.

    Parameters
    ----------
    a, b : torch.Tensor, TensorDiagram or any other diagram
        The two diagrams, as tensors of shape (n, 2) on one device. Arrays and instances of
        :class:`pdmatch.Diagram` are constants.
    directions : int or sequence of float, default 50
        The number of evenly spaced directions, or their angles in radians.
    essential : {"match", "ignore"}, default "match"
        Whether points with an infinite coordinate are matched with each other or left out. If they
        are matched and their counts differ, the distance is `inf`.
    dim : int, list of int or "all", optional
        The homology dimensions to compare, if the inputs hold several. See
        :func:`pdmatch.wasserstein`.

    Returns
    -------
    torch.Tensor
        The distance, as a scalar on the device of the inputs.

    Raises
    ------
    ValueError
        If a diagram or an option is invalid, as in :func:`pdmatch.sliced_wasserstein`, or the
        tensors are on different devices. Also in the backward pass, if the distance is infinite.
    TypeError
        If an argument has the wrong type, or a layout in which a gradient would be lost.
    RuntimeError
        Under forward-mode differentiation, `vmap` or another transform of `torch.func`, and in a
        backward pass with `create_graph=True`.

    See Also
    --------
    wasserstein : Describes the layouts and types.

    Examples
    --------
    >>> import torch
    >>> import pdmatch.torch
    >>> points = torch.tensor([[0.0, 4.0]], requires_grad=True)
    >>> pdmatch.torch.sliced_wasserstein(points, [], directions=[0]).backward()
    >>> points.grad.tolist()
    [[-0.5, 0.5]]
    """
    checked = options("sliced", essential=essential, directions=directions)
    return _single(a, b, checked, dim, "sliced_wasserstein")


def pairwise(
    xs: Iterable[Source],
    ys: Iterable[Source] | None = None,
    *,
    metric: Metric = "wasserstein",
    n_jobs: int | None = None,
    order: float | None = None,
    internal_p: float = inf,
    delta: float = 0.0,
    directions: Directions | None = None,
    sigma: float | None = None,
    essential: Essential = "match",
    dim: Dim = None,
) -> torch.Tensor:
    """Compute the matrix of distances between many diagrams, as a differentiable tensor.

    Parameters
    ----------
    xs : list of diagrams, or torch.Tensor
        The diagrams of the rows: a list of samples, or a padded tensor as in :func:`paired`.
    ys : list of diagrams, or torch.Tensor, optional
        The diagrams of the columns. By default `xs` is compared with itself.
    metric : {"wasserstein", "bottleneck", "sliced", "heat"}, default "wasserstein"
        The distance to compute. "heat" has no gradient, so its tensors must not require one.
    n_jobs : int, optional
        The number of threads; by default, every core. See :func:`pdmatch.pairwise`.
    order : float, optional
        The exponent of the Wasserstein distance, from 1 to `inf`. It is 1 if left out.
    internal_p : float, default inf
        The norm that measures the distance between two points, from 1 to `inf`. Only for
        "wasserstein" and "bottleneck".
    delta : float, default 0
        The relative error allowed, where 0 is exact. Only for "wasserstein" and "bottleneck".
    directions : int or sequence of float, optional
        The number of directions of "sliced", or their angles in radians. It is 50 if left out.
    sigma : float, optional
        The diffusion time of "heat", which requires it. See :func:`pdmatch.heat`.
    essential : {"match", "ignore"}, default "match"
        Whether points with an infinite coordinate are compared with each other or left out.
    dim : int, list of int or "all", optional
        The homology dimensions to compare, if the inputs hold several. See
        :func:`pdmatch.wasserstein`.

    Returns
    -------
    torch.Tensor of shape (len(xs), len(ys))
        The distances, on the device of the inputs.

    Raises
    ------
    ValueError
        If a diagram or an option is invalid, the tensors are on different devices, or "heat" is
        asked for a gradient. Also in the backward pass, if the loss depends on an infinite entry.
    TypeError
        If an argument has the wrong type, or a layout in which a gradient would be lost.
    RuntimeError
        Under forward-mode differentiation, `vmap` or another transform of `torch.func`, and in a
        backward pass with `create_graph=True`.

    Warns
    -----
    UserWarning
        Once, if distances are infinite because the counts of essential points differ. Also if `dim`
        names a dimension that no input has.

    See Also
    --------
    wasserstein : Describes the layouts and types.

    Notes
    -----
    When a gradient is required, the derivatives of every pair are kept for the backward pass, so
    the memory grows with the number of pairs times the number of points. Under `torch.no_grad()`
    none are kept.

    Examples
    --------
    >>> import torch
    >>> import pdmatch.torch
    >>> pdmatch.torch.pairwise(torch.tensor([[[0.0, 4.0]], [[0.0, 5.0]]])).tolist()
    [[0.0, 1.0], [1.0, 0.0]]
    """
    checked, count = (
        options(metric, order, internal_p, delta, essential, directions, sigma),
        threads(n_jobs),
    )
    refuse_transforms()
    reader = Reader(choice := dimensions(dim), "pdmatch.torch.pairwise(xs, {})")
    rows = reader.collection(xs, "xs")
    columns = None if ys is None else reader.collection(ys, "ys")
    problem = Problem(reader.tensors, rows, columns or [], choice, checked, count)
    if not problem.needs_gradient:
        against = None if columns is None else problem.second
        values = solve_matrix(problem.first, against, problem.width, checked, count)
        return problem.reported(torch.from_numpy(values), columns is None)
    matrix = nan_matrix(len(rows), len(rows if columns is None else columns))
    if columns is None:
        np.fill_diagonal(matrix, 0.0)
        i, j = np.triu_indices(len(rows), 1)
        pairs = np.column_stack([i, j])
    else:
        i, j = np.indices(matrix.shape).reshape(2, -1)
        pairs = np.column_stack([i, len(rows) + j])
    entries = torch.from_numpy(i), torch.from_numpy(j)
    distances = problem.differentiable(pairs, np.column_stack([i, j]))
    result = torch.from_numpy(matrix).index_put_(entries, distances)
    if columns is None:
        result.index_put_(entries[::-1], distances)
    return problem.reported(result, columns is None)


def paired(
    xs: Iterable[Source],
    ys: Iterable[Source],
    *,
    metric: Metric = "wasserstein",
    n_jobs: int | None = None,
    order: float | None = None,
    internal_p: float = inf,
    delta: float = 0.0,
    directions: Directions | None = None,
    sigma: float | None = None,
    essential: Essential = "match",
    dim: Dim = None,
) -> torch.Tensor:
    """Compute the distance from each `xs[i]` to `ys[i]`, as a differentiable tensor.

    This gives the losses of a batch, which are solved in parallel. A tensor that appears more than
    once is prepared only once.

    Parameters
    ----------
    xs, ys : list of diagrams, or torch.Tensor
        Two batches of the same length. Each is a list of samples, or a tensor with the samples
        along its first axis.
    metric : {"wasserstein", "bottleneck", "sliced", "heat"}, default "wasserstein"
        The distance to compute. "heat" has no gradient, so its tensors must not require one.
    n_jobs : int, optional
        The number of threads; by default, every core. See :func:`pdmatch.pairwise`.
    order : float, optional
        The exponent of the Wasserstein distance, from 1 to `inf`. It is 1 if left out.
    internal_p : float, default inf
        The norm that measures the distance between two points, from 1 to `inf`. Only for
        "wasserstein" and "bottleneck".
    delta : float, default 0
        The relative error allowed, where 0 is exact. Only for "wasserstein" and "bottleneck".
    directions : int or sequence of float, optional
        The number of directions of "sliced", or their angles in radians. It is 50 if left out.
    sigma : float, optional
        The diffusion time of "heat", which requires it. See :func:`pdmatch.heat`.
    essential : {"match", "ignore"}, default "match"
        Whether points with an infinite coordinate are compared with each other or left out.
    dim : int, list of int or "all", optional
        The homology dimensions to compare, if the inputs hold several. See
        :func:`pdmatch.wasserstein`.

    Returns
    -------
    torch.Tensor of shape (len(xs),)
        The distances, on the device of the inputs.

    Raises
    ------
    ValueError
        If the batches differ in length, a diagram or an option is invalid, the tensors are on
        different devices, or "heat" is asked for a gradient. Also in the backward pass, if the loss
        depends on an infinite entry.
    TypeError
        If an argument has the wrong type, or a layout in which a gradient would be lost.
    RuntimeError
        Under forward-mode differentiation, `vmap` or another transform of `torch.func`, and in a
        backward pass with `create_graph=True`.

    Warns
    -----
    UserWarning
        Once, if distances are infinite because the counts of essential points differ. Also if `dim`
        names a dimension that no input has.

    See Also
    --------
    wasserstein : Describes the layouts and types.

    Notes
    -----
    A batch in one tensor has the shape (batch, n, 2). With `dim` it may have the shape (batch,
    dimensions, n, 2), or (batch, n, 3) as in giotto-tda. Pad it with points on the diagonal, which
    cost nothing, or, if it has a column of dimensions, with rows of NaN.

    Examples
    --------
    >>> import torch
    >>> import pdmatch.torch
    >>> batch = torch.tensor([[[0.0, 4.0]], [[0.0, 7.0]]], requires_grad=True)
    >>> pdmatch.torch.paired(batch, [[[0, 5]], [[0, 5]]]).sum().backward()
    >>> batch.grad.tolist()
    [[[0.0, -1.0]], [[0.0, 1.0]]]
    """
    checked, count = (
        options(metric, order, internal_p, delta, essential, directions, sigma),
        threads(n_jobs),
    )
    refuse_transforms()
    reader = Reader(choice := dimensions(dim), "pdmatch.torch.paired(xs, ys, {})")
    first, second = reader.collection(xs, "xs"), reader.collection(ys, "ys")
    if len(first) != len(second):
        raise ValueError(
            f"xs has {len(first)} diagrams and ys has {len(second)}; give one each, or use "
            "pairwise for all pairs"
        )
    problem = Problem(reader.tensors, first, second, choice, checked, count)
    return problem.reported(problem.aligned(), False)


def _single(a: Source, b: Source, checked: Distance, dim: Dim, function: str) -> torch.Tensor:
    refuse_transforms()
    reader = Reader(choice := dimensions(dim), f"pdmatch.torch.{function}(a, b, {{}})")
    first, second = reader.one(a, "a"), reader.one(b, "b")
    problem = Problem(reader.tensors, [first], [second], choice, checked, 1)
    return problem.result(problem.aligned().reshape(()))
