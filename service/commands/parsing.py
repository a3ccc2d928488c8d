"""From the command line to dataclasses of flags, and from any failure to one line."""

import inspect
import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import fields, is_dataclass
from functools import wraps
from inspect import Parameter
from typing import Annotated, Any, get_args

import typer
from typer.core import TyperCommand

from wattcast.errors import InputError


def flattened(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer each field of a dataclass parameter as a flag, so that commands can share them."""
    parameters = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: p.annotation for name, p in parameters.items() if is_dataclass(p.annotation)
    }
    flat = [parameter for name, parameter in parameters.items() if name not in groups]
    flat += [flag for group in groups.values() for flag in _flags_of(group)]

    @wraps(command)
    def run(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{f.name: given.pop(group.prefix + f.name) for f in fields(group)})
        command(**given)

    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run


def _flags_of(group: Any) -> Iterator[Parameter]:
    for field in fields(group):
        kind, option = get_args(field.type)
        option = copy(option)
        option.rich_help_panel = option.rich_help_panel or group.panel
        option.hidden = bool(group.prefix)  # the help has them once already
        yield Parameter(
            group.prefix + field.name,
            Parameter.KEYWORD_ONLY,
            default=field.default,
            annotation=Annotated[kind, option],
        )


def assignments(flag: str, given: list[str] | None) -> dict[str, str]:
    """The values of a repeated `--flag NAME=VALUE`."""
    for text in given or ():
        if not all(text.partition("=")):
            raise InputError(f"{flag} takes NAME=VALUE, not {text!r}.")
    return {name.strip(): value for name, value in (text.split("=", 1) for text in given or ())}


def json_or_text(value: str) -> Any:
    try:
        return json.loads(value)
    except (ValueError, RecursionError):
        return value


def one_line(text: str) -> str:
    """Without line breaks, or the control codes by which a name could drive the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


class TerseCommand(TyperCommand):
    """Ends in one line on standard error, whatever goes wrong."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except typer.TyperException as error:
            raise refusal(f"{error.format_message().rstrip('.')}. See --help.", 2) from None

    def invoke(self, ctx: Any) -> None:
        with _failures_in_a_line():
            super().invoke(ctx)


@contextmanager
def _failures_in_a_line() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise refusal(str(error)) from None
    except BrokenPipeError:  # as under `head`; typer ends quietly
        raise
    except Exception as error:
        if os.environ.get("WATTCAST_LOG_LEVEL") == "debug":
            raise
        raise refusal(
            f"A fault in Wattcast: {error!r}. WATTCAST_LOG_LEVEL=debug shows where."
        ) from None


def refusal(message: str, status: int = 1) -> typer.Exit:
    typer.echo(f"wattcast: {one_line(message)}", err=True)
    return typer.Exit(status)
