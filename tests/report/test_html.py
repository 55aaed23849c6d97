"""The report, in a real browser where there is one."""

import json
import os
import re
import shutil

import polars as pl
import pytest

from tests.helpers import HARVEST, ON_HARVEST, arl, assert_refused, save

SCRIPT = "<script>document.title='ran'</script>"
PICTURE = '"><img src=x onerror=alert(1)>'
CHROMIUM, DRIVER = shutil.which("chromium"), shutil.which("chromedriver")


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    frame = pl.read_csv(HARVEST).with_columns(
        pl.col("irrigated").replace("yes", "</text><script>alert(1)</script>")
    )
    names = {
        "rainfall_mm": SCRIPT,
        "soil_calcium": PICTURE,
        "yield_t_ha": "</title>{{ 7 * 7 }}",
        "soil_sulphur": "x" * 150,
    }
    result = arl(
        "select",
        save(folder, frame.rename(names)),
        "-t",
        names["yield_t_ha"],
        "-t",
        names["yield_t_ha"],
        "--report",
        folder / "r.html",
    )
    assert result.status == 0
    return folder / "r.html"


def test_the_page_holds_every_part_and_no_markup_of_the_files(page):
    html = page.read_text(encoding="utf-8")
    for part in (
        "has a mean of",
        "from one value of a column to another",
        "Findings",
        "arl select table.csv --target",
        "Selected columns",
        "Correlated groups",
        "Picked together",
        "How the file was read",
    ):
        assert part in html
    assert not re.search('<script|<img|src="|https?:', html)
    assert str(page.parent) not in html


def test_warnings_are_on_the_page_and_bad_names_are_refused(tmp_path):
    arl("select", *ON_HARVEST, "-t", "wind_kmh", "--report", tmp_path / "r.html")
    assert "--target is given more than once" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert_refused(["select", *ON_HARVEST, "--report", tmp_path / "r.pdf"], ".html", status=2)


@pytest.mark.skipif(not (CHROMIUM and DRIVER), reason="chromium and its driver are not installed")
def test_in_a_browser(page, tmp_path):
    webdriver = pytest.importorskip("selenium.webdriver")
    options = webdriver.ChromeOptions()
    options.binary_location = CHROMIUM
    flags = "headless disable-gpu disable-quic no-first-run disable-sync"
    flags += " disable-background-networking disable-component-update"
    for flag in [
        *flags.split(),
        f"user-data-dir={tmp_path}",
        *["no-sandbox"] * (os.geteuid() == 0),
    ]:
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as browser:
        metrics = {"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        browser.get(page.as_uri())
        assert browser.get_log("browser") == []
        events = [
            json.loads(entry["message"])["message"] for entry in browser.get_log("performance")
        ]
        sent = [
            event["params"] for event in events if event["method"] == "Network.requestWillBeSent"
        ]
        assert {one["request"]["url"] for one in sent if one["documentURL"] == page.as_uri()} == {
            page.as_uri()
        }
        assert browser.title == "Columns for </title>{{ 7 * 7 }}"
        text = browser.execute_script("return document.body.innerText")
        assert (SCRIPT in text, PICTURE in text) == (True, True)
        assert browser.execute_script("return document.querySelectorAll('svg').length") >= 5
        assert browser.execute_script("return document.documentElement.scrollWidth") <= 360
        assert len(browser.print_page()) > 10_000
