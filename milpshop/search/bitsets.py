"""Sets of small integers as rows of 64-bit words."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from milpshop.compiling import inline


def packed(flags: np.ndarray) -> np.ndarray:
    """Each row of a boolean matrix as int64 words; member k is bit k % 64 of word k // 64."""
    padded = np.zeros((flags.shape[0], max(1, -(-flags.shape[1] // 64)) * 64), dtype=bool)
    padded[:, : flags.shape[1]] = flags
    return np.packbits(padded, axis=1, bitorder="little").view("<i8").astype(np.int64)


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """The position of the lowest set bit of a word that is not 0. For kernels only."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, False))

    return types.int64(types.int64), emit


@intrinsic
def bit_count(_: Any, word: Any) -> Any:
    """How many bits of a word are set. For kernels only."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), emit


@inline
def bit(member: int) -> int:
    """The member's bit within its word, which is word `member >> 6`."""
    return 1 << (member & 63)
