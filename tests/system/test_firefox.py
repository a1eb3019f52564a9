"""The main paths of the explorer and of a report in Debian's Firefox.

These use Selenium, because Playwright 1.66 sends a command that Firefox ESR 153 does not have.
"""

import os
import re
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver import Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

from tests.servers import ROOT

STRATEGIES = ROOT / "examples/strategies.csv"
NAMES = ["Extortioner", "Forgiver", "Sceptic", "Soft Pavlov"]
DESKTOP, PHONE = (1280, 720), (360, 640)
OFFLINE = {
    "app.normandy.enabled": False,
    "app.update.disabledForTesting": True,
    "datareporting.policy.dataSubmissionEnabled": False,
    "extensions.update.enabled": False,
    "media.gmp-manager.updateEnabled": False,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "services.settings.server": "data:,#remote-settings-dummy/v1",
    "toolkit.telemetry.enabled": False,
}


class Tab:
    """A tab of Firefox, whose elements are named by CSS selectors."""

    def __init__(self, driver):
        self.driver = driver

    def open(self, url, size=DESKTOP):
        self.driver.get("about:blank")
        # Firefox's window cannot be made as narrow as a phone, but its viewport can.
        viewport = {"width": size[0], "height": size[1]}
        self.driver.browsing_context.set_viewport(self.driver.current_window_handle, viewport)
        self.driver.get(url)

    def wait(self, condition):
        """Return the first true result of `condition`, which is called for up to two minutes."""
        return WebDriverWait(self.driver, 120, poll_frequency=0.1).until(lambda _: condition())

    def find(self, selector):
        return self.wait(lambda: self.driver.find_element(By.CSS_SELECTOR, selector))

    def evaluate(self, selector, expression):
        """Return the value of a JavaScript expression in `e`, for each element that is shown."""
        return self.driver.execute_script(
            "return [...document.querySelectorAll(arguments[0])]"
            f".filter(e => e.checkVisibility()).map(e => {expression})",
            selector,
        )

    def texts(self, selector):
        return self.evaluate(selector, "e.textContent.trim()")

    def wait_for_text(self, selector, text):
        self.wait(lambda: any(text in each for each in self.texts(selector)))

    def wait_until_in_view(self, selector):
        inside = "(b => b.top >= 0 && b.bottom <= innerHeight)(e.getBoundingClientRect())"
        self.wait(lambda: self.evaluate(selector, inside)[:1] == [True])

    def wait_for_rows(self, names):
        self.wait(lambda: sorted(self.texts("#standings tr.own button")) == names)

    def wait_for_explorer(self):
        self.wait(lambda: self.texts("#summary p") and not self.find("#status").text)

    def press(self, name):
        self.driver.find_element(By.XPATH, f"//button[normalize-space()='{name}']").click()

    def fits_its_width(self):
        return self.evaluate("html", "e.scrollWidth <= e.clientWidth") == [True]


@pytest.fixture(scope="module")
def downloads(tmp_path_factory):
    return tmp_path_factory.mktemp("downloads")


@pytest.fixture(scope="module")
def firefox(downloads):
    """Start a headless Firefox that asks pages for their dark theme."""
    program = shutil.which("firefox-esr")
    assert program, "these tests need firefox-esr on the PATH"
    gecko = shutil.which(ROOT / "build/geckodriver/bin/geckodriver") or shutil.which("geckodriver")
    assert gecko, "these tests need geckodriver, where .ci/run puts it or on the PATH"
    options = webdriver.FirefoxOptions()
    options.binary_location = program
    options.enable_bidi = True
    options.add_argument("--headless")
    preferences = OFFLINE | {
        "browser.download.alwaysOpenPanel": False,
        "browser.download.dir": str(downloads),
        "browser.download.folderList": 2,  # Use the folder above.
        "layout.css.prefers-color-scheme.content-override": 0,  # Dark.
    }
    for name, value in preferences.items():
        options.set_preference(name, value)
    # Without this variable, Firefox ignores the preference that turns remote settings off.
    env = os.environ | {"MOZ_DISABLE_NONLOCAL_CONNECTIONS": "1"}
    # Given the driver's path, Selenium does not run its manager, which would go online.
    with webdriver.Firefox(options, webdriver.FirefoxService(gecko, env=env)) as driver:
        yield driver


@pytest.fixture
def tab(firefox):
    """Provide the tab, and fail the test if a script throws an error."""
    errors = []
    handler = firefox.script.add_javascript_error_handler(errors.append)
    yield Tab(firefox)
    firefox.script.remove_javascript_error_handler(handler)
    assert errors == []


@pytest.fixture
def explorer(tab, server):
    tab.open(server.url)
    tab.wait_for_explorer()
    return tab


