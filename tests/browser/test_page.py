"""Drives the live page in a headless browser.

CELLR names the binary, and CHROMIUM the browser. With SCREENSHOT set, the page is saved there.
"""

import json
import os
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).parents[2]
CELLR = os.environ.get("CELLR", ROOT / "target/debug/cellr")
QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]

PATIENCE_MS = 60_000

expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        path = os.environ.get("CHROMIUM") or shutil.which("chromium")
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@contextmanager
def watching(browser, folder):
    command = [CELLR, "watch", ".", "--ui", "--format", "jsonl"]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, cwd=folder, stdin=pipe, stdout=pipe) as cellr:
        try:
            url = next(line["url"] for line in map(json.loads, cellr.stdout) if "url" in line)
            page = browser.new_page(viewport={"width": 1600, "height": 860})
            page.set_default_timeout(PATIENCE_MS)
            errors, requests = [], []
            page.on("pageerror", lambda error: errors.append(error))
            page.on("request", lambda request: requests.append(request.url))
            # Output that nobody reads would fill the pipe.
            with subprocess.Popen(["cat"], stdin=cellr.stdout, stdout=subprocess.DEVNULL):
                try:
                    page.goto(url)
                    yield page
                finally:
                    page.close()
                    cellr.terminate()
            assert errors == []
            assert all(request.startswith(url) for request in requests)
        finally:
            cellr.kill()


def row(page, name):
    return page.locator(f'#tree [data-name="{name}"]')


def value(page, name):
    return row(page, name).locator(".value")


def type_into(page, name, text):
    page.fill(f'#inputs [name="{name}"]', text)
    page.press(f'#inputs [name="{name}"]', "Enter")


def test_the_mine_pump_through_an_edit(browser, tmp_path):
    file = Path(shutil.copy(ROOT / "examples/mine-pump/pump.cell", tmp_path))
    source = file.read_text()
    with watching(browser, tmp_path) as page:
        expect(page.locator("#status")).to_have_text("waiting for inputs")
        for name, text in [("methane", "0.2"), ("co", "4"), ("airflow", "1.5")]:
            type_into(page, name, text)
        page.check('#inputs [name="low_float"]')
        page.click("#start")
        expect(value(page, "pump")).to_have_text("false")
        page.click('#inputs [name="high_float"]')
        expect(value(page, "starts")).to_have_text("1")
        expect(page.locator('#diagram [data-signal="pump"] .value')).to_have_text("true")

        type_into(page, "methane", "plenty")
        expect(page.locator("#log")).to_contain_text("plenty is not of type Float")
        type_into(page, "methane", "1.4")
        expect(value(page, "gas_trip")).to_have_text("true")

        file.write_text(source.replace("for 30s", "for 30s and"))
        expect(page.locator("#log")).to_contain_text("the old program goes on")
        file.write_text(source.replace("for 30s", "for 1s"))
        expect(page.locator("#log")).to_contain_text("reloaded in")
        expect(value(page, "alarm")).to_have_text("evacuate")
        expect(value(page, "starts")).to_have_text("1")
        expect(page.locator('#diagram [data-signal="alarm"] .value')).to_have_text("evacuate")

        page.click('#diagram [data-signal="bad_air"]')
        expect(page.locator("#why")).to_contain_text("for 1s")
        expect(page.locator("#why")).to_contain_text("became 1.4")

        row(page, "gas_trip").click()
        page.fill("#force-value", "false")
        page.press("#force-value", "Enter")
        expect(value(page, "starts")).to_have_text("2")
        expect(page.locator("#forced")).to_have_text("Forced: gas_trip")
        expect(page.locator("#why")).to_contain_text("(forced)")
        page.click("#release")
        expect(value(page, "pump")).to_have_text("false")

        if "SCREENSHOT" in os.environ:
            for methane in ["1.1", "0.9", "1.3", "1.6", "1.5"]:
                page.wait_for_timeout(900)
                type_into(page, "methane", methane)
            page.select_option("#window", "10")
            row(page, "bad_air").click()
            page.wait_for_timeout(1500)
            page.screenshot(path=os.environ["SCREENSHOT"])

        page.click("#pause")
        expect(page.locator("#status")).to_have_text("paused")
        type_into(page, "methane", "0.5")
        expect(value(page, "purging")).to_have_text("true")
        page.click("#step")
        expect(value(page, "pump")).to_have_text("true")
        page.click('#diagram [data-instance="gassy"]')
        expect(page.locator('#diagram [data-signal="reading"] .value')).to_have_text("0.5")


def test_program_text_stays_text(browser, tmp_path):
    markup = "<img src=x><b id=made>"
    (tmp_path / "text.cellr").write_text(
        "main reactor {\n  output signal note: String\n"
        f'  rules {{ note = "{markup}"; }}\n  reaction(startup) {{ print("{markup}"); }}\n}}\n'
    )
    with watching(browser, tmp_path) as page:
        row(page, "note").click()
        for part in ["#tree", "#diagram", "#why", "#log"]:
            expect(page.locator(part)).to_contain_text(markup)
        assert page.locator("img, #made").count() == 0


def test_ten_thousand_signals(browser, tmp_path):
    (tmp_path / "bank.cellr").write_text(
        "reactor Unit { timer t(0, 1 s)  state n: Int = bank_index  reaction(t) { n += 0; } }\n"
        "main reactor { units = new[5000] Unit() }\n"
    )
    with watching(browser, tmp_path) as page:
        expect(page.locator("#diagram")).to_contain_text("5000 × Unit")
        page.fill("#search", "units")
        expect(value(page, "units[3].n")).to_have_text("3")
        assert page.locator("#tree .row").count() < 100
        page.fill("#search", "[4321].n")
        expect(value(page, "units[4321].n")).to_have_text("4321")
