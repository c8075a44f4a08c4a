"""report.html in headless Chromium."""

import json
import os
import re
import subprocess

import numpy as np

from .support import CUMULATIVE, ROOT, Case, along, reading

#: Appended to a copy of the report. It looks at the picture, drags it, scrolls it, and looks again each time.
PROBE = """<script>
const canvas = document.querySelector("canvas"), seen = [];
function look() {
  const data = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
  let filled = 0, red = 0;
  for (let i = 0; i < data.length; i += 4) { filled += data[i + 3] > 0; red += data[i] > 2.5 * data[i + 1]; }
  seen.push({ filled, red });
}
const at = (x) => ({ clientX: x, clientY: 400, bubbles: true, deltaY: 1 });
look();
canvas.dispatchEvent(new PointerEvent("pointerdown", at(300)));
canvas.dispatchEvent(new PointerEvent("pointermove", at(360)));
canvas.dispatchEvent(new PointerEvent("pointerup", at(360)));
setTimeout(() => { look(); canvas.dispatchEvent(new WheelEvent("wheel", at(400))); }, 100);
setTimeout(() => { look(); document.title = JSON.stringify(seen); }, 200);
</script>"""
FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync
    --disable-component-update --window-size=1100,900 --virtual-time-budget=5000 --dump-dom"""


class Report(Case):
    def opened(self, probe=""):
        page = self.folder / "probed.html"
        page.write_text((self.folder / "s.out/report.html").read_text() + probe)
        # Chromium's sandbox does not start as root.
        flags = FLAGS.split() + ["--no-sandbox"] * (os.getuid() == 0) + [f"--user-data-dir={self.folder}/profile"]
        return subprocess.run(["chromium", *flags, page.as_uri()], capture_output=True, text=True, check=True).stdout

    def test_the_part_is_drawn_and_turns_and_zooms(self):
        self.dommage("run", ROOT / "examples/bracket/multiaxial.comm", "--report", "--out", "s.out")
        page = self.opened(PROBE)
        first, turned, smaller = json.loads(re.search("<title>(.*)</title>", page)[1])
        self.assertTrue(first["filled"] > 100_000 and 0 < first["red"] < first["filled"] / 10, first)
        self.assertNotEqual(turned, first)
        self.close(smaller["filled"] / turned["filled"], 1 / 1.2**2, 0.05)
        self.assertEqual(page.count("<svg"), 3)
        self.assertNotRegex(page, r"https?://|\ssrc=|@import")

    def test_text_from_the_study_stays_text_and_warnings_are_listed(self):
        attack = "</script><img src=x onerror=alert(1)>"
        self.cube(times=[2.0, 1.0], SIEF_ELGA=along("XX", [100, -100]))
        with self.edit() as file:
            file["FAS/mesh/ELEME/ALL/GRO/NOM"][0] = list(attack.ljust(80).encode())
        self.study(reading() + CUMULATIVE, "--report")
        page = self.opened()
        self.assertNotIn("<img", page)
        for text in ["&lt;/script&gt;&lt;img src=x", "out of time order", "s.med", "dommage 0."]:
            self.assertIn(text, page)

    def test_a_million_cells_take_less_than_20_mb(self):
        self.cube(100, SIGM_NOEU=np.outer([1, -1], self.random.uniform(20, 60, 101**3 * 6)).reshape(2, -1, 6))
        at_nodes = CUMULATIVE.split("\n", 2)[2].replace("ELGA", "NOEU")
        self.study(reading("SIGM_NOEU") + at_nodes * 3, "--report")
        self.assertLess((self.folder / "s.out/report.html").stat().st_size, 20e6)
        self.assertIn("coarsened", (self.folder / "s.out/report.html").read_text())
