//! Inferring the simple types of Definition 2.5 and §5.5, with locations of type S (§5.3) and the
//! subtype S ▷ τ of S → τ, whose terms are the addresses `^X` (§5.1).
//!
//! 1. One walk over the term gives each subterm a type. Wherever a value is used, its type *flows*
//!    to the one that is wanted there, and their *shapes*, which ignore the subtype, are unified.
//!    There is no polymorphism: a location has one type throughout.
//! 2. A type is *general* if an intension that is no address can flow to it. That is reachability
//!    in the graph of flows. Any other type of the shape S → τ is S ▷ τ.
//! 3. What could not be known earlier is checked: the left side of `<-` is not general, `=`
//!    compares only N or B, and no variable has the type S.
//!
//! In `P := ^X; Q := P; Q := ^1; P <- 2`, both `P` and `Q` have the shape S → N. There is a flow
//! from `P` to `Q` and none back, so `^1` makes only `Q` general, and `P` has the type S ▷ N.

mod show;
mod table;

use std::collections::BTreeMap;

use itgl_source::{Diagnostic, Span};
use rustc_hash::FxHashSet;

use crate::term::{Form, Name, Operator, Term};
use show::TypeWriter;
use table::{Clash, Shape, Table, Type};

/// How many faults are reported.
const MOST_WARNINGS: usize = 5;

/// The users of a value for which a fault has a hint of its own, as messages name them.
const ADDRESS: &str = "`<-`";
const APPLICATION: &str = "an application";
const BEFORE_SEQUENCE: &str = "the left side of `;`";
const OTHER_BRANCH: &str = "the other branch";

/// The types in a term.
pub struct Typing {
    /// That of the term. A part that nothing decides is written `τ1`, `τ2` and so on.
    pub of_term: String,
    /// Those of the locations and then of the free variables, by name.
    pub of_names: Vec<(String, String)>,
    /// Why the term has no type. Unless there are none, the types mean little.
    pub warnings: Vec<Diagnostic>,
    /// The locations that could hold a number or a truth value.
    pub(crate) data_holders: FxHashSet<Name>,
    /// The locations that could hold a store.
    pub(crate) store_holders: FxHashSet<Name>,
}

/// Infers the types in a term.
pub fn infer(term: &Term) -> Typing {
    let mut solver = Solver::default();
    let result = solver.infer(term);
    solver.table.propagate();
    solver.check_deferred();

    let mut writer = solver.writer();
    let of_term = writer.show(result);
    let mut of_names = Vec::new();
    let mut data_holders = FxHashSet::default();
    let mut store_holders = FxHashSet::default();
    // A term with no type can still be run, and then any location may hold anything.
    let is_untyped = !solver.warnings.is_empty();
    for (name, &ty) in &solver.names {
        of_names.push((name.to_string(), writer.show(ty)));
        if is_untyped || solver.table.may_be_data(ty) {
            data_holders.insert(name.clone());
        }
        if is_untyped || solver.table.shape(ty) == Shape::Store {
            store_holders.insert(name.clone());
        }
    }
    Typing {
        of_term,
        of_names,
        warnings: solver.warnings,
        data_holders,
        store_holders,
    }
}

/// In `X := \x . t; u` and `X := if … else t; u`, the `;` belongs to the right side, which is
/// seldom meant. Gives the place of such a `t`, and the sign that reaches over it.
fn overreach(assignment: &Term) -> Option<(Span, &'static str)> {
    let right = &assignment.parts[0];
    if right.span.end != assignment.span.end {
        // The right side is in brackets.
        return None;
    }
    let sign = if right.form == Form::If {
        "`else`"
    } else {
        "`\\`"
    };
    let mut last = right;
    while matches!(last.form, Form::Lambda(_) | Form::If) {
        last = last.parts.last()?;
    }
    match last.form {
        Form::Sequence(_) => Some((last.parts[0].span, sign)),
        _ => None,
    }
}

fn no_type(why: &str) -> Diagnostic {
    Diagnostic::warning(format!("the term has no type: {why}"))
}

