"""A headless Chromium that reads pages from files."""

import contextlib
import json
import shutil
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait

_DRAWN = "return !window.Bokeh || (Bokeh.documents.length > 0 && Bokeh.documents.every((each) => each.is_idle))"
# Where a point of a map is in the window.
_ON_SCREEN = """
const [name, x, y] = arguments, view = Bokeh.index.get_one(model(name));
view.el.scrollIntoView({block: "center"});
const box = view.el.getBoundingClientRect();
return [box.left + view.frame.x_scale.compute(x), box.top + view.frame.y_scale.compute(y)];
"""
_TOOLTIPS = """
const texts = [];
(function look(root) {
  for (const each of root.querySelectorAll("*")) {
    if (each.classList.contains("bk-tooltip-content") && each.checkVisibility()) texts.push(each.innerText);
    if (each.shadowRoot) look(each.shadowRoot);
  }
})(document);
return texts.join("\\n");
"""


def is_installed():
    return shutil.which("chromium") and shutil.which("chromedriver")


@contextlib.contextmanager
def chromium():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in ("headless=new", "no-sandbox", "disable-dev-shm-usage", "disable-background-networking"):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "WARNING", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield Browser(driver)


class Browser:
    def __init__(self, driver):
        self.driver, self.run = driver, driver.execute_script

    def open(self, path, width=1280):
        metrics = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        self.faults()
        self.driver.get(Path(path).resolve().as_uri())
        self.until(lambda: self.run(_DRAWN))
        return self

    def until(self, condition):
        return WebDriverWait(self.driver, 30, 0.05).until(lambda _: condition())

    def faults(self):
        """Since the last look: the console's warnings and errors, and each request for anything but the page."""
        events = [json.loads(each["message"])["message"] for each in self.driver.get_log("performance")]
        urls = [each["params"]["request"]["url"] for each in events if each["method"] == "Network.requestWillBeSent"]
        strange = [url for url in urls if not url.startswith("data:") and url != self.driver.current_url]
        return [each["message"] for each in self.driver.get_log("browser")] + strange

    def texts(self, selector):
        return self.run("return [...document.querySelectorAll(arguments[0])].map((e) => e.innerText)", selector)

    def click(self, selector):
        element = self.driver.find_element("css selector", selector)
        self.run("arguments[0].scrollIntoView({block: 'center'})", element)
        element.click()

    def mouse(self, kind, x, y, **more):
        self.driver.execute_cdp_cmd("Input.dispatchMouseEvent", {"type": f"mouse{kind}", "x": x, "y": y, **more})

    def point_at(self, plot, x, y):
        self.mouse("Moved", *(place := self.run(_ON_SCREEN, plot, x, y)))
        return place

    def tooltips(self):
        return self.until(lambda: self.run(_TOOLTIPS))

    def drag(self, x, y, steps, stride):
        self.mouse("Pressed", x, y, button="left", buttons=1, clickCount=1)
        for step in range(1, steps + 1):
            self.mouse("Moved", x + step * stride, y, button="left", buttons=1)
        self.mouse("Released", x + steps * stride, y, button="left", clickCount=1)
