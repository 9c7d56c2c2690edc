//! Procedures, rules, compiled functions, entry terms and declarations.

use itgl_format::layout::Group;
use itgl_program::{Body, Expr, Kind, Origin, Pattern, Proc, Profile, Rule, Specification};
use itgl_runtime::{Listed, Shape, Symbol};
use itgl_source::Span;
use itgl_syntax::covering_rules;

use super::comments::line;
use super::literal::string;
use super::names::{Head, Variables, spelling};
use super::{Writer, literal};
use crate::shapes::Locals;

impl<'a> Writer<'a> {
    fn begin<'e>(&mut self, locals: &'a Locals, head: Head, code: impl Iterator<Item = &'e Expr>) {
        (self.locals, self.variables) = (locals, Variables::new(self.names, locals, head, code));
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
            self.begin(
                &procedure.locals,
                Head::Inputs(procedure.arity),
                procedure.code(),
            );
            return self.statement(code);
        }
        self.begin(
            &procedure.locals,
            Head::Parameters(procedure.arity),
            procedure.code(),
        );
        self.out.open(Group::Aligned(2));
        self.out.text(&format!(
            "procedure {}",
            spelling(&self.names.procedures[id])
        ));
        if procedure.arity > 0 {
            self.parameters(procedure.arity);
        }
        self.out.gap();
        match &code.kind {
            Kind::Block(statements) => match statements.split_last() {
                Some((result, others @ [_, ..])) if is_term(result) => {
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

    fn parameters(&mut self, count: usize) {
        let parameters = self.locals.keys().take(count);
        self.enclosed("(", ")", |this| {
            this.list(parameters, |this, it| {
                this.out.text(&this.variables.mention(it))
            })
        });
    }

    fn rewrite(&mut self, id: Proc, rules: &[Rule]) {
        let (procedure, name) = (&self.program.procedures[id], &self.names.procedures[id]);
        self.out.text(&format!("rewrite {} {{", spelling(name)));
        let mut rules: Vec<&Rule> = match self.program.sorts {
            // REC allows without a word what ITGL warns of.
            Some(_) => rules
                .iter()
                .zip(covering_rules(rules))
                .filter(|it| it.1.is_none())
                .map(|it| it.0)
                .collect(),
            None => rules.iter().collect(),
        };
        // `@f` shows the arity, and perhaps no call is left to give it.
        let stuck = Rule {
            span: Span::NONE,
            patterns: vec![Pattern::Any; procedure.arity],
            guard: None,
            result: Expr::immediate(itgl_runtime::Value::ERROR, Span::NONE),
        };
        if rules.is_empty()
            && self
                .program
                .symbols
                .find(name, Shape::Fixed(procedure.arity as u32))
                .is_some()
        {
            rules.push(&stuck);
        }
        self.out.open(Group::Filled(2));
        for (index, rule) in rules.iter().enumerate() {
            self.out.text(if index > 0 { "," } else { "" });
            self.out.newline();
            self.comments_of(rule.span);
            self.begin(
                &procedure.locals,
                Head::Patterns(&rule.patterns),
                rule.guard.iter().chain([&rule.result]),
            );
            self.headed(&rule.result, |this| this.left_side(name, rule));
        }
        self.out.close();
        if !rules.is_empty() {
            self.out.newline();
        }
        self.out.text("}");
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
        self.begin(locals, Head::Parameters(arity + 1), condition.iter());
        self.out.open(Group::Aligned(2));
        self.out.text(&format!(
            "compiled {}",
            spelling(&self.names.procedures[*function])
        ));
        self.parameters(arity);
        self.out.text(" → ");
        locals
            .keys()
            .nth(arity)
            .into_iter()
            .for_each(|result| self.out.text(&self.variables.mention(result)));
        if let Some(condition) = condition {
            self.out.gap();
            self.clause("where ", condition, "");
        }
        if let Some(host) = host {
            let signature = &self.program.externs[*host as usize].signature;
            self.out.gap();
            self.enclosed(
                &format!("extern {}(", string(&signature.symbol)),
                ") → ",
                |this| {
                    this.list(&signature.parameters, |this, &ty| this.out.text(ty.name()));
                },
            );
            self.out.text(signature.result.name());
        }
        self.out.close();
    }

    /// Writes a `constructor` item.
    pub(super) fn declarations(&mut self, declared: impl IntoIterator<Item = Symbol>) {
        self.out.text("constructor ");
        self.out.open(Group::Filled(2));
        self.list(declared, |this, symbol| {
            this.out.text(&spelling(this.program.symbols.name(symbol)));
            if let Shape::Fixed(arity @ 1..) = this.program.symbols.shape(symbol) {
                this.out.text(&format!("/{arity}"));
            }
        });
        self.out.close();
    }

    /// Writes the `cache` item of a program that lists something.
    pub(super) fn policy(&mut self) {
        let policy = &self.program.policy;
        self.out.text("cache ");
        self.out.open(Group::Filled(2));
        match &policy.listed {
            Listed::Names(names) => self.list(names, |this, name| match &**name {
                "all" | "none" => this.out.text(&format!("`{name}`")),
                _ => this.out.text(&spelling(name)),
            }),
            _ => self.out.text("all"),
        }
        for (word, limit) in [("depth", policy.depth), ("arity", policy.arity)] {
            limit
                .into_iter()
                .for_each(|limit| self.out.text(&format!(" {word} {limit}")));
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
            if text.len() + word.len() > 96 {
                self.out
                    .text(&line(&std::mem::replace(&mut text, "  ".into())));
                self.out.newline();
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
    use Kind::*;
    matches!(
        statement.kind,
        Literal(_)
            | Local(_)
            | Construct(..)
            | Sized(..)
            | Fill(..)
            | Call(..)
            | Prim(..)
            | And(_)
            | Or(_)
    )
}
