//! Keeps [the bits of floats](itgl_runtime::unboxed) in the fields that hold nothing else.
//!
//! Each value is converted on its way into such a field, and converted back on its way out:
//!
//! ```text
//! p[4] ← p[4] + d          p[4] ← unbox_field(box_field(p[4]) + d)
//! ```
//!
//! In native code the conversions cancel against those of the arithmetic, which leaves a plain load
//! and store. It is sound only if every access converts. So
//! [`Flow::is_unboxed`](crate::Flow::is_unboxed) refuses nodes whose children are reached by
//! anything but the four forms below: by a pattern, say, or by printing.

use itgl_runtime::Prim;

use crate::{Expr, Facts, Kind, Program};

pub fn run(program: &mut Program, facts: &Facts) {
    let flow = &facts.flow;
    program.walk_up(&mut |expr| {
        let cell = expr.cell;
        match &mut expr.kind {
            Kind::Prim(Prim::Arg, operands) => {
                let node = &operands[1];
                if flow.is_unboxed(node.cell, flow.region(cell)) {
                    expr.wrap(|word| Kind::Prim(Prim::BoxField, Box::new([*word])));
                }
            }
            Kind::Store(parts) => {
                let [node, _index, stored] = &mut **parts;
                if flow.is_unboxed(node.cell, flow.region(cell)) {
                    unbox(stored);
                }
            }
            Kind::Fill(symbol, parts) => {
                let [_length, filler] = &mut **parts;
                if flow.is_unboxed(cell, flow.field_region(cell, *symbol, 0)) {
                    unbox(filler);
                }
            }
            Kind::Construct(symbol, children) => {
                for (index, child) in (0..).zip(children) {
                    if flow.is_unboxed(cell, flow.field_region(cell, *symbol, index)) {
                        unbox(child);
                    }
                }
            }
            _ => {}
        }
    });
}

/// The word is no value of the language, so what the flow analysis knows of the float, which is its
/// cell, must not be claimed of it.
fn unbox(float: &mut Expr) {
    let word = Kind::Prim(Prim::UnboxField, Box::new([float.take()]));
    *float = Expr::new(word, float.span);
}
