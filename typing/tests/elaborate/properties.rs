//! Kinds, declared properties, and names that hide built-ins.

use maty_syntax::core::{Observer, What};
use maty_syntax::json::ProgramForm;
use maty_syntax::{ActorKind, Type, surface};

use crate::{accept, refuse, source, try_source};

const SYSTEM: &str = "
    protocol P = { A: B ! Go(Int). B ? { Back(Int). end, Go(Bool). end }, B: A ? Go(Int). A ! { Back(Int). end, Go(Bool). end } };
    def coin(): Bool { flip() }
    def lucky(): Bool { not coin() }
    main { spawn Worker { 1 }; spawn Keeper { newAP[P] }; true }
";

#[test]
fn a_block_is_a_function_of_its_observers_and_survives_printing_and_json() {
    let text = format!(
        "{SYSTEM}
        invariant a {{ states(Worker) == queued(P, Back) && (fun (n) {{ sessions(P) < n }})(2) }}
        finally b {{ true }} reachable c {{ states(Main) == [true] }} eventually d {{ true }}
        leadsto e for n in Worker {{ n > 0 }} => {{ states(Worker) == [n] }}"
    );
    let program = accept(&text).program;
    let shown = |observers: &[Observer]| Vec::from_iter(observers.iter().map(ToString::to_string));
    assert_eq!(
        shown(&program.properties[0].claim.observers),
        ["states(Worker)", "queued(P, Back)", "sessions(P)"]
    );
    assert_eq!(program.properties[4].subject(), Some("Worker".into()));
    assert_eq!(program.kinds[&ActorKind::main()], Type::bool());

    let read = ProgramForm::new(&program).to_program().unwrap();
    assert_eq!((&read.main, &read.kinds), (&program.main, &program.kinds));
    for (read, written) in read.properties.iter().zip(&program.properties) {
        assert!(read.conditions().eq(written.conditions()));
    }
    assert_eq!(read.properties.len(), 5);
    let parsed = surface::parse(&source(&text)).unwrap();
    assert_eq!(surface::parse(&source(&parsed.to_string())).unwrap(), parsed);
}

#[test]
fn all_of_a_kind_have_one_state_type() {
    for text in [
        "main { spawn Worker { 1 }; spawn Worker { true } }",
        "main { spawn Main { 1 }; true }",
        "def make(state: _): Unit { spawn Worker { state } } main { make(1); make(true) }",
    ] {
        assert!(!try_source(&source(text)).unwrap().errors.is_empty(), "{text}");
    }
    accept("def make(state: _): Unit { spawn Worker { state } } main { make(1); make(2) }");
}

#[test]
fn an_observer_belongs_in_a_property_and_a_property_has_a_name_of_its_own() {
    let outside = refuse("def all(): [Unit] { states(Main) } main { all(); () }");
    assert!(outside.message.contains("only by a property"), "{outside}");
    let twice = refuse("invariant p { true } finally p { true } main {}");
    assert!(twice.message.contains("`p` is repeated"), "{twice}");
}

#[test]
fn every_instance_of_a_definition_has_the_same_places() {
    let text = "def same(x: _): Unit { assert(x == x, \"odd\") } main { same(1); same(true) }";
    let program = accept(text).program;
    let asserted = program.sites.iter().filter(|(_, place)| place.what == What::Assertion);
    let places: Vec<String> =
        asserted.map(|(_, place)| format!("{place} {}", place.text())).collect();
    assert_eq!(places, ["test.maty:1:24 assert(x == x, \"odd\")"]);
}
