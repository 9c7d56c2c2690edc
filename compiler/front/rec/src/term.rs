//! Reading, checking and lowering terms, all in one pass.

use itgl_program::{Body, Expr, Kind, MAX_NESTING, Origin, Procedure, Program};
use itgl_runtime::{Ground, Value};
use itgl_source::{Diagnostic, Span, arguments};

use crate::cursor::{Cursor, Name};
use crate::report::{Parsed, Report};
use crate::signature::{Declaration, Match, Meaning, Signature, Sort};

/// The most room that is made for arguments before they have been read. A declaration can promise
/// many more than a line has, at each level of a deep term.
const MOST_RESERVED: usize = 32;

/// A name with its declaration, if it has a usable one.
#[derive(Clone, Copy)]
pub struct Head<'a> {
    /// The name.
    pub name: Name<'a>,
    /// Its declaration.
    pub declaration: Option<&'a Declaration>,
}

impl<'a> Head<'a> {
    /// What the name stands for.
    pub fn meaning(&self) -> &'a Meaning {
        self.declaration
            .map_or(&Meaning::Refused, |declaration| &declaration.meaning)
    }

    /// The sort of a term with this name on top.
    pub fn sort(&self) -> Sort {
        self.declaration
            .map_or(Sort::UNKNOWN, |declaration| declaration.sort)
    }
}

/// An expression or a pattern, with its sort and its place.
pub struct Sorted<T> {
    /// What it lowers to.
    pub term: T,
    /// Its sort.
    pub sort: Sort,
    /// Its place.
    pub span: Span,
}

/// The left side of the rule that is being read.
#[derive(Clone, Copy)]
pub struct LeftSide {
    /// The number of the rule.
    pub rule: usize,
    /// The place of the left side.
    pub span: Span,
}

/// An argument of the wrong sort.
struct Misfit {
    index: usize,
    wanted: Sort,
    found: Sort,
    span: Span,
}

/// The reader of one rule, or of one term to evaluate.
pub struct Terms<'a> {
    /// The rest of the line.
    pub line: Cursor<'a>,
    /// The declarations.
    pub signature: &'a Signature<'a>,
    /// Where the messages go that let reading continue.
    pub report: &'a mut Report,
    /// The left side of the rule, once that has been read.
    pub left: Option<LeftSide>,
    depth: usize,
}

