"""Hooks that hear when numba compiles. They live apart so that setting them imports no numba."""

from collections.abc import Callable

on_start: Callable[[], None] = lambda: None  # noqa: E731
on_end: Callable[[float], None] = lambda seconds: None  # noqa: E731
