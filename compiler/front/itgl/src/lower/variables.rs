//! Which bare names are variables.
//!
//! One assignment or one `?name` anywhere in a unit makes a name a variable throughout it, so a
//! unit is surveyed before it is lowered. In `{total ← ?count + n; pair(total, count, red)}` the
//! variables are `total` (assigned), `count` (marked) and `n` (by its shape), and `red` is a
//! constant.

use itgl_program::Local;
use itgl_source::{Diagnostic, Span, closest};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowerer;
use crate::ast::{Expr, Form, Name, Rule, Style};
use crate::spelling::has_variable_shape;

/// The most variables among which a misspelt one is sought.
const MOST_CANDIDATES: usize = 50;

/// The kinds of unit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Procedure,
    Rule,
    Entry,
    /// The condition of a compiled function.
    Condition,
}

/// The state of lowering one procedure, rule or entry term.
pub struct Unit<'a> {
    pub role: Role,
    /// The name of each local. The rules of a procedure add to one list.
    pub locals: Vec<String>,
    /// Each variable's local, and its first mention.
    pub variables: FxHashMap<&'a str, (Local, Span)>,
    /// The innermost expression around the statement being lowered, which no jump may leave.
    pub expression: Option<Span>,
    /// The number of loops that are open inside that expression.
    pub loops: usize,
    /// The number of loops that are open in all.
    pub all_loops: usize,
    /// The variables assigned in that expression so far, apart from those that an inner one
    /// restores.
    pub assigned: Vec<Local>,
    /// The variable that a `break` sets, if the innermost loop has a `continue` too.
    pub leave: Option<Local>,
    /// The variables that its procedure expressions hold, each as it is first mentioned in one.
    pub held: Vec<Name<'a>>,
    /// The indices of those among the units that are kept for the lints.
    pub inner: Vec<usize>,
}

impl<'a> Unit<'a> {
    pub fn new(role: Role) -> Self {
        Unit {
            role,
            locals: Vec::new(),
            variables: FxHashMap::default(),
            expression: None,
            loops: 0,
            all_loops: 0,
            assigned: Vec::new(),
            leave: None,
            held: Vec::new(),
            inner: Vec::new(),
        }
    }

    /// A new local that no name refers to.
    pub fn temporary(&mut self) -> Local {
        self.local(String::new())
    }

    /// The same, for one that is about to be assigned.
    pub fn assigned_temporary(&mut self) -> Local {
        let local = self.temporary();
        self.assigned.push(local);
        local
    }

    /// A new local that has a name only to be shown by.
    pub fn local(&mut self, name: String) -> Local {
        self.locals.push(name);
        Local::from_u32(self.locals.len() as u32 - 1)
    }

    fn add(&mut self, name: Name<'a>) {
        let local = self.local(name.text.into());
        self.variables.insert(name.text, (local, name.span));
    }

    /// The variable that a mention stands for, if it is one.
    pub fn variable(&self, name: Name) -> Option<Local> {
        if !may_be_variable(name) {
            return None;
        }
        self.variables.get(name.text).map(|&(local, _)| local)
    }
}

fn may_be_variable(name: Name) -> bool {
    matches!(name.style, Style::Plain | Style::Marked)
}

/// How a unit uses one bare name.
struct Usage<'a> {
    first: Name<'a>,
    /// Whether the first mention, in the order of evaluation, reads it.
    is_read_first: bool,
    /// Its first assignment.
    assignment: Option<Span>,
    is_marked: bool,
}

impl Usage<'_> {
    /// What to do about a variable without a value. Only its shape may have made it a variable.
    fn advice(&self, remedy: &str) -> String {
        if self.is_marked {
            return remedy.into();
        }
        let name = self.first;
        format!("{remedy}; for a constant, declare `constructor {name};;`")
    }

    fn never_assigned(&self, remedy: &str) -> Diagnostic {
        Diagnostic::warning(format!("the variable `{}` is never assigned", self.first))
            .at(self.first.span, "so this is `undefined`")
            .help(self.advice(remedy))
    }
}

/// The bare names of a unit, in the order of their first mentions.
#[derive(Default)]
struct Survey<'a> {
    usages: Vec<Usage<'a>>,
    index: FxHashMap<&'a str, usize>,
}

