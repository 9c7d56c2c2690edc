//! Visiting the parts of a tree without naming every form.

use std::slice;

use itgl_runtime::{Ground, Prim, Value};

use crate::{Body, Expr, Kind, Local, Procedure, Program};

/// The body of [`Expr::each_part`] and of [`Expr::each_part_mut`], which differ only in how they
/// borrow. `$one` makes a slice of a single part.
macro_rules! each_part {
    ($expr:expr, $visit:ident, $one:path, $iter:ident, $($borrow:tt)+) => {{
        let parts: $($borrow)+ [Expr] = match $($borrow)+ $expr.kind {
            Kind::Literal(_) | Kind::Local(_) | Kind::Break | Kind::Stuck | Kind::Exit(_) => return,
            Kind::Construct(_, parts)
            | Kind::Sized(_, parts)
            | Kind::Call(_, parts)
            | Kind::Extern(_, parts)
            | Kind::Prim(_, parts)
            | Kind::Block(parts) => parts,
            Kind::Fill(_, parts)
            | Kind::And(parts)
            | Kind::Or(parts)
            | Kind::While(parts)
            | Kind::DoUntil(parts)
            | Kind::Catch(_, parts)
            | Kind::Successors(_, parts) => $($borrow)+ parts[..],
            Kind::If(parts) | Kind::Store(parts) => $($borrow)+ parts[..],
            Kind::For(parts) => $($borrow)+ parts[..],
            Kind::Scope(_, part)
            | Kind::Assign(_, part)
            | Kind::Return(part)
            | Kind::Bind(_, part)
            | Kind::CheckInvariant(_, part)
            | Kind::Memoised(part)
            | Kind::Count(_, part) => $one($($borrow)+ **part),
            Kind::Switch(switch) => {
                for case in switch.cases.$iter() {
                    $visit($($borrow)+ case.body);
                }
                $one($($borrow)+ switch.default)
            }
        };
        for part in parts {
            $visit(part);
        }
    }};
}

impl Expr {
    /// Visits the direct parts, in the order in which they are listed.
    pub fn each_part<'a>(&'a self, mut visit: impl FnMut(&'a Expr)) {
        each_part!(self, visit, slice::from_ref, iter, &)
    }

    /// Visits the direct parts, which may be changed.
    pub fn each_part_mut(&mut self, mut visit: impl FnMut(&mut Expr)) {
        each_part!(self, visit, slice::from_mut, iter_mut, &mut)
    }

