"""Orders of agents: given by name, drawn from a seed, or every one."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Mapping
from itertools import permutations, product
from typing import Any

from fairalloc.errors import InputError, TooLarge, at
from fairalloc.model import fields
from fairalloc.model.setting import Setting
from fairalloc.plugin.options import Option

RANDOM = "random"
MAX_ORDERS = 1_000_000


def rounds(setting: Setting) -> int:
    """How many rounds a draft takes with the paper's supply."""
    agents = len(setting.agents)
    return len(setting.periods) or setting.bundle_size or max(1, -(-setting.supply // agents))


def is_random(raw: object) -> bool:
    return isinstance(raw, str) and raw == RANDOM


def is_open(option: Option, given: Mapping[str, Any], seed: int | None) -> bool:
    """Whether the option is left to chance or unsaid, so that a claim must cover every order."""
    if option.name not in given:
        return option.kind == "orders"
    return option.is_order and is_random(given[option.name]) and seed is None


def settle(
    declared: tuple[Option, ...], given: Mapping[str, Any], setting: Setting, seed: int | None
) -> dict[str, Any]:
    """The function's keyword arguments, with each order as agents' indices."""
    keywords = dict(given)
    dice = random.Random(seed)
    for option in (option for option in declared if option.is_order):
        with at(f"option {option.name}"):
            raw = given.get(option.name)
            many = option.kind == "orders"
            if is_random(raw):
                if seed is None:
                    raise InputError("a random order needs a seed, so that it can be repeated")
                orders = [_shuffled(setting, dice) for _ in range(rounds(setting) if many else 1)]
            elif not many:
                orders = [list(range(len(setting.agents))) if raw is None else _order(setting, raw)]
            elif raw is None:
                raise InputError(f'missing; give an order for each round, or "{RANDOM}"')
            else:
                entries = raw.split(";") if isinstance(raw, str) else fields.listed(raw)
                if not (orders := [_order(setting, entry) for entry in entries]):
                    raise InputError("give at least one order")
            keywords[option.name] = orders if many else orders[0]
    return keywords


def every_order(options: list[Option], setting: Setting) -> Iterator[dict[str, Any]]:
    """Each way to fill in these order options, by the agents' names."""
    lengths = [rounds(setting) if option.kind == "orders" else 1 for option in options]
    if sum(lengths) * math.lgamma(len(setting.agents) + 1) > math.log(MAX_ORDERS):
        raise TooLarge(f"too large to model: over {MAX_ORDERS:,} orders")
    orders = list(map(list, permutations(setting.agents))) if options else []
    for choice in product(*(product(orders, repeat=length) for length in lengths)):
        yield {
            option.name: list(chosen) if option.kind == "orders" else chosen[0]
            for option, chosen in zip(options, choice, strict=True)
        }


def by_name(
    declared: tuple[Option, ...], keywords: Mapping[str, Any], setting: Setting
) -> dict[str, Any]:
    """The inverse of `settle`: options as a spec would give them."""
    named = dict(keywords)
    for option in (option for option in declared if option.name in keywords):
        if option.kind == "order":
            named[option.name] = [setting.agents[k] for k in keywords[option.name]]
        elif option.kind == "orders":
            named[option.name] = [[setting.agents[k] for k in o] for o in keywords[option.name]]
    return named


def _shuffled(setting: Setting, dice: random.Random) -> list[int]:
    # Only random() is promised to repeat across Python versions; shuffle() is not.
    return sorted(range(len(setting.agents)), key=lambda _: dice.random())


def _order(setting: Setting, raw: object) -> list[int]:
    entries = [name.strip() for name in raw.split(",")] if isinstance(raw, str) else raw
    names = fields.names(entries, "agent")
    order = [fields.position(name, "agent", setting.agent_index) for name in names]
    if missing := sorted(set(range(len(setting.agents))) - set(order)):
        raise InputError(f"the agent {setting.agents[missing[0]]!r} is missing from the order")
    return order