impl<'a> Survey<'a> {
    fn visit(&mut self, expr: &Expr<'a>) {
        match expr.form {
            Form::Name(name) => self.mention(name, false),
            Form::Procedure(parameters) => self.visit_procedure(parameters, &expr.parts[0]),
            Form::Assign | Form::For(_) | Form::ForEach => {
                // The value comes before the target, so `x ← x + 1` reads `x` first.
                self.visit(&expr.parts[1]);
                for target in expr.parts[0].targets() {
                    match target.form {
                        Form::Name(name) => self.mention(name, true),
                        _ => self.visit(target),
                    }
                }
                self.visit_all(&expr.parts[2..]);
            }
            _ => self.visit_all(expr.parts),
        }
    }

    /// The names in the block of a procedure expression, apart from its parameters.
    fn of_procedure(parameters: &[Name], body: &Expr<'a>) -> Vec<Usage<'a>> {
        let mut survey = Survey::default();
        survey.visit(body);
        let parameters: FxHashSet<&str> = parameters.iter().map(|name| name.text).collect();
        survey
            .usages
            .retain(|usage| !parameters.contains(usage.first.text));
        survey.usages
    }

    /// What a procedure expression only reads belongs to the unit around it.
    #[inline(never)]
    fn visit_procedure(&mut self, parameters: &[Name], body: &Expr<'a>) {
        for usage in Survey::of_procedure(parameters, body) {
            if usage.assignment.is_none() {
                let style = if usage.is_marked {
                    Style::Marked
                } else {
                    Style::Plain
                };
                self.mention(
                    Name {
                        style,
                        ..usage.first
                    },
                    false,
                );
            }
        }
    }

    fn visit_all(&mut self, exprs: &[Expr<'a>]) {
        for expr in exprs {
            self.visit(expr);
        }
    }

    #[inline(never)]
    fn mention(&mut self, name: Name<'a>, assigns: bool) {
        if !may_be_variable(name) {
            return;
        }
        let index = *self.index.entry(name.text).or_insert_with(|| {
            self.usages.push(Usage {
                first: name,
                is_read_first: !assigns,
                assignment: None,
                is_marked: false,
            });
            self.usages.len() - 1
        });
        if assigns {
            self.usages[index].assignment.get_or_insert(name.span);
        }
        self.usages[index].is_marked |= name.style == Style::Marked;
    }
}

impl<'a> Lowerer<'a, '_> {
    pub(super) fn declare_parameters(&mut self, parameters: &[Name<'a>]) {
        for &name in parameters {
            if let Some(&(_, first)) = self.unit.variables.get(name.text) {
                let message = format!("the parameter `{name}` is repeated");
                self.repeated(message, name, first, "give each its own name");
            }
            if name.style == Style::Wildcard {
                // It has no name, but its argument still needs a place.
                self.unit.temporary();
            } else {
                self.unit.add(name);
            }
        }
    }

    /// Declares the variables of a procedure or a condition, after its parameters.
    pub(super) fn declare_variables<'e>(&mut self, code: impl IntoIterator<Item = &'e Expr<'a>>)
    where
        'a: 'e,
    {
        for usage in self.declare(self.survey(code)) {
            self.report(usage.never_assigned("assign it or make it a parameter"));
        }
    }

    /// Declares the variables of a procedure expression: those that it holds, which it gives, its
    /// parameters, and then its own.
    pub(super) fn declare_anonymous(
        &mut self,
        parameters: &[Name<'a>],
        body: &Expr<'a>,
    ) -> Vec<Name<'a>> {
        let mut held = Vec::new();
        let mut own = Vec::new();
        for usage in Survey::of_procedure(parameters, body) {
            let name = usage.first;
            let mut around = self.enclosing.iter().rev();
            let outer = around.find_map(|unit| unit.variables.get(name.text));
            match (usage.assignment, outer) {
                (None, None) => {}
                (None, Some(_)) => held.push(name),
                (Some(_), None) => own.push(name),
                (Some(assignment), Some(&(_, outer))) => {
                    self.report(assignment_to_held(name, assignment, outer));
                    own.push(name);
                }
            }
        }
        for &name in &held {
            self.unit.add(name);
        }
        self.declare_parameters(parameters);
        for name in own {
            self.unit.add(name);
        }
        held
    }

    /// Declares the variables of an entry term, its inputs first, and gives the number of those.
    pub(super) fn declare_inputs(&mut self, code: &[Expr<'a>]) -> usize {
        let mut usages = self.survey(code);
        // The inputs are the variables that are read before they are assigned. The sort is stable.
        usages.sort_by_key(|usage| !usage.is_read_first);
        let count = usages.partition_point(|usage| usage.is_read_first);
        let unassigned = self.declare(usages);
        // If the inputs will be given only later, any of these may yet get a value.
        let Some(inputs) = self.inputs else {
            return count;
        };
        for usage in unassigned {
            let name = usage.first;
            if inputs.iter().any(|input| input == name.text) {
                continue;
            }
            let how = match self.session_variables {
                Some(_) => format!("{name} <- TERM"),
                None => format!("--input {name}=TERM"),
            };
            self.report(usage.never_assigned(&format!("give it a value with `{how}`")));
        }
        count
    }

    /// Declares the variables of a rule. Those that it neither matches nor assigns are refused.
    pub(super) fn declare_rule_variables(&mut self, patterns: &[Expr<'a>], rule: &Rule<'a>) {
        let usages = self.survey(patterns.iter().chain(rule.code()));
        let left_end = patterns.last().map_or(0, |last| last.span.end);
        let is_matched = |name: &Name| name.span.end <= left_end;
        let candidates: Vec<&str> = usages
            .iter()
            .map(|usage| usage.first)
            .take_while(is_matched)
            .map(|name| name.text)
            .take(MOST_CANDIDATES)
            .collect();
        for usage in self.declare(usages) {
            let name = usage.first;
            // An import that was not read may have declared the name a constant.
            if is_matched(&name) || !self.is_whole {
                continue;
            }
            let message = format!("the variable `{name}` has no value in this rule");
            let error = Diagnostic::error(message).at(name.span, "neither matched nor assigned");
            self.report(match closest(name.text, candidates.iter().copied()) {
                Some(near) => error
                    .help(format!("did you mean `{near}`?"))
                    .replace(name.span, near),
                None => error.help(usage.advice("match it on the left")),
            });
        }
    }

    /// The variables in some code that are not declared yet.
    fn survey<'e>(&self, code: impl IntoIterator<Item = &'e Expr<'a>>) -> Vec<Usage<'a>>
    where
        'a: 'e,
    {
        let mut survey = Survey::default();
        for expr in code {
            survey.visit(expr);
        }
        let mut usages = survey.usages;
        // A session's variable is an input of each entry term that mentions it, whatever its shape.
        if self.unit.role == Role::Entry
            && let Some(variables) = self.session_variables
        {
            for usage in &mut usages {
                if variables.iter().any(|name| name == usage.first.text) {
                    usage.is_marked = true;
                    usage.is_read_first = true;
                }
            }
        }
        usages.retain(|usage| {
            self.is_variable(usage) && !self.unit.variables.contains_key(usage.first.text)
        });
        usages
    }

    /// An assignment or a `?` decides it. Failing that a definition does, and then the name's
    /// shape.
    fn is_variable(&self, usage: &Usage) -> bool {
        if usage.assignment.is_some() || usage.is_marked {
            return true;
        }
        has_variable_shape(usage.first.text) && !self.is_nullary(usage.first)
    }

    /// Gives each variable a local, and returns those that are never assigned.
    fn declare(&mut self, mut usages: Vec<Usage<'a>>) -> Vec<Usage<'a>> {
        for usage in &usages {
            self.unit.add(usage.first);
        }
        usages.retain(|usage| usage.assignment.is_none());
        usages
    }
}

fn assignment_to_held(name: Name, assignment: Span, outer: Span) -> Diagnostic {
    let message = format!("a procedure expression cannot assign `{name}`, a variable around it");
    Diagnostic::error(message)
        .at(assignment, "")
        .also(outer, "the variable")
        .note("it holds only the value that the variable has when the procedure is made")
        .help(format!(
            "choose another name, or share a node or a `global`: `{name} <- [0]` outside, \
             and `{name}[1] <- …` here"
        ))
}
