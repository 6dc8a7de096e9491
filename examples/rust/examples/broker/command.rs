//! The two commands, and the broker's front for its clients.

use std::io;
use std::net::Ipv4Addr;
use std::time::Duration;

use maty_examples::Outcome;
use maty_runtime::Handle;
use maty_runtime::prelude::*;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::oneshot;

use crate::broker::{Jobs, submit};
use crate::protocol::work::Broker;
use crate::worker::{Counter, work};

pub fn run() -> Outcome {
    let runtime = tokio::runtime::Builder::new_multi_thread().enable_all().build()?;
    let (mut node, words) = (Node::new(), Vec::from_iter(std::env::args().skip(1)));
    match Vec::from_iter(words.iter().map(String::as_str))[..] {
        ["serve", port, log] => {
            let point = AccessPoint::new();
            // Until its first job, the node has not shown that this role is its own.
            point.close(Broker);
            node.publish("work", &point);
            node.log_to(log)?;
            let pid = node.spawn(Jobs::new(point), |_| {});
            let clients = runtime.block_on(TcpListener::bind((Ipv4Addr::LOCALHOST, 0)))?;
            println!("{}\n{}", node.listen(port.parse()?)?, clients.local_addr()?);
            runtime.spawn(listen(clients, node.handle(&pid)));
        }
        ["work", address, log, millis] => {
            let point = AccessPoint::remote(address, "work");
            let time = Duration::from_millis(millis.parse()?);
            node.log_to(log)?;
            node.supervise(move || Counter(time), move |actor| work(actor, &point));
        }
        _ => return Err("usage: broker serve PORT LOG | broker work ADDRESS LOG MILLIS".into()),
    }
    let (ended, end_of_input) = oneshot::channel();
    std::thread::spawn(|| ended.send(io::copy(&mut io::stdin(), &mut io::sink())));
    runtime.block_on(node.run_until(end_of_input))?;
    Ok(())
}

async fn listen(clients: TcpListener, jobs: Handle<Jobs>) -> io::Result<()> {
    loop {
        tokio::spawn(answer(clients.accept().await?.0, jobs.clone()));
    }
}

/// Answers each line of a client. This runs on any of tokio's threads.
async fn answer(mut client: TcpStream, jobs: Handle<Jobs>) -> io::Result<()> {
    let (input, mut output) = client.split();
    let mut lines = BufReader::new(input).lines();
    while let Some(text) = lines.next_line().await? {
        let answer = match jobs.ask(|actor, reply| submit(actor, text, reply)).await {
            Ok(count) => format!("{} words, {} letters\n", count.words, count.letters),
            Err(failure) => format!("error: {failure}\n"),
        };
        output.write_all(answer.as_bytes()).await?;
    }
    Ok(())
}
