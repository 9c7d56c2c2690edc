//! Every expression of a program, with what its name stands for and what becomes of its value.

use std::iter;
use std::ops::Range;

use bumpalo::Bump;
use itgl_program::{Local, Proc, Program};
use itgl_runtime::{Prim, Value};
use itgl_source::{Sources, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ast::{Compiled, Expr, Form, Name, Procedure, Relation, Rule, Style};
use crate::load::Loaded;

/// An accepted program, as lowering leaves it.
pub struct Subject<'s, 'a> {
    pub loaded: &'s Loaded<'a>,
    pub program: &'s Program,
    pub sources: &'s Sources,
    pub arena: &'a Bump,
    /// Those of the program itself, and not of the library.
    pub units: &'s [Unit<'a>],
    /// What a name stands for where it is no variable.
    pub sense_of: &'s dyn Fn(Name<'a>) -> Sense,
    /// Whether later pieces of a session may use what this one leaves.
    pub is_session: bool,
}

/// A procedure, a rule, a compiled function, an entry term, the first value of a global, or a
/// procedure expression.
pub struct Unit<'a> {
    pub code: Code<'a>,
    /// Each variable's local, and its first mention.
    pub variables: FxHashMap<&'a str, (Local, Span)>,
    /// The variables that its procedure expressions hold. Each of those is a unit of its own.
    pub held: Vec<Name<'a>>,
    /// The index of the unit around it, if it is a procedure expression.
    pub enclosing: Option<usize>,
}

/// The text of a [`Unit`], and the procedure that it belongs to.
#[derive(Clone, Copy)]
pub enum Code<'a> {
    Entry(&'a Expr<'a>),
    Procedure(&'a Procedure<'a>, Proc),
    Rule(&'a Rule<'a>, Proc),
    Compiled(&'a Compiled<'a>),
    /// A global and its first value.
    Global(Name<'a>, &'a Expr<'a>),
    /// The parameters and the block of a procedure expression.
    Anonymous(&'a [Name<'a>], &'a Expr<'a>),
}

impl Unit<'_> {
    /// The procedure whose result this gives.
    pub fn owner(&self) -> Option<Proc> {
        match self.code {
            Code::Procedure(_, proc) | Code::Rule(_, proc) => Some(proc),
            Code::Entry(_) | Code::Compiled(_) | Code::Global(..) | Code::Anonymous(..) => None,
        }
    }

    /// Whether a variable gets its first value from the caller, as a parameter or by matching.
    pub fn is_given(&self, variable: &str) -> bool {
        let Some(&(_, first)) = self.variables.get(variable) else {
            return false;
        };
        match self.code {
            Code::Procedure(procedure, _) => first.start < procedure.body.span.start,
            Code::Rule(rule, _) => first.start < rule.left.span.end,
            Code::Anonymous(parameters, _) => parameters.iter().any(|it| it.span == first),
            Code::Entry(_) | Code::Compiled(_) | Code::Global(..) => false,
        }
    }
}

/// What the name at the top of an expression stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sense {
    Variable,
    /// A procedure or a compiled function.
    Procedure(Proc),
    Primitive(Prim),
    /// A constructor or constant in a `constructor` item.
    Declared,
    /// A constructor or constant that is only used.
    Undeclared,
    /// It has no name, or that of a sized symbol.
    Nothing,
}

/// What becomes of the value of an expression.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// It is thrown away.
    Dropped,
    /// It is the value of a `do {…}`, which is there to throw it away.
    Unprinted,
    /// It is the unit's value, by being its last statement.
    Last,
    /// It is the unit's value, by `return`, or as a result expression or a right side.
    Returned,
    /// It must be a boolean.
    Condition,
    /// It must be a number, or a string beside `<`.
    Number,
    /// It is a position, or the key of a map.
    Index,
    /// A `for` or an `in` goes through its elements.
    Traversed,
    /// It must have children.
    Indexed,
    /// It is a side of `=` or `≠`.
    Compared,
    /// It becomes a child of a node.
    Child,
    /// It is passed to a procedure or to the library.
    Argument,
    /// It is assigned to something.
    Stored,
    /// It is the target of an assignment or a `for`, and has no value.
    Target,
    /// It is a whole argument of a left side.
    Pattern,
    /// It is inside such an argument.
    Subpattern,
}

