"""Starts `ridgecast serve` and drives its page in Chromium, for the tests and for benchmarks/drag.py."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys

PATIENCE_MS = 240_000  # a first run compiles, perhaps on a busy machine
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
_OFF_THE_NETWORK = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
_SETTLED = """after => {
    const { stage, revision } = document.querySelector(".workspace")?.dataset ?? {};
    const shown = document.querySelector("img.coverage")?.dataset;
    if (!(Number(revision) > after)) return false;
    if (stage === "failed") return !shown;
    return stage === "done" && shown?.revision === revision && shown.preview === "false";
}"""
_COLLISIONS = """() => {
    const all = ".leaflet-tooltip, .town span, .stage .card, .leaflet-control, header > *, .applied > *";
    const seen = [...document.querySelectorAll(all)]
        .filter((each) => each.checkVisibility({ visibilityProperty: true }));
    const boxes = seen.map((each) => [each, each.getBoundingClientRect()]).filter(([, box]) => box.width && box.height);
    const map = document.querySelector(".stage").getBoundingClientRect();
    const meet = (a, b) => a.left + 1 < b.right && b.left + 1 < a.right && a.top + 1 < b.bottom && b.top + 1 < a.bottom;
    const shown = boxes.filter(([each, box]) => !each.closest(".map") || meet(box, map));
    const onMap = (each) => Boolean(each.closest(".stage"));
    return shown.flatMap(([one, a], n) => [
        ...shown.slice(0, n).filter(([other, b]) => onMap(one) === onMap(other) && meet(a, b))
            .map(([other]) => `${one.textContent} / ${other.textContent}`),
        ...(!one.closest(".map") && a.right > innerWidth ? [one.textContent] : []),
    ]);
}"""


@contextlib.contextmanager
def serving(folder, *arguments):
    """Yields the process, with its `address`. `folder` is its working folder."""
    command = [sys.executable, "-m", "ridgecast", "serve", "--no-browser", "--port=0", *map(str, arguments)]
    # NiceGUI behaves otherwise under pytest, and the server is to run as it does for a user.
    environment = {key: value for key, value in os.environ.items() if not key.startswith("PYTEST")}
    environment.setdefault("RIDGECAST_CONFIG_DIR", f"{folder}-config")  # where unsaved work is kept
    with subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            found = re.search(r"http://\S+", process.stdout.readline())
            assert found, "the server did not start"
            process.address = found[0]
            yield process
        finally:
            process.send_signal(signal.SIGINT if os.name == "posix" else signal.SIGTERM)
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(30)
            process.kill()


@contextlib.contextmanager
def chromium():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS / 4)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_OFF_THE_NETWORK)
        yield browser
        browser.close()


class LivePage:
    """`faults` gathers console errors, exceptions, dialogs and requests to other hosts."""

    def __init__(self, browser, address, width=1366, height=680):
        self.page = page = browser.new_page(viewport={"width": width, "height": height})
        self.faults = faults = []
        page.set_default_timeout(PATIENCE_MS)
        page.on(
            "console", lambda message: message.type == "error" and faults.append(f"{message.text} {message.location}")
        )
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        own = (address, "data:", f"blob:{address}")
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        page.goto(address)
        self.settle()

    @property
    def revision(self):
        return int(self.page.locator(".workspace").get_attribute("data-revision"))

    def settle(self, after=0):
        """Until a request later than `after` has its full map on the screen, or has failed."""
        self.page.wait_for_function(_SETTLED, arg=after)
        self.page.wait_for_function("() => window.did_handshake && document.querySelector('.leaflet-pane')")

    @contextlib.contextmanager
    def remapping(self):
        before = self.revision
        yield
        self.settle(before)

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def enter(self, label, text):
        self.field(label).fill(text)
        self.field(label).press("Enter")

    def choose(self, label, option):
        self.page.locator(".q-select", has=self.field(label)).click()
        self.page.get_by_role("option", name=option, exact=True).click()

    def upload(self, button, name, content):
        self.upload_files(button, {"name": name, "mimeType": "text/plain", "buffer": content})

    def upload_files(self, button, files):
        with self.page.expect_file_chooser() as chooser:
            self.button(button).click()
        chooser.value.set_files(files)

    def tool(self, title):
        self.button("Tools").click()
        self.page.locator(".q-menu").get_by_text(title, exact=True).click()

    def collisions(self):
        """The pairs of visible labels, cards and buttons that overlap, and those that leave the window."""
        return self.page.evaluate(_COLLISIONS)

    def centre(self, site):
        box = self.field(f"Site {site}").bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def drag(self, site, right, down):
        x, y = self.centre(site)
        self.page.mouse.move(x, y)
        self.page.mouse.down()
        self.page.mouse.move(x + right, y + down, steps=3)
        self.page.mouse.up()
