//! The places at which a run watches for mistakes. The runtime's `mistakes` has what it does there.
//!
//! Most of the work is to say which faults decide a condition. In
//!
//! ```text
//! if A[i] < x and B[i] = y then …
//! ```
//!
//! a failure of `<` does, and so does one of `B[i]`, which `=` would hide. The runtime hears of both in
//! any case, so only a condition that is no comparison needs a test of its own.

use std::slice;

use itgl_runtime::{Prim, Role, Site, Sites, Value};
use itgl_source::Span;
use rustc_hash::FxHashSet;

use crate::{
    Cell, Derived, Effects, Expr, Flow, Kind, Kinds, Local, Origin, Proc, Procedure, Program,
};

/// The sites of a program whose cells are those of this flow. `None` if it has nothing to warn of.
pub fn find(program: &Program, effects: &Effects, flow: &Flow) -> Option<Sites> {
    let mut finder = Finder {
        program,
        effects,
        flow,
        replaces: program
            .procedures
            .keys()
            .any(|id| effects.call(id).replaces),
        sites: Sites::default(),
        tested: FxHashSet::default(),
    };
    for procedure in program.procedures.values() {
        // The conditions of the others are not the author's own.
        let is_written = !matches!(procedure.origin, Origin::Compiled | Origin::Solver);
        if is_written && !procedure.is_library {
            finder.tested = tested_for_error(procedure);
            for code in procedure.code() {
                finder.visit(code);
            }
        }
    }
    if finder.sites.0.is_empty() && !finder.replaces {
        return None;
    }
    // A site stands for all the clones of an expression, so what holds of it must hold of each.
    each_operation(program, flow, &mut |span, operands| {
        finder.allow(span, operands)
    });
    each_operation(program, flow, &mut |span, operands| {
        finder.forbid(span, operands)
    });
    Some(finder.sites)
}

/// The variables from which a procedure works out something that it compares with `error`.
fn tested_for_error(procedure: &Procedure) -> FxHashSet<Local> {
    let mut tested = FxHashSet::default();
    procedure.walk(&mut |expr| {
        if let Kind::Prim(prim, operands) = &expr.kind
            && is_equality(*prim)
            && operands.iter().any(is_error)
        {
            tested.extend(expr.mentioned());
        }
    });
    tested
}

fn is_equality(prim: Prim) -> bool {
    use Prim::*;
    matches!(prim, Eq | Equal | NotEqual | EqualNode | EqualTop)
}

fn is_error(expr: &Expr) -> bool {
    expr.as_immediate() == Some(Value::ERROR)
}

fn can_fail(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Prim(prim, _) => prim.can_fail(),
        // An operation behind a test for a collection gives its place to all that stands for it.
        Kind::If(parts) => parts[2].span == expr.span && can_fail(&parts[2]),
        Kind::Scope(_, body) if let Kind::Block(statements) = &body.kind => statements
            .last()
            .is_some_and(|last| last.span == expr.span && can_fail(last)),
        _ => false,
    }
}

/// The part of a condition that is evaluated whatever the others give.
fn first_test(condition: &Expr) -> &Expr {
    match &condition.kind {
        Kind::And(parts) | Kind::Or(parts) => first_test(&parts[0]),
        Kind::Prim(Prim::Not, operand) => first_test(&operand[0]),
        _ => condition,
    }
}

/// What these statements assign to a variable, if nothing after that can branch.
fn last_assigned(statements: &[Expr], variable: Local) -> Option<&Expr> {
    for statement in statements.iter().rev() {
        match &statement.kind {
            Kind::Assign(local, value) if *local == variable => return Some(value),
            Kind::Assign(..) | Kind::Store(_) => {}
            _ => return None,
        }
    }
    None
}

fn statements_of(body: &Expr) -> &[Expr] {
    match &body.kind {
        Kind::Block(statements) => statements,
        _ => slice::from_ref(body),
    }
}

