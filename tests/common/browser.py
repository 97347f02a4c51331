"""Drives the console in headless Chromium. As a program, it checks the console of the server at a URL, and can
save the README's picture: `python tests/common/browser.py URL [PICTURE]`."""

import shutil
import sys
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

AXE = Path(__file__).parents[2] / ".ci/node_modules/axe-core/axe.min.js"
# Generous, since it only ends a hung test.
expect.set_options(timeout=60_000)


@contextmanager
def chromium(*flags):
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--no-proxy-server", "--disable-quic", *flags])


class Console:
    """A page, with whatever went wrong in it: an exception, a dialog, a breach of its policy or a call elsewhere."""

    def __init__(self, browser, url, **settings):
        self.url, self.faults, self.requests = url, [], []
        self.context = browser.new_context(**{"viewport": {"width": 1360, "height": 860}} | settings)
        self.context.set_default_timeout(60_000)
        self.page = page = self.context.new_page()
        self.rows = page.locator("#ranking li")
        page.on("pageerror", lambda error: self.faults.append(error))
        page.on("dialog", lambda dialog: (self.faults.append(dialog.message), dialog.dismiss()))
        page.on("console", self.note_message)
        page.on("request", lambda request: self.requests.append(request))

    def note_message(self, message):
        if message.type in ("error", "warning") and "Failed to load resource" not in message.text:
            self.faults.append(message.text)

    def close(self):
        self.context.close()
        assert self.faults == [] and all(request.url.startswith(self.url) for request in self.requests)

    def __call__(self, selector):
        return self.page.locator(selector)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def open(self, fragment=""):
        self.page.goto("about:blank")
        self.page.goto(self.url + fragment)
        return self.settle()

    def begin_endless(self, fragment):
        """Starts a query that outlasts any test on the `chain` graph, and does not wait."""
        self.page.goto(f"{self.url}{fragment}&damping=0.999999999999&stop=epsilon&epsilon=1e-12&time_budget_ms=0")

    def settle(self):
        expect(self("#answer")).to_have_attribute("aria-busy", "false")
        return self

    def enter(self, label, text):
        self.field(label).fill(text)
        self.field(label).press("Enter")
        return self.settle()

    def ids(self):
        return self.rows.locator(".label bdi").all_text_contents()

    def axe_findings(self):
        self.page.evaluate(AXE.read_text())
        violations = self.page.evaluate("axe.run().then(results => results.violations)")
        return [(it["id"], it["impact"], [node["html"] for node in it["nodes"]]) for it in violations]


def check_the_example(url, picture=None):
    with chromium() as browser:
        console = Console(browser, url, device_scale_factor=1.5, reduced_motion="reduce").open()
        expect(console.rows).to_have_count(10)
        expect(console("#drawing .node.result")).to_have_count(10)
        if picture:
            # Before the end, where only some results are certified and the intervals are wider.
            console.button("Earlier estimate").click()
            console.page.mouse.move(0, 0)
            console.page.screenshot(path=picture, clip={"x": 0, "y": 0, "width": 1360, "height": 750})
        console.close()


if __name__ == "__main__":
    check_the_example(*sys.argv[1:])
