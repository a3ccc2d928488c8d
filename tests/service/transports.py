"""What may lie between the client and the real service."""

import httpx


class Lossy(httpx.HTTPTransport):
    """Lets every request take effect, but loses the answer to the first attempt of each."""

    def __init__(self):
        super().__init__()
        self.lost = []

    def handle_request(self, request):
        response = super().handle_request(request)
        if any(request is earlier for earlier in self.lost):
            return response
        response.read()
        self.lost.append(request)
        raise httpx.ReadError("the answer was lost")


class Troubled(httpx.HTTPTransport):
    """Meets the first requests with these answers and errors, and passes the rest on."""

    def __init__(self, *troubles):
        super().__init__()
        self.troubles, self.headers = list(troubles), []

    def handle_request(self, request):
        self.headers.append(dict(request.headers))
        if not self.troubles:
            return super().handle_request(request)
        if isinstance(trouble := self.troubles.pop(0), Exception):
            raise trouble
        return trouble


class Later(Lossy):
    """Like a later service, adds a field to every answer; and its pages are short."""

    def handle_request(self, request):
        is_paged = request.url.path.endswith(("/observations", "/versions", "/forecasts"))
        if is_paged and request.method == "GET":
            limit = 100 if request.url.path.endswith("/observations") else 1
            request.url = request.url.copy_set_param("limit", limit)
        response = super().handle_request(request)
        if not response.read():
            return response
        answer = response.json()
        inner = [answer.get(field) for field in ("metrics", "costs", "error", "promotion")]
        for record in filter(None, [answer, *answer.get("items", []), *inner]):
            record["novelty"] = "new"
        return httpx.Response(response.status_code, json=answer, headers=_request_id(response))


def _request_id(response):
    return {"x-request-id": response.headers["x-request-id"]}


def problem(status, code, retry_after=None):
    headers = {"Retry-After": retry_after} if retry_after else {}
    return httpx.Response(status, json={"code": code, "detail": "Try later."}, headers=headers)
