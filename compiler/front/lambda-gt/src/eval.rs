//! Evaluates by value (§3.3.2, Figure 3.13), as an abstract machine with a stack of its own, so
//! that deep recursion needs none of Rust's.
//!
//! A frame says what to do with the value in hand, and how many slots that needs. A call puts its
//! slots just above those of the top frame, so a call in tail position takes no room. They are:
//!
//! ```text
//! the function, if recursive | its captures, last first | the parameter, other contexts
//!                            ^ Call::captures           ^ Call::base
//! ```

use std::rc::Rc;

use itgl_source::{Brief, Diagnostic, Span};

use crate::graph::{Builder, Closure, Integer, Label, Name, Piece, Value};
use crate::liveness::{self, Live, TRACKED};
use crate::meter::{Halt, Meter};
use crate::missing_nu::suggest_nu;
use crate::print::Printer;
use crate::tree::{Binder, Code, Expression, Hole, Id, Operator, Template, Variable};
use crate::types::{Types, list_links};

/// The constructor that, applied to a graph, shows it and gives it back.
const LOG: &str = "Log";

/// The work that a step of the machine counts as.
const STEP_WORK: usize = 4;

/// Arithmetic needs room for this many times its operands, and counts a unit of work for each word.
const ARITHMETIC_ROOM: usize = 4;
const WORD_BYTES: usize = 8;

/// What shows the argument of `{Log}`.
pub type Log<'a> = dyn FnMut(&Value, &mut Meter) -> Result<(), Halt> + 'a;

/// An expression that waits for the value of a part.
struct Frame {
    id: Id,
    /// The value of its first part, if it waits for the second.
    first: Option<Value>,
    call: Call,
    /// How many slots were in use when it began to wait.
    height: usize,
}

/// Where a call's captures start among the slots, and where its own slots do.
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
        meter.tick(STEP_WORK)?;
        next = match next {
            Next::Evaluate(id) => machine.start(id, meter)?,
            Next::Give(value) if let Some(frame) = machine.frames.pop() => {
                machine.resume(frame, value, meter, log)?
            }
            Next::Give(value) => return Ok(value),
        };
    }
}

pub fn is_log(value: &Value) -> bool {
    matches!(value.only_label(), Some(Label::Constructor(name)) if **name == LOG)
}

/// What a comparison gives.
pub fn truth(holds: bool) -> Label {
    Label::Constructor(Rc::new(if holds { "True" } else { "False" }.into()))
}

