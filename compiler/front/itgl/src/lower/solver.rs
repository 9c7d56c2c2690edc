//! The search for the result of a compiled function, as ordinary code.
//!
//! The condition is split at `or` into alternatives, and each of those at `and` into conjuncts. An
//! alternative tests its conjuncts without the unknown, proposes values from its first equation or
//! else from its first bounds, and counts those of which its other conjuncts are true. So
//! `x < 0 and y = -x or 0 ≤ y and y < x and y * y = x` becomes
//!
//! ```text
//! found ← error;
//! if x < 0 then { y ← -x; if not equal.node(y, error) then COUNT };
//! y ← ceil(0); last ← ceil(x) - 1;
//! while y ≤ last do { if y * y = x then COUNT; y ← y + 1 };
//! found
//! ```
//!
//! where `COUNT` is
//! `if equal.node(found, error) then found ← y else if not eq(found, y) then return error`. A bound
//! that is no finite number rounds to `error`, and then the loop does not run.

use itgl_program::{Expr, Kind, Local, Proc};
use itgl_runtime::{Prim, Value};
use itgl_source::Span;

/// The variables of a search.
pub struct Search {
    /// The `y` of the condition, which holds each proposal in turn.
    pub unknown: Local,
    /// The proposal that has counted, or `error` while none has.
    pub found: Local,
    /// The greatest integer within the bounds.
    pub last: Local,
}

impl Search {
    /// The body of the solver, or else the place of an alternative that proposes nothing.
    pub fn solve(&self, condition: Expr) -> Result<Expr, Span> {
        let mut statements = vec![assign(self.found, error())];
        for alternative in split(condition, |kind| matches!(kind, Kind::Or(_))) {
            let span = alternative.span;
            statements.push(self.alternative(alternative).ok_or(span)?);
        }
        statements.push(read(self.found));
        Ok(block(statements))
    }

    fn alternative(&self, alternative: Expr) -> Option<Expr> {
        let conjuncts = split(alternative, |kind| matches!(kind, Kind::And(_)));
        let (mut constraints, tests): (Vec<_>, _) =
            conjuncts.into_iter().partition(|it| self.occurs_in(it));
        let proposals = match self.take(&mut constraints, &[Prim::Equal]) {
            Some((_, value)) => self.propose_value(value, constraints),
            None => self.propose_range(constraints)?,
        };
        Some(when(tests, proposals))
    }

    /// Counts the value of an equation, if it has one and the other constraints hold of it.
    fn propose_value(&self, value: Expr, mut constraints: Vec<Expr>) -> Expr {
        constraints.insert(0, prim(Prim::Not, [is_error(self.unknown)]));
        block(vec![
            assign(self.unknown, value),
            when(constraints, self.count()),
        ])
    }

    /// Counts each integer between the first lower and the first upper bound of which the other
    /// constraints hold. Gives `None` if a bound is missing.
    fn propose_range(&self, mut constraints: Vec<Expr>) -> Option<Expr> {
        let first = match self.take(&mut constraints, &[Prim::GreaterEqual, Prim::Greater])? {
            (Prim::GreaterEqual, bound) => prim(Prim::Ceil, [bound]),
            (_, bound) => prim(Prim::Add, [prim(Prim::Floor, [bound]), one()]),
        };
        let last = match self.take(&mut constraints, &[Prim::LessEqual, Prim::Less])? {
            (Prim::LessEqual, bound) => prim(Prim::Floor, [bound]),
            (_, bound) => prim(Prim::Subtract, [prim(Prim::Ceil, [bound]), one()]),
        };
        let within = prim(Prim::LessEqual, [read(self.unknown), read(self.last)]);
        let advance = assign(self.unknown, prim(Prim::Add, [read(self.unknown), one()]));
        let body = block(vec![when(constraints, self.count()), advance]);
        Some(block(vec![
            assign(self.unknown, first),
            assign(self.last, last),
            made(Kind::While(Box::new([within, body]))),
        ]))
    }

    /// Counts the proposal, and ends the search if a different one has counted before.
    fn count(&self) -> Expr {
        let differs = prim(
            Prim::Not,
            [prim(Prim::Eq, [read(self.found), read(self.unknown)])],
        );
        let give_up = when(vec![differs], made(Kind::Return(Box::new(error()))));
        branch(
            is_error(self.found),
            assign(self.found, read(self.unknown)),
            give_up,
        )
    }

