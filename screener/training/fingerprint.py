"""A digest of the source that a piece of work uses, so that its cached result survives other edits.

joblib.Memory hashes the called function alone, and would miss an edit to anything that it calls.
"""

import ast
import hashlib
import io
import pickle
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import FunctionType

import numpy as np

import screener

Definition = tuple[str, str]  # a module, and a name at its top level
_SIDE_EFFECTS = ""  # stands for the top-level statements that bind no name
_EVERYTHING = "*"


class _ReferenceFinder(pickle.Pickler):
    """Walks a value as pickling does, noting the classes and functions in it."""

    def __init__(self) -> None:
        super().__init__(io.BytesIO())
        self.found: set[Definition] = set()

    def persistent_id(self, value: object) -> int | None:
        named = value if isinstance(value, type | FunctionType) else type(value)
        self.found.add((named.__module__, named.__qualname__.partition(".")[0]))
        return 0 if named is value or isinstance(value, np.ndarray) else None


def definitions_in(value: object) -> frozenset[Definition]:
    """The functions and classes that `value` holds, at any depth."""
    finder = _ReferenceFinder()
    finder.dump(value)
    return frozenset(finder.found)


def _without_prose(tree: ast.Module) -> ast.Module:
    """Drops docstrings and the annotations of functions, which change no result."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node):
            del node.body[0]
        if isinstance(node, ast.FunctionDef):
            node.returns = None
        elif isinstance(node, ast.arg):
            node.annotation = None
    return tree


def _bindings(statement: ast.stmt) -> Iterator[tuple[str, ast.stmt]]:
    """Each name that a top-level statement binds, with the part of the statement that binds it."""
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        yield statement.name, statement
    elif isinstance(statement, ast.ImportFrom):
        for alias in statement.names:
            yield alias.asname or alias.name, ast.ImportFrom(statement.module, [alias], statement.level)
    elif isinstance(statement, ast.Import):
        for alias in statement.names:
            yield alias.asname or alias.name.partition(".")[0], ast.Import([alias])
    elif isinstance(statement, ast.Assign | ast.AnnAssign):
        for target in statement.targets if isinstance(statement, ast.Assign) else [statement.target]:
            yield from ((node.id, statement) for node in ast.walk(target) if isinstance(node, ast.Name))
    else:
        yield _SIDE_EFFECTS, statement


class Sources:
    """The top-level definitions of one package, read once, so that edits during a run are not seen."""

    def __init__(self, package: Path = Path(screener.__file__).parent, ignored: tuple[str, ...] = ()) -> None:
        """The `ignored` modules count as outside the package."""
        self._files: dict[str, bytes] = {}  # by module
        for path in sorted(package.rglob("*.py")):
            module = ".".join(path.relative_to(package.parent).with_suffix("").parts)
            if module not in ignored:
                self._files[module.removesuffix(".__init__")] = path.read_bytes()
        self._modules: dict[str, dict[str, list[ast.stmt]]] = {}
        self._fingerprints: dict[frozenset[Definition], str] = {}

    def fingerprint(self, roots: frozenset[Definition]) -> str:
        """Changes with the code of these definitions, and of all in the package that they refer to."""
        if roots not in self._fingerprints:
            code = sorted({ast.dump(statement) for statement in self._reached_from(roots)})
            self._fingerprints[roots] = hashlib.sha256("\n".join(code).encode()).hexdigest()
        return self._fingerprints[roots]

    def digest(self, packages: tuple[str, ...]) -> str:
        """Changes with any edit to these packages, which are given by their full names."""
        sources = (source for module, source in self._files.items() if module.startswith(packages))
        return hashlib.sha256(b"".join(sources)).hexdigest()

    def _reached_from(self, roots: Iterable[Definition]) -> Iterator[ast.stmt]:
        waiting, seen = set(roots), set()
        while waiting:
            seen.add(definition := waiting.pop())
            module, name = definition
            statements = self._statements(module)
            waiting.add((module, _SIDE_EFFECTS))
            if name == _EVERYTHING:
                waiting |= {(module, defined) for defined in statements}
            for statement in statements.get(name, ()):
                yield statement
                waiting.update(self._references(module, statement))
            waiting -= seen

    @staticmethod
    def _references(module: str, statement: ast.stmt) -> Iterator[Definition]:
        for node in ast.walk(statement):
            if isinstance(node, ast.Name):
                yield module, node.id
            elif isinstance(node, ast.Import):
                yield from ((alias.name, _EVERYTHING) for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module:
                for alias in node.names:  # a definition, or else a whole module
                    yield from ((node.module, alias.name), (f"{node.module}.{alias.name}", _EVERYTHING))

    def _statements(self, module: str) -> dict[str, list[ast.stmt]]:
        """By the name that they bind. Empty for a module outside the package."""
        if module not in self._modules:
            statements = self._modules.setdefault(module, {})
            for statement in _without_prose(ast.parse(self._files.get(module, b""))).body:
                for name, binding in _bindings(statement):
                    statements.setdefault(name, []).append(binding)
        return self._modules[module]
