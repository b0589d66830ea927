//! Evaluates expressions.

use std::f64::consts::{E, PI, TAU};

use super::Interpreter;
use super::convert::Purpose;
use super::notes::Note;
use super::value::{Type, Value};
use crate::circuit::{Parity, Wire};
use crate::plan::lower::Word;
use crate::qasm::ast::{Expression, ExpressionKind, Operator, Symbol};
use crate::qasm::error::{Checked, Fault};
use crate::qasm::source::Span;

impl Interpreter {
    pub(super) fn evaluate(&mut self, expression: &Expression) -> Checked<Value> {
        let value = self.deeper(|this| this.evaluate_kind(&expression.kind, expression.span))?;
        self.spend(value.weight())?;
        Ok(value)
    }

    fn evaluate_kind(&mut self, kind: &ExpressionKind, span: Span) -> Checked<Value> {
        let constants = |bits: &[bool]| bits.iter().copied().map(Parity::constant).collect();
        match kind {
            ExpressionKind::Integer(value) => Ok(Value::Int(i128::from(*value))),
            ExpressionKind::Real(value) => Ok(Value::real(*value)),
            ExpressionKind::WideInteger(bits) => Ok(Value::from_word(Word::unsigned(constants(bits)))),
            ExpressionKind::Bits(bits) => Ok(Value::Bits(constants(bits))),
            ExpressionKind::Duration => Ok(Value::Duration),
            ExpressionKind::Name(name) => self.named(*name, span),
            ExpressionKind::PhysicalQubit(index) => self.physical_qubit(*index, span).map(Value::Qubit),
            ExpressionKind::Prefix(prefix, operand) => {
                let operand = self.evaluate(operand)?;
                self.prefix(*prefix, operand, span)
            }
            ExpressionKind::Chain(first, rest) => self.chain(first, rest),
            ExpressionKind::Index(base, selectors) => self.index(base, selectors, span),
            ExpressionKind::Call(name, arguments) => self.call_function(*name, arguments, span),
            ExpressionKind::Cast(type_name, operand) => {
                let target = self.resolve(type_name)?;
                let value = self.evaluate(operand)?;
                match (&target, value.word()) {
                    (Type::Bits(width), Some(word)) => Ok(Value::Bits(word.low_bits(*width))),
                    _ => self.cast(value, &target, span),
                }
            }
            ExpressionKind::List(items) => self.list(items),
            ExpressionKind::Measure(operand) => self.measure(operand, span),
            ExpressionKind::Unreadable(fault) => Err(fault.clone()),
        }
    }

    fn list(&mut self, items: &[Expression]) -> Checked<Value> {
        items.iter().map(|item| self.evaluate(item)).collect::<Checked<_>>().map(Value::Array)
    }

    fn named(&mut self, name: Symbol, span: Span) -> Checked<Value> {
        if let Some(slot) = self.visible_slot(name, span)? {
            return self.read(slot, span);
        }
        built_in_constant(self.context.symbols.text(name)).ok_or_else(|| match self.purpose {
            Purpose::Real | Purpose::Exponent => self.undeclared_in_angle(name, span),
            Purpose::Other => self.undeclared(name, span),
        })
    }

    fn chain(&mut self, first: &Expression, rest: &[(Operator, Expression)]) -> Checked<Value> {
        let mut value = self.evaluate(first)?;
        let mut is_literal = self.purpose == Purpose::Exponent && first.is_literal();
        for (operator, operand) in rest {
            let span = first.span.to(operand.span);
            value = match operator {
                Operator::And | Operator::Or => {
                    self.short_circuit(value, *operator == Operator::Or, operand, span)?
                }
                _ => {
                    let right = self.evaluate(operand)?;
                    // Nobody means 0 by `pow(1/2)` or `pow(1/n)`. But `pow(n/2)` may well be meant to round.
                    if let (Operator::Divide, Some(top), Some(bottom)) =
                        (operator, value.known_integer(), right.known_integer())
                        && is_literal
                        && (top.unsigned_abs() == 1 || operand.is_literal())
                        && top.checked_rem(bottom).is_some_and(|remainder| remainder != 0)
                    {
                        self.notes.add(Note::FractionalExponent, span);
                        value = Value::real(top as f64);
                    }
                    self.operate(*operator, value, right, span)?
                }
            };
            is_literal = is_literal && operand.is_literal();
            self.spend(value.weight())?;
        }
        Ok(value)
    }

    /// `&&` is settled by a left side of 0, and `||` by one of 1.
    fn short_circuit(
        &mut self,
        left: Value,
        settled_by: bool,
        right: &Expression,
        span: Span,
    ) -> Checked<Value> {
        let left = self.truth(left, span)?;
        if left.known() == Some(settled_by) {
            return Ok(Value::Bit(left));
        }
        let earlier_calls = self.routine_calls;
        let right = self.condition(right)?;
        if left.known().is_none() && self.routine_calls != earlier_calls {
            let message = "whether this subroutine is called would depend on a measurement";
            return Err(Fault::unsupported(
                span,
                message,
                "call it first and store its result, or nest two `if`s",
            ));
        }
        Ok(Value::Bit(if settled_by {
            self.builder.or(&left, &right)
        } else {
            self.builder.and(&left, &right)
        }))
    }

    /// The wires of an operand, and whether it is a register.
    pub(super) fn qubits(&mut self, operand: &Expression) -> Checked<(Vec<Wire>, bool)> {
        match self.evaluate(operand)? {
            Value::Qubit(wire) => Ok((vec![wire], false)),
            Value::Qubits(wires) => Ok((wires.to_vec(), true)),
            other => {
                Err(Fault::invalid(operand.span, format!("expected a qubit, found {}", other.description())))
            }
        }
    }

    pub(super) fn measure(&mut self, operand: &Expression, span: Span) -> Checked<Value> {
        if self.gates.is_inside() {
            return Err(self.measures_in_a_gate(span));
        }
        self.registers.has_measurement = true;
        let (wires, is_register) = self.qubits(operand)?;
        let mut results: Vec<_> = wires.into_iter().map(|wire| self.builder.measure(wire)).collect();
        Ok(if is_register { Value::Bits(results) } else { Value::Bit(results.remove(0)) })
    }
}

pub(super) fn built_in_constant(name: &str) -> Option<Value> {
    Some(match name {
        "pi" | "π" => Value::real(PI),
        "tau" | "τ" => Value::real(TAU),
        "euler" | "ℇ" => Value::real(E),
        "true" => Value::boolean(true),
        "false" => Value::boolean(false),
        _ => return None,
    })
}
