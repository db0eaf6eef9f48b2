"""Compiled expressions, evaluated at one point or at arrays of points."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from ppm.compiler.expr import Expr, fingerprint
from ppm.grammar.errors import InputError
from ppm.runtime.native.loader import address, load

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_pack_point = struct.Struct("3d").pack


class Evaluator:
    """Where an expression is undefined, its value is NaN or infinite."""

    def __init__(self, exprs: tuple[Expr, ...], parameter_names: tuple[str, ...]) -> None:
        self._exprs, self._names = exprs, parameter_names
        self._pack_params = struct.Struct(f"{len(parameter_names)}d").pack
        self.library = load(f"evaluate {fingerprint(exprs)} {parameter_names}", self.module)
        self._kernel = self.library.function("evaluate", "vppipi")

    def module(self) -> object:
        from ppm.compiler.native.values import evaluation_module

        return evaluation_module(self._exprs, self._names)

    def __call__(self, x: ArrayLike, y: ArrayLike, params: ArrayLike, t: ArrayLike = 0.0) -> np.ndarray:
        """A row for each expression. The points broadcast with all axes of `params` but the last."""
        values, width = np.asarray(params, dtype=float), len(self._names)
        if values.shape[-1:] != (width,):
            raise InputError(f"expected {width} parameter values, not an array of shape {values.shape}")
        shape = np.broadcast_shapes(np.shape(x), np.shape(y), np.shape(t), values.shape[:-1])
        points, out = np.empty((*shape, 3)), np.empty((len(self._exprs), *shape))
        points[..., 0], points[..., 1], points[..., 2] = x, y, t
        stride = width if values.ndim > 1 else 0
        table = np.broadcast_to(values, (*shape, width)) if stride else values
        if out.size:
            self._kernel(address(points), table.tobytes(), stride, address(out), points.size // 3)
        return out

    def at(self, x: float, y: float, params: Any, t: float = 0.0) -> np.ndarray:
        """The values at one point."""
        out = np.empty(len(self._exprs))
        try:
            point, values = _pack_point(x, y, t), self._pack_params(*params)
        except struct.error as error:
            raise InputError(f"expected a point and {len(self._names)} parameter values as real numbers") from error
        if self._exprs:
            self._kernel(point, values, 0, address(out), 1)
        return out

    def __reduce__(self) -> tuple[Any, ...]:
        return evaluator, (self._exprs, self._names)


def evaluator(exprs: Sequence[Expr], parameter_names: Sequence[str]) -> Evaluator:
    return _evaluator(tuple(exprs), tuple(parameter_names))


_evaluator = lru_cache(maxsize=256)(Evaluator)
