//! `maty generate` and `maty fuzz`.

use crate::support::{Folder, PING_PONG};

#[test]
fn a_generated_program_is_well_typed_and_names_the_command_that_prints_it() {
    let folder = Folder::with(&[]);
    for flags in ["", "--seed 3", "--use failure,switching", "--use staged_start --errata"] {
        let program = folder.run(&format!("maty generate {flags}")).exits(0).out.clone();
        assert_eq!(program.contains("\nuse "), flags.contains("--use"), "{program}");
        folder.write("p.maty", &program);
        folder.run("maty check p.maty").exits(0);
        let command = program.lines().next().unwrap().trim_start_matches("// ");
        assert_eq!(folder.run(command).out, program);
    }
    folder.run("maty generate --use magic").exits(2).tells("staged_start");
}

#[test]
fn the_same_cases_print_the_same_bytes_on_any_number_of_threads() {
    let folder = Folder::with(&[]);
    let [one, three] =
        [1, 3].map(|it| folder.run(&format!("maty fuzz --seed 5 --cases 30 --threads {it}")));
    one.exits(0).prints("E-Send").prints("\npassed\n").tells("programs and");
    assert_eq!(one.out, three.out);
    assert!(folder.names().is_empty());
}

#[test]
fn shards_count_from_zero_or_one() {
    let folder = Folder::with(&[]);
    let shard =
        |own| folder.run(&format!("maty fuzz --cases 11 --shard {own}/2 --json")).exits(0).json();
    assert_eq!([&shard(0)["cases"], &shard(1)["cases"]], [6, 5]);
    assert_eq!(shard(2), shard(0));
    for wrong in ["3/2", "0/0", "2", "a/b"] {
        folder.run(&format!("maty fuzz --shard {wrong}")).exits(2).tells("I/N");
    }
}

#[test]
fn a_time_limit_ends_a_campaign() {
    let folder = Folder::with(&[]);
    // Whether a case is finished in that time depends on the machine.
    let timed = folder.run("maty fuzz --seconds 0.2 --core --json");
    let (status, verdict) = if timed.json()["cases"] == 0 { (3, "bounded") } else { (0, "passed") };
    assert_eq!(timed.exits(status).json()["verdict"], verdict);
    let result = folder.run("maty fuzz --seconds 500 --cases 3 --core --json").exits(0).json();
    assert_eq!(result["cases"], 3);
    assert!(result["summary"]["calculi"].as_object().unwrap().keys().all(|name| name == "core"));
}

#[test]
fn a_replay_tests_one_program() {
    let folder = Folder::with(&[("good.maty", PING_PONG), ("bad.maty", "main { assert(flip()) }")]);
    assert_eq!(folder.run("maty fuzz --replay good.maty --json").exits(0).json()["cases"], 1);
    folder.run("maty fuzz --replay bad.maty").exits(1).prints("assertions").prints("E-Lift (flip)");
    let result = folder.run("maty fuzz --replay bad.maty --json").exits(1).json();
    assert_eq!(result["failure"]["property"], "assertions");
    folder.run("maty fuzz --replay absent.maty").exits(2).tells("absent.maty");
}

#[test]
fn a_campaign_that_tests_less_than_was_asked_has_not_passed() {
    let folder = Folder::with(&[]);
    for flags in
        ["--cases 3 --shard 5/8", "--cases 0", "--seconds 0", "--first 18446744073709551615"]
    {
        folder.run(&format!("maty fuzz {flags}")).exits(3).prints("No case was tested");
        assert_eq!(folder.run(&format!("maty fuzz {flags} --json")).json()["verdict"], "bounded");
    }
    folder.run("maty fuzz --cases 1000000 --seconds 0.2 --small").exits(3).prints("stopped");
}
