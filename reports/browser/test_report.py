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

# Whether the middle of each of these is what a reader sees at that point of the window.
UNCOVERED = """%s.map((node) => {
  const box = node.getBoundingClientRect(), [x, y] = [(box.left + box.right) / 2, (box.top + box.bottom) / 2];
  return (node.closest(".event") ?? node).contains(document.elementFromPoint(x, y));
})"""
# The lowest contrast of the words of the events that are not yet stepped to.
CONTRAST = """(() => {
  const paint = new OffscreenCanvas(1, 1).getContext("2d");
  const luminance = (...layers) => {
    for (const [colour, alpha] of layers) {
      Object.assign(paint, { fillStyle: colour, globalAlpha: alpha });
      paint.fillRect(0, 0, 1, 1);
    }
    const [r, g, b] = [...paint.getImageData(0, 0, 1, 1).data].map((c) => c / 255).map((c) => (c <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4));
    return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
  };
  const opacity = (node) => (node ? getComputedStyle(node).opacity * opacity(node.parentElement) : 1);
  return Math.min(...[...document.querySelectorAll("#chart .future :is(.words span, .number)")].map((node) => {
    const [style, panel] = [getComputedStyle(node), getComputedStyle(node.closest(".panel"))];
    const ground = [[panel.backgroundColor, 1], [style.backgroundColor, opacity(node)]];
    const [behind, ink] = [luminance(...ground), luminance(...ground, [style.color, opacity(node)])];
    return Math.max(behind, ink) / Math.min(behind, ink);
  }));
})()"""


