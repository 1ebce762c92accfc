"""Lets the tests that solve one case under many options compute only once what the options cannot change.

A step is reused only for the very same arguments. Each solve still runs its own search, and checks its own solution.
"""

import pickle
from dataclasses import replace
from functools import cache

import matchbound as mb
from matchbound.recipes.assignment import choice, on_rows, recipe

_build_row_model, _row_models = on_rows.build_row_model, {}


def _row_model_once(data, levels, check, clashes, market):
    if (key := (data, clashes.stacks is None, *levels)) not in _row_models:
        _row_models[key] = _build_row_model(data, levels, check, clashes, market)
    return _row_models[key]


_MODELS = {
    (module, name): cache(getattr(module, name))
    for module, name in ((choice, "flow_levels"), (choice, "build_flow_model"), (choice, "row_levels"))
}
_merge, _counting_reason, _explain = cache(choice.merge), cache(recipe.counting_reason), recipe._explain
_explanations, _verified = {}, set()


def _explain_once(data, monitor, parameters, part=None):
    """The search for a conflict takes its allowance of work from the number of nodes."""
    if part is not None:
        return _explain(data, monitor, parameters, part)
    if (key := (data, monitor.nodes, parameters)) not in _explanations:
        _explanations[key] = _explain(data, monitor, parameters)
    return _explanations[key]


def reuse_models(monkeypatch):
    """For solves of assignments with no limit."""
    for (module, name), build in _MODELS.items():
        monkeypatch.setattr(module, name, build)
    monkeypatch.setattr(choice, "merge", lambda data, levels: _merge(data, tuple(levels)))
    monkeypatch.setattr(on_rows, "build_row_model", _row_model_once)
    monkeypatch.setattr(recipe, "counting_reason", _counting_reason)
    monkeypatch.setattr(recipe, "_explain", _explain_once)


def forget_models():
    for cached in *_MODELS.values(), _merge, _counting_reason:
        cached.cache_clear()
    _explanations.clear()
    _row_models.clear()


def verify_once(problem, result):
    """`mb.verify`, unless it has passed a result that differs from this one only in its statistics."""
    if (key := (problem, pickle.dumps(replace(result, stats=None)))) not in _verified:
        mb.verify(problem, result)
        _verified.add(key)