/// One expression, without its parentheses.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub expr: &'a Expr<'a>,
    /// Where it ends, with its parentheses.
    pub end: u32,
    pub sense: Sense,
    pub role: Role,
    /// The index of its unit.
    pub unit: usize,
}

impl<'a> Site<'a> {
    /// The name of a variable, a call, a construction or a constant.
    pub fn name(&self) -> Option<Name<'a>> {
        match self.expr.form {
            Form::Name(name) | Form::Apply(name) | Form::Fill(name) => Some(name),
            _ => None,
        }
    }

    /// The place of its name, or else of all of it.
    pub fn head(&self) -> Span {
        self.name().map_or(self.expr.span, |name| name.span)
    }

    pub fn is_pattern(&self) -> bool {
        matches!(self.role, Role::Pattern | Role::Subpattern)
    }

    /// The variable whose value this is.
    pub fn variable_read(&self) -> Option<&'a str> {
        if self.sense != Sense::Variable || self.role == Role::Target || self.is_pattern() {
            return None;
        }
        Some(self.name()?.text)
    }
}

/// A constructor or constant that nothing declares.
pub struct Undeclared<'a> {
    /// Its first mention.
    pub name: Name<'a>,
    pub arity: usize,
    /// Where it is written without backquotes, in terms and in patterns.
    pub sites: Vec<Site<'a>>,
    /// Whether a pattern has it.
    pub is_matched: bool,
}

impl Undeclared<'_> {
    /// The places of its name.
    pub fn places(&self) -> Vec<Span> {
        self.sites.iter().map(Site::head).collect()
    }
}

/// The expressions of a program.
pub struct Census<'s, 'a> {
    pub subject: &'s Subject<'s, 'a>,
    /// Unit by unit, in the order of the text, each before its parts.
    pub sites: Vec<Site<'a>>,
    /// Which of them each unit has.
    ranges: Vec<Range<usize>>,
    /// In the order of their first mentions.
    pub undeclared: Vec<Undeclared<'a>>,
    by_name: FxHashMap<&'a str, usize>,
    /// The names that are certainly meant: those after `@` or in backquotes. So that `-e` brings no
    /// new warnings, those in entry terms that will not run count too.
    pub vouched: FxHashSet<&'a str>,
    /// Whether the program can make a map or be given one, so that any term may be an index.
    may_have_maps: bool,
}

impl<'s, 'a> Census<'s, 'a> {
    pub fn of(subject: &'s Subject<'s, 'a>) -> Self {
        let mut census = Census {
            subject,
            sites: Vec::new(),
            ranges: Vec::new(),
            undeclared: Vec::new(),
            by_name: FxHashMap::default(),
            vouched: FxHashSet::default(),
            may_have_maps: false,
        };
        census.may_have_maps = census.has_inputs();
        for unit in subject.units {
            let start = census.sites.len();
            census.visit_unit(unit.code);
            census.ranges.push(start..census.sites.len());
        }
        for term in &subject.loaded.ignored {
            term.walk(&mut |expr| census.vouched.extend(expr.form.name().map(|it| it.text)));
        }
        census
    }

