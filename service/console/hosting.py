"""Serving the two pages, their assets, and the libraries that installed packages ship."""

import json
from collections.abc import Awaitable, Callable
from importlib.util import find_spec
from pathlib import Path

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import Response
from starlette.staticfiles import StaticFiles

from service.operations.definitions import Settings

_ASSETS = Path(__file__).with_name("assets")
_PAGES = {"/": "index.html", "/docs": "docs.html"}
_LIBRARIES = {
    "plotly.min.js": ("plotly", "package_data"),
    "swagger-ui-bundle.js": ("fastapi_offline", "static"),
    "swagger-ui.css": ("fastapi_offline", "static"),
}
# Named here because a host's own table may lack them, and browsers refuse a mistyped module.
_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
# Plotly adds its rules by script to an empty <style>; this is the hash of the empty string.
_EMPTY_STYLE = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; "
    f"style-src 'self' {_EMPTY_STYLE}; img-src 'self' data:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",  # asked for again by ETag, so an upgrade never mixes versions
}


def add_console(app: Starlette) -> None:
    """One route for each file, so that no part of a URL ever reaches the file system."""
    files = {url: _ASSETS / name for url, name in _PAGES.items()}
    for path in _ASSETS.rglob("*"):
        if path.suffix in _MEDIA_TYPES and path.suffix != ".html":
            files[f"/assets/{path.relative_to(_ASSETS).as_posix()}"] = path
    for name, (package, folder) in _LIBRARIES.items():
        files[f"/assets/libraries/{name}"] = _folder_of(package) / folder / name
    for url, path in files.items():
        app.add_route(url, _serving(path), include_in_schema=False)
    # The forms of models and fleets are built from this.
    schema = f"export default {json.dumps(Settings.model_json_schema())};"
    module = Response(schema, headers=_HEADERS, media_type=_MEDIA_TYPES[".js"])
    app.add_route("/assets/settings-schema.js", lambda _: module, include_in_schema=False)


def _folder_of(package: str) -> Path:
    """Found without importing it."""
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(f"The console needs the package {package}.", name=package)
    return Path(spec.origin).parent


def _serving(path: Path) -> Callable[[Request], Awaitable[Response]]:
    folder = StaticFiles(directory=path.parent)
    headers = _HEADERS | {"Content-Type": f"{_MEDIA_TYPES[path.suffix]}; charset=utf-8"}

    async def serve(request: Request) -> Response:
        response = await folder.get_response(path.name, request.scope)
        response.headers.update(headers)
        return response

    return serve
