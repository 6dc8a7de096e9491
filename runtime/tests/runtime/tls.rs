//! Mutual TLS, with certificates made for the test.

use maty_runtime::example::counter::{Client, Server};
use maty_runtime::prelude::*;
use maty_runtime::{Security, Tls};
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, IsCa, KeyPair};

use crate::actors::{count_node, counter_node, serve};
use crate::support::{Notes, Running, patient};

type Authority = CertifiedIssuer<'static, KeyPair>;

fn authority() -> Authority {
    let mut parameters = CertificateParams::default();
    parameters.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    CertifiedIssuer::self_signed(parameters, KeyPair::generate().unwrap()).unwrap()
}

/// For a node that trusts `trusted`, with a certificate for `name` from `issuer`.
fn secured(trusted: &Authority, issuer: &Authority, name: &str) -> Security {
    let key = KeyPair::generate().unwrap();
    let own = CertificateParams::new([name.into()]).unwrap().signed_by(&key, issuer).unwrap();
    let [trusted, own, key] =
        [trusted.pem(), own.pem(), key.serialize_pem()].map(String::into_bytes);
    Security::Tls(Tls::from_pem(&trusted, &own, &key).unwrap())
}

#[test]
fn only_peers_that_trust_each_other_have_a_session() {
    let (ours, theirs, host) = (authority(), authority(), "127.0.0.1");
    let server = secured(&ours, &ours, host);
    let client = secured(&ours, &ours, "client");
    for (server, client, note) in [
        (server.clone(), client.clone(), "total 500500"),
        (server.clone(), secured(&ours, &theirs, "client"), "no connection"),
        (server, Security::Loopback, "no connection"),
        (secured(&ours, &theirs, host), client.clone(), "invalid peer certificate"),
        (secured(&ours, &ours, "another"), client.clone(), "not valid for name"),
        (Security::Loopback, client, "no connection"),
    ] {
        let (served, notes) = (Notes::default(), Notes::default());
        let set_up = counter_node(&served);
        let (running, address) = Running::listen(|node| {
            *node = patient(server);
            set_up(node);
        });
        let set_up = count_node(&notes, address, 1000);
        let counting = Running::start(|node| {
            *node = patient(client);
            set_up(node);
        });
        counting.join();
        assert_eq!(running.shut_down().sessions, u64::from(note.starts_with("total")));
        notes.are(&[note]);
    }
}

#[test]
fn a_handler_learns_its_peer_and_a_role_is_limited_by_that() {
    let (ours, served, notes) = (authority(), Notes::default(), Notes::default());
    let (own, copy) = (secured(&ours, &ours, "127.0.0.1"), served.clone());
    let (server, address) = Running::listen(|node| {
        *node = patient(own);
        let point = AccessPoint::new();
        point.open_to(Client, |peer| peer.is("ANN.example"));
        node.publish("counter", &point);
        node.spawn(copy, move |actor| {
            actor.accept(&point, Server, |actor, start| {
                assert_eq!(start.peer(Server), None);
                actor.state.add(start.peer(Client).unwrap().names().join(" "));
                serve(actor, start, 0)
            });
        });
    });
    for name in ["bob.example", "ann.example"] {
        let (own, set_up) = (secured(&ours, &ours, name), count_node(&notes, address, 1));
        let client = Running::start(|node| {
            *node = patient(own);
            set_up(node);
        });
        client.join();
    }
    server.shut_down();
    notes.are(&["the role Client is closed", "total 1"]);
    served.are(&["ann.example", "add 1"]);
}

#[test]
fn a_key_that_is_not_one_is_named() {
    let pem = authority().pem().into_bytes();
    let error = Tls::from_pem(&pem, &pem, b"").unwrap_err().to_string();
    assert!(error.starts_with("cannot set up TLS: the key"), "{error}");
}
