"""Keeps a notebook's function from seeing what later cells do to its variables."""

from collections.abc import Callable
from types import FunctionType
from typing import Any


def frozen(function: Callable) -> Callable:
    """Return a copy that, with the plain functions that it calls, sees the notebook's names as they are now.

    Cell after cell reuses names such as `ax`. An explorer would else draw on a later cell's figure.
    """
    if not isinstance(function, FunctionType) or function.__globals__.get("__name__") != "__main__":
        return function
    notebook = function.__globals__
    names: dict[str, Any] = {}

    def copy(value: Any) -> Any:
        if not isinstance(value, FunctionType) or value.__globals__ is not notebook:
            return value
        twin = FunctionType(value.__code__, names, value.__name__, value.__defaults__, value.__closure__)
        twin.__kwdefaults__, twin.__dict__ = value.__kwdefaults__, value.__dict__
        return twin

    names.update({name: copy(value) for name, value in list(notebook.items())})
    return copy(function)