    /// Visits this expression and then everything inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        self.each_part(|part| part.walk(visit));
    }

    /// Visits everything inside this expression and then the expression, and may change them.
    pub fn walk_up(&mut self, visit: &mut impl FnMut(&mut Expr)) {
        self.each_part_mut(|part| part.walk_up(visit));
        visit(self);
    }

    /// Whether this expression or one inside it passes the test.
    pub fn any(&self, test: &mut impl FnMut(&Expr) -> bool) -> bool {
        let mut found = test(self);
        self.each_part(|part| found = found || part.any(test));
        found
    }

    /// The number of expressions in the tree.
    pub fn size(&self) -> usize {
        let mut size = 0;
        self.walk(&mut |_| size += 1);
        size
    }

    /// Whether this is a loop statement.
    pub fn is_loop(&self) -> bool {
        matches!(self.kind, Kind::While(_) | Kind::DoUntil(_) | Kind::For(_))
    }

    /// The value, if this is a literal that needs no heap.
    pub fn as_immediate(&self) -> Option<Value> {
        match self.kind {
            Kind::Literal(Ground::Immediate(value)) => Some(value),
            _ => None,
        }
    }

    /// The integer, if this is a literal one that fits a word.
    pub fn as_int(&self) -> Option<i64> {
        self.as_immediate()?.as_int()
    }

    /// Whether evaluating it again would only give the same value again.
    pub fn is_trivial(&self) -> bool {
        match &self.kind {
            Kind::Literal(_) | Kind::Local(_) => true,
            Kind::Prim(Prim::UnboxField | Prim::UnboxWord, operand) => operand[0].is_trivial(),
            Kind::CheckInvariant(_, value) => value.is_trivial(),
            // It is safe to say no of any form.
            _ => false,
        }
    }

    /// Takes the expression, and leaves `undefined`.
    pub fn take(&mut self) -> Expr {
        std::mem::replace(self, Expr::immediate(Value::UNDEFINED, self.span))
    }

    /// The variables that it reads or changes, in order and each once.
    pub fn mentioned(&self) -> Vec<Local> {
        let mut locals = Vec::new();
        self.walk(&mut |expr| match &expr.kind {
            Kind::Local(local) | Kind::Assign(local, _) | Kind::Bind(local, _) => {
                locals.push(*local)
            }
            Kind::Scope(restored, _) => locals.extend(restored),
            Kind::Switch(switch) => {
                locals.push(switch.subject);
                for case in &switch.cases {
                    locals.extend(case.fields.iter().map(|&(_, local)| local));
                }
            }
            Kind::Literal(_)
            | Kind::Construct(..)
            | Kind::Sized(..)
            | Kind::Fill(..)
            | Kind::Call(..)
            | Kind::Extern(..)
            | Kind::Prim(..)
            | Kind::And(_)
            | Kind::Or(_)
            | Kind::Block(_)
            | Kind::If(_)
            | Kind::Store(_)
            | Kind::While(_)
            | Kind::DoUntil(_)
            | Kind::For(_)
            | Kind::Return(_)
            | Kind::Break
            | Kind::Stuck
            | Kind::CheckInvariant(..)
            | Kind::Memoised(_)
            | Kind::Catch(..)
            | Kind::Exit(_)
            | Kind::Count(..)
            | Kind::Successors(..) => {}
        });
        locals.sort_unstable();
        locals.dedup();
        locals
    }

    /// The variables that it assigns, in order and each once.
    pub fn assigned(&self) -> Vec<Local> {
        let mut locals = Vec::new();
        self.walk(&mut |expr| {
            if let Kind::Assign(local, _) = expr.kind {
                locals.push(local);
            }
        });
        locals.sort_unstable();
        locals.dedup();
        locals
    }
}

impl Procedure {
    /// The number of expressions in it.
    pub fn size(&self) -> usize {
        self.code().map(Expr::size).sum()
    }

    /// The outermost expressions: the code, or each guard and right side.
    pub fn code(&self) -> impl Iterator<Item = &Expr> {
        let (code, rules) = match &self.body {
            Body::Code(code) => (Some(code), &[][..]),
            Body::Rules(rules) => (None, &rules[..]),
        };
        let rules = rules
            .iter()
            .flat_map(|rule| rule.guard.iter().chain([&rule.result]));
        code.into_iter().chain(rules)
    }

    /// The outermost expressions, which may be changed.
    pub fn code_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        let (code, rules) = match &mut self.body {
            Body::Code(code) => (Some(code), &mut [][..]),
            Body::Rules(rules) => (None, &mut rules[..]),
        };
        let rules = rules
            .iter_mut()
            .flat_map(|rule| rule.guard.iter_mut().chain([&mut rule.result]));
        code.into_iter().chain(rules)
    }

    /// [`Expr::walk`] over all its code.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        for code in self.code() {
            code.walk(visit);
        }
    }

    /// [`Expr::walk_up`] over all its code.
    pub fn walk_up(&mut self, visit: &mut impl FnMut(&mut Expr)) {
        for code in self.code_mut() {
            code.walk_up(visit);
        }
    }
}

impl Program {
    /// [`Expr::walk`] over every procedure.
    pub(crate) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        for procedure in self.procedures.values() {
            procedure.walk(visit);
        }
    }

    /// [`Expr::walk_up`] over every procedure.
    pub(crate) fn walk_up(&mut self, visit: &mut impl FnMut(&mut Expr)) {
        for procedure in self.procedures.values_mut() {
            procedure.walk_up(visit);
        }
    }
}
