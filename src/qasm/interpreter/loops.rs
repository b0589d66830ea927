//! Unrolls loops, also those that a measurement ends.
//!
//! The server never learns a result, so it runs every pass, and the guard narrows to the shots that are
//! still in the loop:
//!
//! ```text
//! for int i in [0:2] { c = measure q; if (c) break; h q; }
//!
//! c0 = measure q;   under !c0: h q; c1 = measure q;   under !c0 & !c1: h q; c2 = measure q;   ...
//! ```
//!
//! Within a narrowing a variable holds the value that it has for those shots, so a counter stays known.
//! When the loop ends, each variable becomes a selection among the values that the passes left.

use super::Interpreter;
use super::access::Selection;
use super::cost::{Cost, passes};
use super::notes::Note;
use super::statement::Flow;
use super::value::{Type, Value};
use crate::circuit::Parity;
use crate::qasm::ast::{Expression, ForLoop, Selector, Statement};
use crate::qasm::error::{Checked, Fault};
use crate::qasm::source::Span;

/// The shots that have taken a `break` or a `continue` on a measurement. No shot is in both, and all are
/// within the guard, so XOR serves to add and to remove them.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Exits {
    broken: Parity,
    continued: Parity,
}

/// A stretch of code that fewer shots run, until [`Interpreter::widen`] ends it.
pub(super) struct Narrowing {
    outer_guard: Parity,
    pub span: Span,
}

/// A loop that is being unrolled.
struct Unrolling {
    outer_exits: Exits,
    narrowings: Vec<Narrowing>,
    span: Span,
}

pub(super) fn measured_return(span: Span) -> Fault {
    Fault::unsupported(
        span,
        "`return` and `end` cannot depend on a measurement, because its result is encrypted",
        "put what follows under an `else`, or leave a loop with `break` and return after it",
    )
}

impl Interpreter {
    fn narrow(&mut self, guard: Parity, span: Span) -> Narrowing {
        self.builder.uses_guarded_records = true;
        self.scopes.begin_branch();
        Narrowing { outer_guard: std::mem::replace(&mut self.builder.guard, guard), span }
    }

    /// Narrows to the shots that have not left since the exits were as in `before`.
    pub(super) fn skip_leavers(&mut self, before: &Exits, span: Span) -> Narrowing {
        let changes = [&before.broken, &self.exits.broken, &before.continued, &self.exits.continued];
        let guard =
            changes.into_iter().fold(self.builder.guard.clone(), |sum, bit| self.builder.xor(&sum, bit));
        self.narrow(guard, span)
    }

    pub(super) fn widen(&mut self, narrowings: Vec<Narrowing>) -> Checked {
        for Narrowing { outer_guard, span } in narrowings.into_iter().rev() {
            let guard = std::mem::replace(&mut self.builder.guard, outer_guard);
            let writes = self.scopes.undo_branch();
            self.merge_writes(&guard, writes, Default::default(), span)?;
        }
        Ok(())
    }

    /// Records a `break` or a `continue` that only the guard's shots take.
    pub(super) fn record_exit(&mut self, flow: Flow) -> Flow {
        let exit = match flow {
            Flow::Break => &mut self.exits.broken,
            Flow::Continue => &mut self.exits.continued,
            other => return other,
        };
        *exit = self.builder.xor(exit, &self.builder.guard.clone());
        Flow::Left
    }

    /// How a block ends, given how its last narrowing did.
    pub(super) fn under_a_guard(&mut self, flow: Flow, span: Span) -> Checked<Flow> {
        match self.record_exit(flow) {
            Flow::Return(_) | Flow::End => Err(measured_return(span)),
            flow => Ok(flow),
        }
    }

    fn begin_loop(&mut self, span: Span) -> Unrolling {
        Unrolling { outer_exits: std::mem::take(&mut self.exits), narrowings: Vec::new(), span }
    }

    /// Runs the body once. Gives how the loop ends, or `None` if it goes on.
    fn run_pass(&mut self, body: &[Statement], unrolling: &mut Unrolling) -> Checked<Option<Flow>> {
        let (outer, guard) = (self.scopes.enter(false), self.builder.guard.clone());
        let (flow, narrowings) = self.run_statements(body)?;
        let Exits { broken, continued } = std::mem::take(&mut self.exits);
        // Unless some shots come back, the next pass goes on from where this one has got to.
        if continued == Parity::ZERO {
            unrolling.narrowings.extend(narrowings);
        } else {
            self.widen(narrowings)?;
        }
        self.scopes.leave(outer);
        match flow {
            Flow::Return(_) | Flow::End => return Ok(Some(flow)),
            Flow::Break => return Ok(Some(Flow::Next)),
            Flow::Left if continued == Parity::ZERO => return Ok(Some(Flow::Next)),
            Flow::Next | Flow::Continue | Flow::Left => {}
        }
        let staying = self.builder.xor(&guard, &broken);
        if staying != self.builder.guard {
            unrolling.narrowings.push(self.narrow(staying, unrolling.span));
        }
        Ok(None)
    }