    /// Each unit with its expressions.
    pub fn units(&self) -> impl Iterator<Item = (&Unit<'a>, &[Site<'a>])> {
        let sites = self.ranges.iter().map(|range| &self.sites[range.clone()]);
        self.subject.units.iter().zip(sites)
    }

    pub fn unit_of(&self, site: &Site) -> &Unit<'a> {
        &self.subject.units[site.unit]
    }

    /// The unit with this index and those around it, from the inside out, each with its index.
    pub fn units_around(&self, unit: usize) -> impl Iterator<Item = (usize, &Unit<'a>)> {
        let units = self.subject.units;
        iter::successors(Some(unit), |&inner| units[inner].enclosing).map(|at| (at, &units[at]))
    }

    pub fn sites_of(&self, unit: usize) -> &[Site<'a>] {
        &self.sites[self.ranges[unit].clone()]
    }

    /// Whether only a number makes sense at a site.
    pub fn needs_number(&self, site: &Site) -> bool {
        site.role == Role::Number || (site.role == Role::Index && !self.may_have_maps)
    }

    pub fn symbol(&self, name: &str) -> Option<&Undeclared<'a>> {
        Some(&self.undeclared[*self.by_name.get(name)?])
    }

    pub fn is_matched(&self, name: &str) -> bool {
        self.symbol(name).is_some_and(|symbol| symbol.is_matched)
    }

    /// The procedures and compiled functions that the program defines.
    pub fn definitions(&self) -> impl Iterator<Item = &'s itgl_program::Procedure> {
        let procedures = self.subject.program.procedures.values();
        procedures.filter(|procedure| procedure.is_public())
    }

    /// Whether an entry term takes a value from outside, which can have any symbol.
    pub fn has_inputs(&self) -> bool {
        let program = self.subject.program;
        program
            .entries
            .iter()
            .any(|&entry| program.procedures[entry].arity > 0)
    }

    pub fn are_in_one_file(&self, first: Span, second: Span) -> bool {
        let sources = self.subject.sources;
        sources.file(first) == sources.file(second)
    }

    /// Whether a place is in the file that is being checked, and not in one that it imports.
    pub fn is_in_main(&self, place: Span) -> bool {
        let main = self.subject.loaded.files.first().map(|&(_, file)| file);
        self.subject.sources.file(place) == main
    }

    /// What the name at the top of an expression stands for, in a unit.
    pub fn sense(&self, expr: &Expr<'a>, unit: usize) -> Sense {
        let variables = &self.subject.units[unit].variables;
        match expr.form {
            Form::Name(name) => match name.style {
                Style::Wildcard => Sense::Nothing,
                Style::Plain | Style::Marked if variables.contains_key(name.text) => {
                    Sense::Variable
                }
                _ => (self.subject.sense_of)(name),
            },
            Form::Apply(name) | Form::Fill(name) => (self.subject.sense_of)(name),
            _ => Sense::Nothing,
        }
    }

    fn visit_unit(&mut self, code: Code<'a>) {
        match code {
            Code::Entry(term) | Code::Anonymous(_, term) => self.visit(term, Role::Last),
            Code::Global(_, value) => self.visit(value, Role::Stored),
            Code::Procedure(procedure, _) => match &procedure.result {
                None => self.visit(&procedure.body, Role::Last),
                Some(result) => {
                    self.visit(&procedure.body, Role::Dropped);
                    self.visit(result, Role::Returned);
                }
            },
            Code::Rule(rule, _) => {
                self.visit_all(rule.left.bare().parts, Role::Pattern);
                self.visit_all(rule.guard.as_slice(), Role::Condition);
                // A block is written like the body of a procedure, and invites the same mistakes.
                let role = match rule.right.form {
                    Form::Block => Role::Last,
                    _ => Role::Returned,
                };
                self.visit(&rule.right, role);
            }
            Code::Compiled(function) => {
                self.visit_all(function.condition.as_slice(), Role::Condition);
            }
        }
    }

    fn visit_all(&mut self, exprs: &'a [Expr<'a>], role: Role) {
        for expr in exprs {
            self.visit(expr, role);
        }
    }

    fn visit(&mut self, expr: &'a Expr<'a>, role: Role) {
        let sense = self.record(expr, role);
        let expr = expr.bare();
        if let Form::Procedure(_) = expr.form {
            return;
        }
        for (index, part) in expr.parts.iter().enumerate() {
            self.visit(part, role_of_part(expr, sense, role, index));
        }
    }

    #[inline(never)]
    fn record(&mut self, written: &'a Expr<'a>, role: Role) -> Sense {
        let expr = written.bare();
        let unit = self.ranges.len();
        let site = Site {
            expr,
            end: written.span.end,
            sense: self.sense(expr, unit),
            role,
            unit,
        };
        self.sites.push(site);
        if let Some(name) = expr.form.name()
            && name.style == Style::Dotted
        {
            self.may_have_maps |= name.text.starts_with("map.") || name.text == "string.term";
        }
        match (expr.form.name(), site.name()) {
            (_, Some(name)) if name.style == Style::Plain && site.sense == Sense::Undeclared => {
                self.record_undeclared(name, site);
            }
            (Some(name), _) if name.style == Style::Quoted || is_top(expr) => {
                self.vouched.insert(name.text);
            }
            _ => {}
        }
        site.sense
    }

    fn record_undeclared(&mut self, name: Name<'a>, site: Site<'a>) {
        let index = *self.by_name.entry(name.text).or_insert_with(|| {
            self.undeclared.push(Undeclared {
                name,
                arity: site.expr.parts.len(),
                sites: Vec::new(),
                is_matched: false,
            });
            self.undeclared.len() - 1
        });
        let symbol = &mut self.undeclared[index];
        symbol.sites.push(site);
        symbol.is_matched |= site.is_pattern();
        // The parts of `f(t ... t)` are not its arguments, so only an application tells the arity.
        if let Form::Apply(_) = site.expr.form {
            symbol.arity = site.expr.parts.len();
        }
    }
}

