"""A headless Chromium that reads pages from files."""

import base64
import contextlib
import json
import shutil
import tempfile
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

A4, LETTER = (8.27, 11.69), (8.5, 11)  # Inches.
_DRAWN = "return !window.Bokeh || (Bokeh.documents.length > 0 && Bokeh.documents.every((each) => each.is_idle))"
# Where a point of a map is in the window.
_ON_SCREEN = """
const [side, x, y] = arguments, map = viewers.map0.maps.find((each) => each.side === side);
map.frame.scrollIntoView({block: "center"});
const box = map.frame.getBoundingClientRect(), [across, down] = map.lens.pixels(x, y);
return [box.left + 1 + across, box.top + 1 + down];
"""
# A page that the click leads to has no such flag.
_AIM = """
arguments[0].scrollIntoView({block: "center"});
window.isMissed = true;
arguments[0].addEventListener("click", () => { window.isMissed = false; }, {capture: true, once: true});
"""
_TOOLTIPS = """
const texts = [];
(function look(root) {
  for (const each of root.querySelectorAll("*")) {
    if (each.matches(".bk-tooltip-content, .tip") && each.checkVisibility()) texts.push(each.innerText);
    if (each.shadowRoot) look(each.shadowRoot);
  }
})(document);
return texts.join("\\n");
"""


def is_installed():
    return shutil.which("chromium") and shutil.which("chromedriver")


@contextlib.contextmanager
def chromium(*flags):
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in ("headless=new", "no-sandbox", "disable-dev-shm-usage", "disable-background-networking", *flags):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "WARNING", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield Browser(driver)


class Browser:
    def __init__(self, driver):
        self.driver, self.run = driver, driver.execute_script

    def open(self, path, width=1280):
        self._resize(width)
        self.faults()
        self.driver.get(Path(path).resolve().as_uri())
        self.until(lambda: self.run(_DRAWN))
        return self

    def _resize(self, width):
        metrics = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    @contextlib.contextmanager
    def narrowed(self, width):
        before = self.run("return innerWidth")
        self._resize(width)
        try:
            yield
        finally:
            self._resize(before)

    @contextlib.contextmanager
    def as_printed(self):
        self.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
        try:
            yield
        finally:
            self.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})

    def until(self, condition):
        return WebDriverWait(self.driver, 30, 0.05).until(lambda _: condition())

    def faults(self):
        """Since the last look: the console's warnings and errors, and each request for anything but the page."""
        events = [json.loads(each["message"])["message"] for each in self.driver.get_log("performance")]
        urls = [each["params"]["request"]["url"] for each in events if each["method"] == "Network.requestWillBeSent"]
        strange = [url for url in urls if not url.startswith(("data:", "blob:")) and url != self.driver.current_url]
        return [each["message"] for each in self.driver.get_log("browser")] + strange

    def texts(self, selector):
        return self.run("return [...document.querySelectorAll(arguments[0])].map((e) => e.innerText)", selector)

    def click(self, selector):
        """Once the page has it."""
        self.until(lambda: self._hits(self.run("return document.querySelector(arguments[0])", selector)))

    def _hits(self, element):
        """A click is at a point, from which the element may have moved meanwhile."""
        if not element:
            return False
        self.run(_AIM, element)
        element.click()
        return not self.run("return window.isMissed")

    def pick(self, selector, text):
        Select(self.driver.find_element("css selector", selector)).select_by_visible_text(text)

    def saved(self, figure, folder):
        """The file that a figure's button gives."""
        folder = Path(tempfile.mkdtemp(dir=folder))
        self.driver.execute_cdp_cmd(
            "Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(folder.resolve())}
        )
        self.click(f"{figure} > .save")
        return self.until(lambda: next(folder.glob("*.png"), None))

    def pdf(self, path, paper=A4):
        printed = self.driver.execute_cdp_cmd("Page.printToPDF", {"paperWidth": paper[0], "paperHeight": paper[1]})
        Path(path).write_bytes(base64.b64decode(printed["data"]))
        return Path(path)

    def mouse(self, kind, x, y, **more):
        self.driver.execute_cdp_cmd("Input.dispatchMouseEvent", {"type": f"mouse{kind}", "x": x, "y": y, **more})

    def point_at(self, side, x, y):
        """At these km on the first map, "a", or on the second, "b"."""
        self.mouse("Moved", *(place := self.run(_ON_SCREEN, side, x, y)))
        return place

    def tooltips(self):
        return self.until(lambda: self.run(_TOOLTIPS))

    def drag(self, x, y, steps, stride):
        self.mouse("Pressed", x, y, button="left", buttons=1, clickCount=1)
        for step in range(1, steps + 1):
            self.mouse("Moved", x + step * stride, y, button="left", buttons=1)
        self.mouse("Released", x + steps * stride, y, button="left", clickCount=1)
