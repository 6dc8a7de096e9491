//! Reading a `config.json`. Every error has a line and a column.
//!
//! ```
//! use maty_reports::config::ConfigFile;
//! use maty_syntax::Source;
//!
//! let text = r#"{ "program": "shop.maty", "bounds": { "max_state": 10 } }"#;
//! let error = ConfigFile::parse(&Source::new("config.json", text)).unwrap_err();
//! assert!(error.to_string().starts_with("config.json:1:39: unknown key `max_state`"));
//! assert_eq!(error.notes, ["did you mean `max_states`?"]);
//! ```

mod constants;
mod document;
mod keys;

use std::path::{Path, PathBuf};

use maty_checker::State;
use maty_checker::json::StateForm;
use maty_syntax::core::Program;
use maty_syntax::{Diagnostic, FORMAT, Source, nearest};
use serde_json::{Map, Value, json};

pub use constants::{Setting, constants};
use document::{Document, Route, then};
pub use keys::{
    BoundKeys, Config, CrashesKey, LintKey, OutputKeys, ProgramKey, RefinementKey, Seconds,
    ShardKey, StartKey, StepsKey,
};

/// A config with the text that it was read from.
#[derive(Clone, Debug)]
pub struct ConfigFile {
    document: Document,
    config: Config,
}

impl ConfigFile {
    /// Reads a config, which may have comments and trailing commas.
    pub fn parse(source: &Source) -> Result<Self, Diagnostic> {
        let document = Document::parse(source)?;
        check_format(&document, &[], &document.value)?;
        let known = json!(Config::default());
        check_keys(&document, &[], &document.value, &known, &known)?;
        Ok(Self { config: document.decode(&[], &document.value)?, document })
    }

    /// Its keys, as they are written.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// Where the config is.
    pub fn path(&self) -> &Path {
        self.document.source.path()
    }

    /// A path that the config gives, as seen from the working directory. `-` stays as it is. A
    /// backslash parts folders on any system, unless a file has that very name.
    pub fn resolve(&self, path: &Path) -> PathBuf {
        let folder = self.path().parent().filter(|_| path != "-").unwrap_or(Path::new(""));
        let written = folder.join(path);
        let portable = path.to_str().and_then(with_slashes).filter(|_| !written.exists());
        portable.map_or(written, |portable| folder.join(portable))
    }

    /// Places `error` at the value under `keys`.
    pub fn blame(&self, keys: &[&str], error: Diagnostic) -> Diagnostic {
        let value = keys.iter().fold(&self.document.value, |value, &key| &value[key]);
        let error = match value.as_str().and_then(with_slashes) {
            Some(path) => {
                error.note(format!("each backslash was taken for a /, which gives {path}"))
            }
            None => error,
        };
        self.document.at_value(&keys.iter().map(ToString::to_string).collect::<Route>(), error)
    }

    fn read(&self, key: &str, path: &Path) -> Result<Source, Diagnostic> {
        let files = self.document.source.files().clone();
        let read = if path == "-" {
            Source::read_stdin(files)
        } else {
            Source::read_in(files, &self.resolve(path))
        };
        read.map_err(|error| self.blame(&[key], error))
    }

    /// The text of its program.
    pub fn program(&self) -> Result<Source, Diagnostic> {
        match &self.config.program {
            ProgramKey::Path(path) => self.read("program", path),
            ProgramKey::Inline { source } => {
                let mut name = self.path().as_os_str().to_owned();
                name.push("#program");
                Ok(Source::new(name, source).with_files(self.document.source.files().clone()))
            }
        }
    }

    /// The state that it begins from, if it gives one.
    pub fn start(&self, program: &Program) -> Result<Option<State>, Diagnostic> {
        let read = |start: &StartKey| match start {
            StartKey::Path(path) => parse_state(&self.read("start", path)?, program),
            StartKey::Inline(_) => {
                state(&self.document, &["start".into()], &self.document.value["start"], program)
            }
        };
        self.config.start.as_ref().map(read).transpose()
    }
}

