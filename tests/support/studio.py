"""The real `caretier studio`, and a real Chromium that can reach nothing else.

CARETIER_TEST_COMMAND names another `caretier` to run, such as one installed from the wheel.
"""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from urllib.parse import urlencode, urlsplit

from selenium.common.exceptions import (
    ElementClickInterceptedException,
    ElementNotInteractableException,
    JavascriptException,
    StaleElementReferenceException,
    TimeoutException,
)
from selenium.webdriver import Keys
from selenium.webdriver.support.wait import WebDriverWait

from tests.support.browser import Browser, chromium

# No name or address resolves, but the studio's.
_OFFLINE = "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "no-proxy-server"
_THRIFTY = "disable-gpu", "force-prefers-reduced-motion"  # A spinner is drawn on the CPU, 60 times a second.
_REDRAWN = (
    ElementClickInterceptedException,
    ElementNotInteractableException,
    JavascriptException,
    StaleElementReferenceException,
)
_CONTROL = """
const [words] = arguments, roles = ["button", "tab", "option", "menuitem", "radio", "checkbox"];
const kinds = ["button", "a", "summary", ".q-item--clickable", ...roles.map((role) => `[role=${role}]`)].join();
const own = (each) => each.innerText.split("\\n").map((line) => line.trim().toLowerCase());
const named = (each) => each.ariaLabel === words || own(each).includes(words.toLowerCase());
const usable = (each) => each.checkVisibility() && !each.disabled && each.ariaDisabled !== "true";
return [...document.querySelectorAll(kinds)].findLast((each) => usable(each) && named(each));
"""
_OPEN_LIST = """
const list = [...document.querySelectorAll("[role=combobox]")].find((each) => each.ariaLabel === arguments[0]);
list?.closest(".q-field__control").click();
return Boolean(list);
"""
_FIELD = "return [...document.querySelectorAll('input, textarea')].find((each) => each.ariaLabel === arguments[0])"


class Served:
    """A running studio. `url` has the secret, and `origin` has not."""

    def __init__(self, folder, *arguments):
        self.folder, self._arguments = Path(folder), arguments
        self._start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()
        self._log.close()

    def _start(self, *more):
        other = os.environ.get("CARETIER_TEST_COMMAND")
        line = [other] if other else [sys.executable, "-m", "caretier"]
        line += map(str, ["studio", self.folder, "--no-browser", "--json", *self._arguments, *more])
        self._log = tempfile.TemporaryFile("a+")  # noqa: SIM115
        self.process = subprocess.Popen(line, stdout=subprocess.PIPE, stderr=self._log, text=True)
        printed = self.process.stdout.readline()
        assert printed, self.log()
        self.url = json.loads(printed)["url"]
        self.port = urlsplit(self.url).port
        self.origin = f"http://127.0.0.1:{self.port}"

    def stop(self, *, kill=False):
        """Returns the exit status."""
        with self.process:
            self.process.kill() if kill else self.process.terminate()
        return self.process.returncode

    def restart(self, *, kill=False):
        """On the same port, with a new secret."""
        self.stop(kill=kill)
        self._log.close()
        self._start("--port", self.port)

    def log(self):
        """All that it has written on standard error."""
        self._log.seek(0)
        return self._log.read()


def address(home, path="/", **parameters):
    """Of a page for the scenario in a folder directly within the studio's."""
    return f"{path}?{urlencode({'scenario': f'{home.name}/scenario.toml', **parameters})}"


@contextlib.contextmanager
def offline_chromium():
    with chromium(*_OFFLINE, *_THRIFTY) as browser:
        yield Tab(browser.driver)


class Tab(Browser):
    def visit(self, served, path=None, width=1366):
        """Open the printed address, and then `path`."""
        self.driver.get("about:blank")
        self._resize(width)
        self.served = served
        self.faults()
        page, _, query = (path or "/").partition("?")
        self.driver.get(served.url.replace("/?", f"{page}?{query}{'&' * bool(query)}"))
        return self.connected()

    def reload(self):
        self.driver.refresh()
        return self.connected()

    def connected(self):
        self.until(lambda: self.run("return window.did_handshake"))
        return self

    def until(self, condition, seconds=60):
        try:
            return WebDriverWait(self.driver, seconds, 0.2, _REDRAWN).until(lambda _: condition())
        except TimeoutException:
            raise AssertionError(f"The page says:\n{self.text()}\n{self.faults()}\n{self.served.log()}") from None

    def text(self, selector="body"):
        return "\n".join(self.texts(selector))

    def sees(self, words, selector="body", seconds=60):
        self.until(lambda: words in self.text(selector), seconds)

    def press(self, words):
        """Click the last button, link, tab or option that has these words as a line or a label, once there is one."""
        self.until(lambda: self._hits(self.run("return window.did_handshake") and self.run(_CONTROL, words)))

    def field(self, label):
        return self.until(lambda: self.run(_FIELD, label))

    def type(self, label, *keys):
        """Once the field can take them. Its dialog or its fold may still be opening."""
        self.until(lambda: self.field(label).send_keys(*keys) is None)

    def fill(self, label, value):
        self.type(label, Keys.CONTROL, "a", Keys.NULL, Keys.DELETE, str(value), Keys.TAB)

    def download(self, words, folder):
        """The file that pressing these words gives."""
        folder = Path(tempfile.mkdtemp(dir=folder)).resolve()
        self.driver.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(folder)})
        self.press(words)
        whole = (".crdownload", ".tmp")
        return self.until(lambda: next((f for f in folder.glob("[!.]*") if f.suffix not in whole), None), 120)

    def screenshot(self, path):
        self.driver.save_screenshot(str(path))

    def faults(self):
        """Since the last look: the console's warnings and errors, and each request to anything but the studio."""
        events = [json.loads(each["message"])["message"] for each in self.driver.get_log("performance")]
        urls = [each["params"]["request"]["url"] for each in events if each["method"] == "Network.requestWillBeSent"]
        urls += [each["params"]["url"] for each in events if each["method"] == "Network.webSocketCreated"]
        own = ("data:", "blob:", "about:", *(f"{scheme}://127.0.0.1:{self.served.port}/" for scheme in ("http", "ws")))
        outside = [url for url in urls if not url.startswith(own)]
        return [each["message"] for each in self.driver.get_log("browser")] + outside

    def drop(self, *files, label="Choose files"):
        self.type(label, "\n".join(str(Path(each).resolve()) for each in files))

    def choose(self, label, option):
        """In a list that drops down."""
        self.until(lambda: self.run(_OPEN_LIST, label))
        self.sees(option, ".q-menu")
        self.press(option)