/// Visits every place at which a fault can be reported, with the cells of what it would show.
fn each_operation(program: &Program, flow: &Flow, visit: &mut impl FnMut(Span, &[Cell])) {
    let mut cells = Vec::new();
    for (id, procedure) in &program.procedures {
        if let Some((_result, parameters)) = flow.interface(id).split_last() {
            visit(procedure.span, parameters);
        } else {
            visit(procedure.span, &[Cell::default()]);
        }
        procedure.walk(&mut |expr| {
            let mut as_condition = |condition: &Expr| visit(condition.span, &[condition.cell]);
            let operands = match &expr.kind {
                Kind::Prim(_, operands) => &operands[..],
                Kind::Store(parts) => &parts[..2],
                Kind::Fill(_, parts) => &parts[..1],
                Kind::Sized(_, parts) => &parts[..1],
                Kind::And(parts) | Kind::Or(parts) => return parts.iter().for_each(as_condition),
                Kind::If(parts) => return as_condition(&parts[0]),
                Kind::While(parts) => return as_condition(&parts[0]),
                Kind::DoUntil(parts) => return as_condition(&parts[1]),
                _ => return,
            };
            if let Kind::Prim(Prim::Not, _) = expr.kind {
                as_condition(&operands[0]);
            }
            cells.clear();
            cells.extend(operands.iter().map(|operand| operand.cell));
            visit(expr.span, &cells);
        });
    }
}

struct Finder<'a> {
    program: &'a Program,
    effects: &'a Effects,
    flow: &'a Flow,
    /// Whether the program has any replacement.
    replaces: bool,
    sites: Sites,
    /// Those of the procedure in hand.
    tested: FxHashSet<Local>,
}