/// `path` with `/` for each backslash, if it has any. JSON has read the one in `"a\new.maty"` as
/// part of an escape, which is undone.
fn with_slashes(path: &str) -> Option<String> {
    const SLASHES: [(char, &str); 6] =
        [('\\', "/"), ('\u{8}', "/b"), ('\u{c}', "/f"), ('\n', "/n"), ('\r', "/r"), ('\t', "/t")];
    let mended = SLASHES.iter().fold(path.to_owned(), |path, &(old, new)| path.replace(old, new));
    (mended != path).then_some(mended)
}

/// Reads a file that holds one state of a dump of `program`.
pub fn parse_state(source: &Source, program: &Program) -> Result<State, Diagnostic> {
    let hint = "a start is one state: one line of a dump, such as `head -n 1` gives";
    let document = Document::parse(source).map_err(|error| error.note(hint))?;
    state(&document, &[], &document.value, program)
}

fn state(
    document: &Document,
    route: &[String],
    value: &Value,
    program: &Program,
) -> Result<State, Diagnostic> {
    check_format(document, route, value)?;
    let form: StateForm = document.decode(route, value)?;
    form.to_state(program).map_err(|error| {
        let path = error.path();
        let steps = path.split(['.', '[', ']']).filter(|step| !step.is_empty());
        let route: Route = route.iter().cloned().chain(steps.map(str::to_owned)).collect();
        document.at_value(&route, Diagnostic::malformed(format!("the start state: {error}")))
    })
}

/// Comes before the other checks, since another version may have other keys.
fn check_format(document: &Document, route: &[String], value: &Value) -> Result<(), Diagnostic> {
    if !value.is_object() {
        return Err(document.at_value(route, Diagnostic::malformed("expected a JSON object")));
    }
    if value["format"].is_null() || value["format"] == FORMAT {
        return Ok(());
    }
    let message = format!("this version of maty reads only format {FORMAT}");
    Err(document.at_value(&then(route, "format"), Diagnostic::malformed(message)))
}

/// Checks that each key of `given` is in `known`, the part of `root` at `route`.
fn check_keys(
    document: &Document,
    route: &[String],
    given: &Value,
    known: &Value,
    root: &Value,
) -> Result<(), Diagnostic> {
    let Value::Object(known) = known else { return Ok(()) };
    let Value::Object(given) = given else {
        let error = Diagnostic::malformed(format!("`{}`: expected an object", route.join(".")));
        return if route == ["program"] { Ok(()) } else { Err(document.at_value(route, error)) };
    };
    given.iter().try_for_each(|(key, value)| match known.get(key) {
        Some(known) => check_keys(document, &then(route, key), value, known, root),
        None => {
            let error = Diagnostic::malformed(format!("unknown key `{key}`"));
            Err(document.at_key(&then(route, key), error.note(suggestion(key, known, root))))
        }
    })
}

/// The key that `key` most likely stands for: one of its `siblings`, or one of another section.
fn suggestion(key: &str, siblings: &Map<String, Value>, root: &Value) -> String {
    fn keys(object: &Value) -> impl Iterator<Item = &str> {
        object.as_object().into_iter().flat_map(|map| map.keys().map(String::as_str))
    }
    let inner = keys(root).flat_map(|it| keys(&root[it]).map(move |key| (key, Some(it))));
    let all: Vec<_> = keys(root).map(|key| (key, None)).chain(inner).collect();
    let siblings: Vec<&str> = siblings.keys().map(String::as_str).collect();
    let near = (all.iter().map(|it| it.0).find(|&known| known == key))
        .or_else(|| siblings.iter().copied().find(|it| it.ends_with(key) || it.starts_with(key)))
        .or_else(|| nearest(key, siblings.iter().copied()))
        .or_else(|| nearest(key, all.iter().map(|it| it.0)));
    match all.iter().find(|it| Some(it.0) == near) {
        Some((near, _)) if siblings.contains(near) => format!("did you mean `{near}`?"),
        Some((near, Some(section))) => format!("did you mean `{near}`, inside `{section}`?"),
        Some((near, None)) => format!("did you mean `{near}`, at the top level?"),
        None => format!("the keys here are: {}", siblings.join(", ")),
    }
}
