"""What the client raises. Each message is a sentence; the attributes are for code to branch on."""

from wattcast_client.records import Job


class WattcastError(Exception):
    """A call did not give its result. The message names cause and fix; `code` is stable."""

    def __init__(self, message: str, code: str) -> None:
        super().__init__(message, code)
        self.code = code

    def __str__(self) -> str:
        return str(self.args[0])


class ApiError(WattcastError):
    """The service refused a request. `request_id` finds it in the service's log."""

    def __init__(self, message: str, code: str, status: int, request_id: str | None) -> None:
        super().__init__(message, code)
        self.status, self.request_id = status, request_id
        self.args += (status, request_id)  # so that it can pass between processes


class Unreachable(WattcastError):
    """No answer came, however often the request was sent."""


class JobError(WattcastError):
    def __init__(self, message: str, code: str, job: Job) -> None:
        super().__init__(message, code)
        self.job = job
        self.args += (job,)


class JobFailed(JobError):
    """A job failed or was cancelled."""


class JobTimeout(JobError):
    """The wait for a job was given up. The job goes on."""