impl Machine<'_> {
    /// Evaluates a template, or begins with the first part of any other expression.
    fn start(&mut self, id: Id, meter: &mut Meter) -> Result<Next, Halt> {
        match self.code.expression(id) {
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

    /// Pushes a frame for an expression, and goes on with one of its parts.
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

    /// Goes on with an expression that has been waiting for this value.
    fn resume(
        &mut self,
        frame: Frame,
        value: Value,
        meter: &mut Meter,
        log: &mut Log,
    ) -> Result<Next, Halt> {
        let id = frame.id;
        self.call = frame.call;
        self.slots.truncate(frame.height);
        let next = match (self.code.expression(id), frame.first) {
            (
                &Expression::Apply {
                    argument: second, ..
                }
                | &Expression::Arithmetic { right: second, .. },
                None,
            ) => {
                return self.wait(id, Some(value), second, meter);
            }
            (Expression::Apply { .. }, Some(callee)) if is_log(&callee) => {
                log(&value, meter)?;
                Next::Give(value)
            }
            (&Expression::Apply { function, argument }, Some(callee)) => {
                let Some(Label::Function(closure)) = callee.only_label() else {
                    return Err(self.is_not("a function", &callee, function, meter));
                };
                let lambda = &self.code.lambdas[closure.lambda];
                let parameter = self.bind(&lambda.parameter, &value, argument)?;
                self.enter(&callee.piece, closure, parameter);
                Next::Evaluate(lambda.body)
            }
            (
                &Expression::Arithmetic {
                    operator,
                    left,
                    right,
                },
                Some(first),
            ) => Next::Give(self.compute(operator, (&first, left), (&value, right), meter)?),
            (
                Expression::Let {
                    binder,
                    value: definition,
                    body,
                    ..
                },
                _,
            ) => {
                self.slots
                    .push(Some(self.bind(binder, &value, *definition)?));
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
                    // This comes first, so that a dead variable does not make the graph shared.
                    let live = self.live[id];
                    self.drop_dead(live);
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

    /// Sets up the slots of a call of the closure that is the one atom of `callee`.
    fn enter(&mut self, callee: &Piece, closure: &Rc<Closure>, parameter: Piece) {
        // The slots that no frame is waiting for will not be read again.
        self.slots
            .truncate(self.frames.last().map_or(0, |frame| frame.height));
        let lambda = &self.code.lambdas[closure.lambda];
        if lambda.recursion.is_some() {
            // It sees itself as one atom on links of its own. Mostly the callee's graph is that
            // already, and none need be made.
            let itself = if callee.is_single() {
                Piece {
                    graph: callee.graph.clone(),
                    links: callee.graph.ports(0).into(),
                }
            } else {
                Piece::single(Label::Function(closure.clone()), lambda.arity)
            };
            self.slots.push(Some(itself));
        }
        self.call.captures = self.slots.len();
        self.slots
            .extend(closure.captured.iter().rev().cloned().map(Some));
        self.call.base = self.slots.len();
        self.slots.push(Some(parameter));
    }

    fn read(&self, variable: Variable) -> Piece {
        let place = match variable {
            Variable::Slot(slot) => self.call.base + slot,
            Variable::Captured(index) => self.call.base - 1 - index,
            Variable::Itself => self.call.captures - 1,
        };
        self.slots[place].clone().expect("the slot is live")
    }

    /// Drops the graphs of the variables that are not live.
    fn drop_dead(&mut self, live: Live) {
        let (below, own) = self.slots.split_at_mut(self.call.base);
        let captures = below[self.call.captures..].iter_mut().rev();
        for (index, capture) in (0..TRACKED).zip(captures) {
            if !live.has(Variable::Captured(index)) {
                *capture = None;
            }
        }
        for (index, slot) in (0..TRACKED).zip(own) {
            if !live.has(Variable::Slot(index)) {
                *slot = None;
            }
        }
    }

    /// The value of a template, after which only the `live` variables are read.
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
                    .map(|capture| self.read(capture.from))
                    .collect();
                Piece::single(Closure::label(index, captured), lambda.arity)
            }
        };
        let pieces: Vec<Piece> = template.holes.iter().map(fill).collect();
        // A graph that is read here for the last time is then held only by `pieces`, so the
        // substitution can change it in place.
        self.drop_dead(live);
        Ok(Value {
            piece: template.shape.piece.substitute(pieces, meter)?,
            names: template.shape.names.clone(),
        })
    }

    /// The value of the expression `at`, with its links in the order of a binder's.
    fn bind(&self, binder: &Binder, value: &Value, at: Id) -> Result<Piece, Halt> {
        value.arranged(&binder.links).ok_or_else(|| {
            let error = wrong_links(binder, &value.names, self.code.span(at));
            Halt::Stuck(suggest_nu(error, value, &binder.links))
        })
    }

    fn integer<'v>(
        &self,
        (value, at): (&'v Value, Id),
        meter: &mut Meter,
    ) -> Result<&'v Integer, Halt> {
        match value.only_label() {
            Some(Label::Integer(integer)) => Ok(integer),
            _ => Err(self.is_not("an integer", value, at, meter)),
        }
    }

    /// Each operand comes with its expression. The result has the links of the left one.
    fn compute(
        &self,
        operator: Operator,
        left: (&Value, Id),
        right: (&Value, Id),
        meter: &mut Meter,
    ) -> Result<Value, Halt> {
        let a = self.integer(left, meter)?;
        let b = self.integer(right, meter)?;
        let bytes = a.bytes() + b.bytes();
        meter.afford(ARITHMETIC_ROOM * bytes)?;
        meter.tick(bytes / WORD_BYTES)?;
        let result = match operator {
            Operator::Add => Integer::label(&a.value + &b.value),
            Operator::Subtract => Integer::label(&a.value - &b.value),
            Operator::Multiply => Integer::label(&a.value * &b.value),
            Operator::Less => truth(a.value < b.value),
            Operator::Equal => truth(a.value == b.value),
        };
        let (Value { piece, names }, _) = left;
        let mut builder = Builder::new(piece.graph.links());
        builder.atom(result, piece.graph.ports(0).iter().copied());
        Ok(Value {
            piece: builder.finish(&piece.links),
            names: names.clone(),
        })
    }

    fn is_not(&self, what: &str, value: &Value, at: Id, meter: &mut Meter) -> Halt {
        // Printing the value may itself reach a limit.
        let text = match self.printer.source(value, meter) {
            Ok(text) => text,
            Err(halt) => return halt,
        };
        let error = Diagnostic::error(format!("`{{{}}}` is not {what}", Brief(&text)));
        let label = format!("this must give one atom, {what}");
        Halt::Stuck(error.at(self.code.span(at), label))
    }
}

/// The message for a graph whose free links are not those of the context that it is bound to.
pub fn wrong_links(binder: &Binder, found: &[Name], at: Span) -> Diagnostic {
    let name = Brief(&binder.name);
    let wanted = list_links(&binder.links);
    Diagnostic::error(format!(
        "this graph does not have the free links of `{name}`"
    ))
    .at(at, format!("this has {}", list_links(found)))
    .also(binder.span, format!("this has {wanted}"))
}