impl<'a> Terms<'a> {
    /// A reader at the start of a line.
    pub fn new(
        line: Cursor<'a>,
        signature: &'a Signature<'a>,
        report: &'a mut Report,
    ) -> Terms<'a> {
        Terms {
            line,
            signature,
            report,
            left: None,
            depth: 0,
        }
    }

    /// Reads a term to evaluate, and adds it to the program.
    pub fn entry(mut self, program: &mut Program) -> Parsed<()> {
        let Sorted { term, span, .. } = self.expression()?;
        self.line.expect_end("the end of the line")?;
        program.entries.push(program.procedures.push(Procedure {
            name: String::new(),
            span,
            origin: Origin::Entry,
            is_library: false,
            derived: None,
            arity: 0,
            locals: Default::default(),
            body: Body::Code(term),
        }));
        Ok(())
    }

    /// Reads a term that has a value.
    pub fn expression(&mut self) -> Parsed<Sorted<Expr>> {
        let head = self.head()?;
        let children = self.arguments(head, Self::expression)?;
        let kind = match *head.meaning() {
            Meaning::Constructor(symbol) if children.is_empty() => {
                Kind::Literal(Ground::Immediate(Value::constant(symbol)))
            }
            Meaning::Constructor(symbol) => Kind::Construct(symbol, children.into()),
            Meaning::Operation(callee) => Kind::Call(callee, children.into()),
            Meaning::Variable { ref matched, .. } => self.variable(head.name, matched.get()),
            // An error has been reported, so the program is never used.
            Meaning::Refused => Kind::Stuck,
        };
        let span = self.line.since(head.name.span);
        Ok(Sorted {
            term: Expr::new(kind, span),
            sort: head.sort(),
            span,
        })
    }

    /// Reads the name on top of a term.
    #[inline]
    pub fn head(&mut self) -> Parsed<Head<'a>> {
        let name = self.line.expect_name("a term")?;
        Ok(Head {
            name,
            declaration: self.signature.resolve(name, self.report),
        })
    }

    /// Reads the arguments that follow a name, if any do, and checks their number and their sorts.
    #[inline]
    pub fn arguments<T>(
        &mut self,
        head: Head,
        mut read: impl FnMut(&mut Self) -> Parsed<Sorted<T>>,
    ) -> Parsed<Vec<T>> {
        let parameters = head
            .declaration
            .map_or(&[][..], |declaration| &declaration.parameters);
        let mut children = Vec::new();
        if self.line.eat("(") {
            self.descend(head.name.span)?;
            children.reserve_exact(parameters.len().min(MOST_RESERVED));
            let mut misfit = None;
            // `f()` is allowed, but not `f(a,)`.
            while !(children.is_empty() && self.line.eat(")")) {
                let child = read(self)?;
                let index = children.len();
                if let Some(&wanted) = parameters.get(index)
                    && !wanted.fits(child.sort)
                {
                    misfit.get_or_insert(Misfit {
                        index,
                        wanted,
                        found: child.sort,
                        span: child.span,
                    });
                }
                children.push(child.term);
                if !self.line.eat(",") && !self.line.eat(";") {
                    self.line.expect(")", "`,` or `)`")?;
                    break;
                }
            }
            self.depth -= 1;
            // If an argument is missing or extra, the others are out of place, and their sorts say
            // nothing new.
            if let Some(misfit) = misfit
                && children.len() == parameters.len()
            {
                self.wrong_sort(head, misfit);
            }
        } else if !parameters.is_empty() && self.line.at_name() {
            return Err(without_parentheses(head.name, self.line.upcoming()));
        }
        if children.len() != parameters.len() {
            self.wrong_arity(head, children.len());
        }
        Ok(children)
    }

    /// Counts one more level of the tree.
    #[inline]
    pub fn descend(&mut self, at: Span) -> Parsed<()> {
        self.depth += 1;
        if self.depth < MAX_NESTING {
            Ok(())
        } else {
            Err(too_deep(at))
        }
    }

    /// Lowers a variable. `latest` is its latest match, which counts only if it is in this rule.
    fn variable(&mut self, name: Name, latest: Option<Match>) -> Kind {
        if let Some(latest) = latest
            && let Some(left) = self.left
            && latest.rule == left.rule
        {
            return Kind::Local(latest.local);
        }
        self.report.add(unmatched_variable(name, self.left));
        Kind::Stuck
    }

    #[cold]
    fn wrong_sort(&mut self, head: Head, misfit: Misfit) {
        let Some(declaration) = head.declaration else {
            return;
        };
        let name = head.name;
        let number = misfit.index + 1;
        let wanted = self.signature.sort_name(misfit.wanted);
        let found = self.signature.sort_name(misfit.found);
        let message = format!("argument {number} of `{name}` must have the sort `{wanted}`");
        self.report.add(
            Diagnostic::error(message)
                .at(misfit.span, format!("this has the sort `{found}`"))
                .also(declaration.span, "declared here"),
        );
    }

    #[cold]
    fn wrong_arity(&mut self, head: Head, given: usize) {
        let Some(declaration) = head.declaration else {
            return;
        };
        let what = if matches!(declaration.meaning, Meaning::Variable { .. }) {
            "the variable "
        } else {
            ""
        };
        let name = head.name;
        let wanted = arguments(declaration.parameters.len());
        let given = arguments(given);
        self.report.add(
            Diagnostic::error(format!("{what}`{name}` takes {wanted}"))
                .at(self.line.since(name.span), format!("here it has {given}"))
                .also(declaration.span, "declared here"),
        );
    }
}

#[cold]
fn unmatched_variable(name: Name, left: Option<LeftSide>) -> Diagnostic {
    let Some(left) = left else {
        let message = format!("a term to evaluate cannot hold the variable `{name}`");
        return Diagnostic::error(message)
            .at(name.span, "it has no value")
            .help("put a term of constructors and operations in its place");
    };
    let message = format!("the variable `{name}` is not matched by the left side");
    Diagnostic::error(message)
        .at(name.span, "it has no value")
        .also(left.span, "the left side")
        .help("a right side or a condition may use only the variables of its left side")
}

#[cold]
fn without_parentheses(head: Name, next: Name) -> Box<Diagnostic> {
    Diagnostic::error(format!("the arguments of `{head}` must be in parentheses"))
        .at(head.span.to(next.span), "")
        .help(format!("write `{head}(…)`"))
        .into()
}

#[cold]
fn too_deep(at: Span) -> Box<Diagnostic> {
    let message = format!("this is nested more than {MAX_NESTING} levels deep");
    Diagnostic::error(message)
        .at(at, "")
        .note("each condition of a rule also counts as a level")
        .help("name parts of it with operations that take no arguments")
        .into()
}