def example(name):
    return next((ROOT / "corpus").glob(f"*/{name}/config.json"))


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
        for keys in [[], ["Home", "ArrowRight"], ["End", "ArrowLeft"]]:
            self.browser.press(*keys)
            self.assertTrue(self.is_in_sight("#chart .now", "#chart"), keys)
        self.assertEqual(len(self.browser.texts("#chart .event")), 4 + 100 + 99)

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

    def test_the_page_alone_leads_to_the_line_at_which_paxos_goes_wrong(self):
        self.show(example("paxos"), "--set", "stubborn=true", status=1)
        self.assertEqual(self.browser.texts("#settings .changed"), ["stubborn = true (in place of false)"])
        self.assertRegex(self.text("#point .values"), r"Proposer#\d = Chosen\(\d\)  \(was Proposing")
        self.click("#settings .changed")
        self.assertEqual(self.text("#source .sought"), "def stubborn: Bool = false;run with stubborn = true")
        self.assertTrue(self.is_in_sight("#source .sought", "#source"))
        self.click("#point .tests button")
        self.assertIn("receives Promise(Some(", self.text("#chart .now"))
        self.assertIn("not stubborn is false", self.text("#chart .now .decided"))
        self.assertIn("not stubborn => vote", self.text("#source .sought"))
        self.assertEqual(self.browser.texts("#source .sought .tag"), ["false", "run with stubborn = true"])
        self.assertIn("_ => so_far.latest", self.text("#source .taken"))
        self.assertTrue(self.is_in_sight("#source .sought", "#source"))
        self.pictures("paxos", lambda: self.click("#point .tests button"))

    def test_starts_and_joins_are_folded_until_they_are_wanted(self):
        self.show(example("paxos"), "--set", "stubborn=true", status=1)
        for unfold in [lambda: self.click("#chart .fold button"), lambda: self.browser.press("Home", "ArrowRight")]:
            self.browser.open(self.page)
            self.assertRegex(self.text("#chart .fold"), r"^Show events 1–\d+: 6 starts")
            self.assertNotIn("registers", self.text("#chart"))
            unfold()
            self.assertIn("registers as A", self.text("#chart"))
            self.assertEqual(len(self.browser.texts("#chart .now")), 1)

    def test_another_rule_makes_the_run_the_readers_own_with_a_way_back(self):
        self.show_source("main { assert(flip()) }", status=1)
        self.view("rules")
        end = self.text("#position")
        self.browser.press("Home", "1")
        self.assertEqual(self.browser.texts("#point:not([hidden])"), [])
        self.assertIn("This is now your own run", self.text("#own:not([hidden])"))
        self.click("#rejoin")
        self.assertEqual(self.browser.texts("#own:not([hidden])"), [])
        self.assertIn("assertions is violated", self.text("#point:not([hidden])"))
        self.browser.press("End")
        self.assertEqual(self.text("#position"), end)
        self.assertIn("assert", self.text("#taken"))

    def test_the_calculus_has_the_same_place_names_and_cycle_as_the_events(self):
        self.show(PROGRAMS / "lock.maty", status=1)
        while "receives Busy()" not in self.text("#chart .now"):
            self.assertNotIn("Event 0 ", self.text("#position"))
            self.browser.press("ArrowLeft")
        event, names = self.text("#position"), self.browser.texts("#chart .heads b")
        self.view("rules")
        self.assertCountEqual(self.browser.texts("#sequence .heads b"), names)
        self.assertEqual(self.text("#sequence .divider"), self.text("#chart .divider"))
        self.assertIn("handles Busy", self.text("#sequence .cycle"))
        self.assertNotIn("spawn", self.text("#sequence .cycle"))
        self.assertEqual(len(self.browser.texts("#sequence .now")), 1)
        self.assertLessEqual(set(names), set(self.browser.texts("#state .called")))
        past = self.browser.texts("#sequence .event:not(.future) .words")
        self.assertEqual([words for words in past if words.startswith("handles")][-1], "handles Busy")
        self.view("events")
        self.assertEqual(self.text("#position"), event)
        self.view("rules")
        self.browser.press("Home")
        self.step_until("receives")
        self.assertRegex(self.text("#taken"), r"as \w+#\d")
        self.view("events")
        self.assertEqual(self.text("#chart .event:not(.future)").count("receives"), 1)
        self.assertIn("receives", self.text("#chart .now"))

    def test_twelve_actors_keep_their_names_and_the_current_event_in_view(self):
        def check(context):
            self.browser.settle()
            bar = "document.querySelector('#chart .now .bar')"
            name = "[...document.querySelectorAll('#chart .heads b')].find(it => it.textContent === story.events[storyAt - 1].actor)"
            self.assertEqual(self.browser.evaluate(UNCOVERED % f"[{bar}, {name}]"), [True, True], context)

        self.show_source(CROWD.replace("ap, 9", "ap, 11").replace("n < 8", "n < 10"), "--fail-fast", "--verbose", status=1)
        self.assertEqual(len(self.browser.texts("#chart .heads b")), 12)
        for width in [390, 600, 800]:
            self.browser.open(self.page, width=width, height=640)
            self.browser.press("Home")
            for event in range(1, 16):
                self.browser.press("ArrowRight")
                check((width, event))
            self.browser.press("End")
            self.browser.evaluate("scrollBy(0, document.getElementById('chart').getBoundingClientRect().top + 40)")
            check((width, "scrolled"))
        for width in [1360, 390]:
            self.browser.resize(width, 640)
            check((width, "resized"))

    def test_events_that_are_yet_to_come_can_be_read(self):
        self.show(PROGRAMS / "office.maty", status=1)
        for scheme in ["light", "dark"]:
            self.browser.open(self.page, scheme)
            self.browser.press("Home")
            self.assertEqual(len(self.browser.texts("#chart .future")), 13)
            self.assertGreaterEqual(self.browser.evaluate(CONTRAST), 4.5, scheme)

    def test_left_goes_one_event_back_after_a_run_is_picked_in_the_menu(self):
        self.show(PROGRAMS / "purse.maty", status=1)
        self.browser.evaluate("runs.focus(); runs.value = 1; runs.dispatchEvent(new Event('change'))")
        self.assertEqual(self.text("#position"), "Event 6 of 6")
        self.browser.press("ArrowLeft")
        self.assertEqual(self.text("#position"), "Event 5 of 6")
        self.assertIn("paid holds", self.text("#point h2"))

    def test_the_shop_has_a_tab_for_its_state_graph(self):
        self.show(example("shop"))
        self.assertIn("State graph", self.browser.texts("#views button:not([hidden])"))
        self.view("graph")
        self.assertIn("not drawn, since it has over 200 states", self.text("#graph-view:not([hidden])"))

    def test_who_is_stuck_is_labelled(self):
        self.show_source(GREETING.replace("spawn {", "if false { spawn {").replace('"" };', '"" }; () }') % "hi", status=1)
        self.assertEqual(self.text("#chart .stuck .words"), "✖ Main is stuck: its registration is never matched")
        self.show_source("def spin(): Unit { spin() }\nmain { spin() }", status=1)
        self.assertEqual(self.text("#actors .bad"), "is stuck: its thread loops for ever")
        self.show(example("two_phase_commit"), status=1)
        self.assertRegex(self.text("#chart .stuck .words"), r"^✖ Participant#\d is stuck")
        self.assertTrue(self.is_in_sight("#chart .stuck", "#chart"))
        self.assertRegex(self.text("#chart .bad"), r"✖ crashes at line \d+")
        self.pictures("blocked")

    def test_a_program_in_several_files_shows_the_file_of_each_branch(self):
        (self.folder / "rules.maty").write_text("def limit: Int = 5;\ndef fits(n: Int): Bool {\n  if n < limit { true } else { false }\n}")
        self.show_source('import "rules.maty";\nmain {\n  assert(fits(3))\n}', "--set", "limit=2", status=1)
        self.assertEqual(self.text("#file"), "<b>.maty:3")
        self.assertEqual(self.text("#branches"), "rules.maty:3 n < limit is false")
        self.click("#branches button")
        self.assertEqual(self.text("#file"), "rules.maty:3")
        self.assertEqual(self.browser.texts("#source .tag"), ["run with limit = 2", "false", "run with limit = 2"])
        self.click("#files button")
        self.assertIn("assert(fits(3))", self.text("#source .faulty"))

    def test_a_failed_assertion_has_its_message_and_the_branch_that_led_to_it(self):
        self.show_source('main {\n  let n = choose(0, 3);\n  if n > 1 {\n    assert(n == 0, "too " ++ "big")\n  }\n}', status=1)
        self.assertEqual(self.browser.texts("#point .values code"), ["message: too big", "n = 2"])
        self.assertEqual(self.text("#source .faulty"), self.text("#source .sought"))
        self.assertEqual(self.text("#branches"), "line 3 n > 1 is true")
        self.assertIn("fails the assertion", self.text("#chart .now .bad"))

    def test_a_very_long_run_keeps_its_end_in_both_views(self):
        self.show_source(COUNT.replace("99", "1599"), "--fail-fast", "--whole", "--max-depth", "3300", status=1)
        self.assertEqual(self.text("#position"), "Event 3203 of 3203")
        self.assertIn("after its first 203 events", self.text("#chart .divider"))
        self.browser.press("ArrowLeft", "ArrowLeft")
        self.assertTrue(self.is_in_sight("#chart .now", "#chart"))
        self.view("rules")
        self.assertIn("receives Up(1599)", self.browser.evaluate("walk().taken.slice(position).map(it => it.step.text).join()"))
        self.assertNotIn("Up(1598)", self.browser.evaluate("walk().taken.slice(position).map(it => it.step.text).join()"))
        self.view("events")
        self.browser.press("Home")
        self.assertEqual(self.text("#position"), "Event 203 of 3203")
        self.view("rules")
        self.assertIn("which this page leaves out", self.text("#taken"))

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
