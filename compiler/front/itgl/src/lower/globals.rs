//! Global variables. Each is the one child of a static node, so to assign it is a replacement.

use itgl_program::{Expr, Global, Kind};
use itgl_runtime::{Ground, Prim, Value};
use itgl_source::Diagnostic;

use super::{Lowerer, immediate, made, without_result};
use crate::ast::{self, Item, ItemKind, Name};
use crate::lint::Code;

impl<'a> Lowerer<'a, '_> {
    /// Makes the globals among some items, and the entries that give them their first values.
    pub(super) fn globals(&mut self, items: &[Item<'a>]) {
        let mut declared = Vec::new();
        for item in items {
            if let ItemKind::Global(name, value) = item.kind {
                let text = self.modules.scope(name.span).globals[name.text].text;
                declared.push((Name { text, ..name }, value));
            }
        }
        // A first value may use the globals of the files that its own imports. The sort is stable.
        declared.sort_by_key(|(name, _)| self.modules.rank(name.span));
        for &(name, value) in &declared {
            self.add_global(name, value);
        }
        if self.linker.is_in_library() {
            return;
        }
        for (name, value) in declared {
            if name.span.start < self.first_new {
                continue;
            }
            self.add_entry(value, |this| {
                let first = this.expr(value);
                let store = this.assign_global(&name, first);
                without_result(Expr::new(store, name.span.to(value.span)))
            });
            self.keep_for_lints(Code::Global(name, value));
            self.program.initialisers += 1;
        }
    }

    fn add_global(&mut self, name: Name<'a>, value: &ast::Expr<'a>) {
        let is_library = self.linker.is_in_library();
        let mut first = Ground::Immediate(Value::UNDEFINED);
        if is_library {
            match self.literal(value) {
                Some(literal) => first = literal,
                None => self.report(
                    Diagnostic::error("a global of the library starts with a literal")
                        .at(value.span, ""),
                ),
            }
        }
        let symbol = self.hidden_symbol(&format!("global/{}", name.text), 1, name.span);
        let node = self.program.data.node(symbol, Box::new([first]));
        self.globals.insert(name.text, node);
        self.program.globals.push(Global {
            name: name.text.into(),
            span: name.span,
            node,
            is_library,
        });
    }

    #[inline(never)]
    pub(super) fn read_global(&mut self, name: &Name<'a>) -> Kind {
        let node = made(Kind::Literal(self.globals[name.text]));
        Kind::Prim(Prim::Arg, Box::new([made(immediate(Value::int(1))), node]))
    }

    #[inline(never)]
    pub(super) fn assign_global(&mut self, name: &Name<'a>, value: Expr) -> Kind {
        let node = made(Kind::Literal(self.globals[name.text]));
        Kind::Store(Box::new([node, made(immediate(Value::int(1))), value]))
    }
}
