//! One term as the statements of an ITGL procedure.
//!
//! The store exists only while compiling, as a list of the variables that hold each location's
//! contents. An assignment makes a new list and emits nothing, and state backtracking (§2.5) is
//! going back to an old list. A store becomes a node only when it is a value. A term is compiled in
//! one of three ways: for its value, for the store that it gives, or in tail position. So with
//! `P := ^(if X > 0 then X := X - 1; !P else X)`, the intension is, checks aside,
//!
//! ```text
//! procedure run_1(X, P)
//!   { if X > 0 then { t1 ← X - 1;
//!                     return if P[1] = code_1 then run_1(t1, P)
//!                            else invoke(P[1], store(t1, P)) };
//!     return X }
//! ```
//!
//! The test for `code_1` is guarded devirtualisation: where the guess is right, the call is direct
//! and no store is built.

use itgl_runtime::IBig;
use rustc_hash::FxHashMap;

use super::failures::Failures;
use super::operand::{Kind, Operand, Store, call, children, store_node, variable};
use super::survey::{Home, Survey};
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

pub struct Coder<'a> {
    pub survey: &'a Survey,
    /// Whether the term has a type, so that every value but an input is of the kind that its user
    /// needs.
    is_typed: bool,
    /// The locations that get a number or a truth value when the run starts, whatever their types.
    inputs: &'a [Name],
    pub failures: Failures,
    /// Numbered from 1. Compiling one may add more.
    pub codes: Vec<Code>,
    numbers: FxHashMap<(*const Node, Role), usize>,
    /// The statements of the procedure that is being written, and how many temporaries it has.
    lines: Vec<String>,
    temporaries: usize,
}

/// Procedures and their statements.
impl<'a> Coder<'a> {
    pub fn new(survey: &'a Survey, is_typed: bool, inputs: &'a [Name]) -> Coder<'a> {
        Coder {
            survey,
            is_typed,
            inputs,
            failures: Failures::new(survey.assigned.clone()),
            codes: Vec::new(),
            numbers: FxHashMap::default(),
            lines: Vec::new(),
            temporaries: 0,
        }
    }

    /// The procedure `run` for a whole term, and then one for each code.
    pub fn procedures(&mut self, term: &Term) -> Vec<String> {
        self.tail(term, self.parameter_store());
        let mut procedures = vec![self.finish_procedure("run", Vec::new())];
        let mut number = 1;
        while let Some(Code { term, role }) = self.codes.get(number - 1).cloned() {
            let mut variables: Vec<String> = term.free.iter().map(|name| variable(name)).collect();
            let store = self.parameter_store();
            match role {
                Role::Written => {
                    if let Form::Lambda(parameter) = &term.form {
                        variables.push(variable(parameter));
                    }
                    self.tail(&term.parts[0], store);
                }
                Role::Suspended => self.tail(&term, store),
                Role::SuspendedStore => {
                    let store = self.store(&term, store);
                    self.lines.push(format!("return {};", self.settled(&store)));
                }
            }
            procedures.push(self.finish_procedure(&format!("run_{number}"), variables));
            number += 1;
        }
        procedures
    }

    /// Makes the statements so far into a procedure, which takes these variables and then a store.
    fn finish_procedure(&mut self, name: &str, mut parameters: Vec<String>) -> String {
        parameters.extend(children(&self.parameter_store()));
        let body = std::mem::take(&mut self.lines).join("\n");
        self.temporaries = 0;
        format!("procedure {} {{\n{body}\n}};;", call(name, parameters))
    }

    /// The store in which a procedure starts. A direct location is the parameter of its own name.
    fn parameter_store(&self) -> Store {
        let direct = &self.survey.locations[..self.survey.direct];
        let mut names: Vec<String> = direct.iter().map(Name::to_string).collect();
        if self.survey.array_size().is_some() {
            names.push("others".into());
        }
        names
            .into_iter()
            .map(|name| Operand::new(name, Kind::Contents))
            .collect()
    }

    /// The children of a store in which nothing is set.
    pub fn empty_store(&self) -> Vec<String> {
        let mut children = vec!["unset".into(); self.survey.direct];
        if let Some(size) = self.survey.array_size() {
            children.push(format!("array[{size}](unset ...)"));
        }
        children
    }

    /// The number of a term's code. The first to ask has its procedure written.
    fn number(&mut self, term: &Term, role: Role) -> usize {
        let entry = self.numbers.entry((term.identity(), role));
        *entry.or_insert_with(|| {
            self.codes.push(Code {
                term: term.clone(),
                role,
            });
            self.codes.len()
        })
    }

    /// The code of a term, with the values of its free variables.
    pub(super) fn code(&mut self, term: &Term, role: Role) -> String {
        let constructor = format!("code_{}", self.number(term, role));
        call(&constructor, term.free.iter().map(|name| variable(name)))
    }

    fn temporary(&mut self) -> String {
        self.temporaries += 1;
        format!("t{}", self.temporaries)
    }

    /// Evaluates an expression into a new temporary.
    pub(super) fn bind(&mut self, expression: String, kind: Kind) -> Operand {
        let name = self.temporary();
        self.lines.push(format!("{name} ← {expression};"));
        Operand::new(name, kind)
    }

    /// Emits a check of `value`, which is that of `term`. `need` is for the message.
    fn fail_if(&mut self, condition: &str, term: &Term, value: &str, need: String) {
        let number = self.failures.add(term, need);
        self.lines.push(format!(
            "if {condition} then return failure({number}, {value});"
        ));
    }
}

