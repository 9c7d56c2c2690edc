//! `f"…"`, which joins its strings and the texts of its terms from the left.

use itgl_program::{Expr, Kind};
use itgl_runtime::{Prim, Value};

use super::{Lowerer, immediate, made};
use crate::ast::{self, Format};
use crate::library::formatter;

impl<'a> Lowerer<'a, '_> {
    #[inline(never)]
    pub(super) fn interpolation(&mut self, parts: &[ast::Expr<'a>]) -> Kind {
        let Some((first, others)) = parts.split_first() else {
            return self.string("").kind;
        };
        let mut joined = self.expr(first);
        for part in others {
            let operands = Box::new([joined, self.expr(part)]);
            joined = made(Kind::Prim(Prim::StringConcat, operands));
        }
        joined.kind
    }

    /// `{t}` or `{t:>3}`.
    #[inline(never)]
    pub(super) fn shown(&mut self, &format: &Format, term: &ast::Expr<'a>) -> Kind {
        let mut arguments = vec![self.expr(term)];
        if format != Format::default() {
            arguments.extend([
                self.string(&String::from_iter(format.align)),
                made(immediate(Value::boolean(format.has_zeros))),
                made(immediate(Value::int(format.width.into()))),
                made(immediate(Value::int(format.digits.map_or(-1, i64::from)))),
            ]);
        }
        self.library_call(formatter(format), arguments)
    }

    /// A string that has no place in the text.
    pub(super) fn string(&mut self, text: &str) -> Expr {
        made(Kind::Literal(self.program.data.string(text)))
    }
}
