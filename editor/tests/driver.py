"""A running `dirtypaper edit`, and a page of it in Chromium, driven as a user would."""

import contextlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
import urllib.error
import urllib.request
from pathlib import Path

from playwright.sync_api import expect, sync_playwright
from websockets.sync.client import connect

COMMAND = [str(Path(sys.executable).with_name("dirtypaper"))]
LAPTOP = {"width": 1440, "height": 900}
CLIPBOARD = ["clipboard-read", "clipboard-write"]
PATIENCE_MS = int(os.environ.get("EDITOR_PATIENCE_MS", 120_000))  # a first run compiles its kernels
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


class Server:
    def __init__(self, folder, process):
        self.folder, self.process = folder, process
        line = process.stdout.readline()
        found = re.fullmatch(r".*(http://127\.0\.0\.1:(\d+)/\?token=(\S+))\n", line)
        assert found, f"no URL in {line!r}"
        self.url, self.port, self.token = found[1], int(found[2]), found[3]

    def ask(self, address, **arguments):
        """The status and the reply of one of the page's requests."""
        url = f"http://127.0.0.1:{self.port}/api/{address}?token={self.token}"
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            response = opener.open(url, json.dumps(arguments).encode())
        except urllib.error.HTTPError as error:
            response = error
        with response:
            return response.status, json.load(response)


