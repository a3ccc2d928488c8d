"""What a release offers to programs: its names, its OpenAPI document and its flags.

`python -m tests.promises.surface VERSION` records this checkout's, as that release's.
"""

import ast
import gzip
import json
import sys
from pathlib import Path

import typer

import service
from service.api.app import create_app
from service.cli import app
from service.settings import Settings

ROOT = Path(service.__file__).parents[1]
PACKAGES = ("wattcast", "service", "workers", "clients/python/wattcast_client")
# Importing one of these starts a program, or prepares its process to be one.
PROGRAMS = ("__main__", "preload", "preload_libraries", "workbook_child")


def arguments_of(node):
    """The names that a call may use, the positional ones in order; a class's are its fields."""
    if isinstance(node, ast.ClassDef):
        fields = (one.target.id for one in node.body if isinstance(one, ast.AnnAssign))
        return [name for name in fields if not name.startswith("_")]
    return [one.arg for one in node.args.posonlyargs + node.args.args + node.args.kwonlyargs]


def modules():
    for package in (ROOT / package for package in PACKAGES):
        for file in sorted(package.rglob("*.py")):
            if file.stem not in PROGRAMS:
                parts = file.relative_to(package.parent).with_suffix("").parts
                yield ".".join(parts).removesuffix(".__init__"), ast.parse(file.read_text())


def public(parent, kinds=(ast.ClassDef, ast.FunctionDef)):
    return [node for node in parent.body if isinstance(node, kinds) and node.name[0] != "_"]


def names():
    """Each module's public classes and functions."""
    return {
        module: {node.name: arguments_of(node) for node in public(tree)}
        for module, tree in modules()
    }


def methods():
    """Those of the client's classes, and of what `import wattcast` gives."""
    return {
        f"{module}:{owner.name}.{node.name}": arguments_of(node)
        for module, tree in modules()
        if module.startswith(("wattcast_client", "wattcast.frames"))
        for owner in public(tree, ast.ClassDef)
        for node in public(owner, ast.FunctionDef)
    }


def flags(command=None, path="wattcast"):
    command = command or typer.main.get_command(app)
    spellings = [text for one in command.params for text in one.opts + one.secondary_opts]
    found = {path: spellings}
    for name, inner in getattr(command, "commands", {}).items():
        found |= flags(inner, f"{path} {name}")
    return found


def openapi():
    return create_app(Settings(database_url="sqlite:///never-opened.db")).openapi()


if __name__ == "__main__":
    surface = {"names": names(), "methods": methods(), "flags": flags(), "openapi": openapi()}
    surface["settings"] = list(Settings.model_fields)
    with (Path(__file__).parent / f"{sys.argv[1]}.json.gz").open("xb") as file:
        file.write(gzip.compress(json.dumps(surface, indent=1).encode(), mtime=0))
