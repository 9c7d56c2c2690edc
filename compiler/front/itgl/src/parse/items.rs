//! The items of a file.

use itgl_runtime::embed::Type;
use itgl_runtime::layout::MAX_ARITY;
use itgl_source::Diagnostic;

use super::{Parsed, Parser, Reported};
use crate::ast::{
    Compiled, Constructor, Expr, Extern, Item, ItemKind, Name, Procedure, Rule, Style,
};
use crate::spelling;
use crate::token::Token;

/// After this many syntax errors the rest of a file is not read.
const MOST_ERRORS: usize = 50;

impl<'a> Parser<'a, '_> {
    pub(super) fn items(&mut self) -> Vec<Item<'a>> {
        let mut items = Vec::new();
        while !self.at_end() {
            if self.errors.len() >= MOST_ERRORS {
                items.push(Item {
                    kind: ItemKind::Unread,
                    span: self.span(),
                });
                break;
            }
            let begin = self.next;
            let first = self.span();
            self.opening = begin;
            // An error leaves these as they were at its place.
            self.may_end_at_brace = false;
            self.in_loop_head = false;
            let kind = match self.whole_item() {
                Ok(kind) => kind,
                Err(Reported) => self.recover(begin),
            };
            // A broken item may have no token, and then the last one lies before it.
            let last = first.max(self.last().1);
            items.push(Item {
                kind,
                span: first.to(last),
            });
            self.eat(Token::EndOfItem);
        }
        items
    }

    /// Whether nothing is left but, perhaps, the final `.`.
    fn at_end(&self) -> bool {
        self.peek() == Token::End || (self.peek() == Token::Dot && self.peek_second() == Token::End)
    }

    fn at_end_of_item(&self) -> bool {
        self.peek() == Token::EndOfItem || self.at_end()
    }

    /// An item that nothing follows but its `;;`.
    fn whole_item(&mut self) -> Parsed<ItemKind<'a>> {
        let kind = self.item()?;
        if !self.at_end_of_item() {
            return Err(self.unended_item());
        }
        Ok(kind)
    }

    fn item(&mut self) -> Parsed<ItemKind<'a>> {
        let parse: fn(&mut Self) -> Parsed<ItemKind<'a>> = match self.peek() {
            Token::Procedure if self.at_item_keyword() => Self::procedure,
            Token::Rewrite => Self::rewrite,
            Token::Compiled => Self::compiled,
            Token::Constructor => Self::constructors,
            Token::Cache => Self::cache,
            Token::Import => Self::import,
            _ if self.is_global_at(self.next) => Self::global,
            _ => return Ok(ItemKind::Entry(self.arena.alloc(self.entry()?))),
        };
        self.advance();
        parse(self)
    }

    fn entry(&mut self) -> Parsed<Expr<'a>> {
        match self.peek() {
            Token::Do => self.do_entry(),
            _ if self.is_word(0, "assert") => self.assertion_or(Self::expr),
            _ => self.expr(),
        }
    }

    /// Whether the token with this index is a `global` that declares a variable, and is not one.
    pub(super) fn is_global_at(&self, index: usize) -> bool {
        let [(Token::Name, word), (second, name), (third, _), ..] = self.tokens[index..] else {
            return false;
        };
        let is_operand = matches!(self.slice(name), "in" | "is") && third != Token::Assign;
        self.slice(word) == "global"
            && matches!(second, Token::Name | Token::Question)
            && !is_operand
    }

    fn global(&mut self) -> Parsed<ItemKind<'a>> {
        let name = self.variable("the variable's name")?;
        self.expect_with(
            Token::Assign,
            "`<-`",
            "write `global x <- value;;`, one to an item",
        )?;
        Ok(ItemKind::Global(name, self.arena.alloc(self.expr()?)))
    }

    fn cache(&mut self) -> Parsed<ItemKind<'a>> {
        Ok(ItemKind::Cache(self.policy()?))
    }

    fn import(&mut self) -> Parsed<ItemKind<'a>> {
        let path = self.string("a path in double quotes")?;
        if !self.eat_word("as") {
            return Ok(ItemKind::Import(path, None));
        }
        // With a prime, `m'.name` would not be one token.
        if self.peek() != Token::Name || self.slice(self.span()).ends_with('\'') {
            return Err(self.not_a_name("a plain name for the module"));
        }
        Ok(ItemKind::Import(path, Some(self.name("a name")?)))
    }

    fn procedure(&mut self) -> Parsed<ItemKind<'a>> {
        let name = self.name("the procedure's name")?;
        if !(self.is_library && name.style == Style::Dotted) {
            self.require_symbol(name)?;
        }
        let parameters = if self.peek() == Token::OpenParen {
            self.parameters()?
        } else {
            &[]
        };
        if self.peek() != Token::OpenBrace {
            let shape =
                "write `procedure f(x) {statements} result`; the braces are needed even if empty";
            return Err(self.unexpected_with("`{`", shape));
        }
        let body = self.block()?;
        // Nothing but `;;` is right here, but after the others a missing `;;` is the better
        // message.
        let ends = self.at_end_of_item()
            || self.at_boundary()
            || self.at_item_keyword()
            || self.is_global_at(self.next)
            || matches!(self.peek(), Token::Semicolon | Token::Do);
        let result = if ends { None } else { Some(self.expr()?) };
        Ok(ItemKind::Procedure(self.arena.alloc(Procedure {
            name,
            parameters,
            body,
            result,
        })))
    }

    pub(super) fn parameters(&mut self) -> Parsed<&'a [Name<'a>]> {
        self.list(|parser| parser.variable("a parameter's name"))
    }

    fn rewrite(&mut self) -> Parsed<ItemKind<'a>> {
        let name = self.symbol("the procedure's name")?;
        if self.peek() != Token::OpenBrace {
            return Err(self.unexpected_with("`{`", "write `rewrite f {f(pattern) -> result, …}`"));
        }
        Ok(ItemKind::Rewrite(name, self.list(Self::rule)?))
    }

    fn rule(&mut self) -> Parsed<Rule<'a>> {
        // A pattern cannot become a block, however long it is.
        let spines = std::mem::take(&mut self.spines);
        let left = self.expr();
        self.spines = spines;
        let left = left?;
        let guard = self.clause(Token::When)?;
        let shape = "a rule is `f(pattern) -> result` or `f(pattern) when guard -> result`";
        self.expect_with(Token::Arrow, "`->`", shape)?;
        let right = self.expr()?;
        Ok(Rule { left, guard, right })
    }

    fn compiled(&mut self) -> Parsed<ItemKind<'a>> {
        const SHAPE: &str = "write `compiled f(x) -> y where condition`";
        let name = self.symbol("the function's name")?;
        if self.peek() != Token::OpenParen {
            return Err(self.unexpected_with("`(`", SHAPE));
        }
        let parameters = self.parameters()?;
        self.expect_with(Token::Arrow, "`->`", SHAPE)?;
        let result = self.variable("a name for the result")?;
        let condition = self.clause(Token::Where)?;
        let host = if self.peek() == Token::Extern {
            Some(self.host()?)
        } else {
            None
        };
        if condition.is_none() && host.is_none() {
            return Err(self.unexpected_with("`where` or `extern`", SHAPE));
        }
        Ok(ItemKind::Compiled(self.arena.alloc(Compiled {
            name,
            parameters,
            result,
            condition,
            host,
        })))
    }

    fn host(&mut self) -> Parsed<Extern<'a>> {
        let first = self.advance();
        let symbol = self.string("the host's name for the function, in double quotes")?;
        if self.peek() != Token::OpenParen {
            return Err(self.unexpected("the parameters' types in parentheses"));
        }
        let parameters = self.list(Self::host_type)?;
        self.expect(Token::Arrow, "`->` and the result's type")?;
        let result = self.host_type()?;
        Ok(Extern {
            symbol,
            parameters,
            result,
            span: first.to(self.last().1),
        })
    }

    fn host_type(&mut self) -> Parsed<Type> {
        let name = self.name("a type")?;
        if let Some(ty) = Type::ALL.into_iter().find(|ty| ty.name() == name.text) {
            return Ok(ty);
        }
        let help = "the types are `int`, `int32`, `uint32`, `float`, `bool`, `string` and `term`";
        let error = Diagnostic::error(format!("`{name}` is not a type")).at(name.span, "");
        Err(self.report(error.help(help)))
    }

    fn constructors(&mut self) -> Parsed<ItemKind<'a>> {
        let mut declared = Vec::new();
        loop {
            declared.push(self.constructor()?);
            if !self.eat(Token::Comma) {
                break;
            }
        }
        Ok(ItemKind::Constructors(
            self.arena.alloc_slice_copy(&declared),
        ))
    }

    fn constructor(&mut self) -> Parsed<Constructor<'a>> {
        let name = self.symbol("a constructor's name")?;
        let mut fields: &[Name] = &[];
        let mut arity = 0;
        if self.peek() == Token::OpenParen {
            fields = self.list(Self::field)?;
            if fields.len() > MAX_ARITY {
                let message = format!("too many fields: the most is {MAX_ARITY}");
                return Err(self.report(Diagnostic::error(message).at(name.span, "")));
            }
            arity = fields.len() as u32;
        } else if self.eat(Token::Slash) {
            arity = self.arity()?;
        }
        Ok(Constructor {
            name,
            arity,
            fields,
        })
    }

    fn field(&mut self) -> Parsed<Name<'a>> {
        let style = match self.peek() {
            Token::Wildcard => Style::Wildcard,
            _ if self.is_field_name(self.next) => Style::Plain,
            _ => {
                let help = "write `constructor cons(head, tail)`, or only the arity: `cons/2`";
                return Err(self.unexpected_with("a field's name", help));
            }
        };
        let span = self.advance();
        let text = spelling::name(self.slice(span), self.arena);
        Ok(Name { text, style, span })
    }
}
