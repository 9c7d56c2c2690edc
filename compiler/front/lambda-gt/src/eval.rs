//! Evaluates by value (Figure 3.13), on a stack of its own.
//!
//! A frame says what to do with the value in hand, and how many slots that needs. A call puts its slots just above
//! those of the top frame, so a call in tail position takes no room.

use std::rc::Rc;

use itgl_source::{Brief, Diagnostic, Span};

use crate::graph::{Builder, Closure, Integer, Label, Name, Piece, Value};
use crate::liveness::{self, Live};
use crate::meter::{Halt, Meter};
use crate::missing_nu::suggest_nu;
use crate::print::Printer;
use crate::tree::{Binder, Code, Expression, Hole, Id, Operator, Template, Variable};
use crate::types::{Types, list_links};

/// The constructor that, applied to a graph, shows it and gives it back.
const LOG: &str = "Log";

pub type Log<'a> = dyn FnMut(&Value, &mut Meter) -> Result<(), Halt> + 'a;

/// An expression that waits for the value of a part.
struct Frame {
    id: Id,
    /// The value of its first part, if it waits for the second.
    first: Option<Value>,
    call: Call,
    height: usize,
}

/// Where a call's captures start, which run backwards, and where its slots do. A recursive function lies below both.
#[derive(Clone, Copy, Default)]
struct Call {
    captures: usize,
    base: usize,
}

enum Next {
    Evaluate(Id),
    Give(Value),
}

struct Machine<'a> {
    code: &'a Code,
    printer: &'a Printer<'a>,
    types: &'a Types,
    /// By expression.
    live: Vec<Live>,
    frames: Vec<Frame>,
    /// A slot that will not be read again may be empty.
    slots: Vec<Option<Piece>>,
    call: Call,
}

pub fn evaluate(
    printer: &Printer,
    types: &Types,
    main: Id,
    meter: &mut Meter,
    log: &mut Log,
) -> Result<Value, Halt> {
    let mut machine = Machine {
        code: printer.code,
        printer,
        types,
        live: liveness::analyse(printer.code, main),
        frames: Vec::new(),
        slots: Vec::new(),
        call: Call::default(),
    };
    let mut next = Next::Evaluate(main);
    loop {
        meter.tick(4)?;
        next = match next {
            Next::Evaluate(id) => machine.start(id, meter)?,
            Next::Give(value) if let Some(frame) = machine.frames.pop() => {
                machine.resume(frame, value, meter, log)?
            }
            Next::Give(value) => return Ok(value),
        };
    }
}

/// The label of a graph that has one atom.
pub fn only(value: &Value) -> Option<&Label> {
    (value.piece.graph.size() == 1).then(|| value.piece.graph.label(0))
}

pub fn is_log(value: &Value) -> bool {
    matches!(only(value), Some(Label::Constructor(name)) if **name == LOG)
}

/// What a comparison gives.
pub fn truth(holds: bool) -> Label {
    Label::Constructor(Rc::new(if holds { "True" } else { "False" }.into()))
}