impl Finder<'_> {
    fn visit(&mut self, expr: &Expr) {
        match &expr.kind {
            Kind::Block(statements) if let [others @ .., _] = &statements[..] => {
                others.iter().for_each(|statement| self.discard(statement));
                for (index, statement) in statements.iter().enumerate() {
                    let condition = match &statement.kind {
                        Kind::If(parts) if statement.span != Span::NONE => &parts[0],
                        Kind::While(parts) => &parts[0],
                        _ => continue,
                    };
                    self.compared_variables(&statements[..index], condition);
                }
            }
            Kind::While(parts) => {
                self.discard(&parts[1]);
                self.compared_variables(statements_of(&parts[1]), &parts[0]);
            }
            Kind::DoUntil(parts) => {
                self.discard(&parts[0]);
                self.compared_variables(statements_of(&parts[0]), &parts[1]);
            }
            Kind::For(parts) => self.discard(&parts[2]),
            _ => {}
        }
        match &expr.kind {
            // This is a rule's guard, which may fail in any way that it likes.
            Kind::If(parts) if expr.span == Span::NONE => {
                self.guard(&parts[0]);
                self.visit(&parts[1]);
                self.visit(&parts[2]);
                return;
            }
            Kind::If(parts) => self.condition(&parts[0], Role::Branch),
            Kind::While(parts) => self.condition(&parts[0], Role::Loop),
            Kind::DoUntil(parts) => self.condition(&parts[1], Role::Loop),
            Kind::For(parts) => self.condition(&parts[1], Role::Bound),
            Kind::And(parts) | Kind::Or(parts) => {
                for part in parts.iter() {
                    self.watch(part.span, Role::Connective, part);
                }
            }
            Kind::Call(callee, _) if self.stores(*callee) => {
                self.watch(expr.span, Role::Replacement, expr);
            }
            // If this fails, its loop does not start.
            Kind::Call(..) if self.program.as_library_call(expr, "cursor.first").is_some() => {
                self.watch(expr.span, Role::Loop, expr);
            }
            Kind::Prim(Prim::Arity, operands) if self.has_only_strings(operands[0].cell) => {
                self.watch(expr.span, Role::StringArity, expr);
            }
            Kind::Prim(Prim::Equal | Prim::NotEqual, operands) => {
                let may_cycle = |operand: &Expr| {
                    !matches!(operand.kind, Kind::Literal(_)) && self.flow.may_cycle(operand.cell)
                };
                if self.replaces && operands.iter().all(may_cycle) {
                    self.watch(expr.span, Role::CyclicEquality, expr);
                }
            }
            _ => {}
        }
        expr.each_part(|part| self.visit(part));
    }

    /// Whether a procedure stands for `x[i] ← t` or `x.field ← t`.
    fn stores(&self, id: Proc) -> bool {
        let procedure = &self.program.procedures[id];
        matches!(procedure.derived, Some(Derived::SetField(_)))
            || procedure.is_library && procedure.name.starts_with("internal.put")
    }

    /// Finds the calls of `d_replace`, `list.push` and the like that could give a statement its value.
    fn discard(&mut self, statement: &Expr) {
        match &statement.kind {
            Kind::Block(statements) if let [.., last] = &statements[..] => self.discard(last),
            Kind::If(parts) => parts[1..].iter().for_each(|branch| self.discard(branch)),
            Kind::Scope(_, body) => self.discard(body),
            Kind::Call(callee, _)
                if self.program.procedures[*callee].is_library
                    && self.effects.call(*callee).replaces =>
            {
                self.watch(statement.span, Role::Replacement, statement)
            }
            Kind::Prim(Prim::DReplace, _) => {
                self.watch(statement.span, Role::Replacement, statement)
            }
            _ => {}
        }
    }

    fn guard(&mut self, expr: &Expr) {
        match &expr.kind {
            Kind::And(parts) | Kind::Or(parts) => parts.iter().for_each(|part| self.guard(part)),
            _ => self.visit(expr),
        }
    }

    /// Gives a role to each part of a condition whose fault would decide it.
    fn condition(&mut self, expr: &Expr, role: Role) {
        match &expr.kind {
            Kind::And(parts) | Kind::Or(parts) => {
                for part in parts.iter() {
                    self.condition(part, role);
                }
            }
            Kind::Prim(Prim::Not, operand) => {
                self.watch(expr.span, Role::Negation, &operand[0]);
                self.condition(&operand[0], role);
            }
            Kind::Prim(prim, operands) if is_equality(*prim) => {
                if operands.iter().any(is_error) {
                    return;
                }
                for operand in operands {
                    let is_index = self
                        .program
                        .as_library_call(operand, "internal.get")
                        .is_some();
                    if can_fail(operand) || is_index {
                        self.watch(operand.span, Role::Compared, expr);
                    }
                }
            }
            _ => self.watch(expr.span, role, expr),
        }
    }

    /// Treats `x ← A[i]; if x = k` as `if A[i] = k`. The warning is recorded at the assignment, so
    /// the comparison must be sure to follow.
    fn compared_variables(&mut self, before: &[Expr], condition: &Expr) {
        let comparison = first_test(condition);
        let Kind::Prim(prim, operands) = &comparison.kind else {
            return;
        };
        if !is_equality(*prim) || operands.iter().any(is_error) {
            return;
        }
        for operand in operands {
            if let Kind::Local(variable) = operand.kind
                && let Some(value) = last_assigned(before, variable)
                && can_fail(value)
                && !self.reads_tested(value)
            {
                self.watch(value.span, Role::Compared, comparison);
            }
        }
    }

    fn reads_tested(&self, expr: &Expr) -> bool {
        let mut is_tested =
            |expr: &Expr| matches!(expr.kind, Kind::Local(local) if self.tested.contains(&local));
        !self.tested.is_empty() && expr.any(&mut is_tested)
    }

    /// Gives a site its role, unless it has one. An outer expression is visited first.
    fn watch(&mut self, span: Span, role: Role, condition: &Expr) {
        if span == Span::NONE || self.sites.0.contains_key(&span.to_bits()) {
            return;
        }
        let site = Site {
            role,
            condition: condition.span.to_bits(),
            // No test can see the value of a statement.
            expects_error: role != Role::Replacement && self.reads_tested(condition),
            ..Site::default()
        };
        self.sites.0.insert(span.to_bits(), site);
    }

    fn has_only_strings(&self, cell: Cell) -> bool {
        self.flow.kinds(cell) - Kinds::UNDEFINED - Kinds::ERROR - Kinds::WRITTEN == Kinds::STRING
    }

    fn may_be_node(&self, cell: Cell) -> bool {
        self.flow.kinds(cell).may_be(Kinds::NODE)
    }

    fn allow(&mut self, span: Span, operands: &[Cell]) {
        let is_whole = |&cell: &Cell| self.may_be_node(cell) && self.flow.can_be_shown(cell);
        if span != Span::NONE && operands.iter().any(is_whole) {
            let site = self.sites.0.entry(span.to_bits()).or_default();
            site.shows_children = true;
        }
    }

    /// Takes back what is not true of these operands.
    fn forbid(&mut self, span: Span, operands: &[Cell]) {
        let mut site = self.sites.get(span.to_bits());
        if site == Site::default() {
            return;
        }
        let is_partial = |&cell: &Cell| self.may_be_node(cell) && !self.flow.can_be_shown(cell);
        site.shows_children &= !operands.iter().any(is_partial);
        let is_other = |&cell: &Cell| !self.has_only_strings(cell);
        if site.role == Role::StringArity && operands.iter().any(is_other) {
            site.role = Role::Other;
        }
        self.sites.0.insert(span.to_bits(), site);
    }
}
