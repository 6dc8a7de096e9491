//! The files of `schemas/` are current, and what Maty writes fits them.
//!
//! `MATY_UPDATE_SCHEMAS=1 cargo test -p maty-selftest schemas` writes them again.

use std::path::{Path, PathBuf};

use maty_checker::{Link, Observer, State, explore_with};
use maty_oracle::conformance::runner::{self, Summary};
use maty_oracle::conformance::suite::{self, Case, Manifest};
use maty_oracle::log::{Event, Log, record};
use maty_oracle::verify::{self, Report, Verdict};
use maty_reports::config::Config;
use maty_reports::diagnostic::ErrorReport;
use maty_reports::dump::DumpLine;
use maty_reports::projection::{Projection, ProjectionReport};
use maty_reports::protocol::{Analysis, ProtocolReport};
use maty_reports::result::{CheckReport, ExploreReport, RunReport};
use maty_selftest::{Campaign, ReportForm};
use maty_syntax::core::Program;
use maty_syntax::json::ProgramForm;
use maty_syntax::{Diagnostic, Source};
use schemars::{Schema, schema_for};
use serde_json::{Value, json};

use crate::program;

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

fn schemas() -> [(&'static str, Schema); 15] {
    [
        ("config", schema_for!(Config)),
        ("result", schema_for!(ExploreReport)),
        ("dump", schema_for!(DumpLine)),
        ("check", schema_for!(CheckReport)),
        ("run", schema_for!(RunReport)),
        ("protocol", schema_for!(ProtocolReport)),
        ("project", schema_for!(ProjectionReport)),
        ("fuzz", schema_for!(ReportForm)),
        ("error", schema_for!(ErrorReport)),
        ("program", schema_for!(ProgramForm)),
        ("trace", schema_for!(Event)),
        ("verify", schema_for!(Report)),
        ("suite", schema_for!(Manifest)),
        ("case", schema_for!(Case)),
        ("conformance", schema_for!(Summary)),
    ]
}

#[test]
fn they_are_current() {
    for (name, schema) in schemas() {
        let (path, text) = (
            in_repository(&format!("schemas/{name}.schema.json")),
            format!("{:#}\n", json!(schema)),
        );
        if std::env::var_os("MATY_UPDATE_SCHEMAS").is_some() {
            std::fs::write(&path, &text).unwrap();
        }
        let stored = Source::read(&path).unwrap();
        assert!(
            stored.text() == text,
            "{name}: run MATY_UPDATE_SCHEMAS=1 cargo test -p maty-selftest schemas"
        );
    }
    assert_eq!(in_repository("schemas").read_dir().unwrap().count(), schemas().len());
}

/// Checks that each of `documents` fits the schema called `name`, and that `misfit` does not.
#[track_caller]
fn fit(name: &str, documents: impl IntoIterator<Item = Value>, misfit: Value) {
    let schema = schemas().into_iter().find(|entry| entry.0 == name).unwrap().1;
    let (mut compiler, mut compiled) = (boon::Compiler::new(), boon::Schemas::new());
    compiler.add_resource("urn:schema", json!(schema)).unwrap();
    let index = compiler.compile("urn:schema", &mut compiled).unwrap();
    let check = |it: Value| {
        compiled.validate(&it, index).unwrap_or_else(|error| panic!("{name}: {error:#}"))
    };
    assert!(documents.into_iter().map(check).count() > 0);
    assert!(compiled.validate(&misfit, index).is_err(), "{name}: {misfit}");
}

struct Dump<'a>(&'a Program, Vec<Value>);

impl Observer for Dump<'_> {
    fn wants_graph(&self) -> bool {
        self.1.len() < 40
    }

    fn state(&mut self, id: usize, state: &State, crashes: u32) {
        self.1.push(json!(DumpLine::node(id, state, crashes)));
    }

    fn transition(&mut self, link: &Link) {
        self.1.push(json!(DumpLine::link(self.0, link)));
    }
}

#[test]
fn the_results_of_the_checker_fit() {
    let files = maty_corpus::examples().iter().flat_map(|example| &example.files);
    let configs =
        files.filter(|file| file.name == "config.json").map(|file| file.text.parse().unwrap());
    fit("config", configs, json!({ "program": "p.maty", "bounds": { "max_state": 1 } }));
    let error = ErrorReport::new(&Diagnostic::malformed("no"));
    fit("error", [json!(error)], json!({ "format": 1 }));
    let campaign = Campaign { cases: 0..2, ..Campaign::default() };
    fit("fuzz", [json!(ReportForm::new(&campaign.run(), false))], json!({ "format": 1 }));
    for name in ["all_extensions", "switch_order"] {
        let source = Source::new(name, &maty_corpus::example(name).unwrap().source());
        let loaded = maty_typing::load(&source, &[], Default::default()).unwrap();
        let (program, options) = (&loaded.program, &maty_checker::Options::default());
        let (start, mut dump) = (&State::initial(program), Dump(program, Vec::new()));
        let found = explore_with(program, start, options, &mut dump);
        let run = maty_checker::run(program, start, options, 0);
        let (name, protocol) = program.protocols[0];
        let analysis = Analysis::new(name, Ok(protocol), &[], Default::default());
        for (schema, document) in [
            ("result", json!(ExploreReport::new(&loaded, Some(&found)))),
            ("check", json!(CheckReport::new(&loaded))),
            ("run", json!(RunReport::new(&loaded, 0, Some(&run)))),
            ("protocol", json!(ProtocolReport::new(&[analysis]))),
            ("project", json!(ProjectionReport::new(&[Projection::whole(name, protocol)], &[]))),
            ("program", json!(ProgramForm::new(program))),
        ] {
            fit(schema, [document], json!({ "format": 1 }));
        }
        fit("dump", dump.1, json!({ "format": 1, "kind": "state", "id": 0 }));
        let events = record(program, &run.trace).into_iter().map(|event| json!(event));
        fit("trace", events, json!({ "event": "cancel", "session": "s" }));
    }
}

#[test]
fn the_results_of_the_oracle_fit() {
    let sending = |number: i64| {
        program(&format!(
            "protocol P = {{ A: B ! Ping(Int). end, B: A ? Ping(Int). end }};
            main {{
              let ap = newAP[P];
              spawn {{ register(ap, A, fun (st) {{ B ! Ping({number}); st }}) }};
              register(ap, B, fun (st) {{ suspend(handler A st {{ Ping(n) => st }}, st) }})
            }}"
        ))
    };
    let (ping, other) = (sending(41), sending(0));
    let run = maty_checker::run(&ping, &State::initial(&ping), &Default::default(), 0);
    let events = record(&ping, &run.trace);
    let verified = |program, events, verdict| {
        let logs = vec![Log::of("log", events)];
        let report = verify::against_program(program, logs, &Default::default()).unwrap();
        assert_eq!(report.verdict, verdict);
        json!(report)
    };
    let reports = [
        verified(&ping, &events[..], Verdict::Conforms),
        verified(&ping, &events[..1], Verdict::Incomplete),
        verified(&other, &events[..], Verdict::Diverges),
    ];
    fit("verify", reports, json!({ "verdict": "holds" }));
    let manifest = suite::files(&[]).pop().unwrap().1.parse().unwrap();
    fit("suite", [manifest], json!({ "format": 1 }));
    // The test binary is a program that is there on any system, and it does not say hello.
    let command = [std::env::current_exe().unwrap().into(), "--list".into()];
    let summary = runner::run(&command, &runner::Options::default(), |_| {}).unwrap();
    fit("conformance", [json!(summary)], json!({ "format": 1 }));
}