    fn end_loop(&mut self, unrolling: Unrolling, flow: Flow) -> Checked<Flow> {
        if !unrolling.narrowings.is_empty() && !matches!(flow, Flow::Next) {
            return Err(measured_return(unrolling.span));
        }
        self.exits = unrolling.outer_exits;
        self.widen(unrolling.narrowings).map(|()| flow)
    }

    pub(super) fn run_for(&mut self, for_loop: &ForLoop) -> Checked<Flow> {
        let declared = for_loop.type_name.as_ref().map_or(Ok(Type::Any), |name| self.resolve(name))?;
        let mut unrolling = self.begin_loop(for_loop.variable.span);
        for value in self.loop_values(for_loop)? {
            let value = self.cast(value, &declared, for_loop.variable.span)?;
            let outer = self.scopes.enter(false);
            self.bind(for_loop.variable, value, declared.clone(), declared != Type::Any)?;
            let ending = self.run_pass(&for_loop.body, &mut unrolling)?;
            self.scopes.leave(outer);
            if let Some(flow) = ending {
                return self.end_loop(unrolling, flow);
            }
        }
        self.end_loop(unrolling, Flow::Next)
    }

    fn loop_values(&mut self, for_loop: &ForLoop) -> Checked<Box<dyn Iterator<Item = Value>>> {
        let span = match &for_loop.values {
            Selector::Range(_, span) => *span,
            Selector::Value(values) => {
                return match self.evaluate(values)? {
                    Value::Array(items) => Ok(Box::new(items.into_iter())),
                    Value::Bits(bits) => Ok(Box::new(bits.into_iter().map(Value::Bit))),
                    other => Err(self.unfit(&other, "a loop's values", values.span)),
                };
            }
        };
        let Selection::Range { start: Some(start), step, end: Some(end) } =
            self.selection(&for_loop.values, "a loop's bound")?
        else {
            return Err(Fault::invalid(span, "a loop's range needs a start and an end"));
        };
        let is_within = move |value: &i128| if step > 0 { *value <= end } else { *value >= end };
        if !for_loop.may_stop_early {
            self.foresee(Cost::STEP.times(passes(start, step, end)))?;
        }
        let values = std::iter::successors(Some(start), move |value| value.checked_add(step));
        Ok(Box::new(values.take_while(is_within).map(Value::Int)))
    }

    pub(super) fn run_while(&mut self, condition: &Expression, body: &[Statement]) -> Checked<Flow> {
        let (span, most) = (condition.span, self.options.max_iterations);
        let mut unrolling = self.begin_loop(span);
        // They count from the last pass that every shot takes.
        let mut passes = 0;
        loop {
            let holds = self.condition(condition)?;
            if holds.known().is_none() {
                let guard = self.builder.and(&self.builder.guard.clone(), &holds);
                unrolling.narrowings.push(self.narrow(guard, span));
            }
            let is_measured = !unrolling.narrowings.is_empty();
            if holds == Parity::ZERO || (is_measured && self.builder.guard == Parity::ZERO) {
                return self.end_loop(unrolling, Flow::Next);
            }
            if is_measured && passes >= most {
                self.notes.add(Note::LoopCutShort(most), span);
                self.unfinished.push(self.builder.guard.clone());
                return self.end_loop(unrolling, Flow::Next);
            }
            passes = if is_measured { passes + 1 } else { 1 };
            if let Some(flow) = self.run_pass(body, &mut unrolling)? {
                return self.end_loop(unrolling, flow);
            }
        }
    }

    /// The bit that says whether any loop was cut short, if one can be.
    pub(super) fn any_unfinished(&mut self) -> Checked<Option<Parity>> {
        let finished: Vec<Parity> = self.unfinished.drain(..).map(Parity::negated).collect();
        let unfinished = (!finished.is_empty()).then(|| self.builder.all(finished).negated());
        self.spend(0).map(|()| unfinished)
    }
}
