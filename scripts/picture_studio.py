"""Makes docs/studio.png from the Shanghai example: `python -m scripts.picture_studio`.

It needs Chromium, and draws in the system's fonts. The picture has Roboto, and Charis SIL for Charter.
"""

import tempfile
from pathlib import Path

from caretier.client import Client
from tests.support.studio import Served, address, offline_chromium

NAME = "Suburbs first"
PLAN = "site,tier\nDH112,central\nDH182,central\nat_121.8400_30.9400,central\n"
WINDOW = {"width": 1440, "height": 808, "deviceScaleFactor": 1.25, "mobile": False}

with tempfile.TemporaryDirectory() as folder:
    home = Client().example("shanghai", Path(folder, "shanghai"))
    (home / "plans").mkdir(exist_ok=True)
    (home / "plans" / f"{NAME}.csv").write_text(PLAN)
    with Served(folder) as served, offline_chromium() as tab:
        tab.visit(served, address(home, plan=NAME))
        tab.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", WINDOW)
        tab.driver.execute_cdp_cmd("Emulation.setScrollbarsHidden", {"hidden": True})
        tab.until(lambda: tab.texts("[data-stage=checked]"))
        tab.press("Suggest the next best change")
        tab.sees("Apply", ".suggestions")
        tab.run("document.activeElement.blur()")
        tab.mouse("Moved", 0, 0)
        tab.until(lambda: not tab.texts(".region[aria-busy=true], .q-ripple, .q-notification"))
        tab.screenshot(Path(__file__).parents[1] / "docs" / "studio.png")
