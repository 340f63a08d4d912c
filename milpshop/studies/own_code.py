"""A user's own formulation in a study: what identifies its version, and how it reaches a worker."""

import ast
import atexit
import functools
import hashlib
import shutil
import sys
import tempfile
import types
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

_PLAIN = (int, float, complex, str, bytes, type(None))


@dataclass(frozen=True)
class Snapshot:
    """A formulation's file and the neighbours that it imports, as they were when the study began."""

    path: Path
    class_name: str
    sources: tuple[tuple[str, bytes], ...]  # by path from the file's folder

    @classmethod
    def of(cls, path: Path, class_name: str) -> "Snapshot":
        sources: dict[str, bytes] = {}
        waiting = [path]
        while waiting:
            file = waiting.pop()
            if (name := file.relative_to(path.parent).as_posix()) not in sources:
                sources[name] = file.read_bytes()
                waiting.extend(_neighbours(sources[name], path.parent))
        return cls(path, class_name, tuple(sorted(sources.items())))

    @property
    def version(self) -> str:
        return hashlib.sha256(repr(self.sources).encode()).hexdigest()

    def formulation(self) -> str:
        """What to call it in `solve`: the file itself while that is there and unchanged, else a copy."""
        folder = self.path.parent if self._intact() else _copied(self.sources)
        return f"{folder / self.path.name}:{self.class_name}"

    def _intact(self) -> bool:
        try:
            return all((self.path.parent / name).read_bytes() == source for name, source in self.sources)
        except OSError:
            return False


def _neighbours(source: bytes, folder: Path) -> Iterator[Path]:
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):
        return  # loading the file reports this, with its line
    modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    modules += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module]
    for top in {module.partition(".")[0] for module in modules} - {"milpshop"}:
        if (folder / f"{top}.py").is_file():
            yield folder / f"{top}.py"
        elif (folder / top).is_dir():
            yield from (folder / top).rglob("*.py")


@functools.cache
def _copied(sources: tuple[tuple[str, bytes], ...]) -> Path:
    folder = Path(tempfile.mkdtemp(prefix="milpshop-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    for name, source in sources:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(source)
    return folder


class ClassVersion:
    """A digest of a class's code and of the user's functions and constants that it uses.

    The file that defines the class will not do: it may be a notebook, or the very script that runs the
    study, where an edit elsewhere must not repeat the runs. `modules` are the user's modules that it met.
    """

    def __init__(self, formulation: type) -> None:
        self.modules: set[str] = set()
        self._seen: dict[int, Any] = {}
        self.version = hashlib.sha256(repr(self._described(formulation)).encode()).hexdigest()

    def _described(self, value: Any) -> Any:
        if isinstance(value, _PLAIN):
            return value
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        if isinstance(value, set | frozenset):
            return sorted(repr(self._described(element)) for element in value)
        if id(value) in self._seen:
            return getattr(value, "__name__", "again")
        self._seen[id(value)] = value  # held, so that no other object takes its id
        if isinstance(value, dict):
            return self._described(list(value.items()))
        if isinstance(value, list | tuple):
            return [self._described(element) for element in value]
        if isinstance(value, types.CodeType):
            return value.co_code, value.co_names, self._described(value.co_consts)
        if (function := _wrapped_function(value)) is not None:
            return self._described(function)
        return self._own(value) if self._is_own(value) else getattr(value, "__name__", type(value).__name__)

    def _own(self, value: Any) -> Any:
        if isinstance(value, types.FunctionType):
            used = [value.__globals__[name] for name in _names(value.__code__) if name in value.__globals__]
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            return self._described([value.__code__, value.__defaults__, value.__kwdefaults__, used, cells])
        members = getattr(value, "__dict__", {}).items()
        kept = {name: member for name, member in members if name[:2] != "__" or name == "__init__"}
        return self._described([kept, value.__bases__ if isinstance(value, type) else type(value)])

    def _is_own(self, value: Any) -> bool:
        name = value.__name__ if isinstance(value, types.ModuleType) else getattr(value, "__module__", None)
        top = str(name).partition(".")[0]
        file = getattr(sys.modules.get(str(name)), "__file__", None) or ""
        if name is None or top == "milpshop" or top in sys.stdlib_module_names or "-packages" in file:
            return False
        self.modules.add(name)
        return True


def _wrapped_function(value: Any) -> Any:
    """The function inside a static method, a property or a decorator."""
    if isinstance(value, type) or not hasattr(type(value), "__get__"):
        return None
    inner = (getattr(value, name, None) for name in ("__func__", "__wrapped__", "fget", "func"))
    return next(filter(None, inner), None)


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)
