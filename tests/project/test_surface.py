"""The public names and JSON keys are permanent: lines may be added to surface.txt, but none may change or go."""

import dataclasses
import importlib
import inspect
import re
from pathlib import Path

import click

import ppm
from ppm.commands.main import COMMANDS
from ppm.result import Result

PINNED = Path(__file__).with_name("surface.txt")


def signature(function):
    parameters = [p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()]
    return str(inspect.Signature([p for p in parameters if p.name != "self"]))


def classes_named_in(annotation, owner):
    for word in re.findall(r"\w+", str(annotation)):
        # Names that are imported for type checking alone are found by their import line.
        source = re.search(rf"from (ppm[\w.]*) import (?:\([^)]*|[^\n]*)\b{word}\b", inspect.getsource(owner))
        found = getattr(importlib.import_module(source[1]) if source else owner, word, None)
        if inspect.isclass(found) and dataclasses.is_dataclass(found):
            yield found


def members(cls):
    """(text, annotation, the module that wrote it) of each public member."""
    for base in reversed(cls.__mro__[:-1]):
        module = inspect.getmodule(base)
        for field in dataclasses.fields(base) if dataclasses.is_dataclass(base) else ():
            if field.name in vars(base).get("__annotations__", ()) and not field.name.startswith("_"):
                yield field.name + " [no key]" * (field.metadata.get("json") == "never"), field.type, module
        for name, member in vars(base).items():
            getter = getattr(member, "fget", None) or getattr(member, "func", None)
            if not name.startswith("_") and (getter or inspect.isfunction(member)):
                returns = (getter or member).__annotations__.get("return")
                yield (f"{name} [property]" if getter else name + signature(member)), returns, module


def surface():
    for name in ppm.__all__:
        member = getattr(ppm, name)
        yield f"ppm.{name}" + (signature(member) if inspect.isfunction(member) else "")
    waiting, seen = [ppm.Model], {ppm.Model, Result}
    for cls in waiting:
        for text, annotation, module in members(cls):
            yield f"{cls.__name__}.{text}"
            fresh = [found for found in classes_named_in(annotation, module) if found not in seen]
            waiting += dict.fromkeys(fresh)
            seen.update(fresh)
    for name in COMMANDS:
        for parameter in importlib.import_module(f"ppm.commands.{name}").command.params:
            flags = [*parameter.opts, *parameter.secondary_opts]
            yield from (f"ppm {name} {flag if isinstance(parameter, click.Option) else flag.upper()}" for flag in flags)


def test_the_public_surface_is_the_pinned_one():
    assert sorted(set(surface())) == PINNED.read_text(encoding="utf-8").splitlines()
