//! The `FILE` of a command: a program, or a config that names one.

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};
use maty_checker::State;
use maty_lts::read_protocols;
use maty_reports::config::{
    Config, ConfigFile, ProgramKey, Setting, StartKey, constants, parse_state,
};
use maty_reports::html::Page;
use maty_reports::{Settings, View};
use maty_syntax::core::Program;
use maty_syntax::surface::{self, Decl, DeclKind};
use maty_syntax::{Diagnostic, Source, nearest};
use maty_typing::Loaded;

use super::console;
use super::files::Inputs;

/// A program with its constants.
#[derive(Args)]
pub struct ProgramInput {
    /// A .maty program, a config.json, or a folder that holds a config.json
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,
    /// Replace the value of a `def`, as in clients=4
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<Setting>,
    /// Take this program in place of the config's
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    program: Option<PathBuf>,
}

/// What a command was given. Flags are written over `config` before the program is loaded.
pub struct Job {
    pub config: Config,
    pub file: Option<ConfigFile>,
    pub source: Source,
    settings: Vec<Setting>,
}

impl ProgramInput {
    pub fn read(&self) -> Result<Job, Diagnostic> {
        let given = read(&self.file)?;
        if !is_job(&given) && read_protocols(&given).is_ok() {
            let error = format!("{} holds protocols, but no program", self.file.display());
            return Err(Diagnostic::malformed(error).note("`maty protocol` checks such a file"));
        }
        Ok(Job::new(given, self.program.as_deref())?.with_settings(&self.set))
    }
}

/// Reads a file, the config of a folder, or for `-` standard input.
pub fn read(path: &Path) -> Result<Source, Diagnostic> {
    if path != "-" && path.is_dir() {
        read_file(&path.join("config.json"))
    } else {
        read_file(path)
    }
}

/// Reads a file, or for `-` standard input.
pub fn read_file(path: &Path) -> Result<Source, Diagnostic> {
    let files = Inputs::of_process();
    if path == "-" || path == "/dev/stdin" {
        Source::read_stdin(files)
    } else {
        Source::read_in(files, path)
    }
}

