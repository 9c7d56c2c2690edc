//! Ground terms whose sharing cannot show are built once, before the program starts.
//!
//! A call with no arguments whose whole body is such a term becomes the term, so
//! `two → s(one), one → s(z)` leaves no call and no construction.

use itgl_runtime::{Data, Datum, Ground, Symbol, Symbols, Value};

use crate::{Body, Expr, Facts, Kind, Program};

pub fn run(program: &mut Program, facts: &Facts) {
    let Program { symbols, data, procedures, .. } = program;
    let mut constants = cranelift_entity::SecondaryMap::<_, Option<Ground>>::new();
    for &id in facts.effects.callees_first() {
        let Body::Code(code) = &mut procedures[id].body else { continue };
        code.walk_up(&mut |expr| {
            let ground = match &expr.kind {
                Kind::Call(callee, arguments) if arguments.is_empty() => constants[*callee],
                Kind::Construct(symbol, children) if !facts.flow.sharing_shows(expr.cell) => {
                    term(*symbol, children, symbols, data)
                }
                _ => None,
            };
            if let Some(ground) = ground {
                expr.kind = Kind::Literal(ground);
            }
        });
        constants[id] = literal(code);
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
    if let Some(base) = symbols.base(symbol)
        && let Some(count) = children[0].as_immediate().and_then(|child| child.count_on(base))
    {
        return Some(Ground::Immediate(Value::chain(base, count.checked_add(1)?)));
    }
    Some(data.share(Datum::Node(symbol, children.iter().map(literal).collect::<Option<_>>()?)))
}
