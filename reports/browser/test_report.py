"""Drives the HTML report in headless Chromium, by keyboard.

    cargo build && python3 reports/browser/test_report.py

MATY_EXPLORE names the binary if it is not target/debug/maty-explore. If MATY_SCREENSHOTS names a
folder, pictures of some of the pages are saved there.
"""

import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

from chromium import Chromium

ROOT = Path(__file__).resolve().parents[2]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
EXPLORE = Path(os.environ.get("MATY_EXPLORE", TARGET / "debug" / "maty-explore")).resolve()

MARKUP = "</script><img src=x onerror=alert(1)><!--"
GREETING = """
protocol Greeting = { A: B ! Hello(String). end, B: A ? Hello(String). end };
main {
  let ap = newAP[Greeting];
  spawn { register(ap, B, fun (st) { suspend(handler A st { Hello(text) => text }, st) }); "" };
  register(ap, A, fun (st) { B ! Hello("%s"); st })
}
"""
PROGRAMS = ROOT / "tests" / "cli" / "programs"
# Each of nine guests is counted, and the last is one too many.
CROWD = """
protocol Visit = { Guest: Host ! Enter(String). end, Host: Guest ? Enter(String). end };
def open(ap: AP(Visit)): Unit {
  register(ap, Host, fun (n) { open(ap); suspend(handler Guest n { Enter(_) => { assert(n < 8); n + 1 } }, n) })
}
def invite(ap: AP(Visit), n: Int): Unit {
  if n > 0 {
    spawn HonouredGuest { register(ap, Guest, fun (st: Unit) { Host ! Enter("a greeting that goes on for longer than any column is wide, 很高兴见到你"); st }) };
    invite(ap, n - 1)
  }
}
main { let ap = newAP[Visit]; invite(ap, 9); open(ap); 0 }
"""
# Two starts and two joins, 100 numbers, and an answer to all but the last.
COUNT = """
protocol Count = { A: rec X. B ! Up(Int). B ? Ok(). X, B: rec X. A ? Up(Int). A ! Ok(). X };
def up(n: Int): Int [Count@A => end] { B ! Up(n); suspend(handler B n { Ok() => up(n + 1) }, n) }
def take: Handler(Count@B, Unit) = handler A st { Up(n) => { assert(n < 99); A ! Ok(); suspend(take, st) } };
main { let ap = newAP[Count]; spawn { register(ap, B, fun (st) { suspend(take, st) }) }; register(ap, A, up); 0 }
"""
# The words of the chart that stick out of its panel, and the names that overlap.
CLIPPED = """(() => {
  const box = (node) => node.getBoundingClientRect(), panel = box(document.getElementById("chart"));
  const all = (selector) => [...document.querySelectorAll(selector)], names = all("#chart .heads b");
  const isOut = (node) => box(node).left < panel.left || box(node).right > Math.min(panel.right, innerWidth);
  const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom - 1 && b.top < a.bottom - 1;
  const isHidden = (name) => names.some((other) => other !== name && meet(box(name), box(other)));
  return [...all("#chart .words span, #chart .heads b").filter(isOut), ...names.filter(isHidden)].map((node) => node.textContent);
})()"""


def example(name):
    return ROOT / "corpus" / "programs" / name / "config.json"


