"""Time the review of the day record in Chromium, against the embedded server.

The peer for a window is the wfdb package, which reads it from the uncompressed file with no server.
"""

import json
import random
import shutil
import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import wfdb
from day_record import measure
from playwright.sync_api import Page, sync_playwright
from running import Demo, running_demo

WINDOWS, TRIES = 100, 10
# From a key until the figures and the overview show its result, and until the rest does too.
REFLECTED = """async (key) => {
    const frame = () => new Promise(requestAnimationFrame);
    const status = document.getElementById("status");
    // A reviewer looks at a result before the next key, and meanwhile the strip reads ahead.
    await new Promise((done) => setTimeout(done, 500));
    const began = performance.now();
    document.activeElement.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
    do await frame(); while (status.textContent === "Saving…");
    const figures = performance.now();
    await frame();
    while (document.querySelector("[aria-busy=true]")) await frame();
    if (status.matches(".bad")) throw new Error(status.textContent);
    return [figures, performance.now()].map((at) => (at - began) / 1000);
}"""
AT_A_STOP = "#writing, .sights [aria-current]"
USABLE = (
    """() => ["strip", "panel"].every((id) => document.getElementById(id).ariaBusy === "false")"""
)


def timed(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def row(title: str, times_s: list[float]) -> None:
    worst_s = sorted(times_s)[round(0.95 * (len(times_s) - 1))]
    print(f"| {title} | {1000 * statistics.median(times_s):,.0f} ms | {1000 * worst_s:,.0f} ms |")


def windows(demo: Demo, study: str, record: Path) -> None:
    starts_s = random.Random(0).sample(range(86_000), WINDOWS)
    routes = (f"studies/{study}/signal/?start_s={s}&end_s={s + 10}" for s in starts_s)
    row("A 10 s window, over HTTP", [timed(partial(demo.api, "GET", route)) for route in routes])
    reads = (partial(wfdb.rdrecord, str(record), 360 * s, 360 * (s + 10)) for s in starts_s)
    row("The same window read by wfdb, with no server", list(map(timed, reads)))


def review(page: Page, demo: Demo, study: str) -> None:
    def load() -> None:
        page.goto(f"{demo.url}/clinics/{demo.clinic['id']}/studies/{study}/", wait_until="commit")
        page.wait_for_selector("#strip")
        page.wait_for_function(USABLE)

    def edits(title: str, opening: str, keys: str) -> None:
        page.keyboard.press(opening)
        page.wait_for_function("() => !document.querySelector('[aria-busy=true]')")
        times_s = [page.evaluate(REFLECTED, key) for key in keys]
        row(f"{title}: the figures and the overview", [each[0] for each in times_s])
        row("… and the panel and the strip too", [each[1] for each in times_s])

    page.goto(demo.url)
    page.get_by_label("Email").fill(demo.clinic["physician"]["email"])
    page.get_by_label("Password").fill(demo.clinic["physician"]["password"])
    page.get_by_role("button", name="Sign in").click()
    row("The page, until strip and findings show", [timed(load) for _ in range(TRIES)])
    page.keyboard.press("1")
    edits("Relabel a beat", "ArrowRight", "vn" * TRIES)
    edits("Reject an episode", "2", "r" * 2 * TRIES)
    edits("Relabel the largest template, or undo that", "3", "sz" * TRIES)


def decisions(page: Page, demo: Demo, study: str) -> None:
    """Accept at every stop of the guided review, and count the keys until the report opens."""
    page.goto(f"{demo.url}/clinics/{demo.clinic['id']}/studies/{study}/")
    times_s: list[float] = []
    while page.locator(AT_A_STOP).filter(visible=True).first.get_attribute("id") != "writing":
        began = time.perf_counter()
        key = json.loads(page.locator("#stop").text_content() or "")["key"]
        page.keyboard.press("a")
        page.wait_for_selector(f"{AT_A_STOP}:not([data-item^='{key} '])")
        times_s.append(time.perf_counter() - began)
    row(f"Each of the guided review's {len(times_s)} decisions, until the next shows", times_s)


def main() -> None:
    with tempfile.TemporaryDirectory() as name, running_demo(Path(name, "data")) as demo:
        measure(str(Path(__file__).with_name("day_record.py")), "write", name)
        began, study = time.perf_counter(), demo.analysed(sorted(Path(name).glob("day*")))
        print(f"From the upload's first byte to ready: {time.perf_counter() - began:.0f} s.")
        for part in ("originals", "results"):
            stored = [each for each in Path(name).glob(f"**/{part}/**/*") if each.is_file()]
            megabytes = sum(each.stat().st_size for each in stored) / 1e6
            print(f"Its {part}: {megabytes:.0f} MB in {len(stored)} files.")
        summary = json.dumps(demo.api("GET", f"studies/{study}/")["summary"])
        print(f"Its summary: {len(summary) / 1e6:.2f} MB of JSON.")
        print("| | Median | 95th percentile |\n|---|--:|--:|")
        windows(demo, study, Path(name, "day"))
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            review(page, demo, study)
            decisions(page, demo, demo.analysed(sorted(Path(name).glob("day*"))))


if __name__ == "__main__":
    main()
