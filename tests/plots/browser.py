"""A real Chromium, and a real `stargas explore` for it to look at."""

import shutil
import subprocess
import sys
from contextlib import contextmanager
from urllib.parse import urlsplit

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
PROXY_HOST = "proxy.localhost"  # Chromium takes any name under localhost for loopback
_LOOPBACK = ("localhost", "127.0.0.1", PROXY_HOST)
_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, " + ", ".join(f"EXCLUDE {x}" for x in _LOOPBACK),
]

# Bokeh draws on canvases inside shadow roots, so the page is read through its models.
_FIGURES = """() => [...Bokeh.index.query(view => view.model.type == 'Figure')].map(view => {
    const box = view.el.getBoundingClientRect(), frame = view.frame.bbox, model = view.model
    return {title: model.title?.text, x_label: model.below[0].axis_label,
            left: box.left + frame.left, top: box.top + frame.top,
            width: frame.width, height: frame.height, right: box.right, bottom: box.bottom,
            x: [model.x_range.start, model.x_range.end],
            y: [model.y_range.start, model.y_range.end],
            drawn: view.has_finished() && box.width > 0}
}).filter(figure => figure.drawn)"""
# Not the document's own list of models, which keeps those that were replaced for 30 s more.
_MODELS = "[...new Set(Bokeh.documents[0].roots().flatMap(root => [...root.references()]))]"


class Window:
    """A laptop-sized page. `faults` collects its errors and its attempts to leave this machine."""

    def __init__(self, page):
        self.page, self.faults = page, []
        page.set_default_timeout(90_000)
        page.on("request", lambda request: self._note_if_foreign(request.url))
        page.on("websocket", lambda socket: self._note_if_foreign(socket.url))
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("console", lambda line: line.type == "error" and self.faults.append(line.text))

    def _note_if_foreign(self, url):
        parts = urlsplit(url)
        if parts.scheme not in ("file", "blob", "data") and parts.hostname not in _LOOPBACK:
            self.faults.append(f"request to {url}")

    def figures(self):
        return self.page.evaluate(_FIGURES)

    def figure(self, words):
        """Wait for a drawn figure with these words in its title or under its x axis."""
        found = f"""words => window.Bokeh?.index &&
            ({_FIGURES})().find(figure => (figure.title + ' ' + figure.x_label).includes(words))"""
        return self.page.wait_for_function(found, arg=words).json_value()

    def read(self, expression, **properties):
        """This JavaScript expression of `model`, for the page's one model with these properties."""
        each = f"""properties => {_MODELS}
            .filter(model => Object.entries(properties).every(([key, x]) => model[key] == x))
            .map(model => {expression})"""
        (value,) = self.page.evaluate(each, properties)
        return value

    def replaced(self, title):
        """Wait until the first figure has another title, and a frame with it has been painted."""
        changed = f"title => ({_FIGURES})().slice(0, 1).some(figure => figure.title != title)"
        self.page.wait_for_function(changed, arg=title)
        self.page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")

    def pixel(self, figure, x, y):
        """Where a point of a figure with linear axes is on the screen."""
        (x0, x1), (y0, y1) = figure["x"], figure["y"]
        return (
            figure["left"] + figure["width"] * (x - x0) / (x1 - x0),
            figure["top"] + figure["height"] * (y1 - y) / (y1 - y0),
        )

    def hover(self, figure, x, y, words):
        """Point at (x, y), and wait for a tooltip with these words."""
        self.page.mouse.move(*self.pixel(figure, x, y), steps=2)
        self.page.locator(".bk-Tooltip", has_text=words).wait_for()

    def type(self, label, text):
        field = self.page.get_by_label(label, exact=True)
        field.fill(text)
        field.press("Enter")

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def sees(self, words):
        self.page.get_by_text(words).first.wait_for()

    def card(self, title, value):
        """Wait until the headline gives this value."""
        card = self.page.locator(".card", has=self.page.get_by_text(title, exact=True))
        card.get_by_text(value, exact=True).wait_for()

    def settle(self):
        self.page.wait_for_selector("html[data-stargas=ready]", state="attached")

    def download(self, label):
        with self.page.expect_download() as download:
            self.page.get_by_text(label).click()
        return download.value.path()

    def step(self, slider, key="ArrowLeft"):
        """Move the page's nth slider by one stop."""
        self.page.get_by_role("slider").nth(slider).press(key)


@contextmanager
def chromium():
    """A function that opens a new Window."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_QUIET)
        context = browser.new_context(viewport={"width": 1366, "height": 768})
        yield lambda: Window(context.new_page())  # which share a cache of Bokeh's scripts
        browser.close()


@contextmanager
def exploring(*arguments):
    """The process of `stargas explore`, and the address that it printed."""
    command = [sys.executable, "-m", "stargas", "explore", *map(str, arguments), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server, server.stdout.readline().strip()
        finally:
            server.terminate()
