"""Lists what programs may rely on. ``python -m tests.public.surface`` adds what is new to surface.txt."""

import dataclasses
import importlib
import inspect
from pathlib import Path

import typer
from pydantic import BaseModel

from haulplan_connector.cli import app

PROMISED = Path(__file__).with_name("surface.txt")
MODULES = ("haulplan", *(f"haulplan_connector.{name}" for name in ("files", "documents", "report", "export")))


def _arguments(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        yield f"{name}({each.name})"
        if each.kind is not each.KEYWORD_ONLY:
            yield f"{name}({each.name}) at {place}"
        if each.default is not each.empty:
            yield f"{name}({each.name}) optional"


def _members(name, cls):
    for base in cls.__mro__:
        if base.__module__.startswith("haulplan"):
            for member, value in vars(base).items():
                is_code = isinstance(value, property | classmethod) or inspect.isfunction(value)
                if is_code and not member.startswith("_"):
                    yield f"{name}.{member}"
    if issubclass(cls, BaseModel):
        yield from (f"{name}.{field}" for field in cls.model_fields)
    elif dataclasses.is_dataclass(cls):
        yield from _arguments(name, cls)


def _flags(name, command):
    for each in command.params:
        yield from (f"{name} {flag}" for flag in each.opts if flag.startswith("-"))
        if each.envvar:
            yield f"{name} ${each.envvar}"
    for word, below in getattr(command, "commands", {}).items():
        yield from _flags(f"{name} {word}", below)


def surface():
    lines = set(_flags("haulplan", typer.main.get_command(app)))
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            whole, value = f"{module.__name__}.{name}", getattr(module, name)
            lines.add(whole)
            if inspect.isclass(value):
                lines.update(_members(whole, value))
            elif inspect.isfunction(value):
                lines.update(_arguments(whole, value))
    return lines


def promised():
    return set(PROMISED.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    PROMISED.write_text("".join(f"{line}\n" for line in sorted(promised() | surface())), encoding="utf-8")
