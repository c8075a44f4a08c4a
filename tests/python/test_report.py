"""report.html in headless Chromium."""

import base64
import io
import json
import os
import re
import subprocess

import numpy as np
import pandas as pd

from .support import CUMULATIVE, MATERIAL, ROOT, Case, along, function, reading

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
CLICK = """<script>
const part = document.querySelector("canvas"), box = part.getBoundingClientRect();
part.dispatchEvent(new MouseEvent("click", { clientX: box.left + box.width / 3, clientY: box.top + box.height / 2 }));
</script>"""
FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync
    --disable-component-update --window-size=1100,900 --virtual-time-budget=5000 --enable-logging=stderr --dump-dom"""


class Report(Case):
    def opened(self, probe=""):
        page = self.folder / "probed.html"
        page.write_text((self.folder / "s.out/report.html").read_text() + probe)
        # Chromium's sandbox does not start as root.
        flags = FLAGS.split() + ["--no-sandbox"] * (os.getuid() == 0) + [f"--user-data-dir={self.folder}/profile"]
        done = subprocess.run(["chromium", *flags, page.as_uri()], capture_output=True, text=True, check=True)
        # The browser has advice on how the probe reads pixels.
        self.assertEqual(re.findall(r"CONSOLE(?!.*willReadFrequently).*", done.stderr), [])
        return done.stdout

    def example(self, name):
        """Runs it, and gives its summary and its page."""
        self.dommage("run", ROOT / f"examples/{name}.comm", "--report", "--out", "s.out", "--json", "s.json")
        return json.loads((self.folder / "s.json").read_text()), (self.folder / "s.out/report.html").read_text()

    def saved(self, page, name):
        data = re.search(f'download="{name}.csv" href="data:text/csv;base64,([^"]*)"', page)[1]
        return pd.read_csv(io.BytesIO(base64.b64decode(data)))

    def test_the_cycles_and_the_curve_of_the_page_give_its_damage(self):
        for name, ultimate in [("bracket/bracket", 700), ("girder/girder", np.inf)]:
            summary, page = self.example(name)
            cycles, curve = self.saved(page, "damage-1-cycles"), self.saved(page, "damage-1-curve").dropna()
            amplitudes = (cycles.maximum - cycles.minimum) / (2 - (cycles.maximum + cycles.minimum) / ultimate)
            curve = np.log(curve[np.isfinite(curve.life)])
            lives = np.exp(np.interp(np.log(amplitudes), curve.amplitude, curve.life, left=np.inf))
            damage = (cycles.cycles / lives).sum()
            self.close(damage, summary["results"][0]["worst"], 1e-6)
            self.close(damage, self.saved(page, "damage-hot-spots").DOMA[0], 1e-6)
            self.assertIn(f"largest damage {damage:.3g},", page)

    def test_the_page_says_what_was_computed_and_from_what(self):
        summary, page = self.example("bracket/bracket")
        for text in [
            "Goodman",
            "rainflow, as a history that repeats",
            "steel",
            "RCCM.SU=700",
            "force_y",
            "loads.txt",
            "Hot spot 2",
            "FILLET (cells)",
            "# Each force through time",
        ]:
            self.assertIn(text, page)
        self.assertRegex(page, "<td>[0-9a-f]{64}</td>")
        steps = {step["link"]: step for step in summary["results"][0]["calculation"]["steps"]}
        self.assertEqual([steps[link]["is_default"] for link in ("counting", "mean stress")], [True, False])
        signal = next(concept for concept in summary["concepts"] if concept["name"] == "force_x")
        self.assertEqual(signal["files"], [str(ROOT / "examples/bracket/loads.txt")])

    def test_a_group_at_a_joint_has_only_its_own_stresses(self):
        _, page = self.example("girder/girder")
        worst = dict(re.findall(r"<td>(\w+) \(cells\)</td>\s*<td>([^<]*)", page))
        self.assertLess(100 * float(worst["FLANGE"]), float(worst["WELD"]))

    def test_a_click_gives_the_value_and_the_place(self):
        amplitudes = self.random.uniform(50, 300, 27)
        self.cube(2, SIGM_NOEU=np.einsum("s,n,c->snc", [1, -1], amplitudes, np.eye(6)[0]))
        self.study(reading("SIGM_NOEU") + CUMULATIVE.split("\n", 2)[2].replace("ELGA", "NOEU"), "--report")
        value, node, place = re.search(
            r"<output[^>]*>DOMA = (\S+) at node N(\d+), near \((.*)\)", self.opened(CLICK)
        ).groups()
        self.close(float(value), amplitudes[int(node) - 1] ** 3 / 1e12, 5e-3)
        self.close(eval(place), np.array(np.unravel_index(int(node) - 1, (3, 3, 3))) / 2)

    def test_a_loop_over_points_gives_one_ranked_table(self):
        text = f"""{MATERIAL}
for k in range(200):
    load = DEFI_FONCTION(NOM_PARA='INST', VALE=(0., -50. - (7 * k) % 200, 1., 50. + (7 * k) % 200))
    table = POST_FATIGUE(CHARGEMENT='UNIAXIAL', HISTOIRE=_F(SIGM=load), COMPTAGE='RAINFLOW', DOMMAGE='WOHLER',
        MATER=steel, TITRE='<b>gauge %d' % k)
counted = POST_FATIGUE(CHARGEMENT='UNIAXIAL', HISTOIRE=_F(SIGM={function([0, 5, 1])}), COMPTAGE='RCCM')
"""
        printed = self.study(text, "--report", "--json", "s.json")
        self.assertRegex(printed, r"1\. table #58 +damage 1.54382e-5, for a life of 64800 repetitions.*gauge 57")
        self.assertIn("and 180 more", printed)
        *results, last = json.loads((self.folder / "s.json").read_text())["point_results"]
        self.close([result["life"] for result in results], 1e12 / (50 + 7 * np.arange(200) % 200) ** 3)
        self.assertEqual([last[key] for key in ("name", "damage", "life")], ["counted", None, None])
        page = self.opened()
        self.assertEqual(len(self.saved(page, "table")), 200)
        self.assertEqual(page.count("The history."), 6)
        self.assertNotIn("<b>", page)

    def test_a_random_vibration_shows_its_psd(self):
        self.example("bracket/shaker")
        self.assertIn("The PSD of the stress", self.opened())

    def test_the_part_is_drawn_and_turns_and_zooms(self):
        self.dommage("run", ROOT / "examples/bracket/multiaxial.comm", "--report", "--out", "s.out")
        page = self.opened(PROBE)
        first, turned, smaller = json.loads(re.search("<title>(.*)</title>", page)[1])
        self.assertTrue(first["filled"] > 100_000 and 0 < first["red"] < first["filled"] / 10, first)
        self.assertNotEqual(turned, first)
        self.close(smaller["filled"] / turned["filled"], 1 / 1.2**2, 0.05)
        self.assertIn("The shear path in the critical plane", page)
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
