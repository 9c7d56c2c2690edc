//! Cache policies, in a `cache` item or on the command line.

use bumpalo::Bump;

use super::{Parsed, Parser};
use crate::ast::Policy;
use crate::token::{Token, tokenize};

const SHAPE: &str = "a policy is `none`, or else `all` or a list of symbols followed by an optional `depth N` \
                     and `arity N`";

/// Parses the argument of `--cache`. The error is one line.
pub fn parse_policy(text: &str) -> Result<itgl_runtime::Policy, String> {
    let arena = Bump::new();
    let mut parser = Parser::new(text, 1, tokenize(text, 1).0, &arena);
    let policy = parser
        .policy()
        .and_then(|policy| parser.expect(Token::End, "nothing more").map(|_| policy));
    policy
        .map(Into::into)
        .map_err(|_| format!("{}; {SHAPE}", parser.errors[0].message()))
}

impl<'a> Parser<'a, '_> {
    pub(super) fn policy(&mut self) -> Parsed<Policy<'a>> {
        let mut policy = Policy {
            names: None,
            depth: None,
            arity: None,
        };
        if self.eat_word("none") {
            policy.names = Some(&[]);
        } else {
            if !self.eat_word("all") {
                let mut names = vec![self.symbol("`none`, `all` or a symbol")?];
                while self.eat(Token::Comma) {
                    names.push(self.symbol("a symbol")?);
                }
                policy.names = Some(self.arena.alloc_slice_copy(&names));
            }
            loop {
                if policy.depth.is_none() && self.eat_word("depth") {
                    policy.depth = Some(self.count("a depth", u64::MAX)?);
                } else if policy.arity.is_none() && self.eat_word("arity") {
                    policy.arity = Some(self.count("an arity", u64::MAX)?);
                } else {
                    break;
                }
            }
        }
        match self.peek() {
            Token::Name | Token::Number | Token::Comma | Token::Slash if !self.on_new_line() => {
                Err(self.unexpected_with("the end of the policy", SHAPE))
            }
            _ => Ok(policy),
        }
    }
}
