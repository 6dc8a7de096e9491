//! A scratch folder to run the commands in, and checks on what they did.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use serde_json::Value;
use tempfile::TempDir;

pub const PING_PONG: &str = include_str!("programs/ping_pong.maty");
pub const COUNTER: &str = include_str!("programs/counter.maty");
pub const STANDOFF: &str = include_str!("programs/standoff.maty");

pub const PROPERTIES: [&str; 5] =
    ["preservation", "progress", "global_progress", "compliance", "assertions"];

/// Each process may use this much processor time and address space. The time is far more than any
/// test needs, so only a hang or a blow-up meets it, however busy the machine is.
const CAPS: &str = "ulimit -t 120; ulimit -v 3000000 2>/dev/null;";

/// For a process that waits for ever, and so uses no processor time.
const WALL_CLOCK: Duration = Duration::from_secs(600);

/// The root of the checkout.
pub fn checkout() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// A folder of `../shared`. A test that needs one is ignored unless it is asked for.
pub fn shared(name: &str) -> PathBuf {
    checkout().join("../shared").join(name).canonicalize().expect("../shared is there")
}

pub struct Folder(TempDir);

impl Folder {
    /// A folder that holds `files`. Its own name has a space and an accent.
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(TempDir::with_prefix("maty é ").unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    /// A folder that holds `text` as `p.maty`.
    pub fn of(text: &str) -> Self {
        Self::with(&[("p.maty", text)])
    }

    /// A folder that holds the program of the corpus's algorithm `name` as `p.maty`.
    pub fn of_algorithm(name: &str) -> Self {
        let path = checkout().join(format!("corpus/algorithms/{name}/{name}.maty"));
        Self::of(&fs::read_to_string(path).unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Each line of a file, as JSON.
    pub fn lines(&self, name: &str) -> Vec<Value> {
        self.read(name).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// The names of everything in it, sorted.
    pub fn names(&self) -> Vec<String> {
        let name = |entry: fs::DirEntry| entry.file_name().into_string().unwrap();
        let mut names: Vec<_> = fs::read_dir(&self.0).unwrap().flatten().map(name).collect();
        names.sort();
        names
    }

    /// A shell that runs `script` here, under the caps and with both commands on its path.
    pub fn shell(&self, script: &str) -> Command {
        let binaries = Path::new(env!("CARGO_BIN_EXE_maty")).parent().unwrap();
        let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
        let mut shell = Command::new("sh");
        shell.arg("-c").arg(format!("{CAPS} {script}")).current_dir(&self.0).env("PATH", path);
        // One thread for each core of a large machine would not fit under the cap on addresses.
        shell.env("RAYON_NUM_THREADS", "2").env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE");
        shell
    }

    #[track_caller]
    pub fn run(&self, script: &str) -> Ran {
        let mut shell = assert_cmd::Command::from_std(self.shell(script));
        let output = shell.write_stdin("").timeout(WALL_CLOCK).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let (out, err) = (text(output.stdout), text(output.stderr));
        let ran = Ran { script: script.to_owned(), status: output.status.code(), out, err };
        assert!(!ran.err.contains("panicked"), "{ran}");
        ran
    }

    /// The JSON result of `maty-explore`, whose status must match its verdict.
    #[track_caller]
    pub fn explore(&self, arguments: &str) -> Value {
        let ran = self.run(&format!("maty-explore {arguments} --json"));
        let result = ran.json();
        ran.exits(match result["verdict"].as_str() {
            Some("holds") => 0,
            Some("violated" | "rejected") => 1,
            Some("bounded" | "vacuous") => 3,
            _ => panic!("no verdict: {ran}"),
        });
        result
    }
}

pub struct Ran {
    script: String,
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl std::fmt::Display for Ran {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { script, status, .. } = self;
        write!(out, "`{script}` ended with {status:?}\n{:.6000}\n{:.6000}", self.out, self.err)
    }
}

impl Ran {
    #[track_caller]
    pub fn exits(&self, status: i32) -> &Self {
        assert!(self.status == Some(status), "expected status {status}: {self}");
        self
    }

    /// Checks standard output.
    #[track_caller]
    pub fn prints(&self, part: &str) -> &Self {
        assert!(self.out.contains(part), "expected {part:?} on standard output: {self}");
        self
    }

    /// Checks standard error.
    #[track_caller]
    pub fn tells(&self, part: &str) -> &Self {
        assert!(self.err.contains(part), "expected {part:?} on standard error: {self}");
        self
    }

    /// Standard output, which must be one JSON object of format 1 and nothing else.
    #[track_caller]
    pub fn json(&self) -> Value {
        let json: Value = serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("{self}"));
        assert!(json["format"] == 1, "{self}");
        json
    }
}

/// The strings under `key` in each object of `array`.
pub fn each<'a>(array: &'a Value, key: &str) -> Vec<&'a str> {
    array.as_array().unwrap().iter().map(|item| item[key].as_str().unwrap()).collect()
}

/// The properties that have `status` in `result`.
pub fn having(result: &Value, status: &str) -> Vec<&'static str> {
    PROPERTIES.into_iter().filter(|name| result["properties"][name] == status).collect()
}

/// `text` with its one `old` replaced.
#[track_caller]
pub fn edited(text: &str, old: &str, new: &str) -> String {
    assert_eq!(text.matches(old).count(), 1, "{old}");
    text.replace(old, new)
}
