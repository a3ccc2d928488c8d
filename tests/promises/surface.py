"""What a release offers to programs: its names, its OpenAPI document and its flags.

`python -m tests.promises.surface` records this checkout's, as the next release's.
"""

import ast
import gzip
import json
from pathlib import Path

import typer

import service
import wattcast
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
    return [one.arg for one in node.args.args + node.args.kwonlyargs]


def names():
    """Each module's public classes and functions."""
    found = {}
    for package in (ROOT / package for package in PACKAGES):
        for file in sorted(package.rglob("*.py")):
            if file.stem not in PROGRAMS:
                parts = file.relative_to(package.parent).with_suffix("").parts
                found[".".join(parts).removesuffix(".__init__")] = {
                    node.name: arguments_of(node)
                    for node in ast.parse(file.read_text()).body
                    if isinstance(node, ast.ClassDef | ast.FunctionDef) and node.name[0] != "_"
                }
    return found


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
    surface = {"names": names(), "flags": flags(), "openapi": openapi()}
    surface["settings"] = list(Settings.model_fields)
    with (Path(__file__).parent / f"{wattcast.__version__}.json.gz").open("xb") as file:
        file.write(gzip.compress(json.dumps(surface, indent=1).encode(), mtime=0))
