//! What the qfhe server and its back ends share. Nothing here knows of keys or gadgets.
//!
//! - [`Op`] is one step of a dynamic circuit, and [`Gate`] and [`PairGate`] are its gate table.
//! - A [`Segment`] is what the server sends: operations and [`Sealed`] preparations.
//! - A [`Program`] is a whole run in one piece, with its preparations in the open.
//! - A [`Backend`] runs segments one at a time ([`Live`]) or takes whole programs ([`Queue`]).

mod backend;
mod device;
mod error;
mod gate;
mod op;
mod program;
mod segment;

pub use backend::{Backend, JobId, JobStatus, Live, Mode, Queue, Shot, Submission};
pub use device::{Device, FeedForward, NativeGates};
pub use error::Error;
pub use gate::{Gate, PairGate};
pub use op::{Bit, Condition, Op, Qubit};
pub use program::{ExternCall, Program, Register};
pub use segment::{Access, Preparation, Sealed, Segment};
