//! Ground terms whose sharing cannot show are built once, before the program starts.
//!
//! A call with no arguments whose whole body is such a term becomes the term, so
//! `two → s(one), one → s(z)` leaves no call and no construction.

use cranelift_entity::SecondaryMap;
use itgl_runtime::{Data, Datum, Ground, Symbol, Symbols, Value};

use crate::{Body, Effects, Expr, Kind, Program};

/// `may_share` is asked about each construction.
pub fn run(program: &mut Program, effects: &Effects, may_share: impl Fn(&Expr) -> bool) {
    let Program {
        symbols,
        data,
        procedures,
        ..
    } = program;
    let mut constants = SecondaryMap::<_, Option<Ground>>::new();
    for &id in effects.callees_first() {
        for code in procedures[id].code_mut() {
            code.walk_up(&mut |expr| {
                let ground = match &expr.kind {
                    Kind::Call(callee, arguments) if arguments.is_empty() => constants[*callee],
                    Kind::Construct(symbol, children) if may_share(expr) => {
                        term(*symbol, children, symbols, data)
                    }
                    _ => None,
                };
                if let Some(ground) = ground {
                    expr.kind = Kind::Literal(ground);
                }
            });
        }
        constants[id] = match &procedures[id].body {
            Body::Code(code) => literal(code),
            Body::Rules(rules) => rules
                .first()
                .filter(|rule| rule.guard.is_none())
                .and_then(|rule| literal(&rule.result)),
        };
    }
}

fn literal(expr: &Expr) -> Option<Ground> {
    match &expr.kind {
        Kind::Literal(ground) => Some(*ground),
        Kind::Block(only) if only.len() == 1 => literal(&only[0]),
        _ => None,
    }
}

fn term(symbol: Symbol, children: &[Expr], symbols: &Symbols, data: &mut Data) -> Option<Ground> {
    if let Some(base) = symbols.zero_of(symbol)
        && let Some(count) =
            literal(&children[0]).and_then(|child| child.immediate()?.count_on(base))
    {
        return Some(Ground::Immediate(Value::peano(base, count.checked_add(1)?)));
    }
    literal(children.last()?)?;
    Some(data.share(Datum::Node(
        symbol,
        children.iter().map(literal).collect::<Option<_>>()?,
    )))
}
