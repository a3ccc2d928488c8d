"""FastAPI with nothing else, serving one file's bytes. It runs in our own environment."""

import sys
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Response

app, body = FastAPI(), Path(sys.argv[1]).read_bytes()


@app.get("/v1/forecasts/{id}")
async def forecast(id: str) -> Response:
    return Response(body, media_type="application/json")


uvicorn.run(app, port=int(sys.argv[2]), log_level="warning")
