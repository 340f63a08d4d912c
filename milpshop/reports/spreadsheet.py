"""The runs as CSV."""

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def render(runs: pd.DataFrame) -> str:
    texts = runs.select_dtypes(exclude=["number", "bool"]).columns
    inert = runs.assign(**{name: runs[name].astype(object).map(_inert) for name in texts})
    return inert.to_csv(lineterminator="\r\n", float_format="%.15g")


def _inert(value: object) -> object:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    is_formula = isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{value}" if is_formula else value
