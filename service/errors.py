"""Refusals that come from the service's state. Those about the input are in `wattcast.errors`."""

from wattcast.errors import InputError


class NotFound(InputError):
    code = "not_found"


class Conflict(InputError):
    code = "conflict"


class Overloaded(InputError):
    """Past a limit of rate: the same request may succeed later."""

    code = "overloaded"

    def __init__(self, detail: str, *, code: str, retry_after_seconds: int) -> None:
        super().__init__(detail, code=code)
        self.retry_after_seconds = retry_after_seconds
