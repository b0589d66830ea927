//! Runs statements, and unrolls loops.

use super::Interpreter;
use super::access::Selection;
use super::cost::{Cost, passes};
use super::expression::not_unitary;
use super::notes::Note;
use super::value::{Type, Value};
use crate::qasm::ast::{Expression, ForLoop, Ignored, Selector, Statement, StatementKind};
use crate::qasm::error::{Checked, Fault};
use crate::qasm::source::Span;

/// Where control goes after a statement.
pub(super) enum Flow {
    Next,
    Break,
    Continue,
    Return(Option<Box<Value>>),
    End,
}

impl Flow {
    /// How a loop ends after a pass through its body, or `None` if it goes on.
    fn ending_loop(self) -> Option<Self> {
        match self {
            Self::Next | Self::Continue => None,
            Self::Break => Some(Self::Next),
            other => Some(other),
        }
    }
}

impl Interpreter {
    pub(super) fn run(&mut self, statement: &Statement) -> Checked<Flow> {
        let flow = self.deeper(|this| this.run_control(&statement.kind, statement.span))?;
        self.spend(2)?;
        Ok(flow)
    }

    pub(super) fn run_block(&mut self, block: &[Statement]) -> Checked<Flow> {
        let outer = self.scopes.enter(false);
        let mut flow = Flow::Next;
        for statement in block {
            flow = self.run(statement)?;
            if !matches!(flow, Flow::Next) {
                break;
            }
        }
        self.scopes.leave(outer);
        Ok(flow)
    }

    fn run_control(&mut self, kind: &StatementKind, span: Span) -> Checked<Flow> {
        match kind {
            StatementKind::Block(block, ignored) => {
                self.note_ignored(*ignored, span);
                self.run_block(block)
            }
            StatementKind::If(arms, otherwise) => self.run_if(arms, otherwise),
            StatementKind::Switch(subject, cases, default) => self.run_switch(subject, cases, default),
            StatementKind::For(for_loop) => self.run_for(for_loop),
            StatementKind::While(condition, body) => self.run_while(condition, body),
            StatementKind::Break => Ok(Flow::Break),
            StatementKind::Continue => Ok(Flow::Continue),
            StatementKind::End => Ok(Flow::End),
            StatementKind::Return(None) => Ok(Flow::Return(None)),
            StatementKind::Return(Some(value)) => Ok(Flow::Return(Some(Box::new(self.evaluate(value)?)))),
            _ => self.run_simple(kind, span).map(|()| Flow::Next),
        }
    }

    fn run_simple(&mut self, kind: &StatementKind, span: Span) -> Checked {
        match kind {
            StatementKind::Declare(declaration) => self.declare(declaration, span),
            StatementKind::Alias(name, target) => {
                let value = self.alias(target)?;
                let is_mutable = matches!(value, Value::Alias(..));
                self.bind(*name, value, Type::Any, is_mutable).map(drop)
            }
            StatementKind::Assign(target, operator, value) => self.assign(target, *operator, value),
            StatementKind::Evaluate(expression) => self.evaluate(expression).map(drop),
            StatementKind::DefineGate(definition) => self.define_gate(definition),
            StatementKind::DefineSubroutine(definition) => self.define_subroutine(definition),
            StatementKind::Call(call) => self.run_call(call, span),
            StatementKind::Unitary(matrix, operands) => self.run_unitary(matrix, operands, span),
            StatementKind::Reset(_) if self.gates.is_inside() => Err(not_unitary(span)),
            StatementKind::Reset(operands) => operands.iter().try_for_each(|operand| {
                self.qubits(operand)?.0.into_iter().for_each(|wire| self.builder.reset(wire));
                Ok(())
            }),
            StatementKind::Idle(operands, ignored) => {
                self.note_ignored(*ignored, span);
                operands.iter().try_for_each(|operand| self.qubits(operand).map(drop))
            }
            _ => Err(Fault::invalid(span, "this statement belongs at the top level of a file")),
        }
    }

    fn note_ignored(&mut self, ignored: Option<Ignored>, span: Span) {
        if let Some(ignored) = ignored {
            self.notes.add(Note::Ignored(ignored), span);
        }
    }

    fn run_for(&mut self, for_loop: &ForLoop) -> Checked<Flow> {
        let declared = for_loop.type_name.as_ref().map_or(Ok(Type::Any), |name| self.resolve(name))?;
        for value in self.loop_values(for_loop)? {
            let value = self.cast(value, &declared, for_loop.variable.span)?;
            let outer = self.scopes.enter(false);
            self.bind(for_loop.variable, value, declared.clone(), declared != Type::Any)?;
            let flow = self.run_block(&for_loop.body)?;
            self.scopes.leave(outer);
            if let Some(flow) = flow.ending_loop() {
                return Ok(flow);
            }
        }
        Ok(Flow::Next)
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

    fn run_while(&mut self, condition: &Expression, body: &[Statement]) -> Checked<Flow> {
        loop {
            match self.condition(condition)?.known() {
                Some(true) => {}
                Some(false) => return Ok(Flow::Next),
                None => {
                    let message =
                        "a `while` loop cannot depend on a measurement, because its result is encrypted";
                    let way_out = "use a `for` loop with a fixed count, and put its body under an `if`";
                    return Err(Fault::unsupported(condition.span, message, way_out));
                }
            }
            if let Some(flow) = self.run_block(body)?.ending_loop() {
                return Ok(flow);
            }
        }
    }
}
