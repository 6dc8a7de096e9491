//! A process that is killed in mid-session.

use std::env;
use std::process::{Command, Stdio};
use std::time::Duration;

use maty_runtime::Security;
use maty_runtime::example::counter::{Client, client::SendAddOrRead};
use maty_runtime::prelude::*;

use crate::actors::{count_node, counter_node};
use crate::faults::adds_in_order;
use crate::support::{Logs, Notes, Running, patient};

/// Counts, slowly, until it is killed or its server is gone.
fn victim(address: String, log: String) {
    fn add<'s>(actor: &mut Actor<i64>, next: SendAddOrRead<'s>) -> Done<'s> {
        actor.state += 1;
        if next.peer_is_cancelled() || actor.state > 100_000 {
            return next.leave();
        }
        let rest = actor.sleep(Duration::from_millis(1));
        next.send_add(actor.state).wait(actor, rest, |actor, next, ()| add(actor, next))
    }
    let mut node = patient(Security::Loopback);
    node.log_to(log).unwrap();
    node.spawn(0, move |actor| {
        actor.register(&AccessPoint::remote(address, "counter"), Client, add)
    });
    node.run_blocking().unwrap();
}

#[test]
fn a_server_survives_a_client_that_is_killed_and_the_logs_conform() {
    // The test runs itself again as the victim.
    if let (Ok(address), Ok(log)) = (env::var("VICTIM_ADDRESS"), env::var("VICTIM_LOG")) {
        return victim(address, log);
    }
    for adds in [1, 10, 100] {
        let (logs, served, notes) = (Logs::new(), Notes::default(), Notes::default());
        let (set_up, log) = (counter_node(&served), logs.path("server"));
        let (server, address) = Running::listen(|node| {
            node.log_to(log).unwrap();
            set_up(node);
        });
        let mut command = Command::new(env::current_exe().unwrap());
        command.arg("processes::a_server_survives").stdout(Stdio::null());
        command.env("VICTIM_ADDRESS", address.to_string()).env("VICTIM_LOG", logs.path("victim"));
        let mut child = command.spawn().unwrap();
        served.wait_for(adds, "add");
        child.kill().unwrap();
        assert!(!child.wait().unwrap().success());
        served.wait_for(1, "Disconnected");
        assert!(adds_in_order(&served.all()) >= adds);

        let (set_up, log) = (count_node(&notes, address, 3), logs.path("client"));
        let client = Running::start(|node| {
            node.log_to(log).unwrap();
            set_up(node);
        });
        assert_eq!((client.join().waiting, server.shut_down().waiting), (0, 0));
        notes.are(&["total 6"]);
        // A process that is killed cannot log its own end.
        assert!(logs.verify_with(&["--allow", "prefix"]).contains("2 sessions"));
    }
}
