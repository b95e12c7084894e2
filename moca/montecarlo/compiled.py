"""Keeps what was compiled of a net for as long as the net lives."""

from collections.abc import Set
from dataclasses import replace
from weakref import WeakKeyDictionary

from moca.compiler.compact import CompactNet
from moca.compiler.compile import compile_net
from moca.net.net import Net

_compiled: WeakKeyDictionary[Net, dict[tuple[int, frozenset[str]], CompactNet]] = WeakKeyDictionary()


def compiled(net: Net, asked: Net, abandoned: Set[str]) -> tuple[Net, CompactNet]:
    """The net to run and its compact form. `asked` is `net`, with or without the measures of `with_details`."""
    running = replace(asked, measures={name: kept for name, kept in asked.measures.items() if name not in abandoned})
    forms, key = _compiled.setdefault(net, {}), (len(asked.measures), frozenset(abandoned))
    if key not in forms:
        forms[key] = compile_net(running, meters=True)
    return running, forms[key]
