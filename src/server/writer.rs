//! Writes the parts of a dynamic circuit that every mode shares. Wire w is qubit w, record r is
//! bit r, and every gadget uses the same qubits, which follow the wires.

use qfhe_backend::{Bit, Gate, Op, Qubit, Segment};

use crate::gadget::pattern::{Node, Placement};
use crate::gadget::{Arrival, Design, InputState, Scheme, on_set_bits};
use crate::plan::{Rotation, RotationAngle, Schedule, Stage, Step};

pub(super) struct Writer {
    scheme: Scheme,
    first_node: Qubit,
    nodes_are_used: bool,
    /// Whether anyone will read the comments.
    comments: bool,
}

impl Writer {
    pub fn new(scheme: Scheme, schedule: &Schedule, comments: bool) -> Self {
        Self { scheme, first_node: Qubit(schedule.wires), nodes_are_used: false, comments }
    }

    pub fn comment(&self, segment: &mut Segment, text: impl FnOnce() -> String) {
        if self.comments {
            segment.note(text());
        }
    }

    pub fn input(&self, segment: &mut Segment, state: InputState) {
        match state {
            InputState::Sealed(sealed) => {
                self.comment(segment, || "PREPARATION by the source: the padded input".into());
                segment.prepare(Qubit(0), sealed);
            }
            InputState::Padded(bits) => {
                self.comment(segment, || "PREPARATION by the server: the client's padded bits".into());
                segment.ops.extend(on_set_bits(Gate::X, bits));
            }
        }
    }

    /// The steps between rotation `index` and the one before, or after the last if there is none.
    pub fn steps_before(&self, segment: &mut Segment, stage: &Stage, index: usize) {
        let after = |index: usize| {
            stage.rotations.get(index).map_or(stage.steps.len(), |rotation| rotation.after as usize)
        };
        self.steps(segment, &stage.steps[index.checked_sub(1).map_or(0, after)..after(index)]);
    }

    pub fn steps(&self, segment: &mut Segment, steps: &[Step]) {
        if !steps.is_empty() {
            self.comment(segment, || "EVALUATION by the server: steps that need no gadget".into());
        }
        steps.iter().for_each(|step| step.write(&mut segment.ops));
    }

    /// Brings a gadget onto the gadget qubits, and says where its pattern goes.
    pub fn arrive<B: Fn(Node) -> Bit>(
        &mut self,
        segment: &mut Segment,
        stage: usize,
        rotation: &Rotation,
        arrival: Arrival,
        bit: B,
    ) -> Placement<B> {
        let (first, gadget) = (self.first_node, self.scheme.gadget);
        self.comment(segment, || match arrival {
            Arrival::Sealed(_) if self.scheme.is_emulated() => {
                "PREPARATION by the server, emulated: a committed claw".into()
            }
            Arrival::Sealed(_) => format!("PREPARATION by the source: a {gadget}"),
            Arrival::Commit(_) => "PREPARATION by the server, from the public key: a claw".into(),
        });
        if std::mem::replace(&mut self.nodes_are_used, true) {
            segment.ops.extend((first.0..first.0 + self.scheme.nodes()).map(|index| Op::Reset(Qubit(index))));
        }
        match (arrival, self.scheme.design()) {
            (Arrival::Sealed(sealed), _) => segment.prepare(first, sealed),
            (Arrival::Commit(key), Design::Claw(claw)) => claw.commit(&key, first, &bit, &mut segment.ops),
            (Arrival::Commit(_), Design::Hose(_)) => unreachable!("no scheme has a committed hose"),
        }
        self.comment(segment, || {
            let angle = match rotation.angle {
                RotationAngle::Radians(radians) => format!("p({radians:.6})"),
                RotationAngle::Private(_) => "a private angle".into(),
            };
            format!(
                "EVALUATION by the server: round {}, {angle} on qubit {} through the {gadget}",
                stage + 1,
                rotation.wire.0
            )
        });
        Placement { wire: Qubit(rotation.wire.0), first, bit }
    }
}
