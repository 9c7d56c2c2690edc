//! Fields.
//!
//! `t.left` and `t.left ← u` call rewrite procedures that have a rule for each constructor with that
//! field. In the library a field is only a name for a position.

use itgl_program::{Body, Derived, Expr, Kind, Local, Pattern, Proc, Rule};
use itgl_runtime::{Prim, Symbol, Value, hidden};
use itgl_source::Span;
use rustc_hash::FxHashMap;

use super::statement::Use;
use super::{Lowerer, PLACEHOLDER, immediate, made, read, sequence};
use crate::ast::{self, Constructor, Name, Style};

/// All that has one field's name.
#[derive(Default)]
pub struct Field {
    places: Vec<Place>,
    getter: Option<Proc>,
    setter: Option<Proc>,
}

/// Where one constructor has a field.
#[derive(Clone, Copy)]
struct Place {
    symbol: Symbol,
    arity: usize,
    /// From 0.
    child: usize,
}

impl<'a> Lowerer<'a, '_> {
    /// Enters the fields of all the constructors that are declared.
    pub(super) fn declare_fields(&mut self, declared: &[(Symbol, Constructor<'a>)]) {
        // An earlier piece of a session may have declared the symbol with other fields.
        for &(symbol, _) in declared {
            if !self.program.symbols.fields(symbol).is_empty() {
                self.program.symbols.set_fields(symbol, Box::default());
            }
        }
        let mut firsts: FxHashMap<Symbol, Constructor> = FxHashMap::default();
        for &(symbol, constructor) in declared {
            if constructor.fields.is_empty() {
                continue;
            }
            let Some(first) = firsts.get(&symbol) else {
                firsts.insert(symbol, constructor);
                self.add_fields(symbol, constructor);
                continue;
            };
            if first.fields != constructor.fields {
                let message = format!("`{}` is declared with different fields", first.name);
                let help = "a constructor is common to all files: rename one of them";
                self.repeated(message, constructor.name, first.name.span, help);
                // Its uses then raise no more errors.
                for field in constructor.fields {
                    self.fields.entry(field.text).or_default();
                }
            }
        }
    }

    fn add_fields(&mut self, symbol: Symbol, constructor: Constructor<'a>) {
        let arity = constructor.fields.len();
        let mut seen = FxHashMap::default();
        for (child, &field) in constructor.fields.iter().enumerate() {
            if field.style == Style::Wildcard {
                continue;
            }
            if let Some(first) = seen.insert(field.text, field.span) {
                let message = format!("the field `{field}` is repeated");
                self.repeated(
                    message,
                    field,
                    first,
                    "give each child its own name, or `_`",
                );
            }
            let place = Place {
                symbol,
                arity,
                child,
            };
            self.fields
                .entry(field.text)
                .or_default()
                .places
                .push(place);
        }
        let names = constructor.fields.iter().map(|field| field.text.into());
        self.program.symbols.set_fields(symbol, names.collect());
    }

    /// `t.left`.
    #[inline(never)]
    pub(super) fn field(&mut self, name: &Name<'a>, expr: &ast::Expr<'a>) -> Kind {
        let node = self.expr(&expr.parts[0]);
        self.read_field(name, expr, node)
    }

    #[inline(never)]
    fn read_field(&mut self, name: &Name<'a>, expr: &ast::Expr<'a>, node: Expr) -> Kind {
        if let Some(position) = self.raw_position(name) {
            return Kind::Prim(Prim::Arg, Box::new([position, node]));
        }
        let Some(field) = self.fields.get(name.text) else {
            self.refuse_field(name, expr);
            return PLACEHOLDER;
        };
        let getter = match field.getter {
            Some(getter) => getter,
            None => self.add_getter(name.text),
        };
        Kind::Call(getter, Box::new([node]))
    }

    /// `t.left ← u`.
    #[inline(never)]
    pub(super) fn assign_field(
        &mut self,
        name: &Name<'a>,
        target: &ast::Expr<'a>,
        value: Expr,
        result: Use,
    ) -> Kind {
        let node = self.replaced_node(&target.parts[0]);
        if let Some(position) = self.raw_position(name) {
            return Kind::Store(Box::new([node, position, value]));
        }
        let Some(field) = self.fields.get(name.text) else {
            self.refuse_field(name, target);
            return PLACEHOLDER;
        };
        let setter = match field.setter {
            Some(setter) => setter,
            None => self.add_setter(name.text),
        };
        let call = Kind::Call(setter, Box::new([node, value]));
        match result {
            Use::Dropped => call,
            // A call that no rule fits gives `error`, but an assignment is always `undefined`.
            Use::Kept => Kind::Block(Box::new([Expr::new(call, target.span), sequence([])])),
        }
    }

    /// The position of a field of the hidden constructors, if the library is being lowered.
    fn raw_position(&self, name: &Name) -> Option<Expr> {
        if !self.linker.is_in_library() {
            return None;
        }
        let mut constructors = hidden::OPAQUE.iter();
        let child = constructors.find_map(|it| it.fields.iter().position(|&it| it == name.text))?;
        Some(position(child))
    }

    fn add_getter(&mut self, name: &'a str) -> Proc {
        let proc = self.reserve_derived(&format!("field/{name}"), Derived::Field(name.into()), 1);
        let field = self.fields.entry(name).or_default();
        field.getter = Some(proc);
        let procedure = &mut self.program.procedures[proc];
        let mut rules = Vec::new();
        for place in &field.places {
            let found = procedure.locals.push("x".into());
            let mut children = vec![Pattern::Any; place.arity];
            children[place.child] = Pattern::Bind(found);
            rules.push(rule(
                vec![Pattern::Node(place.symbol, children.into())],
                read(found),
            ));
        }
        procedure.body = Body::Rules(rules);
        proc
    }

    fn add_setter(&mut self, name: &'a str) -> Proc {
        let proc = self.reserve_derived(
            &format!("set_field/{name}"),
            Derived::SetField(name.into()),
            2,
        );
        let field = self.fields.entry(name).or_default();
        field.setter = Some(proc);
        let mut rules = Vec::new();
        for place in &field.places {
            let node = Pattern::Node(place.symbol, vec![Pattern::Any; place.arity].into());
            let operands = [
                read(Local::from_u32(0)),
                position(place.child),
                read(Local::from_u32(1)),
            ];
            rules.push(rule(
                vec![node, Pattern::Any],
                made(Kind::Store(Box::new(operands))),
            ));
        }
        self.program.procedures[proc].body = Body::Rules(rules);
        proc
    }
}

fn position(child: usize) -> Expr {
    made(immediate(Value::int(child as i64 + 1)))
}

/// A rule that has no place in the text.
pub fn rule(patterns: Vec<Pattern>, result: Expr) -> Rule {
    Rule {
        span: Span::NONE,
        patterns,
        guard: None,
        result,
    }
}
