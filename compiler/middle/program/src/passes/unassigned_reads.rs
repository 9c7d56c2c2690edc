//! Makes the read of an unassigned variable a fault like any other, so that no engine and no later
//! pass need know which variables have been assigned.
//!
//! A definite-assignment analysis, as Java's compilers make, clears most reads. A variable with any
//! other gets a flag, which starts as `undefined` as every variable does:
//!
//! ```text
//! if p then x ← 1;  x + 1        if p then { x ← 1; flag ← true };  { if flag then {}; x } + 1
//! ```
//!
//! A condition that is `undefined` is a fault.

use cranelift_entity::{EntityRef, SecondaryMap};
use itgl_runtime::Value;
use itgl_source::Span;
use rustc_hash::FxHashMap;

use crate::{Body, Expr, Kind, Local, Pattern, Procedure, Program};

pub fn run(program: &mut Program) {
    for procedure in program.procedures.values_mut() {
        let flags = check_reads(procedure);
        if !flags.is_empty() {
            procedure.walk_up(&mut |expr| keep_flags(expr, &flags));
        }
    }
}

/// The flag of each variable that needs one.
type Flags = FxHashMap<Local, Local>;

fn check_reads(procedure: &mut Procedure) -> Flags {
    let mut pass = Pass {
        is_assigned: SecondaryMap::new(),
        trail: Vec::new(),
        is_reachable: true,
        has_break: false,
        flags: Flags::default(),
        first_flag: procedure.locals.len(),
    };
    for index in 0..procedure.arity {
        pass.assign(Local::new(index));
    }
    match &mut procedure.body {
        Body::Code(code) => pass.visit(code),
        Body::Rules(rules) => {
            for rule in rules {
                rule.patterns.iter().for_each(|pattern| pass.bind(pattern));
                for code in rule.guard.iter_mut().chain([&mut rule.result]) {
                    pass.branch(code);
                }
            }
        }
    }
    for _ in 0..pass.flags.len() {
        procedure.locals.push(String::new());
    }
    pass.flags
}

/// Sets a variable's flag where it is assigned, and restores both together.
fn keep_flags(expr: &mut Expr, flags: &Flags) {
    match &mut expr.kind {
        Kind::Assign(local, _) if let Some(&flag) = flags.get(local) => {
            let truth = Box::new(Expr::immediate(Value::TRUE, Span::NONE));
            let set = Expr::new(Kind::Assign(flag, truth), Span::NONE);
            expr.wrap(|assignment| Kind::Block(Box::new([*assignment, set])));
        }
        Kind::Scope(restored, _) => {
            let own = restored.iter().filter_map(|local| flags.get(local));
            *restored = restored.iter().chain(own).copied().collect();
        }
        _ => {}
    }
}

/// The state of a walk through one procedure, in the order of evaluation.
struct Pass {
    /// Whether every path to here assigns a variable.
    is_assigned: SecondaryMap<Local, bool>,
    /// Those that it does, in order.
    trail: Vec<Local>,
    is_reachable: bool,
    /// Whether a `break` has been met since this was last cleared.
    has_break: bool,
    flags: Flags,
    first_flag: usize,
}

impl Pass {
    fn assign(&mut self, local: Local) {
        if !std::mem::replace(&mut self.is_assigned[local], true) {
            self.trail.push(local);
        }
    }

    fn bind(&mut self, pattern: &Pattern) {
        match pattern {
            Pattern::Bind(local) => self.assign(*local),
            Pattern::Node(_, children) => children.iter().for_each(|child| self.bind(child)),
            Pattern::Any | Pattern::Constant(_) => {}
        }
    }

    /// Forgets the assignments since the trail had this length, and gives them.
    fn undo_to(&mut self, mark: usize) -> Vec<Local> {
        let assigned = self.trail.split_off(mark);
        for &local in &assigned {
            self.is_assigned[local] = false;
        }
        assigned
    }

    /// Visits code that may not run. Gives what it assigns, unless it never reaches its end.
    fn branch(&mut self, expr: &mut Expr) -> Option<Vec<Local>> {
        let mark = self.trail.len();
        let was_reachable = self.is_reachable;
        self.visit(expr);
        let assigned = self.undo_to(mark);
        std::mem::replace(&mut self.is_reachable, was_reachable).then_some(assigned)
    }

    fn visit(&mut self, expr: &mut Expr) {
        match &mut expr.kind {
            &mut Kind::Local(local) => self.read(local, expr),
            Kind::Assign(local, value) => {
                self.visit(value);
                self.assign(*local);
            }
            Kind::If(parts) => self.conditional(parts),
            Kind::While(parts) | Kind::And(parts) | Kind::Or(parts) | Kind::Fill(_, parts) => {
                self.visit(&mut parts[0]);
                self.branch(&mut parts[1]);
            }
            Kind::DoUntil(parts) => self.do_until(parts),
            Kind::For(parts) => {
                let [start, test, body, advance] = &mut **parts;
                self.visit(start);
                self.visit(test);
                self.branch(body);
                self.branch(advance);
            }
            Kind::Scope(_, body) => _ = self.branch(body),
            Kind::Return(result) => {
                self.visit(result);
                self.is_reachable = false;
            }
            Kind::Break => {
                self.has_break = true;
                self.is_reachable = false;
            }
            // The front ends make no other form whose parts might not all run.
            _ => expr.each_part_mut(|part| self.visit(part)),
        }
    }

    #[inline(never)]
    fn conditional(&mut self, [condition, then, otherwise]: &mut [Expr; 3]) {
        // A condition that takes neither branch is a fault, and ends the run.
        self.visit(condition);
        let assigned = match (self.branch(then), self.branch(otherwise)) {
            (Some(mut first), Some(mut second)) => {
                second.sort_unstable();
                first.retain(|local| second.binary_search(local).is_ok());
                first
            }
            (Some(only), None) | (None, Some(only)) => only,
            (None, None) => {
                self.is_reachable = false;
                Vec::new()
            }
        };
        assigned.into_iter().for_each(|local| self.assign(local));
    }

    #[inline(never)]
    fn do_until(&mut self, [body, condition]: &mut [Expr; 2]) {
        let mark = self.trail.len();
        let was_reachable = self.is_reachable;
        let had_break = std::mem::take(&mut self.has_break);
        self.visit(body);
        self.visit(condition);
        if std::mem::replace(&mut self.has_break, had_break) {
            self.undo_to(mark);
            self.is_reachable = was_reachable;
        }
    }

    #[inline(never)]
    fn read(&mut self, local: Local, read: &mut Expr) {
        if self.is_assigned[local] || !self.is_reachable {
            return;
        }
        let unused = Local::new(self.first_flag + self.flags.len());
        let flag = *self.flags.entry(local).or_insert(unused);
        let span = read.span;
        let [flag, then, otherwise] =
            [Kind::Local(flag), nothing(), nothing()].map(|kind| Expr::new(kind, span));
        let check = Expr::new(Kind::If(Box::new([flag, then, otherwise])), span);
        read.wrap(|value| Kind::Block(Box::new([check, *value])));
    }
}

fn nothing() -> Kind {
    Kind::Block(Box::default())
}
