//! An `assert` that does not hold. It is no fault: it stops every run, and says all by itself.

use std::fmt;

use super::BRIEF_AT_STOP;
use crate::{CallSite, Halt, Machine, Stop, Symbol, Value, View};

/// The most characters that are shown of an assertion's message.
const LONGEST_MESSAGE: usize = 2000;

/// All that is known of an assertion that failed.
#[derive(Debug)]
pub struct Assertion {
    /// Where, in the compiler's terms.
    pub site: u64,
    /// What followed its colon, as `print` shows it.
    pub remark: Option<String>,
    /// The source and the value of each operand of its comparisons.
    pub operands: Vec<(String, String)>,
    /// The calls that led there, outermost first.
    pub calls: Vec<CallSite>,
}

impl fmt::Display for Assertion {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an assertion failed")?;
        match &self.remark {
            Some(remark) => write!(formatter, ": {remark}"),
            None => Ok(()),
        }
    }
}

impl Machine {
    /// Stops the run. `shown` has sources and values in turn, and `chain` starts at the innermost
    /// call.
    #[cold]
    pub(crate) fn fail(&self, shown: Value, remark: Value, chain: Value) -> Halt {
        let mut operands = Vec::new();
        for &[source, value] in self.children(shown).as_chunks().0 {
            // An operand that was not evaluated has no source.
            if let View::String(source) = self.view(source)
                && source.length() > 0
            {
                operands.push((source.into(), self.brief(value, BRIEF_AT_STOP)));
            }
        }
        self.halt(Stop::Assertion(Box::new(Assertion {
            site: 0,
            remark: (remark != Value::NOTHING).then(|| self.remark(remark)),
            operands,
            calls: self.calls_in(chain),
        })))
    }

    fn remark(&self, term: Value) -> String {
        let View::String(text) = self.view(term) else {
            return self.brief(term, LONGEST_MESSAGE);
        };
        let mut start: String = text.to_str().chars().take(LONGEST_MESSAGE).collect();
        if text.length() > LONGEST_MESSAGE {
            start.push('…');
        }
        start
    }

    fn calls_in(&self, mut chain: Value) -> Vec<CallSite> {
        let mut calls = Vec::new();
        let number = |value| self.view(value).to_i64().unwrap_or_default();
        while let View::Node(Symbol::CHAIN, &[site, callee, rest]) = self.view(chain) {
            calls.push(CallSite {
                callee: number(callee) as u32,
                site: number(site) as u64,
            });
            chain = rest;
        }
        calls.reverse();
        calls
    }
}
