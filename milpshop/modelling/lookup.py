"""Find a formulation by its name, its class, or "file.py:Class"."""

import hashlib
import importlib.machinery
import importlib.util
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from milpshop.errors import InputError, MilpshopError, unknown
from milpshop.family import Family
from milpshop.modelling.formulation import Formulation

FormulationName = str | type[Formulation]


@dataclass(frozen=True)
class FormulationRef:
    """A formulation that is not loaded yet. `where` is None for one of milpshop's own."""

    name: str
    where: Path | type[Formulation] | None = None

    def load(self, family: Family) -> Any:
        """What to call with an instance to get a `Formulation`."""
        if self.where is None:
            return family.formulation(self.name).load()
        with self.blame():
            found = class_in_file(self.where, self.name) if isinstance(self.where, Path) else self.where
        if found.problem not in ("", family.name):
            raise InputError(f"{self.name} models the problem {found.problem}, not {family.name}")
        return found

    @contextmanager
    def blame(self) -> Iterator[None]:
        """Report a fault in a user's own formulation as their input's, with its file and line."""
        try:
            yield
        except (MilpshopError, TimeoutError):
            raise
        except Exception as error:
            if self.where is None:
                raise
            raise InputError(f"{self.name}{_place(error)}: {type(error).__name__}: {error}") from error


def find_formulation(family: Family, formulation: FormulationName) -> FormulationRef:
    if isinstance(formulation, type) and issubclass(formulation, Formulation):
        return FormulationRef(formulation.__name__, formulation)
    if not isinstance(formulation, str):
        raise InputError(f"formulation: expected a name or a Formulation subclass, found {formulation!r}")
    file, _, name = formulation.rpartition(":")
    if formulation.endswith(".py"):
        raise InputError(f"{formulation}: name the class too, as in {formulation}:MyModel")
    if not file.endswith(".py"):
        return FormulationRef(family.formulation(formulation).name)
    if not Path(file).is_file():
        raise InputError(f"{file}: no such file")
    return FormulationRef(name, Path(file).resolve())


def class_in_file(path: Path, name: str) -> type[Formulation]:
    """Run a user's file, once for each version of its text, and take a formulation from it."""
    source = path.read_bytes()
    module_name = "milpshop_user_" + hashlib.sha256(bytes(path) + source).hexdigest()[:16]
    if module_name not in sys.modules:
        module = importlib.util.module_from_spec(importlib.machinery.ModuleSpec(module_name, None))
        module.__file__ = str(path)
        sys.modules[module_name] = module
        sys.path.insert(0, str(path.parent))  # the file may import its neighbours
        try:
            exec(compile(source, path, "exec"), module.__dict__)
        except BaseException:
            del sys.modules[module_name]
            raise
        finally:
            sys.path.remove(str(path.parent))
    classes = {
        key: value
        for key, value in vars(sys.modules[module_name]).items()
        if isinstance(value, type) and issubclass(value, Formulation) and value is not Formulation
    }
    if name not in classes:
        raise InputError(f"{path.name}: {unknown('Formulation subclass', name, classes)}")
    return classes[name]


def _place(error: Exception) -> str:
    """The last line run outside milpshop and the installed libraries."""
    package = str(Path(__file__).parent.parent)
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if (
            not frame.filename.startswith((package, sys.base_prefix + "/lib"))
            and "-packages" not in frame.filename
        ):
            # A class from a script or a notebook arrives here without its file's name.
            where = frame.name if frame.filename.startswith("<") else Path(frame.filename).name
            return f" ({where}, line {frame.lineno})"
    return ""