@contextlib.contextmanager
def serving(folder, *arguments):
    with subprocess.Popen(
        [*COMMAND, "edit", "--no-browser", *arguments],
        cwd=folder,
        stdout=subprocess.PIPE,
        text=True,
        # A test run in the background would pass on its deafness to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            yield Server(Path(folder), process)
        finally:
            process.send_signal(signal.SIGINT)
            try:
                process.wait(10)
            finally:
                process.kill()


def socket_of(server, token=None, **options):
    token = server.token if token is None else token
    return connect(f"ws://127.0.0.1:{server.port}/run?token={token}", proxy=None, **options)


def has_ended(status):
    return status["state"] not in ("starting", "running")


def status_when(connection, command, condition, skip=0):
    """Send a command, and look until its status meets the condition. `skip` answers are owed."""
    connection.send(json.dumps(command))
    answers = [json.loads(connection.recv()) for _ in range(skip + 1)]
    status = max(answers, key=lambda answer: answer["number"])
    while not condition(status):
        assert not has_ended(status), status
        time.sleep(0.02)
        connection.send('{"action": "look"}')
        status = json.loads(connection.recv())
    return status


def chromium_path():
    names = [os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


@contextlib.contextmanager
def chromium():
    assert chromium_path(), "no Chromium was found; put it on PATH, or name it in $CHROMIUM"
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=QUIET)
        yield browser
        browser.close()


class Editor:
    """One tab. `complaints` collects its errors, and any request that leaves the server."""

    def __init__(self, browser, server, context=None, **options):
        options = {
            "viewport": LAPTOP,
            "permissions": CLIPBOARD,
        } | options
        self.context = context or browser.new_context(**options)
        self.server, self.page, self.complaints = server, self.context.new_page(), []
        own = (f"http://127.0.0.1:{server.port}/", "data:", "blob:")
        self.page.set_default_timeout(PATIENCE_MS)
        self.page.on("pageerror", lambda error: self.complaints.append(str(error)))
        self.page.on("request", lambda r: r.url.startswith(own) or self.complaints.append(r.url))
        self.page.on(
            "console",
            lambda m: "Content Security" in m.text and self.complaints.append(m.text),
        )
        self.page.goto(server.url)
        self.page.locator(".toolbar").wait_for()
        self.inspector = self.page.get_by_label("Inspector")
        self.dialog = self.page.locator("dialog")

    def another_tab(self, server=None):
        """A tab of the same browser, which shares its storage and its clipboard."""
        tab = Editor(None, server or self.server, self.context)
        tab.page.on("pageerror", lambda error: self.complaints.append(str(error)))
        return tab

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while not condition():
            assert time.monotonic() < deadline
            self.page.wait_for_timeout(50)

    def hold(self, address):
        """Keep back the next request to `address`. The function that is returned lets it go."""
        held = []
        self.page.route(f"**/api/{address}?*", lambda route: held.append(route), times=1)

        def release():
            self.until(lambda: held)
            held[0].continue_()

        return release

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def names(self):
        return sorted(self.page.locator(".block header b").all_text_contents())

    def button(self, name):
        """In the dialog, if one is open."""
        inside = self.dialog if self.dialog.count() else self.page
        return inside.get_by_role("button", name=name, exact=True).first

    def open(self, name):
        """A scheme, a file or "Empty canvas"."""
        if not self.dialog.count():
            self.page.keyboard.press("Control+o")
        self.dialog.get_by_role("button", name=name, exact=True).click()
        expect(self.dialog).to_have_count(0)

    def block(self, name):
        return self.page.get_by_test_id(f"rf__node-blocks:{name}")

    def port(self, name, side):
        block, port = name.split(".")
        return self.block(block).locator(f".socket.{side}[data-handleid='{port}']")

    def wire_into(self, name):
        return self.page.get_by_test_id(f"rf__edge-blocks:{name}")

    def select(self, name, *modifiers):
        self.block(name).locator("header").click(modifiers=list(modifiers))

    def deselect(self):
        self.page.locator(".react-flow__pane").click(position={"x": 4, "y": 60})

    def drop(self, kind, x, y):
        """Drag a block from the palette to this place on the canvas."""
        entry = self.page.get_by_label("Palette").get_by_role("button", name=kind, exact=True)
        entry.drag_to(self.page.locator(".react-flow__pane"), target_position={"x": x, "y": y})

    def type_in(self, kind):
        """Add a block from the keyboard."""
        nodes = self.page.locator(".react-flow__node-item")
        before = nodes.count()
        self.page.keyboard.press("/")
        expect(self.page.locator("#search")).to_be_focused()
        self.page.keyboard.type(kind)
        self.page.keyboard.press("Enter")
        expect(nodes).to_have_count(before + 1)

    def drag(self, name, x, y):
        """Drag a block until its centre is at this place in the window."""
        self.page.mouse.move(*centre(self.block(name)))
        self.page.mouse.down()
        self.page.mouse.move(x, y, steps=12)
        self.page.mouse.up()

    def connect(self, source, target):
        self.port(source, "source").hover()
        self.page.mouse.down()
        self.page.mouse.move(*centre(self.port(target, "target")), steps=3)
        self.page.mouse.up()
        self.wire_into(target).wait_for(state="attached")

    def click_wire(self, target):
        """Just before the input that it feeds."""
        x, y = centre(self.port(target, "target"))
        socket = self.port(target, "target").bounding_box()["width"]
        self.page.mouse.click(x - 1.3 * socket - 1, y)

    def fill(self, label, text, inside=None):
        field = (inside or self.page).get_by_label(label, exact=True)
        field.fill(str(text))
        field.press("Enter")
        field.blur()

    def set(self, **settings):
        """Fill in the inspector, in order."""
        for name, value in settings.items():
            field = self.inspector.get_by_label(name, exact=True)
            if field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(value)
            else:
                self.fill(name, value, self.inspector)

    def expect_health(self, text="No problems"):
        health = self.page.locator(".health[aria-busy=false]")
        expect(health).to_have_text(text)

    def expect_state(self, state):
        expect(self.page.locator(".progress")).to_have_attribute("data-state", state)

    def run(self, frames):
        self.fill("Frames", frames)
        self.button("Run").click()
        self.expect_state("finished")
        return self.counts()

    def sweep(self, **fields):
        """Fill in Compare's `values` and most `frames`, and sweep to the end."""
        self.page.get_by_role("tab", name="Compare").click()
        labels = {"values": "From:to:step", "frames": "Most frames a point", "out": "Results file"}
        for key, text in fields.items():
            self.fill(labels[key], text)
        self.button("Sweep").click()
        self.expect_state("finished")

    def expect_curves(self, *labels):
        fields = self.page.get_by_label("Name of the curve")
        expect(fields).to_have_count(len(labels))
        for number, label in enumerate(labels):
            expect(fields.nth(number)).to_have_value(label)

    def expect_points(self, count):
        """The rows of the table of all curves, without its heading."""

        def rows():
            self.button("Copy the table").click()
            return self.page.evaluate("navigator.clipboard.readText()").splitlines()

        self.until(lambda: len(rows()) == 1 + count)

    def counts(self):
        """The bit errors and the bits."""
        shown = self.page.get_by_label("BER", exact=True).first
        return tuple(shown.evaluate("e => [Number(e.dataset.errors), Number(e.dataset.of)]"))

    def save_as(self, name):
        self.button("Save as").click()
        self.fill_and_submit("File name", name)
        expect(self.dialog).to_have_count(0)
        return json.loads((self.server.folder / name).read_text())

    def downloaded(self, button):
        with self.page.expect_download() as download:
            self.button(button).click()
        return Path(download.value.path()).read_bytes()

    def fill_and_submit(self, label, text):
        self.dialog.get_by_label(label, exact=True).fill(text)
        self.page.keyboard.press("Enter")


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
