//! Cache policies, in a `cache` item or on the command line.

use bumpalo::Bump;

use super::{Parsed, Parser};
use crate::ast::{Name, Policy};
use crate::token::Token;

const SHAPE: &str = "a policy is `none`, or else `all` or a list of symbols \
                     followed by an optional `depth N` and `arity N`";

/// Parses the argument of `--cache`. The error is one line.
pub fn parse_policy(text: &str) -> Result<itgl_runtime::Policy, String> {
    let arena = Bump::new();
    let mut parser = Parser::new(text, 1, &arena);
    if let Ok(policy) = parser.policy()
        && parser.expect(Token::End, "nothing more").is_ok()
    {
        return Ok(policy.into());
    }
    Err(format!("{}; {SHAPE}", parser.errors[0].message()))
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
                policy.names = Some(self.cached_symbols()?);
            }
            self.policy_bounds(&mut policy)?;
        }
        // These look like more of a policy. On a new line, a missing `;;` is the likelier cause.
        match self.peek() {
            Token::Name | Token::Number | Token::Comma | Token::Slash if !self.on_new_line() => {
                Err(self.unexpected_with("the end of the policy", SHAPE))
            }
            _ => Ok(policy),
        }
    }

    fn cached_symbols(&mut self) -> Parsed<&'a [Name<'a>]> {
        let mut names = vec![self.symbol("`none`, `all` or a symbol")?];
        while self.eat(Token::Comma) {
            names.push(self.symbol("a symbol")?);
        }
        Ok(self.arena.alloc_slice_copy(&names))
    }

    /// `depth N` and `arity N`, each at most once, in either order.
    fn policy_bounds(&mut self, policy: &mut Policy) -> Parsed<()> {
        loop {
            if policy.depth.is_none() && self.eat_word("depth") {
                policy.depth = Some(self.count("a depth", u64::MAX)?);
            } else if policy.arity.is_none() && self.eat_word("arity") {
                policy.arity = Some(self.count("an arity", u64::MAX)?);
            } else {
                return Ok(());
            }
        }
    }
}