class Report(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.browser = Chromium()
        cls.addClassCleanup(cls.browser.close)

    def setUp(self):
        self.browser.problems.clear()

    def tearDown(self):
        self.assertEqual(self.browser.problems, [])
        fetched = [url for url in self.browser.requests if not url.startswith("data:")]
        self.assertEqual(fetched, [self.page.resolve().as_uri()])

    def show(self, program, *flags, status=0):
        self.page = self.folder / f"{self.id()}.html"
        command = [EXPLORE, program.name, "--html", self.page, *flags]
        done = subprocess.run(command, cwd=program.parent, capture_output=True)
        self.assertEqual(done.returncode, status, done.stderr)
        self.browser.open(self.page)

    def show_source(self, text, *flags, status=0):
        program = self.folder / "<b>.maty"
        program.write_text(text, encoding="utf-8")
        self.show(program, *flags, status=status)

    def text(self, selector):
        return "\n".join(self.browser.texts(selector))

    def click(self, selector):
        self.browser.evaluate(f"document.querySelector({json.dumps(selector)}).click()")

    def view(self, name):
        self.click(f"[aria-controls={name}-view]")

    def is_in_sight(self, node, panel):
        """Whether `node` is within the part of `panel` that is scrolled to."""
        top, bottom, lowest, highest = self.browser.evaluate(
            f"{json.dumps([node, panel])}.map(own => document.querySelector(own).getBoundingClientRect())"
            ".flatMap(box => [box.top, box.bottom])"
        )
        return lowest <= top < bottom <= highest

    def step_until(self, words):
        self.view("rules")
        for _ in range(200):
            self.browser.press("ArrowRight")
            if words in self.text("#taken"):
                return
        self.fail(f"no step says {words!r}")

    def pictures(self, name, prepare=lambda: None):
        if folder := os.environ.get("MATY_SCREENSHOTS"):
            for scheme in ["light", "dark"]:
                self.browser.open(self.page, scheme)
                prepare()
                self.browser.screenshot(Path(folder) / f"{name}-{scheme}.png")

    def test_a_counterexample_opens_at_its_fault_with_the_source_and_the_states(self):
        self.show(PROGRAMS / "office.maty", status=1)
        self.assertIn("assertions is violated", self.text("#point h2"))
        self.assertEqual(self.text("#point pre"), "assert(left > 0)")
        self.assertEqual(self.text("#point .values"), "left = 0")
        self.assertEqual(self.text("#position"), "Event 13 of 13")
        self.assertIn("assert(left > 0)", self.text("#source .faulty"))
        self.assertTrue(self.is_in_sight("#source .faulty", "#source"))
        self.assertEqual(self.browser.texts("#chart .heads b"), ["Main", "Buyer#1", "Buyer#2"])
        while "state 1 → 0" not in self.text("#chart .now"):
            self.assertNotIn("Event 0 ", self.text("#position"))
            self.browser.press("ArrowLeft")
        self.assertIn("Pay(_) =>", self.text("#source .current"))
        self.assertEqual(self.browser.texts("#source .faulty"), [])
        self.assertEqual(self.browser.texts("#actors .now th, #actors mark"), ["Main", "0"])
        self.pictures("office")

    def test_each_declared_property_leads_to_its_run(self):
        self.show(PROGRAMS / "purse.maty", status=1)
        self.assertIn("conserved is violated", self.text("#point h2"))
        self.assertIn("states(Main) = [3]", self.browser.texts("#point .values code"))
        self.assertIn("invariant conserved", self.text("#source .faulty"))
        self.assertIn("Refuse(coins) => purse", self.text("#source .current"))
        self.click(".properties button.holds")
        self.assertIn("paid holds", self.text("#point h2"))
        self.assertEqual(self.browser.texts("#actors .now th, #actors mark"), ["Shop#1", "7"])

    def test_a_cycle_is_marked(self):
        self.show(PROGRAMS / "lock.maty", status=1)
        self.assertRegex(self.text("#chart .divider"), "premise is true of User#.*\n.*repeats for ever")
        self.assertIn("receives Busy()", self.text("#chart .cycle"))
        self.assertNotIn("starts", self.text("#chart .cycle"))
        self.pictures("cycle")

    def test_a_hang_and_unreached_code_are_at_their_lines(self):
        self.show_source("def spin(): Unit { spin() }\nmain {\n  spin();\n  assert(false)\n}", status=1)
        self.assertEqual(self.text(".title .badge"), "violated")
        self.assertIn("def spin()", self.text("#source .faulty"))
        self.assertEqual(self.browser.texts("#source [data-note]"), ["  assert(false)"])
        self.assertEqual(self.browser.texts(".warnings pre"), ["assert(false)"])

    def test_ten_actors_fit_a_wide_and_a_narrow_window(self):
        self.show_source(CROWD, "--fail-fast", status=1)
        for width in [1360, 900, 400]:
            self.browser.open(self.page, width=width)
            self.assertEqual(len(self.browser.texts("#chart .heads b")), 10)
            self.assertEqual(self.browser.evaluate(CLIPPED), [], width)
            self.assertLessEqual(self.browser.evaluate("document.documentElement.scrollWidth"), width)
        self.pictures("crowd")

    def test_a_long_run_has_every_event_and_follows_the_current_one(self):
        self.show_source(COUNT, "--fail-fast", "--max-depth", "250", status=1)
        self.assertEqual(len(self.browser.texts("#chart .event")), 4 + 100 + 99)
        for keys in [[], ["Home", "ArrowRight"], ["End", "ArrowLeft"]]:
            self.browser.press(*keys)
            self.assertTrue(self.is_in_sight("#chart .now", "#chart"), keys)

    def test_arrows_step_through_a_run_and_mark_what_changed(self):
        self.show_source(GREETING % "hi")
        self.assertEqual(self.text(".title .badge"), "holds")
        self.view("rules")
        start = self.text("#state")
        self.step_until('sends Hello("hi") to B')
        self.assertIn('(A, B, Hello("hi"))', self.text(".row.changed:not(.gone)"))
        self.assertIn("s0[A] : end", self.text(".row.changed"))
        self.assertNotIn("s0[B] : A ? Hello", self.text(".row.changed"))
        self.assertEqual(len(self.browser.texts("#sequence .arrow.queued")), 1)
        self.view("machines")
        self.assertEqual(self.browser.texts("#machines .here"), ["1", "0"])
        self.step_until("receives Hello")
        self.assertIn('(A, B, Hello("hi"))', self.text(".row.gone"))
        self.assertEqual(self.browser.texts("#sequence .arrow.queued"), [])
        self.browser.press("End")
        self.assertIn('idle("hi")', self.text("#state"))
        self.assertIn("nothing can move", self.text("#choices"))
        self.browser.press("Home")
        self.assertEqual(self.text("#state"), start)

    def test_digits_pick_among_the_enabled_rules(self):
        self.show_source("main { if flip() { 10 } else { 20 } }")
        self.view("rules")
        ends = set()
        for digit in "12":
            self.browser.press("Home", digit, "End")
            ends.add(self.text("#state code"))
        self.assertEqual(ends, {"idle(10)", "idle(20)"})

    def test_markup_in_a_string_or_a_file_name_shows_as_text(self):
        self.show_source(GREETING % MARKUP)
        self.step_until(f'Hello("{MARKUP}")')
        self.assertIn(MARKUP, self.text("#state"))
        self.assertIn(MARKUP, self.text("#source"))
        self.assertIn(MARKUP, self.text("#chart"))
        self.assertIn("<b>.maty", self.text("h1"))
        self.assertEqual(self.browser.texts("img, h1 b"), [])

    def test_an_erratum_opens_at_the_end_of_its_counterexample(self):
        self.show(example("crash_closure"), status=1)
        self.assertIn("erratum crash-closure", self.text("#point"))
        self.assertEqual(self.text(".properties .refuted"), "refuted")
        self.assertIn("crashes", self.text("#chart"))
        end = self.text("#position")
        self.browser.press("ArrowLeft")
        self.assertNotEqual(self.text("#position"), end)
        self.browser.press("Tab", "Tab", "Enter")  # The first property that is violated.
        self.assertEqual(self.text("#position"), end)
        self.pictures("erratum")

    def test_the_state_graph_has_its_own_keys(self):
        self.show_source(GREETING % "hi")
        self.view("graph")
        self.browser.press("End")
        self.assertIn('idle("hi")', self.text("#graph-state"))
        self.view("rules")
        self.assertIn("Step 0 ", self.text("#position"))

    def test_the_shop_is_small_and_says_what_it_leaves_out(self):
        self.show(example("shop"), "--steps", "rule", "--max-states", "2000", status=3)
        self.assertLess(self.page.stat().st_size, 1_000_000)
        self.assertIn("state graph is not drawn", self.text("#left-out"))
        self.assertIn("The calculus view holds", self.text("#left-out"))
        self.assertIn("Customer ? checkout", self.text("#machines"))
        self.step_until("receives buy")

    def test_a_rejected_program_shows_its_error(self):
        self.show_source("main { 1 + true }", status=1)
        self.assertEqual(self.text(".title .badge"), "rejected")
        self.assertIn("T-Op", self.text("header .finding"))

    def test_a_console_error_would_be_noticed(self):
        self.show_source("main {}")
        self.browser.evaluate("addEventListener('keydown', () => missing())")
        self.browser.press("ArrowRight")
        self.text("h1")
        self.assertIn("missing is not defined", str(self.browser.problems.pop()))

    def test_colours_follow_the_system_and_the_button(self):
        def is_dark():
            colour = self.browser.evaluate("getComputedStyle(document.body).backgroundColor")
            return int(colour.removeprefix("rgb(").split(",")[0]) < 128

        self.show_source("main {}")
        self.assertFalse(is_dark())
        self.browser.open(self.page, "dark")
        self.assertTrue(is_dark())
        self.browser.press("Tab", "Enter")
        self.assertFalse(is_dark())


if __name__ == "__main__":
    unittest.main()
