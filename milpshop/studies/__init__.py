"""Studies: run every combination of instance, method and setting, and keep each run as it ends."""

from milpshop.studies.comparison import compare

__all__ = ["compare"]
