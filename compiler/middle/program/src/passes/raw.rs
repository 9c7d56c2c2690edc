//! Keeps [the bits of floats](itgl_runtime::unboxed) in fields that hold nothing else:
//!
//! ```text
//! p[4] ← p[4] + d          p[4] ← raw(cooked(p[4]) + d)
//! ```

use itgl_runtime::Prim;

use crate::{Cell, Expr, Facts, Kind, Program};

pub fn run(program: &mut Program, facts: &Facts) {
    let flow = &facts.flow;
    let is_raw = |node: Cell, field: Cell| flow.is_raw(node, flow.region(field));
    for code in program
        .procedures
        .values_mut()
        .flat_map(|procedure| procedure.code_mut())
    {
        code.walk_up(&mut |expr| match &mut expr.kind {
            Kind::Prim(Prim::Arg, operands) if is_raw(operands[1].cell, expr.cell) => {
                let cell = expr.cell;
                wrap(Prim::BoxField, expr);
                expr.cell = cell;
            }
            Kind::Store(parts) if is_raw(parts[0].cell, expr.cell) => {
                wrap(Prim::UnboxField, &mut parts[2])
            }
            Kind::Fill(symbol, parts) if is_raw(expr.cell, flow.field(expr.cell, *symbol, 0)) => {
                wrap(Prim::UnboxField, &mut parts[1])
            }
            Kind::Construct(symbol, children) => {
                let raw = (0..)
                    .zip(children)
                    .filter(|(index, _)| is_raw(expr.cell, flow.field(expr.cell, *symbol, *index)));
                raw.for_each(|(_, child)| wrap(Prim::UnboxField, child));
            }
            _ => {}
        });
    }
}

fn wrap(prim: Prim, expr: &mut Expr) {
    *expr = Expr::new(Kind::Prim(prim, Box::new([expr.take()])), expr.span);
}
