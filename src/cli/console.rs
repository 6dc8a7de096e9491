//! Standard output and standard error. Commands use these in place of `println!`, which panics on
//! a closed pipe.

use std::io::{self, ErrorKind, Write};
use std::time::Duration;

use anstream::{AutoStream, ColorChoice};
use indicatif::{ProgressBar, ProgressStyle};
use maty_reports::{Style, diagnostic};
use maty_syntax::Diagnostic;
use serde::Serialize;

/// More errors than this help nobody; `--json` has them all.
const MAX_DIAGNOSTICS_SHOWN: usize = 20;

fn style_of(choice: ColorChoice) -> Style {
    if choice == ColorChoice::Never { Style::Plain } else { Style::Colour }
}

/// The style of standard output: colour on a terminal, unless `NO_COLOR` is set.
pub fn style() -> Style {
    style_of(AutoStream::choice(&io::stdout()))
}

/// The style of standard error.
fn error_style() -> Style {
    style_of(AutoStream::choice(&io::stderr()))
}

/// Writes to standard output. A reader that has gone is no error: the verdict still sets the status.
/// After any other failure the text goes to standard error, so that no verdict is lost.
pub fn print(text: &str) -> Result<(), Diagnostic> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            tell(text);
            Err(Diagnostic::malformed(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes one JSON object, on one line, to standard output.
pub fn print_json(report: &impl Serialize) -> Result<(), Diagnostic> {
    print(&(serde_json::to_string(report).expect("a report's keys are strings") + "\n"))
}

/// Writes to standard error.
pub fn tell(text: &str) {
    // There is nowhere left to report a failure.
    _ = io::stderr().write_all(text.as_bytes());
}

/// Writes a command's result to standard output or, if a file has taken that, to standard error.
pub fn conclude(text: impl Fn(Style) -> String, stdout_is_taken: bool) -> Result<(), Diagnostic> {
    if !stdout_is_taken {
        return print(&text(style()));
    }
    tell(&text(error_style()));
    Ok(())
}

/// Writes errors or warnings to standard error, each with an excerpt of its source.
pub fn report(diagnostics: &[Diagnostic]) {
    for shown in diagnostics.iter().take(MAX_DIAGNOSTICS_SHOWN) {
        tell(&diagnostic::text(shown, error_style()));
    }
    if diagnostics.len() > MAX_DIAGNOSTICS_SHOWN {
        tell(&format!("… and {} more\n", diagnostics.len() - MAX_DIAGNOSTICS_SHOWN));
    }
}

/// A line on standard error that shows work going on. It is drawn only on a terminal, and is
/// erased when it is dropped.
pub fn spinner(message: &'static str) -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}");
    let bar = ProgressBar::new_spinner().with_style(style.expect("the template is valid"));
    let bar = bar.with_message(message);
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(200));
    }
    bar
}
