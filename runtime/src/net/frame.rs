//! The wire format: a greeting each way, and then frames. `docs/rust.md` of Maty describes it.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::engine::{Answer, Probe};
use crate::error::FailureKind;
use crate::name::Name;

const MAGIC: &[u8; 4] = b"MATY";
const VERSION: u32 = 2;

/// The bytes before a frame's body, which give its length.
pub(crate) const HEADER: usize = 4;

/// What each side first tells the other.
#[derive(Clone, Copy)]
pub(crate) struct Greeting {
    /// How often it wants to hear something.
    pub heartbeat: Duration,
    /// The longest frame that it reads.
    pub frame: u32,
}

impl Greeting {
    pub fn to_bytes(self) -> [[u8; 4]; 4] {
        let heartbeat = u32::try_from(self.heartbeat.as_millis()).unwrap_or(u32::MAX);
        [*MAGIC, VERSION.to_le_bytes(), heartbeat.to_le_bytes(), self.frame.to_le_bytes()]
    }

    pub fn from_bytes([magic, version, heartbeat, frame]: [[u8; 4]; 4]) -> Result<Self, String> {
        let [version, heartbeat, frame] = [version, heartbeat, frame].map(u32::from_le_bytes);
        if &magic != MAGIC {
            Err("the peer is no Maty node, or only one side uses TLS".into())
        } else if version != VERSION {
            Err(format!("the peer speaks version {version} of the wire format, not {VERSION}"))
        } else {
            Ok(Self { heartbeat: Duration::from_millis(heartbeat.into()), frame })
        }
    }
}

/// A `ticket` names one registration, and then its session, on one connection. A frame for a ticket
/// that is over is ignored, since it may have crossed the frame that ended it.
#[derive(Serialize, Deserialize)]
pub(crate) enum Frame<'a> {
    /// It says how many bytes its sender has read since the greeting.
    Heartbeat {
        read: u64,
    },
    Register {
        ticket: u64,
        point: Target<'a>,
        fingerprint: u64,
        role: usize,
    },
    Start {
        ticket: u64,
        session: Name,
        roles: usize,
    },
    /// The payload follows, to the end of the frame.
    Message {
        ticket: u64,
        from: usize,
        to: usize,
        label: usize,
        handles: Vec<Loan>,
    },
    /// A role has ended, and all its messages have been sent.
    Close {
        ticket: u64,
        role: usize,
        #[serde(borrow)]
        exit: Exit<'a>,
    },
    /// The ticket is over, and with it every role that was reached by it.
    Abort {
        ticket: u64,
        kind: FailureKind,
        reason: &'a str,
        is_transient: bool,
    },
    /// The receiver of a loan no longer holds it.
    Release {
        loan: u64,
    },
    /// The actor of a lent pid has ended.
    Down {
        loan: u64,
        crash: Option<FailureKind>,
    },
    /// Messages of this weight have left the channel on the sender's node.
    Credit {
        ticket: u64,
        from: usize,
        to: usize,
        weight: usize,
    },
    Probe {
        ticket: u64,
        probe: Probe,
    },
    Answer {
        ticket: u64,
        answer: Answer,
    },
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Exit<'a> {
    Cancelled,
    Finished,
    /// Flow control has given up on one of its channels, for this reason.
    Cut(&'a str),
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Target<'a> {
    Published(&'a str),
    Lent(u64),
}

/// An access point or a pid in a message, by a number that its lender chooses.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Loan {
    Point(u64),
    Pid(u64, Name),
    /// One that the receiver itself has lent.
    Yours(u64),
}

/// Lets postcard append to a buffer in place.
struct Append<'a>(&'a mut Vec<u8>);

impl postcard::ser_flavors::Flavor for Append<'_> {
    type Output = ();

    #[inline]
    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.0.push(byte);
        Ok(())
    }

    #[inline]
    fn try_extend(&mut self, bytes: &[u8]) -> postcard::Result<()> {
        self.0.extend_from_slice(bytes);
        Ok(())
    }

    fn finalize(self) -> postcard::Result<()> {
        Ok(())
    }
}

impl Frame<'_> {
    /// Appends the frame to `output`, and gives the length of its body.
    #[inline]
    pub fn write(&self, payload: &[u8], output: &mut Vec<u8>) -> usize {
        let start = output.len();
        output.extend_from_slice(&[0; HEADER]);
        postcard::serialize_with_flavor(self, Append(output)).expect("a frame is plain data");
        output.extend_from_slice(payload);
        let length = output.len() - start - HEADER;
        output[start..start + HEADER].copy_from_slice(&(length as u32).to_le_bytes());
        length
    }
}

/// The length of the body of the frame that `bytes` begins with, once its header is there.
#[inline]
pub(crate) fn body_length(bytes: &[u8]) -> Option<usize> {
    bytes.first_chunk().map(|header| u32::from_le_bytes(*header) as usize)
}

/// The most bytes in the body of a message with this much payload and so many handles.
pub(crate) fn longest_body(payload: usize, handles: usize) -> usize {
    // Ten bytes hold any varint. A message has five of them, and a handle three.
    1 + 5 * 10 + handles * (1 + 3 * 10) + payload
}
