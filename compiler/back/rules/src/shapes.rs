//! Recognising in the tree what the source said in one piece.

use cranelift_entity::PrimaryMap;
use itgl_program::forms::ForEach;
use itgl_program::{Derived, Expr, Global, Kind, Local, Origin, Pattern, Proc, Procedure, Program};
use itgl_runtime::{Prim, Symbol, Value, hidden};
use itgl_source::Sources;

/// The names of a procedure's variables.
pub type Locals = PrimaryMap<Local, String>;

/// A pattern for the forms of [`Kind`] that only the passes make, and so this crate never meets.
/// With it a match can be exhaustive, so that a new form fails to build until it is classified.
macro_rules! made_by_passes {
    () => {
        Kind::Bind(..)
            | Kind::CheckInvariant(..)
            | Kind::Memoised(_)
            | Kind::Switch(_)
            | Kind::Catch(..)
            | Kind::Exit(_)
            | Kind::Count(..)
            | Kind::Successors(..)
    };
}
pub(crate) use made_by_passes;

/// Whether a procedure is a part of a compiled function, whose code the author did not write.
pub fn is_generated(procedure: &Procedure) -> bool {
    matches!(procedure.origin, Origin::Compiled | Origin::Solver)
}

/// Whether a program can write a symbol by its name.
pub fn is_visible(program: &Program, symbol: Symbol) -> bool {
    !symbol.is_reserved() && !hidden::is_hidden(program.symbols.name(symbol))
}

/// Whether a procedure is named `module.name`, and not by its author with a dot in backquotes.
pub fn is_qualified(procedure: &Procedure, sources: &Sources) -> bool {
    procedure.name.contains('.') && !sources.snippet(procedure.span).contains('.')
}

/// What a call stands for in the source.
#[derive(Clone, Copy, PartialEq)]
pub enum Callee<'a> {
    /// A procedure of the program.
    Own,
    /// The library function of this name.
    Library(&'a str),
    Field(&'a str),
    /// An assignment to a field, which is a statement.
    SetField(&'a str),
    /// `?f(…)`.
    Apply,
    /// `in`.
    Contains,
    /// A term in an f-string.
    Text,
    /// The same, with a format.
    Format,
}

impl<'a> Callee<'a> {
    pub fn of(program: &'a Program, id: Proc) -> Callee<'a> {
        let procedure = &program.procedures[id];
        match &procedure.derived {
            Some(Derived::Field(name)) => Callee::Field(name),
            Some(Derived::SetField(name)) => Callee::SetField(name),
            Some(Derived::Apply) => Callee::Apply,
            _ if !procedure.is_library => Callee::Own,
            // The name has a `~` after it if the program has the same one in backquotes.
            _ => match procedure.name.trim_end_matches('~') {
                "internal.contains" => Callee::Contains,
                "internal.text" => Callee::Text,
                "internal.format" => Callee::Format,
                name => Callee::Library(name),
            },
        }
    }
}

/// `node.name ← value`.
pub struct FieldAssignment<'a> {
    pub name: &'a str,
    /// The node and the value.
    pub operands: &'a [Expr],
}

impl<'a> FieldAssignment<'a> {
    pub fn of(program: &'a Program, statement: &'a Expr) -> Option<Self> {
        match &statement.kind {
            Kind::Call(id, operands) => match Callee::of(program, *id) {
                Callee::SetField(name) => Some(FieldAssignment { name, operands }),
                _ => None,
            },
            _ => None,
        }
    }
}

/// The value that a statement gives to a variable, a child or a field.
pub fn assigned_value<'a>(program: &'a Program, statement: &'a Expr) -> Option<&'a Expr> {
    match &statement.kind {
        Kind::Assign(_, value) => Some(value),
        Kind::Store(parts) => Some(&parts[2]),
        _ => Some(&FieldAssignment::of(program, statement)?.operands[1]),
    }
}

/// Whether this is one of the statements that are lowered to a form which is otherwise a term.
pub fn is_disguised_statement(program: &Program, expr: &Expr) -> bool {
    expr.as_assertion().is_some() || FieldAssignment::of(program, expr).is_some()
}

/// The parts of a `for … in`, and not of a loop in which the author calls `cursor.first`.
pub fn for_each<'a>(
    program: &Program,
    statement: &'a Expr,
    locals: &Locals,
) -> Option<ForEach<'a>> {
    let parts = program.as_for_each(statement)?;
    locals[parts.holder].is_empty().then_some(parts)
}

