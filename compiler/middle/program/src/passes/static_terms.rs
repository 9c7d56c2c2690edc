//! Builds ground terms once, before the program starts, where the program cannot tell that all
//! evaluations then give one node.
//!
//! A construction whose children are all literals becomes a literal, from the leaves up. So does a
//! call with no arguments of a procedure that only gives a literal. In
//!
//! ```text
//! one → s(z),    two → s(one),    f(x) → pair(x, two)
//! ```
//!
//! `f` is left with no call and one construction.

use cranelift_entity::SecondaryMap;
use itgl_runtime::{Data, Datum, Ground, Symbol, Symbols, Value};

use crate::{Body, Effects, Expr, Kind, Proc, Program};

/// `may_share` says whether all evaluations of a construction may give one node.
pub fn run(program: &mut Program, effects: &Effects, may_share: impl Fn(&Expr) -> bool) {
    // Callees come first, so that their results are known by the time that their calls are met.
    let mut results: SecondaryMap<Proc, Option<Ground>> = SecondaryMap::new();
    for &id in effects.callees_first() {
        let procedure = &mut program.procedures[id];
        procedure.walk_up(&mut |expr| {
            let ground = match &expr.kind {
                Kind::Call(callee, arguments) if arguments.is_empty() => results[*callee],
                Kind::Construct(symbol, children) if may_share(expr) => {
                    static_term(*symbol, children, &program.symbols, &mut program.data)
                }
                _ => None,
            };
            if let Some(ground) = ground {
                expr.kind = Kind::Literal(ground);
            }
        });
        results[id] = literal_result(&procedure.body);
    }
}

/// A test of whether an expression is a literal float or big integer, which a field might keep
/// unboxed.
pub fn unboxable_literals(data: &Data) -> impl Fn(&Expr) -> bool + use<> {
    let is_number = |datum: &Datum| matches!(datum, Datum::Float(_) | Datum::Integer(_));
    // The pass adds to the data while this test is in use, but only nodes.
    let pooled: Vec<bool> = data.entries().iter().map(is_number).collect();
    move |expr| match expr.kind {
        Kind::Literal(Ground::Immediate(value)) => value.as_immediate_float().is_some(),
        Kind::Literal(Ground::Pooled(index)) => pooled.get(index as usize) == Some(&true),
        _ => false,
    }
}

/// The literal that a procedure gives, supposing that it has no parameters.
fn literal_result(body: &Body) -> Option<Ground> {
    match body {
        Body::Code(code) => literal(code),
        // With nothing to match, only a guard can keep the first rule from applying.
        Body::Rules(rules) => match rules.first() {
            Some(rule) if rule.guard.is_none() => literal(&rule.result),
            _ => None,
        },
    }
}

fn literal(expr: &Expr) -> Option<Ground> {
    match &expr.kind {
        Kind::Literal(ground) => Some(*ground),
        Kind::Block(only) if only.len() == 1 => literal(&only[0]),
        _ => None,
    }
}

/// The literal for a construction, if its children are all literals.
fn static_term(
    symbol: Symbol,
    children: &[Expr],
    symbols: &Symbols,
    data: &mut Data,
) -> Option<Ground> {
    // A Peano number such as `s(s(z))` must be an immediate count wherever it is made, or equal
    // numbers would be unequal words.
    if let Some(zero) = symbols.zero_of(symbol)
        && let Some(Ground::Immediate(child)) = literal(&children[0])
        && let Some(count) = child.count_on(zero)
    {
        return Some(Ground::Immediate(Value::peano(zero, count.checked_add(1)?)));
    }
    // Most constructions are not ground. A look at the last child finds many of those out before
    // anything is allocated.
    literal(children.last()?)?;
    let children = children.iter().map(literal).collect::<Option<_>>()?;
    Some(data.share(Datum::Node(symbol, children)))
}