    /// Removes the first conjunct that says `y R e`, either way round, for one of these relations
    /// `R` and an `e` without `y`. Gives `R` and `e`.
    fn take(&self, conjuncts: &mut Vec<Expr>, relations: &[Prim]) -> Option<(Prim, Expr)> {
        for (index, conjunct) in conjuncts.iter().enumerate() {
            let Kind::Prim(relation, operands) = &conjunct.kind else {
                continue;
            };
            let (relation, other) = match &operands[..] {
                [left, right] if self.is_unknown(left) => (*relation, right),
                [left, right] if self.is_unknown(right) => (converse(*relation), left),
                _ => continue,
            };
            if relations.contains(&relation) && !self.occurs_in(other) {
                let other = other.clone();
                conjuncts.remove(index);
                return Some((relation, other));
            }
        }
        None
    }

    fn is_unknown(&self, expr: &Expr) -> bool {
        matches!(expr.kind, Kind::Local(local) if local == self.unknown)
    }

    fn occurs_in(&self, expr: &Expr) -> bool {
        expr.any(&mut |part| self.is_unknown(part))
    }
}

/// The body of what ordinary code calls. Its locals are the parameters and then `result`.
pub fn checked_call(solver: Proc, result: Local, span: Span) -> Expr {
    let arity = result.as_u32();
    let stuck = || Expr::new(Kind::Stuck, span);
    let solve = Expr::new(Kind::Call(solver, parameters(arity)), span);
    let call = block(vec![
        assign(result, solve),
        branch(
            is_error(result),
            stuck(),
            prim(Prim::Afresh, [read(result)]),
        ),
    ]);
    // A compiled function has no result for an infinite argument.
    let tests = parameters(arity)
        .into_iter()
        .map(|it| prim(Prim::IsFinite, [it]));
    match all(tests.collect()) {
        Some(are_finite) => branch(are_finite, call, stuck()),
        None => call,
    }
}

/// The values of the parameters of a procedure with this arity.
pub fn parameters(arity: u32) -> Box<[Expr]> {
    (0..arity)
        .map(|index| read(Local::from_u32(index)))
        .collect()
}

/// The operands of a tree of `and` or of `or`, in order.
fn split(expr: Expr, is_joint: fn(&Kind) -> bool) -> Vec<Expr> {
    let mut operands = Vec::new();
    let mut waiting = vec![expr];
    while let Some(expr) = waiting.pop() {
        let splits = is_joint(&expr.kind);
        match expr.kind {
            Kind::And(sides) | Kind::Or(sides) if splits => {
                waiting.extend((*sides).into_iter().rev())
            }
            _ => operands.push(expr),
        }
    }
    operands
}

/// The relation with its operands exchanged. Of the others only `=` is sought, and is symmetric.
fn converse(relation: Prim) -> Prim {
    match relation {
        Prim::Less => Prim::Greater,
        Prim::LessEqual => Prim::GreaterEqual,
        Prim::Greater => Prim::Less,
        Prim::GreaterEqual => Prim::LessEqual,
        _ => relation,
    }
}

/// The conjunction of any tests. It is `true` only if each is, and stops at the first that is not.
/// The tree is balanced, so that it is shallow however many there are.
fn all(mut tests: Vec<Expr>) -> Option<Expr> {
    if tests.len() < 2 {
        return tests.pop();
    }
    let later = tests.split_off(tests.len() / 2);
    Some(made(Kind::And(Box::new([all(tests)?, all(later)?]))))
}

/// `if tests then …`, with no `else`.
fn when(tests: Vec<Expr>, then: Expr) -> Expr {
    match all(tests) {
        Some(test) => branch(test, then, block(Vec::new())),
        None => then,
    }
}

/// An expression that stands at no place in the source.
fn made(kind: Kind) -> Expr {
    Expr::new(kind, Span::NONE)
}

fn branch(test: Expr, then: Expr, otherwise: Expr) -> Expr {
    made(Kind::If(Box::new([test, then, otherwise])))
}

fn block(statements: Vec<Expr>) -> Expr {
    made(Kind::Block(statements.into()))
}

fn assign(local: Local, value: Expr) -> Expr {
    made(Kind::Assign(local, Box::new(value)))
}

fn read(local: Local) -> Expr {
    made(Kind::Local(local))
}

fn prim<const N: usize>(prim: Prim, operands: [Expr; N]) -> Expr {
    made(Kind::Prim(prim, Box::new(operands)))
}

fn is_error(local: Local) -> Expr {
    prim(Prim::EqualNode, [read(local), error()])
}

fn error() -> Expr {
    Expr::immediate(Value::ERROR, Span::NONE)
}

fn one() -> Expr {
    Expr::immediate(Value::int(1), Span::NONE)
}
