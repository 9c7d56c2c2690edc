//! One term as the statements of an ITGL procedure.
//!
//! The store exists only while compiling, as a list of the variables that hold each location's contents.
//! An assignment makes a new list and emits nothing, and state backtracking (§2.5) is going back to an old
//! list. A store becomes a node only when it is a value. So with `P := ^(if X > 0 then X := X - 1; !P else X)`,
//! the intension is, checks aside,
//!
//! ```text
//! procedure run_1(X, P)
//!   { if X > 0 then { t1 ← X - 1;
//!                     return if P[1] = code_1 then run_1(t1, P) else invoke(P[1], store(t1, P)) };
//!     return X }
//! ```

use itgl_runtime::IBig;
use rustc_hash::FxHashMap;

use super::failures::Failures;
use super::survey::Survey;
use crate::term::{Form, Name, Node, Operator, Term, Timing};

/// How many intensions an invocation tests for, before it leaves the choice to `invoke`.
const GUESSES: usize = 2;

/// A term that becomes a procedure.
#[derive(Clone)]
pub struct Code {
    pub term: Term,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Role {
    /// It is an intension or a function, and the procedure evaluates its body.
    Written,
    /// It is evaluated when its value is first needed.
    Suspended,
    /// Likewise, and it must give a store.
    SuspendedStore,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Number,
    Boolean,
    Intension,
    Function,
    Store,
    /// Any of those.
    Value,
    /// Or else a failure.
    Returned,
    /// A value, or else `unset`.
    Contents,
    /// A value, a failure or `unset`.
    Forced,
}

/// An ITGL variable or literal, and what it can be.
#[derive(Clone)]
pub struct Atom(pub String, pub Kind);

/// The contents of each direct location, and then the array of the others.
pub type Store = Vec<Atom>;

pub struct Coder<'a> {
    pub survey: &'a Survey,
    /// Whether the term has a type, so that every value but an input is of the kind that its user needs.
    is_typed: bool,
    /// The locations that get a number or a truth value when the run starts, whatever their types.
    inputs: &'a [Name],
    pub failures: Failures,
    /// Numbered from 1. Compiling one may add more.
    pub codes: Vec<Code>,
    numbers: FxHashMap<(*const Node, Role), usize>,
    lines: Vec<String>,
    temporaries: usize,
}

pub fn variable(name: &str) -> String {
    format!("v_{name}")
}

/// `name(arguments)`, or just the name if there are none.
pub fn call(name: &str, arguments: impl IntoIterator<Item = String>) -> String {
    let arguments: Vec<String> = arguments.into_iter().collect();
    if arguments.is_empty() {
        name.into()
    } else {
        format!("{name}({})", arguments.join(", "))
    }
}

fn texts(store: &Store) -> impl Iterator<Item = String> {
    store.iter().map(|atom| atom.0.clone())
}

fn pack(store: &Store) -> String {
    call("store", texts(store))
}