/// Whether a block is what the front end has made of one statement.
pub fn is_lowered_block(program: &Program, block: &Expr, locals: &Locals) -> bool {
    MultipleAssignment::of(program, block, locals).is_some()
        || for_each(program, block, locals).is_some()
}

/// What an entry does with its value.
pub enum Entry<'a> {
    /// Prints it.
    Term,
    /// `do {P}` or `assert c`, with the statements.
    Silent(&'a [Expr]),
    /// `global x ← t`.
    Initialiser(&'a Global, &'a Expr),
}

impl<'a> Entry<'a> {
    pub fn of(program: &'a Program, id: Proc, code: &'a Expr) -> Entry<'a> {
        let Kind::Block(statements) = &code.kind else {
            return Entry::Term;
        };
        let [statements @ .., last] = &statements[..] else {
            return Entry::Term;
        };
        if last.as_immediate() != Some(Value::NOTHING) {
            return Entry::Term;
        }
        if program.entries[..program.initialisers].contains(&id)
            && let Some((global, value)) = program.as_global_assignment(&statements[0])
        {
            return Entry::Initialiser(global, value);
        }
        Entry::Silent(statements)
    }
}

/// `(x, y[i]) ← t`, which a front end lowers to `{ whole ← t; x ← whole[1]; y[i] ← whole[2] }`.
pub struct MultipleAssignment<'a> {
    /// The variable without a name that holds the value.
    pub whole: Local,
    /// `t`.
    pub value: &'a Expr,
    /// An assignment or a replacement for each target other than `_`.
    pub targets: &'a [Expr],
}

impl<'a> MultipleAssignment<'a> {
    pub fn of(program: &Program, statement: &'a Expr, locals: &Locals) -> Option<Self> {
        let Kind::Block(statements) = &statement.kind else {
            return None;
        };
        let (first, targets) = statements.split_first()?;
        let Kind::Assign(whole, value) = &first.kind else {
            return None;
        };
        // Only the front end can assign to a variable that has no name.
        if !locals[*whole].is_empty() {
            return None;
        }
        let is_target = |target| {
            let value = assigned_value(program, target);
            value
                .and_then(as_child)
                .is_some_and(|(_, node)| node == *whole)
        };
        if !targets.iter().all(is_target) {
            return None;
        }
        Some(MultipleAssignment {
            whole: *whole,
            value,
            targets,
        })
    }

    /// Which child one of the targets receives, from 1.
    pub fn position(program: &Program, target: &Expr) -> i64 {
        let child = assigned_value(program, target).and_then(as_child);
        child.expect("a target is given a child of the whole").0
    }
}

/// The index and the variable of an expression like `x[2]`.
fn as_child(expr: &Expr) -> Option<(i64, Local)> {
    let Kind::Prim(Prim::Arg, operands) = &expr.kind else {
        return None;
    };
    match operands[1].kind {
        Kind::Local(node) => Some((operands[0].as_int()?, node)),
        _ => None,
    }
}

/// Visits some patterns and all that is inside them, from left to right.
pub fn walk_patterns<'a>(patterns: &'a [Pattern], visit: &mut impl FnMut(&'a Pattern)) {
    for pattern in patterns {
        visit(pattern);
        if let Pattern::Node(_, children) = pattern {
            walk_patterns(children, visit);
        }
    }
}

/// Whether this is the block that stands for a missing `else`, or one like it.
pub fn is_empty(statement: &Expr) -> bool {
    matches!(&statement.kind, Kind::Block(statements) if statements.is_empty())
}
