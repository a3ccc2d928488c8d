"""The manual's examples run as they are printed: its `sh` blocks and its `python` blocks."""

import os
import re
import subprocess
import sys
from collections import Counter
from datetime import date, timedelta
from pathlib import Path

import pytest

from service.demo import SITE, load_sample, run_demo
from wattcast_client import Client

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# A refused request ends the script, even inside $(...).
STRICT_CURL = """set -euo pipefail
curl() { command curl -sS --noproxy '*' --fail-with-body "$@" || kill $$; }
"""


def run_sh(script):
    done = subprocess.run(["bash", "-c", STRICT_CURL + script], capture_output=True, text=True)
    assert done.returncode == 0, f"{done.stdout[-2000:]}\n{done.stderr[-2000:]}"


def run_python(script):
    exec(script, {"__name__": "__main__"})


RUNNERS = {"sh": run_sh, "python": run_python}


def examples():
    for page in PAGES:
        for language in RUNNERS:
            if blocks := re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S):
                yield pytest.param(
                    language, "\n".join(blocks), id=f"{page.relative_to(ROOT)}-{language}"
                )


@pytest.fixture(scope="module")
def url(service):
    with Client(address := str(service[0].base_url).rstrip("/")) as client:
        load_sample(client)
    # The examples train sooner on three months. The demo's test sends the whole year again.
    old = {"end": str(date.today() - timedelta(days=90))}
    service[0].json("DELETE", f"/v1/series/{SITE}/observations", params=old)
    return address


@pytest.mark.parametrize(("language", "script"), list(examples()))
def test_a_pages_examples_run(api, url, tmp_path, monkeypatch, language, script):
    def job_ids():
        return {job["id"] for job in api.json("GET", "/v1/jobs?limit=1000")["items"]}

    script = script.replace("http://127.0.0.1:8000", url)
    assert not re.search(r"://|localhost", script.replace(url, "")), "it names another address"
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WATTCAST_URL", url)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    before = job_ids()
    RUNNERS[language](script)
    for job in [api.ended({"id": job_id}) for job_id in job_ids() - before]:
        assert job["status"] != "failed", job


def test_the_demo_prints_a_forecast_its_metrics_and_a_sizing(url, capsys):
    run_demo(url)
    shown = capsys.readouterr().out
    mae, naive = map(
        float, re.search(r"Held-out MAE +([\d.]+) kW; seasonal naive has ([\d.]+)", shown).groups()
    )
    assert mae < naive and "q0.9 (kW)" in shown and "meter (kW)" in shown
    assert re.search(r"Battery +[\d,.]+ kWh", shown) and "The demo is done" in shown


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.M | re.S)


def anchors(page):
    """As GitHub makes them from the headings. One that repeats gets a number."""
    seen = Counter()
    for heading in re.findall(r"^#+ +(.*)", prose(page), re.M):
        words = re.sub(r"\]\(.*?\)", "", heading).strip().lower()
        anchor = re.sub(r"[^\w\- ]", "", words).replace(" ", "-")
        yield f"{anchor}-{seen[anchor]}" if seen[anchor] else anchor
        seen[anchor] += 1


def dead_links(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)", prose(page)):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield link


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_a_pages_links_lead_somewhere(page):
    assert list(dead_links(page)) == []


def test_a_link_to_a_missing_page_or_heading_is_noticed(tmp_path):
    links = "[a](#a-days-run) [b](page.md#a-days-run-1) [c](#comment) [d](page.md#no) [e](no.md)"
    (page := tmp_path / "page.md").write_text(
        f"# A day's `run`\n{links}\n## A day's run\n```sh\n# comment\n```\n"
    )
    assert list(dead_links(page)) == ["#comment", "page.md#no", "no.md"]
