//! Segments gathered into a program, and printed as they are sent.

use qfhe_backend::{Gate, Op, Preparation, Qubit, Recorder, Sealed, Segment, Transcript};

use crate::dialects::assert_snapshot;
use crate::programs::{cx, gate, measure, program, when};

struct Epr;

impl Preparation for Epr {
    fn qubits(&self) -> u32 {
        2
    }

    fn write(&self, Qubit(first): Qubit, ops: &mut Vec<Op>) {
        ops.extend([gate(Gate::H, first), cx(first, first + 1)]);
    }
}

fn segment(note: &str, bit: u32) -> Segment {
    let mut segment = Segment::default();
    segment.note(note);
    segment.prepare(Qubit(1), Sealed::new(Epr));
    segment.ops.extend([measure(1, bit), when(bit, 1, 1, 1), gate(Gate::X, 2)]);
    segment
}

#[test]
fn a_recorder_opens_preparations_and_renumbers_notes() {
    let mut recorder = Recorder::new();
    assert_eq!(segment("first", 0).run_on(&mut recorder).unwrap(), [false]);
    let mut second = segment("second", 2);
    second.ops.push(Op::Extern(0));
    assert_eq!(second.run_on(&mut recorder).unwrap(), [false; 3]);

    let opened = |note, bit| {
        [Op::Note(note), gate(Gate::H, 1), cx(1, 2), measure(1, bit), when(bit, 1, 1, 1), gate(Gate::X, 2)]
    };
    let mut expected = program(&[("data", 3)], [&opened(0, 0)[..], &opened(1, 2), &[Op::Extern(0)]].concat());
    expected.notes = vec!["first".into(), "second".into()];
    assert_eq!(recorder.into_program(expected.registers.clone(), Vec::new()), expected);
}

#[test]
fn a_transcript_keeps_preparations_sealed_and_refuses_a_bad_segment_whole() {
    let mut transcript = Transcript::new(Vec::new(), 3, 2).unwrap();
    transcript.append(&segment("Round 1", 0)).unwrap();
    for bad in [vec![measure(0, 2)], vec![cx(0, 3)], vec![when(0, 2, 0, 1), cx(0, 1)], vec![Op::Extern(0)]] {
        let mut segment = segment("Refused", 0);
        segment.ops.extend(bad);
        assert_eq!(transcript.append(&segment).unwrap_err().kind(), std::io::ErrorKind::InvalidInput);
    }
    transcript.append(&segment("Round 2", 0)).unwrap();
    assert_snapshot("transcript", &String::from_utf8(transcript.finish().unwrap()).unwrap());
}

#[test]
fn a_transcript_reports_a_full_disk() {
    let mut room = [0; 10];
    assert!(Transcript::new(&mut room[..], 1, 1).and_then(Transcript::finish).is_err());
}
