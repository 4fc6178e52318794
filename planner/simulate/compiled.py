"""Compiling a function with Numba, so that it runs at the speed of C and beside other threads."""

from __future__ import annotations

import inspect
import zlib
from collections.abc import Callable
from types import ModuleType
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}

as_int, as_bool = cast(Callable[[int], int], np.int64), cast(Callable[[bool], bool], np.bool_)
"""For a constant argument. Without them, a function is compiled once more for each constant that it is given."""


def _kept(function: Function, **options: Any) -> Function:
    try:
        return cast(Function, njit(cache=True, **_OPTIONS, **options)(function))
    except RuntimeError:
        return cast(Function, njit(**_OPTIONS, **options)(function))


def compiled(function: Function) -> Function:
    """Compiled at its first call, and kept on disk if there is a folder to write to."""
    return _kept(function)


def compiled_bare(function: Function) -> Function:
    """The same for one that makes no array, as with `bare`."""
    return _kept(function, _nrt=False)


def compiled_with(*modules: ModuleType, is_bare: bool = False) -> Callable[[Function], Function]:
    """For one that calls into these modules. Numba's cache misses a change in them, so they go into its name."""

    def named(function: Function) -> Function:
        function.__qualname__ += f"_{zlib.crc32(''.join(map(inspect.getsource, modules)).encode()):x}"
        return _kept(function, _nrt=not is_bare)

    return named


def inner(function: Function) -> Function:
    """For what only compiled code calls. It compiles sooner so."""
    options: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}
    return cast(Function, njit(**options)(function))


def bare(function: Function) -> Function:
    """The same for one that makes no array. It keeps no count of references, which slows one that is passed many."""
    options: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True, "_nrt": False}
    return cast(Function, njit(**options)(function))


def inlined(function: Function) -> Function:
    """For one that is called in one place. Each level of calls would otherwise optimise all below it once more."""
    return _kept(function, inline="always")


def bare_inlined(function: Function) -> Function:
    """A `bare` one that is part of an inner loop. LLVM always inlines it, so large arguments cost nothing."""
    options: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True, "_nrt": False, "forceinline": True}
    return cast(Function, njit(**options)(function))
