"""From a slider's release to the new chart, in the app in Chromium."""

import shutil
import socket
import statistics
import subprocess
import sys
import time

SLIDERS = {
    "Catch rates": ("Largest leverage", [0.2, 0.185, 0.5]),
    "Tuning": ("M times", [1.5, 0.5, 1]),
    "Quotas": ("Target F", [0.3, 0.7, 0.45]),
}
TIME_A_REDRAW = """async ([readout, value]) => {
    const chart = () => [...document.querySelectorAll(".vega-embed svg.marks")]
        .find(svg => svg.checkVisibility() && svg.querySelector(".role-mark > *"));
    const frame = () => new Promise(requestAnimationFrame);
    const before = chart(), start = performance.now();
    readout.textContent = value;
    readout.dispatchEvent(new KeyboardEvent("keydown", {keyCode: 13, bubbles: true}));
    while ((!chart() || chart() === before) && performance.now() - start < 10000) await frame();
    await frame();
    return performance.now() - start;
}"""


def redraws() -> None:
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium")):
        print("redraws: skipped, since there is no chromium on PATH")
        return
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "cpue_lit", "app", "--no-browser", f"--port={port}"]
    app = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        time.sleep(8)
        with sync_playwright() as playwright:
            page = playwright.chromium.launch(executable_path=chromium).new_page()
            page.goto(f"http://127.0.0.1:{port}")
            for tab, (label, values) in SLIDERS.items():
                page.get_by_role("tab", name=tab).click()
                page.locator(".vega-embed:visible svg.marks").wait_for()
                slider = page.locator(".widget-slider:visible", has_text=label)
                readout, times = slider.locator(".widget-readout").element_handle(), []
                for value in values * 4:
                    page.wait_for_timeout(500)
                    times.append(page.evaluate(TIME_A_REDRAW, [readout, value]))
                median = statistics.median(times) / 1000
                print(f"{'redraw: ' + tab:<46}{median:8.3f} s   median of {len(times)}", flush=True)
    finally:
        app.terminate()
