"""Looks at a mechanism's code before it is traced."""

from __future__ import annotations

import dis
from collections.abc import Callable, Iterator
from functools import partial
from types import CodeType, FunctionType
from typing import Any

from fairalloc.search.traced import Traced


def inspects_values(function: Callable[..., Any]) -> bool:
    """Whether the function, or one that it names, could tell a traced number from a real one."""
    return any(
        (step.opname == "LOAD_GLOBAL" and step.argval in ("type", "id"))
        or step.argval in ("__class__", "_values")
        for code in _reachable(function, set())
        for step in dis.get_instructions(code)
        if isinstance(step.argval, str)
    )


def _reachable(function: object, seen: set[int]) -> Iterator[CodeType]:
    """The code of a function and of those in its own file that it names."""
    if not isinstance(function, FunctionType) or id(function) in seen:
        return
    seen.add(id(function))
    codes = [function.__code__]
    for code in codes:
        codes += [each for each in code.co_consts if isinstance(each, CodeType)]
        yield code
        for named in map(function.__globals__.get, code.co_names):
            for each in vars(named).values() if isinstance(named, type) else [named]:
                if getattr(each, "__globals__", None) is function.__globals__:
                    yield from _reachable(each, seen)


def with_single_branches(function: Callable[..., Any]) -> Callable[..., Any]:
    """A copy whose `max` and `min` are one branch each, rather than one for each comparison."""
    steps = (step for code in _reachable(function, set()) for step in dis.get_instructions(code))
    # The copy has globals of its own, so it would not see one being rebound.
    if not isinstance(function, FunctionType) or any(s.opname == "STORE_GLOBAL" for s in steps):
        return function
    scope = {"max": partial(_extreme, max), "min": partial(_extreme, min), **function.__globals__}
    copy = FunctionType(function.__code__, scope, None, function.__defaults__, function.__closure__)
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy


def _extreme(builtin: Callable[..., Any], *arguments: Any, key: Any = None, **default: Any) -> Any:
    among = arguments[0] if len(arguments) == 1 else arguments
    elements, keys, traced = [], [], True
    for element in among:
        number = element if key is None else key(element)
        elements.append(element)
        keys.append(number)
        if type(number) is not Traced:
            traced = False
    if len(elements) <= 1:
        return builtin(elements, **default)
    if not traced:
        return elements[builtin(range(len(keys)), key=keys.__getitem__)]
    # Like the built-ins, `best` takes the first of equals.
    options = tuple([(number if builtin is max else -number)._terms for number in keys])
    return elements[keys[0]._recorder.best(options)]
