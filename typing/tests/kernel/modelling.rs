//! The rules beyond the paper for durables, restarts and ghosts: each reduction, and each premise of
//! their typing failing in turn.

use maty_semantics::{Configuration, Effect, Redex, Rule, Step};
use maty_syntax::core::{Cell, Program, Value, ValueKind};
use maty_syntax::{ActorName, Extension, Type};
use maty_typing::testing::program;
use maty_typing::{Environment, Kernel};

fn int(n: i64) -> Value {
    ValueKind::Int(n).into()
}

/// The steps of the run that always takes the first, without those that only compute.
fn run(program: &Program) -> Vec<Step> {
    let next =
        |config: &Configuration| config.redexes().find_map(|at| at.reduce(program, config).pop());
    let steps =
        std::iter::successors(next(&Configuration::initial(program)), |last| next(&last.target));
    steps.filter(|step| step.effect != Effect::Compute).take(20).collect()
}

fn refusal(program: &Program) -> String {
    Kernel::assuming_compliance(program).program().unwrap_err().to_string()
}

#[test]
fn e_load_gives_what_e_save_left_in_this_actor_alone() {
    let text = "durable d: Int = 1; main { let first = d; d := 5; spawn { d }; (first, d) }";
    let steps = run(&program(text));
    assert_eq!((steps[0].rule, &steps[0].effect), (Rule::Save, &Effect::Save("d".into(), int(5))));
    let states =
        steps.last().unwrap().target.actors.values().map(|actor| actor.idle_state().cloned());
    assert_eq!(Vec::from_iter(states.flatten()), [Value::pair(int(1), int(5)), int(1)]);
}

#[test]
fn e_ghost_and_print_change_nothing_but_their_thread() {
    let [with, without] = ["ghost g: Int = 0; main { g := g + 1; print(3); 7 }", "main { 7 }"]
        .map(|text| run(&program(text)));
    assert_eq!(
        Vec::from_iter(with.iter().map(|step| step.rule)),
        [Rule::Ghost, Rule::LiftPrint, Rule::Reset]
    );
    assert_eq!(with[1].effect, Effect::Print(int(3)));
    assert_eq!(with[2].target, without[0].target);
}

const RESTARTING: &str = "use failure; durable d: Int = 0;
    main { spawn restarts { if d == 0 { d := 4; raise } d }; () }";

#[test]
fn e_restart_runs_the_block_again_under_a_new_name_with_the_same_storage() {
    let program = program(RESTARTING);
    let steps = run(&program);
    let restart = steps.iter().find(|step| step.rule == Rule::Restart).unwrap();
    assert_eq!(restart.effect, Effect::Restart(ActorName(1), ActorName(2), Type::int()));
    let end = &steps.last().unwrap().target;
    assert_eq!(end.actor(ActorName(2)).unwrap().idle_state(), Some(&int(4)));
    assert!(end.down.is_empty() && end.actor(ActorName(1)).is_none());
    let crashed = Redex::Crash(ActorName(2)).reduce(&program, end).remove(0).target;
    assert_eq!(Vec::from_iter(crashed.redexes()).last(), Some(&Redex::Down(ActorName(2))));
    assert!(Redex::Crash(ActorName(0)).reduce(&program, end)[0].target.down.is_empty());
}

#[test]
fn t_load_t_save_and_t_ghost_need_a_declaration_of_their_type() {
    let text = Cell { ty: Type::string(), initial: ValueKind::String("".into()).into() };
    for (body, rule) in [("d + 1", "T-Load"), ("d := 2", "T-Save"), ("g := 2", "T-Ghost")] {
        let mut program =
            program(&format!("durable d: Int = 0; ghost g: Int = 0; main {{ {body} }}"));
        for cells in [&mut program.durables, &mut program.ghosts] {
            cells.clear();
        }
        assert!(refusal(&program).contains(rule), "{body}");
        program.durables.insert("d".into(), text.clone());
        program.ghosts.insert("g".into(), text.clone());
        assert!(refusal(&program).contains("String"), "{body}");
    }
}

#[test]
fn t_print_needs_its_extension() {
    let mut program = program("main { print(1) }");
    assert!(program.extensions.has(Extension::Modelling));
    program.extensions = Default::default();
    assert!(refusal(&program).contains("T-Print"));
}

#[test]
fn t_storage_types_what_a_crashed_actor_has_saved() {
    let program = program(RESTARTING);
    let mut down = run(&program).into_iter().find(|step| step.rule == Rule::Raise).unwrap().target;
    let mut env = Environment::default();
    env.actors.extend([(ActorName(0), Type::unit()), (ActorName(1), Type::int())]);
    let mut kernel = Kernel::assuming_compliance(&program);
    kernel.configuration(&env, &down).unwrap();
    down.down[&ActorName(1)].values.insert("d".into(), Value::unit());
    assert!(kernel.configuration(&env, &down).unwrap_err().to_string().contains("T-Storage"));
}
