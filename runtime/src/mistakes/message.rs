//! The words for faults and warnings, which the command and a built executable share.

use super::library::PUT;
use super::sort::Sort;
use super::{Assertion, Cause, Fault, Role, Warning, advice};
use crate::{CallSite, Prim, Stop, Symbol, Takes};

/// How many calls at each end of a chain are shown.
const SHOWN_CALLS: usize = 5;

/// What is known of the program's text.
pub trait Source {
    /// The file, line and column of a site.
    fn place(&self, site: u64) -> String;

    /// The text at a site, if that is at hand.
    fn snippet(&self, site: u64) -> Option<&str>;

    /// The procedure with this number.
    fn procedure(&self, number: u32) -> Definition<'_>;
}

/// A procedure, as a message names it.
pub struct Definition<'a> {
    /// Empty for an entry term.
    pub name: &'a str,
    /// What it is in the source.
    pub form: Form,
}

/// What a procedure is in the source.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Form {
    /// The program's own, and not of rules.
    Procedure,
    /// The program's own rules.
    Rewrite,
    /// A function of the library, or a part of one.
    Library,
    /// `t.name`, where the name is the definition's.
    Field,
    /// `t.name ← u`, likewise.
    SetField,
    /// `?f(…)`.
    Application,
}

impl Form {
    pub(crate) const ALL: [Form; 6] = [
        Form::Procedure,
        Form::Rewrite,
        Form::Library,
        Form::Field,
        Form::SetField,
        Form::Application,
    ];

    /// Whether the program's author wrote its code.
    pub fn is_written(self) -> bool {
        matches!(self, Form::Procedure | Form::Rewrite)
    }
}

/// What to say, however it is laid out.
pub struct Message {
    /// What is wrong.
    pub headline: String,
    /// Each site with its label, the main one first.
    pub places: Vec<(u64, String)>,
    /// Further facts.
    pub notes: Vec<String>,
    /// What to do.
    pub helps: Vec<String>,
}

impl Message {
    pub(super) fn new(headline: String, site: u64, label: &str) -> Message {
        Message {
            headline,
            places: vec![(site, label.into())],
            notes: Vec::new(),
            helps: Vec::new(),
        }
    }
}

impl Stop {
    /// What to say of a stop that has a place in the program.
    pub fn message(&self, source: &dyn Source) -> Option<Message> {
        match self {
            Stop::Fault(fault) => Some(fault.message(source)),
            Stop::Assertion(assertion) => Some(assertion.message(source)),
            Stop::Input(unreadable) if unreadable.site != 0 => {
                let headline = unreadable.why.clone();
                Some(Message::new(headline, unreadable.site, "in this call"))
            }
            _ => None,
        }
    }
}

impl Assertion {
    fn message(&self, source: &dyn Source) -> Message {
        let mut message = Message::new(self.to_string(), self.site, "this is not `true`");
        for (operand, value) in &self.operands {
            message.notes.push(format!("`{operand}` is {value}"));
        }
        message.notes.extend(backtrace(&self.calls, source));
        message
    }
}

impl Fault {
    /// What `--strict` says: the operation that made `error`, and the calls that led there.
    pub fn message(&self, source: &dyn Source) -> Message {
        let mut calls = &self.calls[..];
        let mut message = match (self.cause, &self.field) {
            // The innermost call is the one that is stuck. It is the main place, and so is left out
            // of the backtrace.
            (Cause::Stuck(number), _) => self.stuck(number, calls.split_off_last(), source),
            (Cause::Prim(Prim::Arg), Some(field)) => self.at_field(field, 1, false),
            (Cause::Replacement, Some(field)) => self.at_field(field, 0, true),
            _ => self.at_operation(source),
        };
        // A `?f(…)` that led straight here has the main place too.
        if let [outer @ .., last] = calls
            && last.site == self.site
            && source.procedure(last.callee).form == Form::Application
        {
            calls = outer;
        }
        message.notes = backtrace(calls, source);
        message
    }