/// Whether the name of `source` ends in `.extension`.
fn has_extension(source: &Source, extension: &str) -> bool {
    source.path().extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// By its name, or else by its first line that is no comment: nothing else begins with a brace.
fn is_config(source: &Source) -> bool {
    let mut lines = source.text().lines().map(str::trim_start);
    let first = lines.find(|line| !line.is_empty() && !line.starts_with("//"));
    has_extension(source, "json")
        || has_extension(source, "jsonc")
        || (!has_extension(source, "maty") && first.is_some_and(|line| line.starts_with('{')))
}

/// Whether `source` is a program or a config, and so not a protocol file.
pub fn is_job(source: &Source) -> bool {
    // No protocol file has either of these, and what `maty project` prints has the second.
    let is_matys = |decl: &Decl| is_main(decl) || matches!(decl.kind(), DeclKind::Protocol(..));
    let is_program = |parsed: surface::Program| parsed.decls.iter().any(is_matys);
    is_config(source)
        || has_extension(source, "maty")
        || surface::parse(source).is_ok_and(is_program)
}

pub fn is_main(decl: &Decl) -> bool {
    matches!(decl.kind(), DeclKind::Main(_))
}

impl Job {
    /// The job of a config or a program, with another `program` if one is given.
    pub fn new(given: Source, program: Option<&Path>) -> Result<Self, Diagnostic> {
        let file = is_config(&given).then(|| ConfigFile::parse(&given)).transpose()?;
        let source = match (program, &file) {
            (Some(path), _) => read(path)?,
            (None, Some(file)) => file.program()?,
            (None, None) => given,
        };
        let config = file.as_ref().map(|file| file.config().clone()).unwrap_or_default();
        Ok(Self { config, file, source, settings: Vec::new() })
    }

    /// The job with these `--set` flags.
    pub fn with_settings(self, settings: &[Setting]) -> Self {
        Self { settings: settings.to_vec(), ..self }
    }

    /// What the program is called in reports.
    pub fn name(&self) -> String {
        self.source.path().display().to_string()
    }

    /// The files that it names as inputs, with the `--start` flag. Some may go unread: a flag
    /// overrides a key, and a rejected program has no start.
    pub fn inputs(&self, start: Option<&Path>) -> Vec<PathBuf> {
        let mut inputs = Vec::from_iter(start.map(Path::to_owned));
        if let Some(file) = &self.file {
            if let ProgramKey::Path(path) = &self.config.program {
                inputs.push(file.resolve(path));
            }
            if let Some(StartKey::Path(path)) = &self.config.start {
                inputs.push(file.resolve(path));
            }
        }
        inputs
    }

    /// Type-checks the program, and prints its errors and warnings.
    pub fn load(&self) -> Result<Loaded, Diagnostic> {
        Ok(self.load_with_settings()?.0)
    }

    fn load_with_settings(&self) -> Result<(Loaded, Settings), Diagnostic> {
        let spinner = console::spinner("type-checking");
        let parsed = surface::parse(&self.source)?;
        let (parsed, source) = surface::link(&parsed, &self.source)?;
        let constants = constants(&parsed, &source, self.file.as_ref(), &self.settings)?;
        let bounds = self.config.options().bounds.compliance;
        let loaded = maty_typing::check(&parsed, &source, &constants, bounds)?;
        drop(spinner);
        console::report(&loaded.errors);
        console::report(&loaded.warnings);
        Ok((loaded, Settings::new(&parsed, &source, &constants, &self.config)))
    }

    /// Like [`load`](Self::load), with only the declared properties that are asked for, and
    /// with the settings that its results are to show.
    pub fn load_to_run(&self) -> Result<(Loaded, Settings), Diagnostic> {
        let (mut loaded, settings) = self.load_with_settings()?;
        self.check_crashes(&loaded.program)?;
        let Some(wanted) = self.config.property.as_ref().filter(|_| self.may_run(&loaded)) else {
            return Ok((loaded, settings));
        };
        let properties = &mut loaded.program.properties;
        let names = Vec::from_iter(properties.iter().map(|property| property.name.as_str()));
        if let Some(unknown) = wanted.iter().find(|name| !names.contains(&name.as_str())) {
            let note = match nearest(unknown, names.iter().copied()) {
                Some(name) => format!("did you mean `{name}`?"),
                None if names.is_empty() => "it declares none".to_owned(),
                None => format!("it declares {}", names.join(", ")),
            };
            let message = format!("{} declares no property `{unknown}`", self.name());
            return Err(Diagnostic::malformed(message).note(note));
        }
        properties.retain(|property| wanted.iter().any(|name| name == property.name.as_str()));
        Ok((loaded, settings))
    }

    /// Refuses crashes of a kind that `program` does not have, since none would be injected.
    fn check_crashes(&self, program: &Program) -> Result<(), Diagnostic> {
        let options = self.config.options();
        let kinds = Vec::from_iter(program.kinds.keys().map(|kind| kind.as_str()));
        let mut named = options.crashes_of.iter().map(|(kind, _)| kind.as_str());
        let error = match named.find(|kind| !kinds.contains(kind)) {
            Some(unknown) => {
                let note = match nearest(unknown, kinds.iter().copied()) {
                    Some(kind) => format!("did you mean `{kind}`?"),
                    None if kinds.is_empty() => {
                        format!("write `spawn {unknown} {{ … }}` to give an actor that kind")
                    }
                    None => format!("its kinds are {}", kinds.join(", ")),
                };
                let message = format!("{} has no kind of actor `{unknown}` to crash", self.name());
                Diagnostic::malformed(message).note(note)
            }
            None if options.crashes_fit() => return Ok(()),
            None => Diagnostic::malformed(
                "the counts of crashes, multiplied together, are over the limit of 2⁶⁴",
            ),
        };
        let file = self.file.as_ref().filter(|file| file.config().crashes == self.config.crashes);
        Err(match file {
            Some(file) => file.blame(&["crashes"], error),
            None => error,
        })
    }

    /// The program, for a command that gives no verdict on its types and cannot use a bad one.
    pub fn load_well_typed(&self) -> Result<Program, Diagnostic> {
        let Loaded { program, errors, .. } = self.load()?;
        let refusal = || Diagnostic::malformed(format!("{} does not type-check", self.name()));
        errors.is_empty().then_some(program).ok_or_else(refusal)
    }

    /// Whether the program is well typed, or is to be run anyway.
    pub fn may_run(&self, loaded: &Loaded) -> bool {
        loaded.errors.is_empty() || self.config.unchecked == Some(true)
    }

    /// The state in the file `flag`, or else the config's, or else where `main` starts.
    pub fn start(&self, flag: Option<&Path>, loaded: &Loaded) -> Result<State, Diagnostic> {
        let given = match (flag, &self.file) {
            _ if !self.may_run(loaded) => None,
            (Some(path), _) => Some(parse_state(&read(path)?, &loaded.program)?),
            (None, Some(file)) => file.start(&loaded.program)?,
            (None, None) => None,
        };
        Ok(given.unwrap_or_else(|| State::initial(&loaded.program)))
    }

    /// The HTML report, before any result is added to it.
    pub fn page<'a>(
        &'a self,
        title: &'a str,
        loaded: &'a Loaded,
        start: &'a State,
        view: &'a View,
    ) -> Page<'a> {
        let page = Page::new(title, &loaded.program, start).source(self.source.text());
        page.errors(&loaded.errors).view(view)
    }
}