impl Machine<'_> {
    fn start(&mut self, id: Id, meter: &mut Meter) -> Result<Next, Halt> {
        match &self.code.expressions[id].0 {
            Expression::Graph(template) => self
                .instantiate(template, self.live[id], meter)
                .map(Next::Give),
            &Expression::Ascribe(inner, _) => Ok(Next::Evaluate(inner)),
            &Expression::Apply { function: part, .. }
            | &Expression::Arithmetic { left: part, .. }
            | &Expression::Let { value: part, .. }
            | &Expression::Case { subject: part, .. } => self.wait(id, None, part, meter),
        }
    }

    fn wait(
        &mut self,
        id: Id,
        first: Option<Value>,
        part: Id,
        meter: &Meter,
    ) -> Result<Next, Halt> {
        self.frames.push(Frame {
            id,
            first,
            call: self.call,
            height: self.slots.len(),
        });
        let bytes = size_of_val(&self.frames[..]) + size_of_val(&self.slots[..]);
        if bytes > meter.limits.stack {
            Err(Halt::Stack)
        } else {
            Ok(Next::Evaluate(part))
        }
    }

    fn resume(
        &mut self,
        frame: Frame,
        value: Value,
        meter: &mut Meter,
        log: &mut Log,
    ) -> Result<Next, Halt> {
        let Frame {
            id,
            first,
            call,
            height,
        } = frame;
        self.call = call;
        self.slots.truncate(height);
        let next = match (&self.code.expressions[id].0, first) {
            (
                &Expression::Apply { argument: part, .. }
                | &Expression::Arithmetic { right: part, .. },
                None,
            ) => {
                return self.wait(id, Some(value), part, meter);
            }
            (Expression::Apply { .. }, Some(function)) if is_log(&function) => {
                log(&value, meter)?;
                Next::Give(value)
            }
            (
                &Expression::Apply {
                    function: at,
                    argument,
                },
                Some(function),
            ) => {
                let Some(Label::Function(closure)) = only(&function) else {
                    return Err(self.is_not("a function", &function, at, meter));
                };
                let lambda = &self.code.lambdas[closure.lambda];
                let piece = self.bind(&lambda.parameter, &value, argument)?;
                self.slots
                    .truncate(self.frames.last().map_or(0, |frame| frame.height));
                if lambda.recursion.is_some() {
                    self.slots.push(Some(match &function.piece {
                        it if it.is_single() => Piece {
                            links: it.graph.ports(0).into(),
                            ..it.clone()
                        },
                        _ => Piece::single(Label::Function(closure.clone()), lambda.arity),
                    }));
                }
                let captures = self.slots.len();
                self.slots
                    .extend(closure.captured.iter().rev().cloned().map(Some));
                self.call = Call {
                    captures,
                    base: self.slots.len(),
                };
                self.slots.push(Some(piece));
                Next::Evaluate(lambda.body)
            }
            (
                &Expression::Arithmetic {
                    operator,
                    left,
                    right,
                },
                Some(first),
            ) => Next::Give(self.compute(operator, [(&first, left), (&value, right)], meter)?),
            (
                Expression::Let {
                    binder,
                    value: at,
                    body,
                    ..
                },
                _,
            ) => {
                self.slots.push(Some(self.bind(binder, &value, *at)?));
                Next::Evaluate(*body)
            }
            (
                Expression::Case {
                    pattern,
                    slot,
                    then,
                    otherwise,
                    ..
                },
                _,
            ) => match pattern.find(&value, self.types, meter)? {
                Some(found) => {
                    let live = self.live[id];
                    self.keep(live);
                    let is_wanted = |context| live.has(Variable::Slot(slot + context));
                    self.slots
                        .extend(found.take_apart(value.piece, is_wanted, meter)?);
                    Next::Evaluate(*then)
                }
                None => Next::Evaluate(*otherwise),
            },
            (Expression::Graph(_) | Expression::Ascribe(..), _) => {
                unreachable!("these wait for nothing")
            }
        };
        meter.reductions += 1;
        Ok(next)
    }

    fn read(&self, variable: Variable) -> Piece {
        let place = match variable {
            Variable::Slot(slot) => self.call.base + slot,
            Variable::Captured(index) => self.call.base - 1 - index,
            Variable::Itself => self.call.captures - 1,
        };
        self.slots[place].clone().expect("the slot is live")
    }

    /// Lets go of the graphs of all other variables.
    fn keep(&mut self, live: Live) {
        let (captures, slots) = self.slots.split_at_mut(self.call.base);
        let captures = captures[self.call.captures..]
            .iter_mut()
            .rev()
            .zip((0..64).map(Variable::Captured));
        let all = captures.chain(slots.iter_mut().zip((0..64).map(Variable::Slot)));
        all.filter(|(_, variable)| !live.has(*variable))
            .for_each(|(slot, _)| *slot = None);
    }

    fn instantiate(
        &mut self,
        template: &Template,
        live: Live,
        meter: &mut Meter,
    ) -> Result<Value, Halt> {
        let fill = |hole: &Hole| match *hole {
            Hole::Context(variable) => self.read(variable),
            Hole::Lambda(index) => {
                let lambda = &self.code.lambdas[index];
                let captured = lambda
                    .captures
                    .iter()
                    .map(|it| self.read(it.from))
                    .collect();
                Piece::single(Closure::label(index, captured), lambda.arity)
            }
        };
        let pieces: Vec<Piece> = template.holes.iter().map(fill).collect();
        self.keep(live);
        Ok(Value {
            piece: template.shape.piece.substitute(pieces, meter)?,
            names: template.shape.names.clone(),
        })
    }

    fn bind(&self, binder: &Binder, value: &Value, at: Id) -> Result<Piece, Halt> {
        let error = || {
            suggest_nu(
                wrong_links(binder, &value.names, self.code.span(at)),
                value,
                &binder.links,
            )
        };
        value
            .arranged(&binder.links)
            .ok_or_else(|| Halt::Stuck(error()))
    }

    /// The result has the links of the left operand.
    fn compute(
        &self,
        operator: Operator,
        operands: [(&Value, Id); 2],
        meter: &mut Meter,
    ) -> Result<Value, Halt> {
        let [a, b] = operands.map(|(value, at)| match only(value) {
            Some(Label::Integer(integer)) => Ok(integer),
            _ => Err(self.is_not("an integer", value, at, meter)),
        });
        let (a, b, Value { piece, names }) = (a?, b?, operands[0].0);
        meter.afford(4 * (a.bytes() + b.bytes()))?;
        meter.tick((a.bytes() + b.bytes()) / 8)?;
        let result = match operator {
            Operator::Add => Integer::label(&a.value + &b.value),
            Operator::Subtract => Integer::label(&a.value - &b.value),
            Operator::Multiply => Integer::label(&a.value * &b.value),
            Operator::Less => truth(a.value < b.value),
            Operator::Equal => truth(a.value == b.value),
        };
        let mut builder = Builder::new(piece.graph.links());
        builder.atom(result, piece.graph.ports(0).iter().copied());
        Ok(Value {
            piece: builder.finish(&piece.links),
            names: names.clone(),
        })
    }

    fn is_not(&self, what: &str, value: &Value, at: Id, meter: &mut Meter) -> Halt {
        let error =
            |text: String| Diagnostic::error(format!("`{{{}}}` is not {what}", Brief(&text)));
        let label = format!("this must give one atom, {what}");
        let stuck = |text| Halt::Stuck(error(text).at(self.code.span(at), label));
        self.printer
            .source(value, meter)
            .map_or_else(|halt| halt, stuck)
    }
}

pub fn wrong_links(binder: &Binder, found: &[Name], at: Span) -> Diagnostic {
    Diagnostic::error(format!(
        "this graph does not have the free links of `{}`",
        Brief(&binder.name)
    ))
    .at(at, format!("this has {}", list_links(found)))
    .also(
        binder.span,
        format!("this has {}", list_links(&binder.links)),
    )
}
