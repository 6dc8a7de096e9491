//! The stepper of `maty run --step`: the reader picks each rule at a prompt.

use std::collections::HashSet;
use std::io::{self, BufRead, Read, Write};

use maty_checker::{Options, State, Trace, Transition};
use maty_syntax::core::Program;

use crate::choices::{self, MAX_SIZE};
use crate::style::{clipped, counted, printable};
use crate::{Style, notation};

const HELP: &str = "\
  NUMBER  take that step; an empty line takes the first
  u       undo the last choice
  e       stop at every E-Lift step, or go back to skipping the quiet ones
  q       quit, as the end of input does
  A line of the state that begins with * has changed.";

/// The most steps that are offered at once.
const MAX_CHOICES: usize = 200;
/// The longest line that is read as one command.
const MAX_COMMAND: u64 = 4096;

/// Steps through a program by commands, one a line.
///
/// ```
/// use maty_checker::State;
/// use maty_reports::stepper::Stepper;
/// use maty_syntax::core::{Program, TermKind};
///
/// let program = Program::new(TermKind::Flip.into(), maty_syntax::Type::bool());
/// let (commands, mut screen) = ("1\n1\n".as_bytes(), Vec::new());
/// let trace = Stepper::new(&program).run(State::initial(&program), commands, &mut screen)?;
/// assert_eq!(trace.steps[1].rule.name(), "E-Reset");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Stepper<'a> {
    program: &'a Program,
    style: Style,
    options: Option<&'a Options>,
    skips_quiet: bool,
}

impl<'a> Stepper<'a> {
    /// A stepper with no colour and no injected crashes, which skips quiet E-Lift steps.
    pub fn new(program: &'a Program) -> Self {
        Self { program, style: Style::Plain, options: None, skips_quiet: true }
    }

    /// Sets the colouring.
    #[must_use]
    pub fn style(self, style: Style) -> Self {
        Self { style, ..self }
    }

    /// Offers E-Crash while `options` allow another.
    #[must_use]
    pub fn crashes(self, options: &'a Options) -> Self {
        Self { options: Some(options), ..self }
    }

    /// Obeys `input` until it says to quit or ends. Returns the run that was chosen, with every
    /// skipped step in it. No property is checked.
    pub fn run(
        mut self,
        start: State,
        mut input: impl BufRead,
        mut out: impl Write,
    ) -> io::Result<Trace> {
        // `choices` has the length of the trace before each choice.
        let (mut trace, mut choices) = (Trace::new(self.program, start), Vec::<usize>::new());
        let mut enabled = self.show(&trace, None, &mut out)?;
        loop {
            let pick = match enabled.len() {
                0 => String::new(),
                1 => "1, ".into(),
                most => format!("1-{most}, "),
            };
            write!(out, "[{pick}u(ndo), q(uit), ?] ")?;
            out.flush()?;
            let mut line = Vec::new();
            let has_ended = (&mut input).take(MAX_COMMAND).read_until(b'\n', &mut line)? == 0;
            let line = String::from_utf8_lossy(&line);
            let before = trace.end().clone();
            match line.trim_start_matches('\u{feff}').trim() {
                _ if has_ended => return writeln!(out).map(|()| trace),
                "q" | "quit" => return Ok(trace),
                "?" | "h" | "help" => writeln!(out, "  {HELP}")?,
                "e" => {
                    self.skips_quiet = !self.skips_quiet;
                    let now = if self.skips_quiet { "skipped" } else { "taken one at a time" };
                    writeln!(out, "Quiet E-Lift steps are now {now}.")?;
                }
                "u" | "undo" => match choices.pop() {
                    None => writeln!(out, "There is nothing to undo.")?,
                    Some(length) => {
                        trace.truncate(length);
                        writeln!(out, "\nUndone.")?;
                        enabled = self.show(&trace, Some(&before), &mut out)?;
                    }
                },
                command => match chosen(command, &enabled) {
                    None if command.is_empty() => writeln!(out, "There is no step to take.")?,
                    None => {
                        let command = printable(&clipped(command, 20));
                        writeln!(out, "`{command}` is no step or command here; ? lists them.")?;
                    }
                    Some(step) => {
                        choices.push(trace.steps.len());
                        self.take(step.clone(), &mut trace, &mut out)?;
                        enabled = self.show(&trace, Some(&before), &mut out)?;
                    }
                },
            }
        }
    }

    fn take(&self, step: Transition, trace: &mut Trace, out: &mut impl Write) -> io::Result<()> {
        let text = choices::describe(self.program, trace.end(), &step);
        writeln!(out, "\n{}: {text}", self.style.strong(step.rule))?;
        let quiet = self.skips_quiet.then(|| choices::quiet_after(self.program, &step));
        let quiet = quiet.unwrap_or_default();
        if !quiet.is_empty() {
            let skipped = format!("then {}", counted(quiet.len(), "quiet E-Lift step"));
            writeln!(out, "{}", self.style.faint(skipped))?;
        }
        trace.push(step);
        trace.extend(quiet);
        Ok(())
    }

    /// Prints where `trace` ends, marking what is new since `before`. Returns the steps on offer.
    fn show(
        &self,
        trace: &Trace,
        before: Option<&State>,
        out: &mut impl Write,
    ) -> io::Result<Vec<Transition>> {
        let (program, state) = (self.program, trace.end());
        let old =
            before.map(|before| HashSet::<String>::from_iter(notation::state(program, before)));
        writeln!(out, "After {}:", counted(trace.steps.len(), "step"))?;
        for line in notation::state(program, state) {
            match &old {
                Some(old) if !old.contains(&line) => {
                    writeln!(out, "* {}", self.style.strong(line))?
                }
                _ => writeln!(out, "  {line}")?,
            }
        }
        if choices::is_too_large(state) {
            writeln!(out, "A computation's size is over the stepper's limit of {MAX_SIZE}.")?;
            return Ok(Vec::new());
        }
        let left = self.options.map(|options| (trace.crashes_left(usize::MAX, options), options));
        let mut enabled = choices::enabled(program, state, left, MAX_CHOICES + 1);
        writeln!(out, "{}", if enabled.is_empty() { "No rule applies." } else { "Enabled:" })?;
        for (number, step) in (1..=MAX_CHOICES).zip(&enabled) {
            let text = choices::describe(program, state, step);
            writeln!(out, "{number:>3}  {}: {text}", self.style.strong(step.rule))?;
        }
        if enabled.len() > MAX_CHOICES {
            enabled.truncate(MAX_CHOICES);
            writeln!(out, "     Only the first {MAX_CHOICES} are offered.")?;
        }
        Ok(enabled)
    }
}

fn chosen<'a>(command: &str, enabled: &'a [Transition]) -> Option<&'a Transition> {
    let number: usize = if command.is_empty() { 1 } else { command.parse().ok()? };
    enabled.get(number.checked_sub(1)?)
}