#[derive(Default)]
struct Solver {
    table: Table,
    /// The types of the locations and of the free variables.
    names: BTreeMap<Name, Type>,
    /// The variables in scope, the innermost last.
    bound: Vec<(Name, Type)>,
    /// What [`overreach`] has found.
    overreaches: Vec<(Span, &'static str)>,
    /// What can be checked only at the end: left sides of `<-`, operands of `=`, and variables.
    addresses: Vec<(Type, Span)>,
    compared: Vec<(Type, Span)>,
    variables: Vec<(Type, Span)>,
    warnings: Vec<Diagnostic>,
}

impl Solver {
    fn infer(&mut self, term: &Term) -> Type {
        let parts = &term.parts;
        match &term.form {
            Form::Number(_) => self.table.fresh(Shape::Number),
            Form::Boolean(_) => self.table.fresh(Shape::Boolean),
            Form::Location(name) => self.named(name),
            Form::Variable(name) => {
                if let Some(&(_, ty)) = self.bound.iter().rfind(|(other, _)| other == name) {
                    return ty;
                }
                let ty = self.named(name);
                self.variables.push((ty, term.span));
                ty
            }
            Form::Intension if let Some(name) = term.address() => {
                let contents = self.named(name);
                self.table.fresh(Shape::Intension(contents))
            }
            Form::Intension => {
                let result = self.require(&parts[0], Shape::Unknown, "`^`");
                self.table.general_intension(result, term.span)
            }
            Form::Extension => {
                let result = self.table.fresh(Shape::Unknown);
                self.require(&parts[0], Shape::Intension(result), "`!`");
                result
            }
            Form::Assign(name, _) => {
                let contents = self.named(name);
                if let Some(found) = overreach(term) {
                    self.overreaches.push(found);
                }
                self.check(&parts[0], contents, &format!("`{name}`"));
                self.table.fresh(Shape::Store)
            }
            Form::AssignThrough => {
                let contents = self.table.fresh(Shape::Unknown);
                let address = self.require(&parts[0], Shape::Intension(contents), ADDRESS);
                self.addresses.push((address, parts[0].span));
                self.check(&parts[1], contents, "the location");
                self.table.fresh(Shape::Store)
            }
            Form::Sequence(_) => {
                self.require(&parts[0], Shape::Store, BEFORE_SEQUENCE);
                self.infer(&parts[1])
            }
            Form::Operator(operator) => self.operation(*operator, term),
            Form::Not => self.require(&parts[0], Shape::Boolean, "`not`"),
            Form::Lambda(name) => {
                let parameter = self.table.fresh(Shape::Unknown);
                self.variables.push((parameter, term.span));
                self.bound.push((name.clone(), parameter));
                let result = self.require(&parts[0], Shape::Unknown, "`\\`");
                self.bound.pop();
                self.table.fresh(Shape::Function(parameter, result))
            }
            Form::Apply => {
                let parameter = self.table.fresh(Shape::Unknown);
                let result = self.table.fresh(Shape::Unknown);
                self.require(&parts[0], Shape::Function(parameter, result), APPLICATION);
                self.check(&parts[1], parameter, "the function");
                result
            }
            Form::If => {
                self.require(&parts[0], Shape::Boolean, "`if`");
                // Both branches flow to a new type, so that neither makes the other general.
                let result = self.require(&parts[1], Shape::Unknown, "`then`");
                self.check(&parts[2], result, OTHER_BRANCH);
                result
            }
        }
    }

    fn operation(&mut self, operator: Operator, term: &Term) -> Type {
        let user = format!("`{}`", operator.sign());
        let left = &term.parts[0];
        let right = &term.parts[1];
        let (operand, result) = match operator {
            Operator::Compose => {
                let store = self.table.fresh(Shape::Store);
                let result = self.table.fresh(Shape::Unknown);
                self.require(left, Shape::Intension(store), &user);
                self.require(right, Shape::Intension(result), &user);
                return self.table.general_intension(result, term.span);
            }
            Operator::Add | Operator::Subtract | Operator::Multiply => {
                (Shape::Number, Shape::Number)
            }
            Operator::And | Operator::Or => (Shape::Boolean, Shape::Boolean),
            Operator::Equal | Operator::NotEqual => (Shape::Unknown, Shape::Boolean),
            Operator::Less | Operator::LessEqual | Operator::Greater | Operator::GreaterEqual => {
                (Shape::Number, Shape::Boolean)
            }
        };
        let ty = self.require(left, operand, &user);
        self.check(right, ty, &user);
        if matches!(operator, Operator::Equal | Operator::NotEqual) {
            self.compared.push((ty, left.span));
        }
        self.table.fresh(result)
    }

