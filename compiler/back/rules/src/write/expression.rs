//! Expressions and patterns, with the parentheses that the grammar needs and no others.

use itgl_format::layout::Group;
use itgl_program::{Expr, Kind, Pattern};
use itgl_runtime::{Ground, Notation, Prim, Shape, Symbol, Value, View};

use super::Writer;
use super::literal::{brackets, constant};
use super::names::spelling;

/// How tightly a form binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// A block or an `if`, which as an operand would run on or be read as a statement.
    Any,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Negation,
    Power,
    /// `@f`, to which an index would give an arity.
    Top,
    Primary,
}

/// An operator between its operands.
struct Infix<'a> {
    sign: &'static str,
    level: Level,
    operands: &'a [Expr],
}

impl Writer<'_> {
    fn infix<'e>(&self, expr: &'e Expr) -> Option<Infix<'e>> {
        use Prim::*;
        // REC has no numbers, so there `=` is `eq`; and it may hide that name.
        let is_rec = self.program.sorts.is_some();
        let (sign, level, operands) = match &expr.kind {
            Kind::Or(operands) => ("or", Level::Or, &operands[..]),
            Kind::And(operands) => ("and", Level::And, &operands[..]),
            Kind::Prim(prim, operands) => match (prim, &operands[0].kind) {
                (Eq, _) if is_rec => ("=", Level::Comparison, &operands[..]),
                (Not, Kind::Prim(Eq, operands)) if is_rec => {
                    ("≠", Level::Comparison, &operands[..])
                }
                (Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual, _) => {
                    (prim.name(), Level::Comparison, &operands[..])
                }
                (Add | Subtract, _) => (prim.name(), Level::Sum, &operands[..]),
                (Multiply | Divide | Modulo, _) => (prim.name(), Level::Product, &operands[..]),
                (Power, _) => (prim.name(), Level::Power, &operands[..]),
                _ => return None,
            },
            _ => return None,
        };
        Some(Infix {
            sign,
            level,
            operands,
        })
    }

    #[inline(never)]
    fn level(&self, expr: &Expr) -> Level {
        match &expr.kind {
            _ if let Some(infix) = self.infix(expr) => infix.level,
            Kind::Scope(..) | Kind::Block(_) | Kind::If(_) => Level::Any,
            Kind::Prim(Prim::Not, _) => Level::Not,
            Kind::Prim(Prim::Negate, _) => Level::Negation,
            Kind::Literal(ground) => match self.literal(*ground).as_bytes()[0] {
                b'-' => Level::Negation,
                b'@' => Level::Top,
                _ => Level::Primary,
            },
            _ => Level::Primary,
        }
    }

    /// Writes an expression where nothing looser than `loosest` may stand.
    pub(super) fn expr(&mut self, expr: &Expr, loosest: Level) {
        if loosest > Level::Any && self.level(expr) < loosest {
            return self.enclosed("(", ")", |this| this.expr(expr, Level::Any));
        }
        if let Some(infix) = self.infix(expr) {
            self.out.open(Group::Filled(2));
            self.chain(&infix);
            return self.out.close();
        }
        match &expr.kind {
            Kind::Literal(ground) => self.out.text(&self.literal(*ground)),
            Kind::Local(local) => self.out.text(&self.variables.mention(*local)),
            Kind::Construct(symbol, children) => {
                let is_list = matches!(children.last(), Some(Expr { kind: Kind::Construct(last, _), .. }) if last == symbol);
                self.node(*symbol, children, is_list, |this, child| {
                    this.expr(child, Level::Any)
                });
            }
            Kind::Call(callee, arguments) => {
                let name = &self.names.procedures[*callee];
                match **arguments {
                    [] => self.out.text(&self.bare(name)),
                    _ => self.arguments(&(spelling(name) + "("), arguments),
                }
            }
            Kind::Sized(symbol, parts) => {
                self.size(*symbol, &parts[0]);
                self.arguments("(", &parts[1..]);
            }
            Kind::Fill(symbol, parts) => {
                self.size(*symbol, &parts[0]);
                self.enclosed("(", " ...)", |this| this.expr(&parts[1], Level::Or));
            }
            Kind::Prim(prim, operands) => self.operation(*prim, operands),
            Kind::Scope(_, inside) => self.statement(inside),
            Kind::Block(_) | Kind::If(_) => self.statement(expr),
            _ => unreachable!("a front end makes no other expression outside a compiled function"),
        }
    }

    /// Writes a run of operators of one level into one group.
    fn chain(
        &mut self,
        &Infix {
            sign,
            level,
            operands,
        }: &Infix,
    ) {
        let (left, right) = match level {
            // These two are associative, also on what is not a boolean.
            Level::Or | Level::And => (level, level),
            Level::Comparison => (Level::Sum, Level::Sum),
            Level::Sum => (level, Level::Product),
            Level::Product => (level, Level::Negation),
            _ => (Level::Top, Level::Negation),
        };
        let operand = |this: &mut Self, operand, loosest| match this.infix(operand) {
            Some(inner) if inner.level == level && level >= loosest => this.chain(&inner),
            _ => this.expr(operand, loosest),
        };
        operand(self, &operands[0], left);
        self.out.gap();
        self.out.text(sign);
        self.out.text(" ");
        operand(self, &operands[1], right);
    }

    #[inline(never)]
    fn operation(&mut self, prim: Prim, operands: &[Expr]) {
        let first = |this: &mut Self| this.expr(&operands[0], Level::Any);
        match prim {
            Prim::Not => {
                self.out.text("not");
                self.out.last_resort(1);
                self.expr(&operands[0], Level::Not);
            }
            Prim::Negate => {
                self.out.last_resort(0);
                self.out.text("-");
                self.expr(&operands[0], Level::Negation);
            }
            Prim::Arg => self.index(&operands[1], &operands[0]),
            Prim::Floor => self.enclosed("⌊", "⌋", first),
            // Directly around a division it would round the exact quotient, and parentheses do not prevent that.
            Prim::Ceil if matches!(operands[0].kind, Kind::Prim(Prim::Divide, _)) => {
                self.enclosed("⌈{ ", " }⌉", first)
            }
            Prim::Ceil => self.enclosed("⌈", "⌉", first),
            Prim::CeilDivide => {
                self.enclosed("⌈", "⌉", |this| {
                    this.chain(&Infix {
                        sign: "/",
                        level: Level::Product,
                        operands,
                    })
                });
            }
            _ => {
                debug_assert_eq!(prim.notation(), Notation::Library);
                self.arguments(&format!("{}(", prim.name()), operands);
            }
        }
    }

    /// `node[index]`.
    pub(super) fn index(&mut self, node: &Expr, index: &Expr) {
        self.expr(node, Level::Primary);
        self.enclosed("[", "]", |this| this.expr(index, Level::Any));
    }

    #[inline(never)]
    fn size(&mut self, symbol: Symbol, size: &Expr) {
        let open = spelling(self.program.symbols.name(symbol)) + "[";
        self.enclosed(&open, "]", |this| this.expr(size, Level::Any));
    }

    fn arguments(&mut self, open: &str, arguments: &[Expr]) {
        self.enclosed(open, ")", |this| {
            this.list(arguments, |this, it| this.expr(it, Level::Any))
        });
    }

    pub(super) fn enclosed(&mut self, open: &str, close: &str, inside: impl FnOnce(&mut Self)) {
        self.out.text(open);
        self.out.open(Group::Filled(2));
        self.out.last_resort(0);
        inside(self);
        self.out.last_resort(0);
        self.out.close();
        self.out.text(close);
    }

    pub(super) fn list<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T),
    ) {
        for (index, item) in items.into_iter().enumerate() {
            if index > 0 {
                self.out.text(",");
                self.out.gap();
            }
            write(self, item);
        }
    }

    /// A constructor with its children. The cells of a list, or a unary chain, run on without indenting.
    #[inline(never)]
    fn node<T>(
        &mut self,
        symbol: Symbol,
        children: &[T],
        is_list: bool,
        mut write: impl FnMut(&mut Self, &T),
    ) {
        let name = spelling(self.program.symbols.name(symbol));
        let (open, close) = brackets(self.program, symbol, &name, children.len());
        let Some((last, others)) = children.split_last().filter(|_| is_list) else {
            return self.enclosed(&open, close, |this| this.list(children, write));
        };
        self.out.text(&open);
        self.out.open(Group::Filled(2));
        self.list(others, &mut write);
        self.out.text(if others.is_empty() { "" } else { "," });
        self.out.last_resort(u8::from(!others.is_empty()));
        self.out.close();
        write(self, last);
        self.out.last_resort(0);
        self.out.text(close);
    }

    pub(super) fn pattern(&mut self, pattern: &Pattern) {
        match pattern {
            Pattern::Any => self.out.text("_"),
            Pattern::Bind(local) => self.out.text(&self.variables.mention(*local)),
            Pattern::Constant(ground) => self.out.text(&self.literal(*ground)),
            Pattern::Node(symbol, children) => {
                let is_list =
                    matches!(children.last(), Some(Pattern::Node(last, _)) if last == symbol);
                self.node(*symbol, children, is_list, Self::pattern);
            }
        }
    }

    /// A constant or a call without arguments, kept apart from a variable of the same name.
    pub(super) fn bare(&self, name: &str) -> String {
        if self.variables.hide(name) {
            format!("`{name}`")
        } else {
            spelling(name)
        }
    }

    #[inline(never)]
    fn literal(&self, ground: Ground) -> String {
        let symbols = &self.program.symbols;
        let name = match ground.immediate().map(Value::view_immediate) {
            Some(View::Constant(symbol))
                if !symbol.is_reserved() && symbols.shape(symbol) != Shape::Sized =>
            {
                symbols.name(symbol)
            }
            _ => return constant(self.program, ground),
        };
        match name {
            // ITGL's own constants serve REC as well, and they print without backquotes.
            "true" | "false" | "undefined" | "nontermination" if symbols.verbatim => name.into(),
            _ if self.names.defined.contains(name) => format!("@{}", spelling(name)),
            _ => self.bare(name),
        }
    }
}