    fn at_operation(&self, source: &dyn Source) -> Message {
        let operands = &self.operands;
        let here = |headline, label| Message::new(headline, self.site, label);
        let mut message = match self.cause {
            Cause::Prim(Prim::Contract) => here(
                format!(
                    "an `extern` function broke its contract: for the arguments `{}` it gave `{}`",
                    operands[1], operands[2]
                ),
                &format!("this is `{}`", operands[0]),
            ),
            Cause::Prim(prim) => here(
                format!("`{}` is `error`", operation(prim, operands)),
                requirement(prim, &self.sorts),
            ),
            Cause::Replacement => {
                let is_collection = matches!(self.sorts[0], Sort::Collection(..));
                let part = if is_collection { "element" } else { "child" };
                here(
                    format!("`{}` has no {part} {} to replace", operands[0], operands[1]),
                    "this would do nothing",
                )
            }
            Cause::Condition => here(
                format!("a condition is `{}`", operands[0]),
                "this should be `true` or `false`",
            ),
            Cause::Size => here(
                format!("the size `{}` is wrong", operands[0]),
                "the size must be a natural number, and the number of arguments",
            ),
            Cause::Unassigned => {
                let variable = match source.snippet(self.site) {
                    Some(name) => format!("`{name}`"),
                    None => "a variable".into(),
                };
                let headline = format!("{variable} is read before it is assigned");
                here(headline, "this has no value yet")
            }
            Cause::Stuck(_) => unreachable!("a call is no operation"),
        };
        message.helps.extend(advice::on(self.cause, &self.sorts));
        message
    }

    fn stuck(&self, number: u32, call: Option<&CallSite>, source: &dyn Source) -> Message {
        let Definition { name, form } = source.procedure(number);
        match form {
            Form::Library => return self.in_library(name, source),
            Form::Field => return self.at_field(name, 0, false),
            Form::SetField => return self.at_field(name, 0, true),
            Form::Application => return self.at_application(),
            Form::Procedure | Form::Rewrite => {}
        }
        let term = if self.operands.is_empty() {
            name.into()
        } else {
            format!("{name}({})", self.operands.join(", "))
        };
        let headline = if form == Form::Rewrite {
            format!("no rule matches `{term}`")
        } else {
            format!("`{term}` has no result, or more than one, or an argument that does not fit")
        };
        let mut message = Message::new(headline, self.site, &format!("`{name}` is defined here"));
        if let Some(call) = call.filter(|call| call.site != 0) {
            message.places.insert(0, (call.site, "in this call".into()));
        }
        message.helps.extend(advice::on(self.cause, &self.sorts));
        message
    }

    /// Whether it was at an assignment to a child, a field or an element.
    fn is_at_store(&self, source: &dyn Source) -> bool {
        let Cause::Stuck(number) = self.cause else {
            return self.cause == Cause::Replacement;
        };
        let Definition { name, form } = source.procedure(number);
        form == Form::SetField || form == Form::Library && name == PUT
    }
}

impl Warning {
    /// Where the trouble started, and what came of it.
    pub fn message(&self, source: &dyn Source) -> Message {
        let is_at_store = self.fault.is_at_store(source);
        let is_at_call = matches!(self.fault.cause, Cause::Stuck(_))
            && self.fault.site == self.site
            && !is_at_store;
        let outcome = match self.role {
            Role::StringArity => return self.on_string_arity(),
            Role::CyclicEquality => return self.on_cyclic_equality(),
            Role::Replacement if is_at_call => "this call did nothing",
            Role::Replacement => "this replacement did nothing",
            Role::Branch => "the `if` did not take its first branch",
            Role::Loop => "the loop ended",
            Role::Bound => "the loop ended, as its counter and its bound have no order",
            Role::Compared => "this compared `error`, and not a child or a number",
            Role::Other | Role::Connective | Role::Negation => unreachable!("these decide nothing"),
        };
        let mut message = self.fault.message(source);
        if is_at_store {
            message.places[0].1 = outcome.into();
        } else if self.site == self.fault.site {
            message.notes.push(format!("so {outcome}"));
        } else {
            message.places.push((self.site, format!("so {outcome}")));
        }
        let note = "the run went on; `--strict` stops there";
        message.notes.push(note.into());
        message
    }

    fn on_string_arity(&self) -> Message {
        let headline = format!("`arity({})` is 0", self.fault.operands[0]);
        let mut message = Message::new(headline, self.site, "a string has no children");
        let help = "`string.length(s)` is its length, and `for c in s` goes through its characters";
        message.helps.push(help.into());
        message
    }

    fn on_cyclic_equality(&self) -> Message {
        let headline = "two different nodes of a cyclic structure are equal".into();
        let label = "this compares the terms that they stand for, which are the same";
        let mut message = Message::new(headline, self.site, label);
        let help = "`equal.node(x, y)` asks whether they are one node; `eq(x, y)` compares terms \
            with no warning";
        message.helps.push(help.into());
        message
    }
}