/// Terms.
impl Coder<'_> {
    /// Returns the value of a term, by a tail call if it ends in an invocation.
    fn tail(&mut self, term: &Term, store: Store) {
        let result = match term.form {
            Form::Sequence(timing) => {
                let store = self.store_after(&term.parts[0], timing, store);
                return self.tail(&term.parts[1], store);
            }
            Form::If => {
                // The first branch returns, so a chain of `else if` needs no nesting.
                let condition = self.require(&term.parts[0], &store, Kind::Boolean, "`if`");
                self.lines.push(format!("if {condition} then {{"));
                self.tail(&term.parts[1], store.clone());
                self.lines.push("};".into());
                return self.tail(&term.parts[2], store);
            }
            Form::Extension => self.invocation(&term.parts[0], &store),
            Form::Apply => self.application(&term.parts, &store),
            // This is right for any form; those above only save stack.
            _ => self.value(term, &store).text,
        };
        self.lines.push(format!("return {result};"));
    }

    /// The value of a term. A failure has been returned by then, and an unset location is one.
    pub(super) fn value(&mut self, term: &Term, store: &Store) -> Operand {
        let Operand { text: value, kind } = self.unchecked(term, store);
        if kind.may_be_failure() {
            self.lines
                .push(format!("if is_failure({value}) then return {value};"));
        }
        if kind.may_be_unset() {
            self.fail_if(&format!("{value} = unset"), term, &value, String::new());
        }
        let was_checked = kind.may_be_failure() || kind.may_be_unset();
        Operand::new(value, if was_checked { Kind::Value } else { kind })
    }

    /// The value of a term, which `user` needs to be of some kind.
    fn require(&mut self, term: &Term, store: &Store, wanted: Kind, user: &str) -> String {
        let Operand { text: value, kind } = self.value(term, store);
        // Types rule out a wrong kind, except that an input may be a number for a truth value, or
        // the other way round.
        let is_unsure = !self.is_typed || (wanted.is_data() && self.may_be_input(term));
        if kind != wanted && is_unsure {
            let (test, noun) = wanted.test();
            let need = format!("{user} needs {noun}");
            self.fail_if(&format!("not {test}({value})"), term, &value, need);
        }
        value
    }

    /// Whether the value of a term could be that of an input.
    fn may_be_input(&self, term: &Term) -> bool {
        if self.inputs.is_empty() {
            return false;
        }
        match &term.form {
            Form::Location(name) => {
                self.inputs.binary_search(name).is_ok() || self.survey.copied_to.contains(name)
            }
            _ => !term.makes_its_value(),
        }
    }

    /// What evaluating a term gives, which may be a failure or `unset` if its kind says so.
    fn unchecked(&mut self, term: &Term, store: &Store) -> Operand {
        let parts = &term.parts;
        let (expression, kind) = match &term.form {
            // With its sign it is an operation, and could not stand wherever an operand does.
            Form::Number(number) if *number < IBig::ZERO => (number.to_string(), Kind::Number),
            Form::Number(number) => return Operand::new(number.to_string(), Kind::Number),
            Form::Boolean(truth) => return Operand::new(truth.to_string(), Kind::Boolean),
            Form::Location(name) => return self.read(name, store),
            Form::Variable(name) => (format!("force({})", variable(name)), Kind::Returned),
            Form::Intension => {
                let code = self.code(term, Role::Written);
                (format!("intension({code})"), Kind::Intension)
            }
            Form::Lambda(_) => {
                let closure = self.capture("closure", term, Role::Written, store);
                (closure, Kind::Function)
            }
            Form::Extension => (self.invocation(&parts[0], store), Kind::Returned),
            Form::Apply => (self.application(parts, store), Kind::Returned),
            Form::Assign(..) | Form::AssignThrough => {
                (store_node(&self.store(term, store.clone())), Kind::Store)
            }
            Form::Operator(operator) => self.operation(*operator, parts, store),
            Form::Not => {
                let operand = self.require(&parts[0], store, Kind::Boolean, "`not`");
                (format!("not {operand}"), Kind::Boolean)
            }
            Form::Sequence(timing) => {
                let store = self.store_after(&parts[0], *timing, store.clone());
                return self.value(&parts[1], &store);
            }
            Form::If => {
                let branch = |coder: &mut Self, branch: &Term| vec![coder.value(branch, store)];
                return self.conditional(parts, store, branch).remove(0);
            }
        };
        self.bind(expression, kind)
    }

    /// An expression for what a location holds, which may be a thunk.
    pub(super) fn contents(&self, location: &Name, store: &Store) -> Operand {
        match self.survey.home(location) {
            Home::Direct(child) => store[child].clone(),
            Home::InArray { child, index } => {
                Operand::new(format!("{}[{index}]", store[child].text), Kind::Contents)
            }
        }
    }

    fn read(&mut self, location: &Name, store: &Store) -> Operand {
        let contents = self.contents(location, store);
        if contents.kind == Kind::Contents && self.survey.may_hold_thunk(location) {
            return self.bind(format!("force({})", contents.text), Kind::Forced);
        }
        match self.survey.home(location) {
            Home::Direct(_) => contents,
            Home::InArray { .. } => self.bind(contents.text, contents.kind),
        }
    }

    fn operation(&mut self, operator: Operator, parts: &[Term], store: &Store) -> (String, Kind) {
        let (wanted, result) = match operator {
            Operator::Equal | Operator::NotEqual => {
                return (self.equality(operator, parts, store), Kind::Boolean);
            }
            Operator::Compose => (Kind::Intension, Kind::Intension),
            Operator::Add | Operator::Subtract | Operator::Multiply => (Kind::Number, Kind::Number),
            Operator::And | Operator::Or => (Kind::Boolean, Kind::Boolean),
            Operator::Less | Operator::LessEqual | Operator::Greater | Operator::GreaterEqual => {
                (Kind::Number, Kind::Boolean)
            }
        };
        let sign = operator.sign();
        let user = format!("`{sign}`");
        let left = self.require(&parts[0], store, wanted, &user);
        let right = self.require(&parts[1], store, wanted, &user);
        if operator != Operator::Compose {
            return (format!("{left} {sign} {right}"), result);
        }
        // This check is made when the composition is invoked, so it takes its number with it.
        let need = "the first part of a composition must give a store";
        let check = self.failures.add(&parts[0], need.into());
        let code = format!("composed(arg(1, {left}), arg(1, {right}), {check})");
        (format!("intension({code})"), result)
    }

    /// ITGL's `=` compares any terms, so the operands are first held to two numbers or two truth
    /// values.
    fn equality(&mut self, operator: Operator, parts: &[Term], store: &Store) -> String {
        let Operand {
            text: left,
            kind: left_kind,
        } = self.value(&parts[0], store);
        let Operand {
            text: right,
            kind: right_kind,
        } = self.value(&parts[1], store);
        let need = format!(
            "`{}` needs two numbers or two truth values",
            operator.sign()
        );
        // An input is always one or the other, so in a typed term only their agreement is in doubt.
        if !self.is_typed && !left_kind.is_data() {
            let is_data = format!("(is.integer({left}) or is_boolean({left}))");
            self.fail_if(&format!("not {is_data}"), &parts[0], &left, need.clone());
        }
        let is_unsure = !self.is_typed || parts.iter().any(|part| self.may_be_input(part));
        let are_plainly_alike = left_kind == right_kind && left_kind != Kind::Value;
        if is_unsure && !are_plainly_alike {
            let is_alike = format!(
                "(if is.integer({left}) then is.integer({right}) else is_boolean({right}))"
            );
            self.fail_if(&format!("not {is_alike}"), &parts[1], &right, need);
        }
        let sign = if operator == Operator::Equal {
            "="
        } else {
            "≠"
        };
        format!("{left} {sign} {right}")
    }

    /// The call for `t u`, which runs in the store that the function has kept.
    fn application(&mut self, parts: &[Term], store: &Store) -> String {
        let closure = self.require(&parts[0], store, Kind::Function, "an application");
        let argument = self.suspended(&parts[1], store).text;
        format!("apply(arg(1, {closure}), {argument}, arg(2, {closure}))")
    }

    /// The call for `!callee`, which runs in the present store.
    fn invocation(&mut self, callee: &Term, store: &Store) -> String {
        let intension = self.require(callee, store, Kind::Intension, "`!`");
        let code = format!("arg(1, {intension})");
        let mut expression = format!("invoke({code}, {})", store_node(store));
        let survey = self.survey;
        if let Some(name) = callee.location()
            && let Some(likely) = survey.likely.get(name)
        {
            for guess in likely.iter().take(GUESSES) {
                let number = self.number(guess, Role::Written);
                let direct = call(&format!("run_{number}"), children(store));
                expression = format!("if {code} = code_{number} then {direct} else {expression}");
            }
        }
        expression
    }

    /// Compiles both branches of an `if`. Where they give different operands, each ends by copying
    /// its own to one temporary, as a φ-function would.
    fn conditional(
        &mut self,
        parts: &[Term],
        store: &Store,
        branch: impl Fn(&mut Self, &Term) -> Vec<Operand>,
    ) -> Vec<Operand> {
        let condition = self.require(&parts[0], store, Kind::Boolean, "`if`");
        self.lines.push(format!("if {condition} then {{"));
        let if_true = branch(self, &parts[1]);
        // The copies are not known until the other branch is compiled, so a line is kept for them.
        let first_copies = self.lines.len();
        self.lines.push(String::new());
        self.lines.push("} else {".into());
        let if_false = branch(self, &parts[2]);
        let mut results = Vec::new();
        for (a, b) in if_true.into_iter().zip(if_false) {
            let kind = a.kind.join(b.kind);
            if a.text == b.text {
                results.push(Operand::new(a.text, kind));
                continue;
            }
            let joined = self.temporary();
            self.lines[first_copies] += &format!("{joined} ← {}; ", a.text);
            self.lines.push(format!("{joined} ← {};", b.text));
            results.push(Operand::new(joined, kind));
        }
        self.lines.push("};".into());
        results
    }

    /// The store that a term gives.
    pub(super) fn store(&mut self, term: &Term, store: Store) -> Store {
        let parts = &term.parts;
        let node = match &term.form {
            Form::Assign(location, timing) => {
                let value = match timing {
                    Timing::Strict => self.value(&parts[0], &store),
                    Timing::Lazy => self.suspended(&parts[0], &store),
                };
                return self.assign(location, value, store);
            }
            Form::Sequence(timing) => {
                let store = self.store_after(&parts[0], *timing, store);
                return self.store(&parts[1], store);
            }
            Form::If => {
                let branch = |coder: &mut Self, branch: &Term| coder.store(branch, store.clone());
                return self.conditional(parts, &store, branch);
            }
            Form::AssignThrough => self.assign_through(parts, &store),
            // Any other term gives its store as a node.
            _ => self.require(term, &store, Kind::Store, "the left side of `;`"),
        };
        let unpack = |index| self.bind(format!("arg({index}, {node})"), Kind::Contents);
        (1..=store.len()).map(unpack).collect()
    }

    fn assign(&mut self, location: &Name, value: Operand, mut store: Store) -> Store {
        match self.survey.home(location) {
            Home::Direct(child) => store[child] = value,
            Home::InArray { child, index } => {
                // `replace` copies, for evaluation may backtrack to the old array.
                let copy = format!("replace({index}, {}, {})", value.text, store[child].text);
                store[child] = self.bind(copy, Kind::Contents);
            }
        }
        store
    }

    /// The node for the store after `t <- u`, whose location is not known until the run.
    fn assign_through(&mut self, parts: &[Term], store: &Store) -> String {
        let intension = self.require(&parts[0], store, Kind::Intension, "`<-`");
        let address = format!("address(arg(1, {intension}))");
        let place = self.bind(address, Kind::Number).text;
        let need = "`<-` needs the intension of just a location, like `^X`";
        self.fail_if(&format!("{place} = 0"), &parts[0], &intension, need.into());
        let value = self.value(&parts[1], store).text;
        let updated = format!("update({}, {place}, {value})", store_node(store));
        self.bind(updated, Kind::Store).text
    }
}
