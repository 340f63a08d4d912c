"""Exact models for machine scheduling, above all scheduling with conflict graphs."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from milpshop.problems import INSTANCE_MODULES

if TYPE_CHECKING:
    from milpshop.auditing import audit
    from milpshop.errors import InputError, MilpshopError, ModelTooLargeError, SolverError
    from milpshop.files import read, read_result, write
    from milpshop.generation import generate
    from milpshop.modelling.formulation import Formulation
    from milpshop.modelling.model import Model, build
    from milpshop.plots import plot
    from milpshop.reports import report
    from milpshop.result import Result
    from milpshop.schedule import Schedule, Task
    from milpshop.solving.lower_bounds import lower_bounds
    from milpshop.solving.solve import lp_bound, solve
    from milpshop.studies import compare
    from milpshop.verification import verify

__version__ = "0.1.0"

# Imported on first use, so that `import milpshop` and `milpshop --help` stay quick.
_MODULES = {
    "Formulation": "milpshop.modelling.formulation",
    "InputError": "milpshop.errors",
    "MilpshopError": "milpshop.errors",
    "Model": "milpshop.modelling.model",
    "ModelTooLargeError": "milpshop.errors",
    "Result": "milpshop.result",
    "Schedule": "milpshop.schedule",
    "SolverError": "milpshop.errors",
    "Task": "milpshop.schedule",
    "audit": "milpshop.auditing",
    "build": "milpshop.modelling.model",
    "compare": "milpshop.studies",
    "generate": "milpshop.generation",
    "lower_bounds": "milpshop.solving.lower_bounds",
    "lp_bound": "milpshop.solving.solve",
    "plot": "milpshop.plots",
    "read": "milpshop.files",
    "read_result": "milpshop.files",
    "report": "milpshop.reports",
    "solve": "milpshop.solving.solve",
    "verify": "milpshop.verification",
    "write": "milpshop.files",
    **INSTANCE_MODULES,
}

__all__ = [
    "Formulation",
    "InputError",
    "MilpshopError",
    "Model",
    "ModelTooLargeError",
    "Result",
    "Schedule",
    "SolverError",
    "Task",
    "audit",
    "build",
    "compare",
    "generate",
    "lower_bounds",
    "lp_bound",
    "plot",
    "read",
    "read_result",
    "report",
    "solve",
    "verify",
    "write",
]
__all__.extend(INSTANCE_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'milpshop' has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
