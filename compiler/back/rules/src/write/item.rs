//! Procedures, rules, compiled functions, entry terms and declarations.

use std::ops::Range;

use itgl_format::layout::Group;
use itgl_program::{Body, Expr, Kind, Origin, Pattern, Proc, Profile, Rule, Specification};
use itgl_runtime::{Listed, Shape, Symbol, Value};
use itgl_source::Span;
use itgl_syntax::covering_rules;

use super::comments::line;
use super::literal::string;
use super::names::spelling;
use super::variables::{Head, Variables};
use super::{INDENT, Writer, literal};
use crate::shapes::{Entry, Locals, is_disguised_statement, made_by_passes};

/// The length at which the comment for a REC declaration goes on in another line. It leaves room
/// within 100 columns for the `#` and a space.
const PROFILE_WIDTH: usize = 96;

impl<'a> Writer<'a> {
    /// Chooses the names of the variables for the procedure, rule or entry term that comes next.
    fn begin<'e>(&mut self, locals: &'a Locals, head: Head, code: impl Iterator<Item = &'e Expr>) {
        self.locals = locals;
        self.variables = Variables::new(self.names, locals, head, code);
    }

    pub(super) fn comments_of(&mut self, anchor: Span) {
        for comment in self.comments.take(anchor) {
            self.out.text(&comment);
            self.out.newline();
        }
    }

    /// Writes a procedure of any kind but a compiled function, or an entry term.
    pub(super) fn procedure(&mut self, id: Proc) {
        let procedure = &self.program.procedures[id];
        let code = match &procedure.body {
            Body::Rules(rules) => return self.rewrite(id, rules),
            Body::Code(code) => code,
        };
        if procedure.origin == Origin::Entry {
            let head = Head::Inputs(procedure.arity);
            self.begin(&procedure.locals, head, procedure.code());
            return self.entry(id, code);
        }
        let head = Head::Parameters(procedure.arity);
        self.begin(&procedure.locals, head, procedure.code());
        let name = spelling(&self.names.procedures[id]);
        self.out.open(Group::Aligned(INDENT));
        self.out.text(&format!("procedure {name}"));
        if procedure.arity > 0 {
            self.parameters(0..procedure.arity);
        }
        self.out.gap();
        match &code.kind {
            Kind::Block(statements) => match statements.split_last() {
                // The paper puts a procedure's result after its block.
                Some((result, others @ [_, ..]))
                    if is_term(result) && !is_disguised_statement(self.program, result) =>
                {
                    self.block(others);
                    self.out.gap();
                    self.comments_of(result.span);
                    self.statement(result);
                }
                _ => self.block(statements),
            },
            _ => self.block(std::slice::from_ref(code)),
        }
        self.out.close();
    }

    fn entry(&mut self, id: Proc, code: &Expr) {
        match Entry::of(self.program, id, code) {
            Entry::Term => self.statement(code),
            Entry::Initialiser(global, value) => {
                let name = self.names.global(global);
                self.assignment(|this| this.out.text(&format!("global {name}")), value);
            }
            Entry::Silent([only]) if let Some(assertion) = only.as_assertion() => {
                self.assertion(&assertion, false)
            }
            Entry::Silent(statements) => {
                self.out.text("do ");
                match statements {
                    [only] => self.braced(only),
                    _ => self.block(statements),
                }
            }
        }
    }

    pub(super) fn parameters(&mut self, numbers: Range<usize>) {
        let parameters = self.locals.keys().take(numbers.end).skip(numbers.start);
        self.enclosed("(", ")", |this| {
            this.list(parameters, |this, it| {
                this.out.text(&this.variables.mention(it))
            })
        });
    }

    fn rewrite(&mut self, id: Proc, rules: &[Rule]) {
        let procedure = &self.program.procedures[id];
        let name = &self.names.procedures[id];
        self.out.text(&format!("rewrite {} {{", spelling(name)));
        let mut rules = self.rules_to_write(rules);
        // `@f` shows the arity of `f`. With no rule, and perhaps no call left, nothing would give
        // that, so a rule that is always stuck stands in.
        let stuck = Rule {
            span: Span::NONE,
            patterns: vec![Pattern::Any; procedure.arity],
            guard: None,
            result: Expr::immediate(Value::ERROR, Span::NONE),
        };
        let shape = Shape::Fixed(procedure.arity as u32);
        if rules.is_empty() && self.program.symbols.find(name, shape).is_some() {
            rules.push(&stuck);
        }
        self.out.open(Group::Filled(INDENT));
        for (index, rule) in rules.iter().enumerate() {
            self.out.text(if index > 0 { "," } else { "" });
            self.out.newline();
            self.comments_of(rule.span);
            let code = rule.guard.iter().chain([&rule.result]);
            self.begin(&procedure.locals, Head::Patterns(&rule.patterns), code);
            self.headed(&rule.result, |this| this.left_side(name, rule));
        }
        self.out.close();
        if !rules.is_empty() {
            self.out.newline();
        }
        self.out.text("}");
    }

    /// REC accepts a rule that an earlier one always takes the place of. ITGL would warn of it, so
    /// it is left out.
    fn rules_to_write<'r>(&self, rules: &'r [Rule]) -> Vec<&'r Rule> {
        if self.program.sorts.is_none() {
            return rules.iter().collect();
        }
        let mut reachable = Vec::new();
        for (rule, covering) in rules.iter().zip(covering_rules(rules)) {
            if covering.is_none() {
                reachable.push(rule);
            }
        }
        reachable
    }

    fn left_side(&mut self, name: &str, rule: &Rule) {
        match &*rule.patterns {
            [] => self.out.text(&spelling(name)),
            patterns => self.enclosed(&(spelling(name) + "("), ")", |this| {
                this.list(patterns, Self::pattern)
            }),
        }
        if let Some(guard) = &rule.guard {
            self.out.gap();
            self.clause("when ", guard, "");
        }
        self.out.text(" →");
    }

    pub(super) fn compiled(&mut self, specification: &'a Specification) {
        let Specification {
            function,
            locals,
            condition,
            host,
        } = specification;
        let arity = self.program.procedures[*function].arity;
        // The variable for the result comes after the parameters.
        self.begin(locals, Head::Parameters(arity + 1), condition.iter());
        let name = spelling(&self.names.procedures[*function]);
        self.out.open(Group::Aligned(INDENT));
        self.out.text(&format!("compiled {name}"));
        self.parameters(0..arity);
        self.out.text(" → ");
        if let Some(result) = locals.keys().nth(arity) {
            self.out.text(&self.variables.mention(result));
        }
        if let Some(condition) = condition {
            self.out.gap();
            self.clause("where ", condition, "");
        }
        if let Some(host) = host {
            let signature = &self.program.externs[*host as usize].signature;
            self.out.gap();
            let open = format!("extern {}(", string(&signature.symbol));
            self.enclosed(&open, ") → ", |this| {
                this.list(&signature.parameters, |this, &ty| this.out.text(ty.name()));
            });
            self.out.text(signature.result.name());
        }
        self.out.close();
    }

    /// Writes a `constructor` item.
    pub(super) fn declarations(&mut self, declared: impl IntoIterator<Item = Symbol>) {
        self.out.text("constructor ");
        self.out.open(Group::Filled(INDENT));
        self.list(declared, |this, symbol| {
            this.out.text(&spelling(this.program.symbols.name(symbol)));
            let fields = this.program.symbols.fields(symbol);
            if !fields.is_empty() {
                this.enclosed("(", ")", |this| {
                    this.list(fields, |this, field| {
                        this.out.text(if field.is_empty() { "_" } else { field })
                    })
                });
            } else if let Shape::Fixed(arity @ 1..) = this.program.symbols.shape(symbol) {
                this.out.text(&format!("/{arity}"));
            }
        });
        self.out.close();
    }

    /// Writes the `cache` item of a program that lists something.
    pub(super) fn policy(&mut self) {
        let policy = &self.program.policy;
        self.out.text("cache ");
        self.out.open(Group::Filled(INDENT));
        match &policy.listed {
            Listed::Names(names) => self.list(names, |this, name| match &**name {
                // Here these two are keywords.
                "all" | "none" => this.out.text(&format!("`{name}`")),
                _ => this.out.text(&spelling(name)),
            }),
            _ => self.out.text("all"),
        }
        for (word, limit) in [("depth", policy.depth), ("arity", policy.arity)] {
            if let Some(limit) = limit {
                self.out.text(&format!(" {word} {limit}"));
            }
        }
        self.out.close();
    }

    /// Writes a REC declaration as a comment, since ITGL has no sorts.
    pub(super) fn profile(&mut self, name: &str, profile: &Profile, sorts: &[String]) {
        let parameters = profile
            .parameters
            .iter()
            .map(|&sort| &*sorts[sort as usize]);
        let mut text = format!(" {name} :");
        for word in parameters.chain(["→", &sorts[profile.sort as usize]]) {
            if text.len() + word.len() > PROFILE_WIDTH {
                self.out.text(&line(&text));
                self.out.newline();
                text = "  ".into();
            }
            text.extend([" ", word]);
        }
        self.out.text(&line(&text));
    }

    /// Writes the declarations of a REC specification's constructors.
    pub(super) fn constructors(&mut self, constructors: &[(Symbol, Profile)], sorts: &[String]) {
        for (index, (symbol, profile)) in constructors.iter().enumerate() {
            if index > 0 {
                self.out.newline();
            }
            self.comments_of(profile.span);
            self.profile(&literal::symbol_name(self.program, *symbol), profile, sorts);
        }
    }
}

/// Whether a statement can be the result that follows a procedure's block.
fn is_term(statement: &Expr) -> bool {
    match statement.kind {
        // It would look like the next item.
        Kind::Construct(Symbol::PROCEDURE, _) => false,
        Kind::Literal(_)
        | Kind::Local(_)
        | Kind::Construct(..)
        | Kind::Sized(..)
        | Kind::Fill(..)
        | Kind::Call(..)
        | Kind::Prim(..)
        | Kind::And(_)
        | Kind::Or(_) => true,
        Kind::Extern(..)
        | Kind::Scope(..)
        | Kind::Block(_)
        | Kind::If(_)
        | Kind::Assign(..)
        | Kind::Store(_)
        | Kind::While(_)
        | Kind::DoUntil(_)
        | Kind::For(_)
        | Kind::Return(_)
        | Kind::Break
        | Kind::Stuck
        | made_by_passes!() => false,
    }
}
