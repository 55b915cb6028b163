import os
import shutil

import pytest
from paths import ROOT
from workbenches import Desk, Server, solve_in

from uetp.workbench.server import opened

AXE = ROOT / "tools" / "web" / "node_modules" / "axe-core" / "axe.min.js"
PATIENCE = 120_000  # Milliseconds. Only so that a page that hangs fails its test.


def lacking(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(what)


@pytest.fixture
def desk(tmp_path):
    """An empty project."""
    with opened(tmp_path / "desk") as session:
        yield Desk(session)


@pytest.fixture
def solved(desk):
    """The example office, with a timetable."""
    desk.step("example")
    solve_in(desk.root)
    desk.session.history.absorb()
    return desk


@pytest.fixture
def serve(tmp_path):
    """Start `uetp serve` with some arguments. It must end with no traceback."""
    servers = []

    def start(*arguments, **options):
        servers.append(Server(tmp_path, *arguments, **options))
        return servers[-1]

    yield start
    errors = [server.end()[1] for server in servers]
    assert not any("Traceback" in text for text in errors), errors


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import expect, sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not program:
        lacking("no Chromium on the PATH")
    if not AXE.exists():
        lacking("no axe-core: run npm ci in tools/web")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, env={**os.environ, "LD_PRELOAD": ""})


class Tab:
    """A page of the workbench, which notes every console message, error, dialog and request to another address."""

    def __init__(self, browser, address):
        self.page = page = browser.new_page(viewport={"width": 1280, "height": 720})
        self.trouble = trouble = []
        page.set_default_timeout(PATIENCE)
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error.stack))
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url.startswith(address) or trouble.append(request.url))
        page.goto(address)
        self.settle()

    def settle(self):
        self.page.locator("body[aria-busy=false]").wait_for()

    def button(self, name):
        return self.page.get_by_role("button", name=name).first

    def press(self, name):
        self.button(name).click()
        self.settle()

    def go(self, title):
        self.page.get_by_role("navigation").get_by_role("link", name=title).click()
        self.page.locator("nav [aria-current]", has_text=title).wait_for()

    def add_files(self, *paths, button="files…"):
        with self.page.expect_response("**/api/upload"):
            with self.page.expect_file_chooser() as chooser:
                self.button(button).click()
            chooser.value.set_files(paths)
        self.settle()

    def stop_once_there_is_a_timetable(self):
        """A small solve may end by itself at any moment, so the button is found and pressed in one go."""
        self.page.get_by_text("Nobody has a clash").wait_for()
        self.page.evaluate("document.querySelector('.progress-head button')?.click()")
        self.page.get_by_text("every firm rule is kept").wait_for()
        self.settle()

    def cost(self):
        return int(self.page.locator("#figure-cost strong").inner_text().replace(",", ""))

    def period_of(self, exam):
        saved = self.page.locator(f'[data-exam="{exam}"]:not(.unsaved)')
        return int(self.page.locator(".period", has=saved).get_attribute("data-period"))

    def check_access(self):
        """axe-core finds nothing serious in the page as it stands, and nothing is wider than the window."""
        if not self.page.evaluate("'axe' in window"):
            self.page.evaluate(AXE.read_text("utf-8"))
        found = self.page.evaluate("axe.run({resultTypes: ['violations'], preload: false})")["violations"]
        serious = [each for each in found if each["impact"] in ("serious", "critical")]
        assert [(each["id"], each["nodes"][0]["html"], each["nodes"][0]["failureSummary"]) for each in serious] == []
        assert self.page.locator("#content").evaluate("content => content.scrollWidth <= content.clientWidth")

    def expect_refusal(self, status):
        """The browser itself logs a request that was turned down."""
        [logged] = self.trouble
        assert f"status of {status}" in logged
        self.trouble.clear()


@pytest.fixture
def visit(browser, serve):
    """Open a tab on a server. The test fails on any trouble in it."""
    tabs = []

    def open_tab(server):
        tabs.append(Tab(browser, server.address))
        return tabs[-1]

    yield open_tab
    for tab in tabs:
        tab.page.close()
    assert [each for tab in tabs for each in tab.trouble] == []