    /// The type of a location or a free variable.
    fn named(&mut self, name: &Name) -> Type {
        if let Some(&ty) = self.names.get(name) {
            return ty;
        }
        let ty = self.table.fresh(Shape::Unknown);
        self.names.insert(name.clone(), ty);
        ty
    }

    /// Lets the value of a term flow to a new type of some shape, and gives that.
    fn require(&mut self, term: &Term, shape: Shape, user: &str) -> Type {
        let wanted = self.table.fresh(shape);
        self.check(term, wanted, user);
        wanted
    }

    /// Lets the value of a term flow to where `user` wants one of some type.
    fn check(&mut self, term: &Term, wanted: Type, user: &str) {
        let found = self.infer(term);
        let Err(clash) = self.table.flow(found, wanted) else {
            return;
        };
        let mut writer = self.writer();
        let found = writer.show(found);
        let wanted = writer.show(wanted);
        let warning = no_type(&format!("{user} needs {wanted}"))
            .at(term.span, format!("this has the type {found}"));
        let warning = match clash {
            Clash::Infinite => warning.note("a type would have to contain itself"),
            Clash::Different => match self.hint(term, user) {
                Some(hint) => warning.help(hint),
                None => warning,
            },
        };
        self.warn(warning);
    }

    /// The likely mistake behind a term that does not have the type that `user` wants.
    fn hint(&self, term: &Term, user: &str) -> Option<String> {
        if let Form::Location(name) = &term.form
            && user == ADDRESS
        {
            return Some(format!("to assign `{name}` itself, use `:=`"));
        }
        if let Some((_, sign)) = self
            .overreaches
            .iter()
            .rfind(|(span, _)| *span == term.span)
        {
            return Some(format!(
                "{sign} reaches over every `;` after it; put the right side in brackets"
            ));
        }
        let hint = match (&term.form, user) {
            (Form::Operator(Operator::Equal), BEFORE_SEQUENCE) => "`=` compares, and `:=` assigns",
            (_, APPLICATION) => "if two terms meet here, put a `;` between them",
            (Form::Sequence(_), OTHER_BRANCH) => {
                "`else` reaches over every `;` after it; put the `if` in brackets"
            }
            _ => return None,
        };
        Some(hint.into())
    }

    /// Step 3.
    fn check_deferred(&mut self) {
        // `addresses` stays as it is, since it decides how types are written.
        for (ty, span) in self.addresses.clone() {
            if let Some(source) = self.table.general_source(ty) {
                let mut warning = no_type("`<-` needs S ▷ τ, the type of `^X`")
                    .at(span, "this may be another intension");
                if source != span {
                    warning = warning.also(source, "such as this one");
                }
                self.warn(warning);
            }
        }
        for (ty, span) in std::mem::take(&mut self.compared) {
            if !self.table.may_be_data(ty) {
                let label = format!("this has the type {}", self.writer().show(ty));
                self.warn(no_type("only N and B can be compared").at(span, label));
            }
        }
        for (ty, span) in std::mem::take(&mut self.variables) {
            if self.table.shape(ty) == Shape::Store {
                let warning = no_type("a variable cannot have the type S").at(span, "");
                self.warn(warning.help("pass an intension, and invoke it with `!`"));
            }
        }
    }

    fn warn(&mut self, warning: Diagnostic) {
        if self.warnings.len() < MOST_WARNINGS {
            self.warnings.push(warning);
        }
    }

    fn writer(&self) -> TypeWriter<'_> {
        // The subtype is worth a mention only in a term that has `<-`.
        TypeWriter::new(&self.table, !self.addresses.is_empty())
    }
}