fn operation(prim: Prim, operands: &[String]) -> String {
    match (prim, operands) {
        (Prim::Arg, [index, term]) => format!("{term}[{index}]"),
        (Prim::StringCodeAt, [index, string]) => format!("string.codes({string})[{index}]"),
        (Prim::StringOfCode, [code]) => format!("string.of_codes([{code}])"),
        (Prim::CeilDivide, [a, b]) => format!("⌈{a} / {b}⌉"),
        (_, [a, b]) if prim.precedence().is_some() => format!("{a} {} {b}", prim.name()),
        _ => format!("{}({})", prim.name(), operands.join(", ")),
    }
}

/// What a primitive needs of its operands, if it is not to make `error`.
fn requirement(prim: Prim, operands: &[Sort]) -> &'static str {
    // Some need more than operands of the right kinds. Any other is described by its row.
    match prim {
        Prim::Divide | Prim::Modulo | Prim::CeilDivide => {
            "this needs numbers, and a divisor other than 0"
        }
        Prim::Arg | Prim::Replace | Prim::DReplace
            if let Some(&Sort::Collection(symbol, _)) = operands.last()
                && symbol != Symbol::LIST =>
        {
            if matches!(symbol, Symbol::MAP | Symbol::NODE_MAP) {
                "the key must be in the map"
            } else {
                "this needs a node, a list or a map"
            }
        }
        Prim::Compare => "this needs finite terms with no map, set, heap or procedure in them",
        Prim::StringSlice => "this needs a string and two integers",
        Prim::StringSplit => "this needs two strings, of which the second is not empty",
        Prim::StringFind => "this needs two strings",
        Prim::StringNumber => "this needs a string that spells a number",
        Prim::StringTerm => "this needs a string that spells a data term",
        Prim::Power => "this needs numbers, and no negative power of an integer",
        Prim::Floor | Prim::Ceil => "this needs a finite number",
        Prim::ShiftLeft | Prim::ShiftRight => {
            "this needs integers, and a shift that is not negative"
        }
        Prim::StringOfCodes | Prim::StringOfCode => "this needs an array of code points",
        Prim::StringCodeAt => "this needs a string, and an index from 1 to its length",
        _ => match prim.takes() {
            [Takes::Integer, .., Takes::Node] => "the index must be from 1 to the arity",
            [Takes::Boolean] => "this needs a boolean",
            [Takes::Integer] | [Takes::Integer, Takes::Integer] => "this needs integers",
            [Takes::Number] | [Takes::Number, Takes::Number] => "this needs numbers",
            [Takes::Ordered, Takes::Ordered] => "this needs two numbers or two strings",
            [Takes::String] | [Takes::String, Takes::String] => "this needs a string",
            _ => "this cannot take these operands",
        },
    }
}

/// A line for each call, innermost first, without the middle of a long chain. What the library
/// calls has no place, and is shown only if it is the program's own.
fn backtrace(all: &[CallSite], source: &dyn Source) -> Vec<String> {
    let mut calls = Vec::new();
    for (index, &call) in all.iter().enumerate() {
        let form = source.procedure(call.callee).form;
        // The next call is then the one that `?f(…)` has made.
        let is_resolved = form == Form::Application
            && all
                .get(index + 1)
                .is_some_and(|next| next.site == call.site);
        if form.is_written() || call.site != 0 && !is_resolved {
            calls.push(call);
        }
    }
    let line = |call: &CallSite| {
        let place = source.place(call.site);
        let Definition { name, form } = source.procedure(call.callee);
        match (name, call.site) {
            ("", 0) => "in the first value of a global".into(),
            ("", _) => format!("in the entry term at {place}"),
            (_, 0) => format!("in `{name}`"),
            _ if form == Form::Application => format!("in what is called at {place}"),
            _ => format!("in `{name}`, called at {place}"),
        }
    };
    // To leave out a single call would save no line.
    if calls.len() <= 2 * SHOWN_CALLS + 1 {
        return calls.iter().rev().map(line).collect();
    }
    let mut lines: Vec<String> = calls.iter().rev().take(SHOWN_CALLS).map(line).collect();
    lines.push(format!("… in {} more calls", calls.len() - 2 * SHOWN_CALLS));
    lines.extend(calls[..SHOWN_CALLS].iter().rev().map(line));
    lines
}
