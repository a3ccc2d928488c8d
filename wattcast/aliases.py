"""The old names of what has moved, so that programs written against a release keep working."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import find_spec
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

from wattcast.moved import MOVED


def install() -> None:
    sys.meta_path.insert(0, _Finder())


def _present_name(module: str) -> str:
    """A package that moves takes its modules with it."""
    package, dot, rest = module.rpartition(".")
    return MOVED.get(module) or (f"{_present_name(package)}.{rest}" if dot else module)


def _old_members() -> dict[str, dict[str, str]]:
    """For each module of today, the names that it must still answer to."""
    members: dict[str, dict[str, str]] = {}
    for old, new in MOVED.items():
        module, _, member = old.partition(":")
        if member:
            members.setdefault(_present_name(module), {})[member] = new
        elif "." in old:  # `import package; package.module` finds it too
            package, _, name = old.rpartition(".")
            members.setdefault(_present_name(package), {})[name] = new
    return members


_OLD_MEMBERS = _old_members()


class _Finder(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if _present_name(name) != name:
            return ModuleSpec(name, _MovedLoader())
        if name not in _OLD_MEMBERS:
            return None
        others = (finder for finder in sys.meta_path if not isinstance(finder, _Finder))
        spec = next(filter(None, (finder.find_spec(name, path) for finder in others)), None)
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _RenamingLoader(name, spec.loader.path)
        return spec


class _MovedLoader(Loader):
    """The old name gives the module itself, and not a second copy of it."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_present_name(module.__name__))


class _RenamingLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        add_old_members(module)


def add_old_members(module: ModuleType) -> None:
    """Old names are looked up when they are asked for, so they import nothing until then."""
    old_members, own_getattr = _OLD_MEMBERS[module.__name__], vars(module).get("__getattr__")

    def find(name: str) -> Any:
        if name in old_members:
            return resolve_name(old_members[name])
        if own_getattr:
            return own_getattr(name)
        is_plain = not name.startswith("_")
        if "*" in old_members and is_plain and not find_spec(f"{module.__name__}.{name}"):
            return getattr(import_module(old_members["*"]), name)
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

    vars(module)["__getattr__"] = find
    for old, new in old_members.items():
        if "." in old:  # a method or a field, renamed within its class
            owner, name = old.split(".")
            setattr(getattr(module, owner), name, _renamed(new.rpartition(".")[2]))


def _renamed(name: str) -> property:
    return property(lambda instance: getattr(instance, name))
