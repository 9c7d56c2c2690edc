//! The items of a file.

use itgl_runtime::embed::Type;
use itgl_source::Diagnostic;

use super::{Parsed, Parser};
use crate::ast::{Compiled, Extern, Item, ItemKind, Name, Procedure, Rule};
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
            let (begin, first) = (self.next, self.span());
            self.opening = begin;
            let kind = self
                .item()
                .and_then(|kind| self.end_of_item().map(|()| kind));
            let kind = kind.unwrap_or_else(|_| self.recover(begin));
            items.push(Item {
                kind,
                span: first.to(first.max(self.last().1)),
            });
            self.eat(Token::EndOfItem);
        }
        items
    }

    /// Whether nothing is left but, perhaps, the final `.`.
    fn at_end(&self) -> bool {
        self.peek() == Token::End || self.peek() == Token::Dot && self.peek_second() == Token::End
    }

    fn at_end_of_item(&self) -> bool {
        self.peek() == Token::EndOfItem || self.at_end()
    }

    fn end_of_item(&mut self) -> Parsed<()> {
        if self.at_end_of_item() {
            Ok(())
        } else {
            Err(self.unended_item())
        }
    }

    fn item(&mut self) -> Parsed<ItemKind<'a>> {
        let parse: fn(&mut Self) -> Parsed<ItemKind<'a>> = match self.peek() {
            Token::Procedure => Self::procedure,
            Token::Rewrite => Self::rewrite,
            Token::Compiled => Self::compiled,
            Token::Constructor => Self::constructors,
            Token::Cache => |parser| parser.policy().map(ItemKind::Cache),
            Token::Import => |parser| {
                parser
                    .string("a path in double quotes")
                    .map(ItemKind::Import)
            },
            _ => return Ok(ItemKind::Entry(self.arena.alloc(self.expr()?))),
        };
        self.advance();
        parse(self)
    }

    fn procedure(&mut self) -> Parsed<ItemKind<'a>> {
        let name = self.symbol("the procedure's name")?;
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
        let ends = self.at_end_of_item()
            || self.at_boundary()
            || self.peek().begins_item()
            || self.peek() == Token::Semicolon;
        let result = if ends { None } else { Some(self.expr()?) };
        Ok(ItemKind::Procedure(self.arena.alloc(Procedure {
            name,
            parameters,
            body,
            result,
        })))
    }

    fn parameters(&mut self) -> Parsed<&'a [Name<'a>]> {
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
        let guard = if self.eat(Token::When) {
            Some(self.expr()?)
        } else {
            None
        };
        if !self.eat(Token::Arrow) {
            let shape = "a rule is `f(pattern) -> result` or `f(pattern) when guard -> result`";
            return Err(self.unexpected_with("`->`", shape));
        }
        Ok(Rule {
            left,
            guard,
            right: self.expr()?,
        })
    }

    fn compiled(&mut self) -> Parsed<ItemKind<'a>> {
        const SHAPE: &str = "write `compiled f(x) -> y where condition`";
        let name = self.symbol("the function's name")?;
        if self.peek() != Token::OpenParen {
            return Err(self.unexpected_with("`(`", SHAPE));
        }
        let parameters = self.parameters()?;
        if !self.eat(Token::Arrow) {
            return Err(self.unexpected_with("`->`", SHAPE));
        }
        let result = self.variable("a name for the result")?;
        let condition = if self.eat(Token::Where) {
            Some(self.expr()?)
        } else {
            None
        };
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
        match Type::ALL.into_iter().find(|ty| ty.name() == name.text) {
            Some(ty) => Ok(ty),
            None => Err(self.report(
                Diagnostic::error(format!("`{name}` is not a type"))
                    .at(name.span, "")
                    .help("the types are `int`, `int32`, `uint32`, `float`, `bool`, `string` and `term`"),
            )),
        }
    }

    fn constructors(&mut self) -> Parsed<ItemKind<'a>> {
        let mut declared = Vec::new();
        loop {
            let name = self.symbol("a constructor's name")?;
            if self.peek() == Token::OpenParen {
                return Err(
                    self.unexpected_with("`/`", "give only the arity, as in `constructor cons/2`")
                );
            }
            declared.push((
                name,
                if self.eat(Token::Slash) {
                    self.arity()?
                } else {
                    0
                },
            ));
            if !self.eat(Token::Comma) {
                return Ok(ItemKind::Constructors(
                    self.arena.alloc_slice_copy(&declared),
                ));
            }
        }
    }
}
