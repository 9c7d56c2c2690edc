//! The tree as text, for tests of the passes and for reading.

use cranelift_entity::EntityRef;
use itgl_runtime::{Datum, Ground, text};

use crate::{Case, Expr, Kind, Local, Proc, Procedure, Program, Switch, Test};

/// The most characters in which a literal is printer.
const LITERAL_WIDTH: usize = 80;

impl Program {
    /// A procedure's code, with each case of a decision tree on a line of its own.
    pub fn show(&self, id: Proc) -> String {
        let procedure = &self.procedures[id];
        let printer = Printer {
            program: self,
            procedure,
        };
        let parameters: Vec<String> = procedure
            .locals
            .keys()
            .take(procedure.arity)
            .map(|local| printer.local(local))
            .collect();
        let code: Vec<String> = procedure.code().map(|code| printer.expr(code, 1)).collect();
        format!(
            "{}({}) = {}",
            procedure.name,
            parameters.join(", "),
            code.join(" | ")
        )
    }

    /// A literal. Static terms are marked with `#`.
    pub fn show_literal(&self, ground: Ground) -> String {
        let index = match ground {
            Ground::Immediate(value) => {
                return text::brief_immediate(&self.symbols, value, LITERAL_WIDTH);
            }
            Ground::Pooled(index) => index,
        };
        match &self.data.entries()[index as usize] {
            Datum::Integer(n) => n.to_string(),
            Datum::Float(bits) => format!("{:?}", f64::from_bits(*bits)),
            Datum::String(text) => format!("{text:?}"),
            Datum::Node(symbol, _) => format!("#{}{index}", self.symbols.name(*symbol)),
        }
    }
}

/// Writes the code of one procedure.
struct Printer<'a> {
    program: &'a Program,
    procedure: &'a Procedure,
}

impl Printer<'_> {
    fn local(&self, local: Local) -> String {
        match &*self.procedure.locals[local] {
            "" => format!("%{}", local.index()),
            name => name.into(),
        }
    }

    /// `depth` is how far a new line is indented.
    fn expr(&self, expr: &Expr, depth: usize) -> String {
        let name = |symbol| self.program.symbols.name(symbol);
        let inner_depth = depth + usize::from(matches!(expr.kind, Kind::Switch(_)));
        let mut parts = Vec::new();
        expr.each_part(|part| parts.push(self.expr(part, inner_depth)));
        let all = parts.join(", ");
        match &expr.kind {
            Kind::Literal(ground) => self.program.show_literal(*ground),
            Kind::Local(local) => self.local(*local),
            Kind::Construct(symbol, _) => format!("{}({all})", name(*symbol)),
            Kind::Sized(symbol, _) => {
                format!("{}[{}]({})", name(*symbol), parts[0], parts[1..].join(", "))
            }
            Kind::Fill(symbol, _) => format!("{}[{}]({} ...)", name(*symbol), parts[0], parts[1]),
            Kind::Call(callee, _) => format!("{}({all})", self.program.procedures[*callee].name),
            Kind::Prim(prim, _) if prim.precedence().is_some() && parts.len() == 2 => {
                format!("({} {} {})", parts[0], prim.name(), parts[1])
            }
            Kind::Prim(prim, _) => format!("{}({all})", prim.name()),
            Kind::And(_) => format!("({} and {})", parts[0], parts[1]),
            Kind::Or(_) => format!("({} or {})", parts[0], parts[1]),
            Kind::Scope(..) => format!("scope {all}"),
            Kind::Block(_) => format!("{{{}}}", parts.join("; ")),
            Kind::If(_) => format!("if {} then {} else {}", parts[0], parts[1], parts[2]),
            Kind::Assign(local, _) => format!("{} ← {all}", self.local(*local)),
            Kind::Store(_) => format!("{}[{}] ← {}", parts[0], parts[1], parts[2]),
            Kind::While(_) => format!("while {} do {}", parts[0], parts[1]),
            Kind::DoUntil(_) => format!("do {} until {}", parts[0], parts[1]),
            Kind::For(_) => format!(
                "for ({}; {}; {}) {}",
                parts[0], parts[1], parts[3], parts[2]
            ),
            Kind::Return(_) => format!("return {all}"),
            Kind::Memoised(_) => format!("memoised {all}"),
            Kind::CheckInvariant(..) => format!("checked {all}"),
            Kind::Extern(number, _) => {
                let signature = &self.program.externs[*number as usize].signature;
                format!("extern {}({all})", signature.symbol)
            }
            Kind::Break => "break".into(),
            Kind::Stuck => "stuck".into(),
            Kind::Bind(local, _) => format!("({} = {all})", self.local(*local)),
            Kind::Catch(label, _) => {
                format!("{}\n{}{label}: {}", parts[0], "  ".repeat(depth), parts[1])
            }
            Kind::Exit(label) => format!("exit {label}"),
            Kind::Count(..) => format!("count({all})"),
            Kind::Successors(..) => format!("successors({all})"),
            Kind::Switch(switch) => self.switch(switch, &parts, depth),
        }
    }

    /// `bodies` has the text of each case's body, and then of the default.
    fn switch(&self, switch: &Switch, bodies: &[String], depth: usize) -> String {
        let tests = switch.cases.iter().map(|case| self.test(case));
        let mut text = format!("switch {}", self.local(switch.subject));
        for (test, body) in tests.chain(["else".into()]).zip(bodies) {
            text += &format!("\n{}{test}: {body}", "  ".repeat(depth));
        }
        text
    }

    /// A case's test as a pattern, with `_` for each child that is not needed.
    fn test(&self, case: &Case) -> String {
        match case.test {
            Test::Constant(ground) => self.program.show_literal(ground),
            Test::Node(symbol, arity) => {
                let mut children = vec![String::from("_"); arity as usize];
                for &(index, local) in &case.fields {
                    children[index as usize] = self.local(local);
                }
                let name = self.program.symbols.name(symbol);
                format!("{name}({})", children.join(", "))
            }
        }
    }
}
