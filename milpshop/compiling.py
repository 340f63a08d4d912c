"""Compile hot loops with numba, and cache the machine code."""

import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from milpshop.running import compile_watch

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first call. A kernel releases the interpreter lock, so its process still hears
    of better schedules, stop requests and the end of its parent while it runs."""
    return _compiled(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates and returns no array. It counts no references, so it compiles faster
    and passes tuples of arrays at no cost."""
    return _compiled(function, _nrt=False)


def _compiled(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.njit(function, cache=True, **options))
    except RuntimeError:  # numba found no writable folder for its cache
        return cast(Function, numba.njit(function, **options))


def inline(function: Function) -> Function:
    """A small helper that is compiled into each kernel that calls it."""
    return cast(Function, numba.njit(function, inline="always", error_model="numpy"))


class _CompileListener(event.Listener):
    """Numba raises this event only on a cache miss, and nests it for the functions called."""

    depth = 0
    began = 0.0

    def on_start(self, _: event.Event) -> None:
        if self.depth == 0:
            self.began = time.monotonic()
            compile_watch.on_start()
        self.depth += 1

    def on_end(self, _: event.Event) -> None:
        self.depth -= 1
        if self.depth == 0:
            compile_watch.on_end(time.monotonic() - self.began)


event.register("numba:compile", _CompileListener())
