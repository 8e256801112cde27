"""How long the live map takes to follow a drag on the demo, warm, in a real browser.

Run: python benchmarks/drag.py
With a scenario, it times changes of the first site's power instead.

The clock is the page's own. It runs from the mouse button's release to the frame after the one that shows
the full-resolution overlay for the dropped position. The mast jumps and is dropped at once, so none of that
map is computed during the drag.
"""

import math
import statistics
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
from live_page import CHROMIUM, LivePage, chromium, serving

GOAL_S = 0.5
WARM_UP, DROPS = 3, 20
_CIRCLE_PIXELS = 70
# The events are made in the page, in one task, which leaves no time between the move and the drop.
_TIMED_DRAG = """async ([right, down]) => {
    const mast = document.querySelector(".mast"), box = mast.getBoundingClientRect();
    const root = document.querySelector(".workspace"), before = Number(root.dataset.revision);
    const [x, y] = [box.x + box.width / 2, box.y + box.height / 2];
    const fire = (type, clientX, clientY) =>
        mast.dispatchEvent(new MouseEvent(type, { bubbles: true, cancelable: true, clientX, clientY }));
    fire("mousedown", x, y);
    fire("mousemove", x + right, y + down);
    const dropped = performance.now();
    fire("mouseup", x + right, y + down);
    const frame = () => new Promise(requestAnimationFrame);
    for (;; await frame()) {
        const shown = document.querySelector("img.coverage")?.dataset;
        if (Number(shown?.revision) > before && shown.preview === "false") break;
        if (root.dataset.stage === "failed" || performance.now() - dropped > 60e3) throw Error("no map came");
    }
    await frame();
    return (performance.now() - dropped) / 1000;
}"""


def drag_times_s() -> list[float]:
    """Around a circle, so that every position is new and no kept loss helps."""
    times_s = []
    with tempfile.TemporaryDirectory() as folder, serving(folder) as server, chromium() as browser:
        live = LivePage(browser, server.address)
        home_x, home_y = live.centre("ridge")
        for step in range(WARM_UP + DROPS):
            x, y = live.centre("ridge")
            right = home_x + _CIRCLE_PIXELS * math.cos(2.4 * step) - x
            down = home_y + _CIRCLE_PIXELS * math.sin(2.4 * step) - y
            with live.remapping():
                times_s.append(live.page.evaluate(_TIMED_DRAG, [right, down]))
        if live.faults:
            sys.exit(f"The page reported: {live.faults}")
    return times_s[WARM_UP:]


def power_times_s(scenario: str) -> list[list[float]]:
    """Until the first picture of each change, and until its full map."""
    times_s = []
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(folder, Path(scenario).absolute()) as server,
        chromium() as browser,
    ):
        live = LivePage(browser, server.address)
        for power_dbm in (43, 40, 37):
            with live.remapping():
                before, started_s = live.revision, time.perf_counter()
                live.enter("Power", str(power_dbm))
                live.page.wait_for_function(
                    "n => document.querySelector('img.coverage').dataset.revision > n", arg=before
                )
                first_s = time.perf_counter() - started_s
            times_s.append([first_s, time.perf_counter() - started_s])
    return times_s


def main() -> None:
    if CHROMIUM is None:
        sys.exit("This benchmark needs Chromium on PATH.")
    if scenario := next(iter(sys.argv[1:]), None):
        first_s, full_s = map(max, zip(*power_times_s(scenario), strict=True))
        print(f"A change of power shows within {first_s:.2f} s, and at full resolution within {full_s:.1f} s.")
        return
    times_s = drag_times_s()
    print(f"Drop to full overlay, {len(times_s)} drops, goal {GOAL_S} s")
    for name, measure in (("fastest", min), ("median", statistics.median), ("slowest", max)):
        print(f"  {name:8}{measure(times_s):.3f} s")
    sys.exit(max(times_s) > GOAL_S)


if __name__ == "__main__":
    main()