fn is_top(expr: &Expr) -> bool {
    matches!(expr.form, Form::Top(..))
}

/// Whether a form reads what was put in a node or a global, and so may give any value.
pub fn is_stored_value(form: Form) -> bool {
    matches!(form, Form::Index | Form::Field(_) | Form::Global(_))
}

/// Whether an expression is `undefined`, which is how a branch says that it has nothing to do.
pub fn is_undefined(expr: &Expr) -> bool {
    match expr.form {
        Form::Name(name) => name.style == Style::Wildcard,
        form => form == Form::Reserved(Value::UNDEFINED),
    }
}

/// The role of one part of an expression that has this `sense` and `role`.
#[inline(never)]
fn role_of_part(expr: &Expr, sense: Sense, role: Role, index: usize) -> Role {
    let is_first = index == 0;
    let is_last = index + 1 == expr.parts.len();
    match expr.form {
        _ if matches!(role, Role::Pattern | Role::Subpattern) => Role::Subpattern,
        Form::Tuple if role == Role::Target => Role::Target,
        Form::Block if is_last => role,
        Form::Block => Role::Dropped,
        Form::If | Form::While if is_first => Role::Condition,
        Form::If => role,
        Form::While => Role::Dropped,
        Form::DoUntil if is_first => Role::Dropped,
        Form::DoUntil => Role::Condition,
        Form::Assign | Form::For(_) | Form::ForEach if is_first => Role::Target,
        Form::ForEach if is_last => Role::Dropped,
        Form::Do => Role::Unprinted,
        Form::Assert if is_first => Role::Condition,
        Form::Assert | Form::Call | Form::Shown(_) => Role::Argument,
        Form::ForEach => Role::Traversed,
        Form::Relation(Relation::In | Relation::NotIn) if is_last => Role::Traversed,
        Form::Relation(_) => Role::Compared,
        Form::Assign => Role::Stored,
        Form::For(_) if is_last => Role::Dropped,
        Form::For(_) => Role::Number,
        Form::Return => Role::Returned,
        // `found or search(t)` is a way to write an `if`.
        Form::And | Form::Or if is_last && role == Role::Dropped => Role::Dropped,
        Form::And | Form::Or | Form::Operator(Prim::Not) => Role::Condition,
        Form::Operator(Prim::Equal | Prim::NotEqual) => Role::Compared,
        Form::Operator(_) => Role::Number,
        Form::Index | Form::Field(_) if is_first => Role::Indexed,
        Form::Index => Role::Index,
        Form::Sized(_) | Form::SizedFill(_) if is_first => Role::Number,
        _ if matches!(sense, Sense::Procedure(_) | Sense::Primitive(_)) => Role::Argument,
        _ => Role::Child,
    }
}
