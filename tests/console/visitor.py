"""Someone at the console. A visit fails on any logged error, or any request to another host."""

import re
from pathlib import Path

from playwright.sync_api import expect

PATIENCE_MS = 120_000  # a job may first have to compile, on a busy machine

_DROP = """([name, bytes]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
    document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
}"""
_TRACES = "chart => Object.fromEntries(chart.data.map(({name, x, y}) => [name, {x, y}]))"


class Visitor:
    def __init__(self, browser, api):
        self.home = str(api.base_url.join("/"))
        # A zone that no series has, so that a time on the browser's clock would stand out.
        context = browser.new_context(timezone_id="Asia/Tokyo", reduced_motion="reduce")
        context.set_default_timeout(PATIENCE_MS)
        self.page = context.new_page()
        self._faults, self._refusals, self.expected_refusals = [], [], set()
        self.page.on("console", self._heard)
        self.page.on("pageerror", lambda error: self._faults.append(error.stack))
        context.on("request", self._sent)

    def check_the_log(self):
        """Since the last check."""
        faults, refusals, expected = self._faults, set(self._refusals), self.expected_refusals
        self._faults, self._refusals, self.expected_refusals = [], [], set()
        assert faults == []
        assert refusals == expected

    def _heard(self, message):
        """Chromium logs each answer of 400 or more as an error; a test names those it provokes."""
        if refused := re.match(r"Failed to load resource: .* status of (\d+)", message.text):
            self._refusals.append(int(refused[1]))
        elif message.type == "error":
            self._faults.append(message.text)

    def _sent(self, request):
        if not request.url.removeprefix("blob:").startswith((self.home, "data:")):
            self._faults.append(f"a request to {request.url}")

    def open(self, address=""):
        """The page before is cleared away first, so that nothing is looked for on it."""
        self.page.evaluate("document.querySelector('main')?.replaceChildren()")
        url = f"{self.home}#/{address}"
        if url == self.page.url:
            self.page.reload()
        else:
            self.page.goto(url)
        expect(self.page.locator("h1")).to_be_visible()

    def drop(self, filename, content):
        self.page.evaluate(_DROP, [filename, list(content)])

    def press(self, label):
        self.page.get_by_role("button", name=label, exact=True).last.click()

    def follow(self, label):
        self.page.get_by_role("link", name=label, exact=True).last.click()

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def sees(self, text):
        expect(self.page.get_by_text(text).locator("visible=true").first).to_be_visible()

    def never_sees(self, text):
        """Once the page has loaded."""
        expect(self.page.locator("[aria-busy=true]")).to_have_count(0)
        assert self.page.get_by_text(text).locator("visible=true").count() == 0

    def unfold(self, summary):
        self.page.locator("summary", has_text=summary).click()

    def rows(self, header):
        """Of the table that has this header."""
        headed = self.page.get_by_role("columnheader", name=header)
        return self.page.locator("table", has=headed).locator("tbody tr")

    def fits_a_phone(self, *addresses):
        self.page.set_viewport_size({"width": 380, "height": 700})
        for address in addresses:
            self.open(address)
            expect(self.page.locator("[aria-busy=true]")).to_have_count(0)
            assert self.page.evaluate("document.documentElement.scrollWidth") == 380, address

    def fact(self, label):
        return self.page.locator(f"dt:text-is('{label}') + dd")

    def chart(self, label):
        """The chart, once it is drawn."""
        chart = self.page.get_by_role("img", name=label).first
        expect(chart.locator(".xtick").first).to_be_visible()
        return chart

    def traces(self, label):
        return self.chart(label).evaluate(_TRACES)

    def download(self, label="Download CSV"):
        with self.page.expect_download() as started:
            self.press(label)
        return Path(started.value.path()).read_text()
