"""The source of some of the project's functions, with all that they use, as one module."""

import ast
import inspect
import sys
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

_PROJECT = "surrogate_core"


def bundled(functions: Iterable[Callable[..., Any]], supplied: set[str]) -> str:
    """Return imports, then definitions in the order of need. The caller defines `supplied`."""
    imports, definitions = {"import numpy as np"}, ["Array = np.ndarray"]
    seen: set[tuple[str, str]] = set()

    def include(module: str, name: str) -> None:
        statement, source = _top_level(module).get(name, (None, ""))
        if statement is None or name in supplied | {"Array"} or (module, name) in seen:
            return
        seen.add((module, name))
        if isinstance(statement, ast.Import):
            imports.add(source)
        elif isinstance(statement, ast.ImportFrom):
            if str(statement.module).startswith(_PROJECT):
                include(str(statement.module), name)
            else:
                imports.add(f"from {statement.module} import {name}")
        else:
            for node in ast.walk(statement):
                if isinstance(node, ast.Name):
                    include(module, node.id)
            definitions.append(source)

    for function in functions:
        include(function.__module__, function.__name__)
    return "\n\n\n".join(["\n".join(sorted(imports, reverse=True)), *definitions])


@cache
def _top_level(module: str) -> dict[str, tuple[ast.stmt, str]]:
    """Return each global name's statement, and that statement's source."""
    text = inspect.getsource(sys.modules[module])
    found: dict[str, tuple[ast.stmt, str]] = {}
    for statement in ast.parse(text).body:
        first = min(node.lineno for node in [statement, *getattr(statement, "decorator_list", [])])
        source = "\n".join(text.split("\n")[first - 1 : statement.end_lineno])
        found |= dict.fromkeys(_names_bound(statement), (statement, source))
    return found


def _names_bound(statement: ast.stmt) -> list[str]:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return [statement.name]
    if isinstance(statement, ast.Import | ast.ImportFrom):
        return [alias.asname or alias.name for alias in statement.names]
    names = (node for node in ast.walk(statement) if isinstance(node, ast.Name))
    return [node.id for node in names if isinstance(node.ctx, ast.Store)]