impl<'a> Coder<'a> {
    pub fn new(survey: &'a Survey, is_typed: bool, inputs: &'a [Name]) -> Coder<'a> {
        let (codes, numbers, lines) = Default::default();
        let failures = Failures::new(survey.assigned.clone());
        Coder {
            survey,
            is_typed,
            inputs,
            failures,
            codes,
            numbers,
            lines,
            temporaries: 0,
        }
    }

    /// The parameters that take a store.
    pub fn parameters(&self) -> Vec<String> {
        let direct = self.survey.locations[..self.survey.direct]
            .iter()
            .map(Name::to_string);
        direct
            .chain(self.survey.others().map(|_| "others".into()))
            .collect()
    }

    /// The contents of a store in which nothing is set.
    pub fn empty(&self) -> Vec<String> {
        let others = self
            .survey
            .others()
            .map(|count| format!("array[{count}](unset ...)"));
        vec!["unset".into(); self.survey.direct]
            .into_iter()
            .chain(others)
            .collect()
    }

    /// The block of a procedure that evaluates a term in the store of its parameters.
    pub fn block(&mut self, term: &Term, gives_store: bool) -> String {
        let store = self
            .parameters()
            .into_iter()
            .map(|name| Atom(name, Kind::Contents))
            .collect();
        if gives_store {
            let store = self.store(term, store);
            self.lines.push(format!("return {};", self.settled(&store)));
        } else {
            self.tail(term, store);
        }
        self.temporaries = 0;
        format!("{{\n{}\n}}", std::mem::take(&mut self.lines).join("\n"))
    }

    fn number(&mut self, term: &Term, role: Role) -> usize {
        *self
            .numbers
            .entry((term.identity(), role))
            .or_insert_with(|| {
                self.codes.push(Code {
                    term: term.clone(),
                    role,
                });
                self.codes.len()
            })
    }

    /// The code of a term, with the values of its free variables.
    pub(super) fn code(&mut self, term: &Term, role: Role) -> String {
        call(
            &format!("code_{}", self.number(term, role)),
            term.free.iter().map(|name| variable(name)),
        )
    }

    fn temporary(&mut self) -> String {
        self.temporaries += 1;
        format!("t{}", self.temporaries)
    }

    pub(super) fn bind(&mut self, expression: String, kind: Kind) -> Atom {
        let name = self.temporary();
        self.lines.push(format!("{name} ← {expression};"));
        Atom(name, kind)
    }

    fn fail_if(&mut self, condition: &str, term: &Term, value: &str, need: String) {
        let number = self.failures.add(term, need);
        self.lines.push(format!(
            "if {condition} then return failure({number}, {value});"
        ));
    }

    /// Whether the value of a term could be that of an input.
    fn may_be_input(&self, term: &Term) -> bool {
        match &term.form {
            _ if self.inputs.is_empty() => false,
            Form::Location(name) => {
                self.inputs.binary_search(name).is_ok() || self.survey.copied_to.contains(name)
            }
            _ => !term.makes_its_value(),
        }
    }

    /// The value of a term, which `user` needs to be of some kind.
    fn operand(&mut self, term: &Term, store: &Store, wanted: Kind, user: &str) -> String {
        let Atom(value, kind) = self.value(term, store);
        let (test, noun) = match wanted {
            Kind::Number => ("is.integer", "a number"),
            Kind::Boolean => ("is_boolean", "a truth value"),
            Kind::Intension => ("is_intension", "an intension"),
            Kind::Function => ("is_closure", "a function"),
            _ => ("is_store", "a store"),
        };
        let is_data = matches!(wanted, Kind::Number | Kind::Boolean);
        if kind != wanted && (!self.is_typed || is_data && self.may_be_input(term)) {
            self.fail_if(
                &format!("not {test}({value})"),
                term,
                &value,
                format!("{user} needs {noun}"),
            );
        }
        value
    }

    pub(super) fn value(&mut self, term: &Term, store: &Store) -> Atom {
        let Atom(value, kind) = self.unchecked(term, store);
        if matches!(kind, Kind::Returned | Kind::Forced) {
            self.lines
                .push(format!("if is_failure({value}) then return {value};"));
        }
        if matches!(kind, Kind::Contents | Kind::Forced) {
            self.fail_if(&format!("{value} = unset"), term, &value, String::new());
        }
        Atom(
            value,
            if matches!(kind, Kind::Returned | Kind::Contents | Kind::Forced) {
                Kind::Value
            } else {
                kind
            },
        )
    }

    fn unchecked(&mut self, term: &Term, store: &Store) -> Atom {
        let parts = &term.parts;
        let (expression, kind) = match &term.form {
            Form::Number(number) if *number < IBig::ZERO => (number.to_string(), Kind::Number),
            Form::Number(number) => return Atom(number.to_string(), Kind::Number),
            Form::Boolean(truth) => return Atom(truth.to_string(), Kind::Boolean),
            Form::Location(name) => return self.read(name, store),
            Form::Variable(name) => (format!("force({})", variable(name)), Kind::Returned),
            Form::Intension => (
                format!("intension({})", self.code(term, Role::Written)),
                Kind::Intension,
            ),
            Form::Lambda(_) => (
                self.capture("closure", term, Role::Written, store),
                Kind::Function,
            ),
            Form::Extension | Form::Apply => (self.invocation(term, store), Kind::Returned),
            Form::Assign(..) | Form::AssignThrough => {
                (pack(&self.store(term, store.clone())), Kind::Store)
            }
            Form::Operator(operator) => self.operation(*operator, parts, store),
            Form::Not => (
                format!(
                    "not {}",
                    self.operand(&parts[0], store, Kind::Boolean, "`not`")
                ),
                Kind::Boolean,
            ),
            Form::Sequence(timing) => {
                let store = self.before(&parts[0], *timing, store.clone());
                return self.value(&parts[1], &store);
            }
            Form::If => {
                return self
                    .choice(parts, store, |coder, branch| {
                        vec![coder.value(branch, store)]
                    })
                    .remove(0);
            }
        };
        self.bind(expression, kind)
    }

    /// An expression for what a location holds, which may be a thunk.
    pub(super) fn contents(&self, location: &Name, store: &Store) -> Atom {
        let (place, direct) = (self.survey.places[location], self.survey.direct);
        match place.checked_sub(direct) {
            None => store[place].clone(),
            Some(index) => Atom(
                format!("{}[{}]", store[direct].0, index + 1),
                Kind::Contents,
            ),
        }
    }

    fn read(&mut self, location: &Name, store: &Store) -> Atom {
        let Atom(contents, kind) = self.contents(location, store);
        if kind == Kind::Contents && self.survey.may_hold_thunk(location) {
            self.bind(format!("force({contents})"), Kind::Forced)
        } else if self.survey.places[location] >= self.survey.direct {
            self.bind(contents, kind)
        } else {
            Atom(contents, kind)
        }
    }

    fn operation(&mut self, operator: Operator, parts: &[Term], store: &Store) -> (String, Kind) {
        let (sign, user) = (operator.sign(), format!("`{}`", operator.sign()));
        let (wanted, result) = match operator {
            Operator::Equal | Operator::NotEqual => {
                return (self.equality(operator, parts, store), Kind::Boolean);
            }
            Operator::Compose => (Kind::Intension, Kind::Intension),
            Operator::Add | Operator::Subtract | Operator::Multiply => (Kind::Number, Kind::Number),
            Operator::And | Operator::Or => (Kind::Boolean, Kind::Boolean),
            _ => (Kind::Number, Kind::Boolean),
        };
        let left = self.operand(&parts[0], store, wanted, &user);
        let right = self.operand(&parts[1], store, wanted, &user);
        if operator != Operator::Compose {
            return (format!("{left} {sign} {right}"), result);
        }
        let check = self.failures.add(
            &parts[0],
            "the first part of a composition must give a store".into(),
        );
        (
            format!("intension(composed(arg(1, {left}), arg(1, {right}), {check}))"),
            result,
        )
    }

    fn equality(&mut self, operator: Operator, parts: &[Term], store: &Store) -> String {
        let (Atom(left, kind), Atom(right, other)) =
            (self.value(&parts[0], store), self.value(&parts[1], store));
        let need = || {
            format!(
                "`{}` needs two numbers or two truth values",
                operator.sign()
            )
        };
        let is_unsure = !self.is_typed || parts.iter().any(|part| self.may_be_input(part));
        if !self.is_typed && !matches!(kind, Kind::Number | Kind::Boolean) {
            let is_data = format!("(is.integer({left}) or is_boolean({left}))");
            self.fail_if(&format!("not {is_data}"), &parts[0], &left, need());
        }
        if is_unsure && (kind != other || kind == Kind::Value) {
            let is_alike = format!(
                "(if is.integer({left}) then is.integer({right}) else is_boolean({right}))"
            );
            self.fail_if(&format!("not {is_alike}"), &parts[1], &right, need());
        }
        format!(
            "{left} {} {right}",
            if operator == Operator::Equal {
                "="
            } else {
                "≠"
            }
        )
    }

    /// The call that `!t` or `t u` comes to.
    fn invocation(&mut self, term: &Term, store: &Store) -> String {
        let callee = &term.parts[0];
        if term.form == Form::Apply {
            let closure = self.operand(callee, store, Kind::Function, "an application");
            let argument = self.suspended(&term.parts[1], store).0;
            return format!("apply(arg(1, {closure}), {argument}, arg(2, {closure}))");
        }
        let code = format!(
            "arg(1, {})",
            self.operand(callee, store, Kind::Intension, "`!`")
        );
        let survey = self.survey;
        let likely = callee
            .location()
            .and_then(|name| survey.likely.get(name))
            .into_iter()
            .flatten();
        likely.take(GUESSES).fold(
            format!("invoke({code}, {})", pack(store)),
            |otherwise, intension| {
                let number = self.number(intension, Role::Written);
                format!(
                    "if {code} = code_{number} then {} else {otherwise}",
                    call(&format!("run_{number}"), texts(store))
                )
            },
        )
    }

    /// Compiles both branches of an `if`, and joins what they give.
    fn choice(
        &mut self,
        parts: &[Term],
        store: &Store,
        branch: impl Fn(&mut Self, &Term) -> Vec<Atom>,
    ) -> Vec<Atom> {
        let condition = self.operand(&parts[0], store, Kind::Boolean, "`if`");
        self.lines.push(format!("if {condition} then {{"));
        let (first, first_end) = (branch(self, &parts[1]), self.lines.len());
        self.lines.extend([String::new(), "} else {".into()]);
        let second = branch(self, &parts[2]);
        let join = |(Atom(a, kind), Atom(b, other)): (Atom, Atom)| {
            let kind = match () {
                _ if kind == other => kind,
                _ if kind == Kind::Contents || other == Kind::Contents => Kind::Contents,
                _ => Kind::Value,
            };
            if a == b {
                return Atom(a, kind);
            }
            let joined = self.temporary();
            self.lines[first_end] += &format!("{joined} ← {a}; ");
            self.lines.push(format!("{joined} ← {b};"));
            Atom(joined, kind)
        };
        let joined = first.into_iter().zip(second).map(join).collect();
        self.lines.push("};".into());
        joined
    }

    /// The store that a term gives.
    pub(super) fn store(&mut self, term: &Term, mut store: Store) -> Store {
        let (parts, direct) = (&term.parts, self.survey.direct);
        let node = match &term.form {
            Form::Assign(location, timing) => {
                let value = match timing {
                    Timing::Strict => self.value(&parts[0], &store),
                    Timing::Lazy => self.suspended(&parts[0], &store),
                };
                let place = self.survey.places[location];
                store[place.min(direct)] = match place.checked_sub(direct) {
                    None => value,
                    Some(index) => self.bind(
                        format!("replace({}, {}, {})", index + 1, value.0, store[direct].0),
                        Kind::Contents,
                    ),
                };
                return store;
            }
            Form::Sequence(timing) => {
                let store = self.before(&parts[0], *timing, store);
                return self.store(&parts[1], store);
            }
            Form::If => {
                return self.choice(parts, &store, |coder, branch| {
                    coder.store(branch, store.clone())
                });
            }
            Form::AssignThrough => {
                let intension = self.operand(&parts[0], &store, Kind::Intension, "`<-`");
                let place = self
                    .bind(format!("address(arg(1, {intension}))"), Kind::Number)
                    .0;
                let need = "`<-` needs the intension of just a location, like `^X`";
                self.fail_if(&format!("{place} = 0"), &parts[0], &intension, need.into());
                let value = self.value(&parts[1], &store).0;
                self.bind(
                    format!("update({}, {place}, {value})", pack(&store)),
                    Kind::Store,
                )
                .0
            }
            _ => self.operand(term, &store, Kind::Store, "the left side of `;`"),
        };
        (1..=store.len())
            .map(|index| self.bind(format!("arg({index}, {node})"), Kind::Contents))
            .collect()
    }

    /// Returns the value of a term, by a tail call if it ends in an invocation.
    fn tail(&mut self, term: &Term, store: Store) {
        let result = match term.form {
            Form::Sequence(timing) => {
                let store = self.before(&term.parts[0], timing, store);
                return self.tail(&term.parts[1], store);
            }
            Form::If => {
                // The first branch returns, so a chain of `else if` needs no nesting.
                let condition = self.operand(&term.parts[0], &store, Kind::Boolean, "`if`");
                self.lines.push(format!("if {condition} then {{"));
                self.tail(&term.parts[1], store.clone());
                self.lines.push("};".into());
                return self.tail(&term.parts[2], store);
            }
            Form::Extension | Form::Apply => self.invocation(term, &store),
            _ => self.value(term, &store).0,
        };
        self.lines.push(format!("return {result};"));
    }
}
