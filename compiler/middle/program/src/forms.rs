//! Recognises the forms that the front end has lowered to the core, for what writes them out again.
//!
//! These hold of a program as the front end gives it, before [`dispatch`](crate::dispatch). Code that
//! does not ask sees only the core, and is right all the same.

use itgl_runtime::{Prim, Symbol, Value, View};
use itgl_source::Span;

use crate::{Derived, Expr, Global, Kind, Local, Proc, Program};

/// `for x in t do P`.
pub struct ForEach<'a> {
    /// `t`.
    pub subject: &'a Expr,
    /// The unnamed variable that holds it.
    pub holder: Local,
    /// The unnamed variable that holds the position.
    pub position: Local,
    /// The statement that gives an element to `x`, or its children to several targets.
    pub assignment: &'a Expr,
    /// The part of that statement which gives the element.
    pub element: &'a Expr,
    /// `P`.
    pub body: &'a Expr,
}

/// The body of a loop that has a `continue`.
pub struct Continuable<'a> {
    /// The body as it was written. A [`Kind::Break`] that is in no inner loop is a `continue`, unless
    /// it is part of a [`break`](Continuable::is_break).
    pub body: &'a Expr,
    /// The unnamed variable that a `break` sets, if there is one.
    pub leave: Option<Local>,
}

impl Continuable<'_> {
    /// Whether a statement of the body stands for `break`.
    pub fn is_break(&self, statement: &Expr) -> bool {
        let Kind::Block(parts) = &statement.kind else {
            return false;
        };
        let [set, jump] = &parts[..] else {
            return false;
        };
        matches!(set.kind, Kind::Assign(local, _) if Some(local) == self.leave)
            && matches!(jump.kind, Kind::Break)
    }
}

/// The test of an `assert`.
pub struct Assertion<'a> {
    /// What must be `true`.
    pub condition: &'a Expr,
    /// A tuple of source texts and values, in turn.
    pub shown: &'a Expr,
    /// What follows the colon.
    pub message: Option<&'a Expr>,
}

/// `procedure(…) {…}` as an expression.
pub struct Closure<'a> {
    /// Its code, whose first parameters are the values that it holds.
    pub code: Proc,
    /// Those values.
    pub held: &'a [Expr],
}

impl Program {
    /// The arguments, if an expression calls the library procedure of this name.
    pub fn as_library_call<'a>(&self, expr: &'a Expr, name: &str) -> Option<&'a [Expr]> {
        let Kind::Call(callee, arguments) = &expr.kind else {
            return None;
        };
        let callee = &self.procedures[*callee];
        (callee.is_library && callee.definition().name == name).then_some(arguments)
    }

    /// The parts of a `for … in`.
    pub fn as_for_each<'a>(&self, statement: &'a Expr) -> Option<ForEach<'a>> {
        let [hold, repeat] = statements(statement)? else {
            return None;
        };
        let (Kind::Assign(holder, subject), Kind::For(parts)) = (&hold.kind, &repeat.kind) else {
            return None;
        };
        let Kind::Assign(position, first) = &parts[0].kind else {
            return None;
        };
        self.as_library_call(first, "cursor.first")?;
        let [assignment, body] = statements(&parts[2])? else {
            return None;
        };
        let mut element = None;
        assignment.walk(&mut |expr| {
            if element.is_none() && self.as_library_call(expr, "cursor.at").is_some() {
                element = Some(expr);
            }
        });
        Some(ForEach {
            subject,
            holder: *holder,
            position: *position,
            assignment,
            element: element?,
            body,
        })
    }

    /// The global whose node this literal is.
    fn global_of(&self, node: &Expr) -> Option<&Global> {
        let Kind::Literal(ground) = node.kind else {
            return None;
        };
        self.globals.iter().find(|global| global.node == ground)
    }

    /// The global that an expression reads.
    pub fn as_global_read(&self, expr: &Expr) -> Option<&Global> {
        match &expr.kind {
            Kind::Prim(Prim::Arg, operands) => self.global_of(&operands[1]),
            _ => None,
        }
    }

    /// The global that a statement assigns, and the value.
    pub fn as_global_assignment<'a>(&self, statement: &'a Expr) -> Option<(&Global, &'a Expr)> {
        match &statement.kind {
            Kind::Store(parts) => Some((self.global_of(&parts[0])?, &parts[2])),
            _ => None,
        }
    }

    /// The parts of a `procedure(…) {…}` expression.
    pub fn as_closure<'a>(&self, expr: &'a Expr) -> Option<Closure<'a>> {
        let Kind::Construct(Symbol::PROCEDURE, children) = &expr.kind else {
            return None;
        };
        let (symbol, held) = match &children[0].kind {
            Kind::Construct(symbol, held) => (*symbol, &held[..]),
            _ => match children[0].as_immediate()?.view_immediate() {
                View::Constant(symbol) => (symbol, &[][..]),
                _ => return None,
            },
        };
        let (code, _) = self.procedures.iter().find(|(_, procedure)| {
            matches!(procedure.derived, Some(Derived::Anonymous { code, .. }) if code == symbol)
        })?;
        Some(Closure { code, held })
    }
}

impl Expr {
    /// The parts of a loop's body, if it has a `continue`.
    pub fn as_continuable(&self) -> Option<Continuable<'_>> {
        if let Some(body) = run_once(self) {
            return Some(Continuable { body, leave: None });
        }
        let [clear, once, _] = statements(self)? else {
            return None;
        };
        let Kind::Assign(leave, _) = clear.kind else {
            return None;
        };
        Some(Continuable {
            body: run_once(once)?,
            leave: Some(leave),
        })
    }

    /// The parts of the `if` that an `assert` ends in.
    pub fn as_assertion(&self) -> Option<Assertion<'_>> {
        let Kind::If(parts) = &self.kind else {
            return None;
        };
        let (Kind::Prim(Prim::Eq, test), Kind::Prim(Prim::Fail, operands)) =
            (&parts[0].kind, &parts[2].kind)
        else {
            return None;
        };
        let has_message = operands[1].as_immediate() != Some(Value::NOTHING);
        Some(Assertion {
            condition: &test[0],
            shown: &operands[0],
            message: has_message.then_some(&operands[1]),
        })
    }
}

fn statements(block: &Expr) -> Option<&[Expr]> {
    match &block.kind {
        Kind::Block(statements) => Some(statements),
        _ => None,
    }
}

/// The body of a `do {…} until true` that the front end made.
fn run_once(statement: &Expr) -> Option<&Expr> {
    let Kind::DoUntil(parts) = &statement.kind else {
        return None;
    };
    let is_made = statement.span == Span::NONE && parts[1].as_immediate() == Some(Value::TRUE);
    is_made.then_some(&parts[0])
}
