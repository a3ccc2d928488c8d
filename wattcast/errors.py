"""Errors that a caller can fix. The message names the cause and the fix; `code` is stable."""

from pydantic import ValidationError


class InputError(ValueError):
    """The data or the request cannot be used as it is."""

    code = "invalid_input"

    def __init__(self, detail: str, *, code: str | None = None) -> None:
        super().__init__(detail)
        if code is not None:
            self.code = code


class LimitError(InputError):
    """The input is past a stated limit of size."""

    code = "too_large"


class TooLittleHistory(InputError):
    code = "too_little_history"


class FitError(InputError):
    """The method could not be fitted to these data with these parameters."""

    code = "fit_failed"


def describe_invalid(error: ValidationError, within: str = "") -> str:
    """Pydantic's findings as one sentence that names each field."""
    findings = []
    for found in error.errors(include_url=False)[:5]:
        field = ".".join(str(part) for part in (within, *found["loc"]) if part != "")
        message = "unknown field" if found["type"] == "extra_forbidden" else found["msg"]
        message = message.removeprefix("Value error, ")
        findings.append(f"{field}: {message}" if field else message)
    return "; ".join(findings)
