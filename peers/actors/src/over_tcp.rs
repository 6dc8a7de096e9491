//! Ping-pong and counting between two threads over loopback: as two nodes, and on bare tokio with
//! the same frames, which are postcard after their length.

use std::net::{Ipv4Addr, SocketAddr};
use std::sync::mpsc::{Sender, channel};
use std::time::Duration;
use std::{io, mem, thread};

use maty_runtime::Protocol;
use maty_runtime::prelude::*;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};

use crate::in_maty::{Answer, BURST, Goal, produce, start_counter, start_pinger, start_ponger};
use crate::protocol::counting::{Counter, Counting, Producer};
use crate::protocol::rally::{Pinger, Ponger, Rally};
use crate::{Effort, one_thread};

pub fn table(effort: Effort) {
    let (rounds, count) = (effort.size(10_000), effort.size(2_000_000));
    println!(
        "| Nanoseconds over TCP | Maty | Bare tokio | Maty / tokio |\n| --- | ---: | ---: | ---: |"
    );
    let row = |name: String, size, ours: &dyn Fn() -> i64, bare: &dyn Fn() -> i64| {
        let [ours, bare] =
            effort.medians([&|| effort.time(size, size, ours), &|| effort.time(size, size, bare)]);
        println!("| {name} | {ours:.0} | {bare:.0} | {:.2} |", ours / bare);
    };
    row(
        format!("Ping-pong, each of {rounds} round trips"),
        rounds,
        &|| nodes(rounds, |actor, point| actor.register(point, Pinger, start_pinger), ponger),
        &|| sockets(async |wire| ping(wire, rounds).await),
    );
    row(
        format!("Counting, each of {count} messages"),
        count,
        &|| nodes(count, |actor, point| actor.register(point, Producer, produce), counter),
        &|| sockets(async |wire| add(wire, count).await),
    );
}

/// Runs `server` on a thread of its own, and `client` with the address that it sends.
fn pair(
    server: impl FnOnce(Sender<SocketAddr>) + Send,
    client: impl FnOnce(SocketAddr) -> i64,
) -> i64 {
    let (sender, address) = channel();
    thread::scope(|scope| {
        scope.spawn(|| server(sender));
        client(address.recv().expect("the server listens"))
    })
}

/// The server must shut its node down as its session starts. The node then ends when that does.
fn nodes<P: Protocol>(
    size: i64,
    client: fn(&mut Actor<Goal>, &AccessPoint<P>),
    server: fn(&mut Actor<i64>, &AccessPoint<P>),
) -> i64 {
    let serve = move |address: Sender<_>| {
        let (mut node, point) = (Node::new(), AccessPoint::new());
        node.limit(|limits| limits.grace = Duration::from_secs(600));
        node.publish("point", &point);
        address.send(node.listen(0).expect("a port is free")).expect("the client waits");
        node.spawn(0, move |actor| server(actor, &point));
        node.run_blocking().expect("the node runs");
    };
    pair(serve, |address| {
        let (mut node, answer) = (Node::new(), Answer::default());
        node.spawn(Goal { size, answer: answer.clone() }, move |actor| {
            client(actor, &AccessPoint::remote(address, "point"));
        });
        node.run_blocking().expect("the node runs");
        answer.get()
    })
}

fn ponger(actor: &mut Actor<i64>, point: &AccessPoint<Rally>) {
    actor.register(point, Ponger, |actor, start| {
        actor.shut_down();
        start_ponger(actor, start)
    });
}

fn counter(actor: &mut Actor<i64>, point: &AccessPoint<Counting>) {
    actor.register(point, Counter, |actor, start| {
        actor.shut_down();
        start_counter(actor, start)
    });
}

// Bare tokio

#[derive(Serialize, Deserialize)]
enum Request {
    Ping(i64),
    Add(i64),
    Read,
}

/// A socket with a buffer each way. It allocates nothing for a message.
struct Wire {
    stream: TcpStream,
    input: Vec<u8>,
    taken: usize,
    output: Vec<u8>,
}

impl Wire {
    fn new(stream: TcpStream) -> io::Result<Self> {
        stream.set_nodelay(true)?;
        Ok(Self { stream, input: Vec::with_capacity(1 << 16), taken: 0, output: Vec::new() })
    }

    fn put(&mut self, message: &impl Serialize) {
        let start = self.output.len();
        self.output.extend([0; 4]);
        self.output =
            postcard::to_extend(message, mem::take(&mut self.output)).expect("plain data");
        let length = (self.output.len() - start - 4) as u32;
        self.output[start..start + 4].copy_from_slice(&length.to_le_bytes());
    }

    async fn flush(&mut self) -> io::Result<()> {
        self.stream.write_all(&self.output).await?;
        self.output.clear();
        Ok(())
    }

    /// The next message, or `None` once the peer has closed.
    async fn take<T: DeserializeOwned>(&mut self) -> io::Result<Option<T>> {
        loop {
            if let Some((length, rest)) = self.input[self.taken..].split_first_chunk()
                && let Some(body) = rest.get(..u32::from_le_bytes(*length) as usize)
            {
                self.taken += length.len() + body.len();
                return postcard::from_bytes(body)
                    .map(Some)
                    .map_err(|_| io::ErrorKind::InvalidData.into());
            }
            self.input.drain(..mem::take(&mut self.taken));
            if self.stream.read_buf(&mut self.input).await? == 0 {
                return Ok(None);
            }
        }
    }

    async fn call(&mut self, request: &Request) -> io::Result<i64> {
        self.put(request);
        self.flush().await?;
        self.take().await?.ok_or(io::ErrorKind::UnexpectedEof.into())
    }
}

fn sockets(client: impl AsyncFnOnce(Wire) -> io::Result<i64>) -> i64 {
    pair(
        |address| one_thread().block_on(serve(address)).expect("the server runs"),
        |address| {
            let run = async { client(Wire::new(TcpStream::connect(address).await?)?).await };
            one_thread().block_on(run).expect("the client runs")
        },
    )
}

async fn serve(address: Sender<SocketAddr>) -> io::Result<()> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
    address.send(listener.local_addr()?).expect("the client waits");
    let (mut wire, mut total) = (Wire::new(listener.accept().await?.0)?, 0);
    while let Some(request) = wire.take().await? {
        let reply = match request {
            Request::Ping(count) => count + 1,
            Request::Read => total,
            Request::Add(amount) => {
                total += amount;
                continue;
            }
        };
        wire.put(&reply);
        wire.flush().await?;
    }
    Ok(())
}

async fn ping(mut wire: Wire, rounds: i64) -> io::Result<i64> {
    let mut count = 0;
    for _ in 0..rounds {
        count = wire.call(&Request::Ping(count)).await?;
    }
    Ok(count)
}

async fn add(mut wire: Wire, count: i64) -> io::Result<i64> {
    for sent in 1..=count {
        wire.put(&Request::Add(1));
        if sent % BURST == 0 {
            wire.flush().await?;
        }
    }
    wire.call(&Request::Read).await
}
