//! A lowered program as text that shows every form, for snapshots.

use itgl_program::{Body, Expr, Kind, Local, Origin, Pattern, Procedure, Program, Rule};
use itgl_runtime::{Datum, Ground, Shape, Symbol, View};

/// One line for each procedure and each rule. Variables begin with `$`, and unnamed ones are
/// numbered.
pub fn outline(program: &Program) -> String {
    // What is written in the library is the same for every program.
    let is_shown = |it: &&Procedure| !it.is_library || it.derived.is_some();
    let procedures = program.procedures.values().filter(is_shown);
    join(
        procedures.map(|procedure| Outline { program, procedure }.procedure()),
        "\n",
    )
}

fn join(parts: impl IntoIterator<Item = String>, separator: &str) -> String {
    parts.into_iter().collect::<Vec<_>>().join(separator)
}

struct Outline<'a> {
    program: &'a Program,
    procedure: &'a Procedure,
}

impl Outline<'_> {
    fn procedure(&self) -> String {
        let Procedure {
            name,
            origin,
            arity,
            locals,
            body,
            ..
        } = self.procedure;
        let parameters = join(
            locals.keys().take(*arity).map(|local| self.local(local)),
            " ",
        );
        let body = match body {
            Body::Code(code) => format!(" {}", self.expr(code)),
            Body::Rules(rules) => rules.iter().map(|rule| self.rule(rule)).collect(),
        };
        format!("{origin:?} {name}({parameters}):{body}")
    }

    fn rule(&self, rule: &Rule) -> String {
        let mut left = self.patterns(&rule.patterns);
        if let Some(guard) = &rule.guard {
            left += &format!(" when {}", self.expr(guard));
        }
        format!("\n  {left} → {}", self.expr(&rule.result))
    }

    fn local(&self, local: Local) -> String {
        match (self.procedure.locals[local].as_str(), self.procedure.origin) {
            (name @ "", _) | (name, Origin::Rewrite) => format!("${name}{}", local.as_u32()),
            (name, _) => format!("${name}"),
        }
    }

    fn symbol(&self, symbol: Symbol) -> String {
        let name = self.program.symbols.name(symbol);
        match self.program.symbols.shape(symbol) {
            Shape::Sized => format!("{name}[]"),
            _ if symbol.is_reserved() => name.to_uppercase(),
            _ => name.into(),
        }
    }

    fn ground(&self, ground: Ground) -> String {
        match ground {
            Ground::Pooled(index) => match &self.program.data.entries()[index as usize] {
                Datum::Float(bits) => format!("{:?}", f64::from_bits(*bits)),
                Datum::Node(symbol, _) => self.symbol(*symbol),
                datum => format!("{datum:?}"),
            },
            Ground::Immediate(value) => match value.view_immediate() {
                View::Int(n) => n.to_string(),
                View::Float(x) => format!("{x:?}"),
                View::Constant(symbol) => self.symbol(symbol),
                View::Top(symbol, arity) => format!("@{}/{arity}", self.symbol(symbol)),
                other => panic!("{other:?} is no literal"),
            },
        }
    }

    fn patterns(&self, patterns: &[Pattern]) -> String {
        let pattern = |pattern: &Pattern| match pattern {
            Pattern::Any => "_".into(),
            Pattern::Bind(local) => self.local(*local),
            Pattern::Constant(ground) => self.ground(*ground),
            Pattern::Node(symbol, children) => {
                format!("({} {})", self.symbol(*symbol), self.patterns(children))
            }
        };
        join(patterns.iter().map(pattern), " ")
    }

    fn expr(&self, expr: &Expr) -> String {
        let mut parts = Vec::new();
        expr.each_part(|part| parts.push(self.expr(part)));
        let head = match &expr.kind {
            Kind::Literal(ground) => return self.ground(*ground),
            Kind::Local(local) => return self.local(*local),
            Kind::Block(_) => return format!("{{{}}}", join(parts, " ")),
            Kind::Construct(symbol, _) => self.symbol(*symbol),
            Kind::Sized(symbol, _) => format!("Sized {}", self.symbol(*symbol)),
            Kind::Fill(symbol, _) => format!("Fill {}", self.symbol(*symbol)),
            Kind::Call(proc, _) => {
                let callee = &self.program.procedures[*proc];
                match callee.origin {
                    Origin::Solver => format!("Solve {}", callee.name),
                    _ => format!("Call {}", callee.name),
                }
            }
            Kind::Prim(prim, _) => format!("{prim:?}"),
            Kind::Scope(locals, _) => {
                format!(
                    "Scope [{}]",
                    join(locals.iter().map(|&it| self.local(it)), " ")
                )
            }
            Kind::Assign(local, _) => format!("Assign {}", self.local(*local)),
            other => format!("{other:?}")
                .chars()
                .take_while(char::is_ascii_alphabetic)
                .collect(),
        };
        format!("({})", join([head].into_iter().chain(parts), " "))
    }
}