@pytest.fixture(scope="module")
def report(firefox, server, downloads):
    """Download the report on the example strategies from the explorer, and return its address."""
    tab, path = Tab(firefox), downloads / "report.html"
    tab.open(server.url)
    tab.wait_for_explorer()
    tab.find("#file").send_keys(str(STRATEGIES))
    tab.wait_for_rows(NAMES)
    tab.press("Download the report")
    tab.wait(lambda: path.exists() and b"</html>" in path.read_bytes())
    return path.as_uri()


@pytest.mark.parametrize("size", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_the_explorer_opens_on_a_named_verdict(tab, server, http, size):
    tab.open(server.url, size)
    tab.wait_for_explorer()
    assert tab.texts("#judged") == ["the reactive strategy (1, 0.9, 0.2)"]
    tab.wait_until_in_view("#summary p")
    score = http.post("/v1/means", json={"strategy": [1, 0.9, 0.2]}).json()["metrics"]["score"]
    assert tab.texts("[data-metric=score]") == [f"{score:.4f}"]
    assert tab.fits_its_width()


def test_a_click_on_the_map_chooses_its_strategy(explorer):
    explorer.find("#map .plot").click()
    explorer.wait_for_text("#judged", "(1, 0.5, 0.5)")


def test_a_chosen_file_scrolls_to_its_table_and_a_row_to_its_verdict(explorer):
    explorer.find("#file").send_keys(str(STRATEGIES))
    explorer.wait_for_rows(NAMES)
    explorer.wait_until_in_view("#standings tbody tr:nth-child(10)")
    explorer.press("Sceptic")
    explorer.wait_for_text("#judged", "Sceptic")
    explorer.wait_until_in_view("#judged")


def test_a_refused_file_is_read_in_full_after_it_is_corrected_on_disk(explorer, tmp_path):
    path = tmp_path / "mine.csv"
    path.write_text("name,p_c,p_d\nkind,1,oops\n")
    explorer.find("#file").send_keys(str(path))
    explorer.wait_for_text("#pasted-error", "oops")
    # Firefox reads the file again, although it still reports the old size.
    path.write_text("name,p_c,p_d\nkind,1,0.25\nharsh,0.5,0\n")
    explorer.press("Rank them")
    explorer.wait_for_rows(["harsh", "kind"])
    assert explorer.texts("#pasted-error") == []


def test_a_log_is_ranked_once_its_label_is_entered(explorer):
    explorer.find("#file").send_keys(str(ROOT / "examples/models.csv"))
    explorer.wait_for_text("#pasted-error", "“Label of cooperation”")
    explorer.find("#cooperate").send_keys("J", Keys.ENTER)
    explorer.wait_for_text("#standings tr.own button", "wary")
    explorer.wait_for_explorer()
    explorer.press("wary")
    explorer.wait_for_text("[data-metric=score]", " to ")


def test_a_reload_leaves_no_file_name_or_hidden_option_behind(explorer):
    explorer.find("#holds [value=matches]").click()
    explorer.find("#cooperate").send_keys("J")
    explorer.find("#file").send_keys(str(ROOT / "examples/models.csv"))
    explorer.wait_for_text("#standings tr.own button", "wary")
    # WebDriver's own refresh is a forced one, after which Firefox refills nothing.
    explorer.driver.execute_script("location.reload()")
    explorer.wait(lambda: not explorer.texts("#standings tr"))
    explorer.wait_for_explorer()
    for field in "#file", "#holds", "#cooperate":
        assert explorer.find(field).get_property("value") == ""


@pytest.mark.parametrize("size", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_the_downloaded_report_answers_on_its_first_screen(tab, report, size):
    tab.open(report, size)
    assert "Soft Pavlov" in tab.find("#best").text
    assert sorted(tab.texts("#answer a[href^='#player']")) == NAMES
    tab.wait_until_in_view("#answer tbody tr")
    assert tab.fits_its_width()


def test_the_reports_table_is_sorted_and_searched(tab, report):
    tab.open(report)
    tab.press("Coop.")
    assert tab.texts("#everyone td.name")[0] == "always_cooperate"
    tab.find("#search").send_keys("EXTORT")
    assert sorted(tab.texts("#everyone td.name")) == ["Extortioner", "extort_2"]


def test_the_report_follows_the_dark_theme(tab, report):
    def brightness(selector, style):
        colour = tab.evaluate(selector, f"getComputedStyle(e).{style}")[0]
        return max(map(int, re.findall(r"\d+", colour)[:3]))

    tab.open(report)
    assert brightness("html", "backgroundColor") < 128 < brightness("#best", "color")
    assert brightness("svg text:not([class])", "fill") > 128
