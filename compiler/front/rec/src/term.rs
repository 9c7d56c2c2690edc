//! Reading, checking and lowering terms, all in one pass.

use itgl_program::{Body, Expr, Kind, MAX_NESTING, Origin, Procedure, Program};
use itgl_runtime::{Ground, Value};
use itgl_source::{Diagnostic, Span, arguments};

use crate::cursor::{Cursor, Name};
use crate::report::{Parsed, Report};
use crate::signature::{Declaration, Match, Meaning, Signature, Sort};

/// The most room that is made for arguments before they have been read.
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

/// The reader of one rule, or of one term to evaluate.
pub struct Terms<'a> {
    /// The rest of the line.
    pub line: Cursor<'a>,
    /// The declarations.
    pub signature: &'a Signature<'a>,
    /// Where the messages go that let reading continue.
    pub report: &'a mut Report,
    /// Once the left side of a rule has been read, the rule's number and that side's place.
    pub left: Option<(usize, Span)>,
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
            while !(children.is_empty() && self.line.eat(")")) {
                let child = read(self)?;
                if parameters
                    .get(children.len())
                    .is_some_and(|sort| !sort.fits(child.sort))
                {
                    misfit.get_or_insert((children.len(), child.sort, child.span));
                }
                children.push(child.term);
                if !self.line.eat(",") && !self.line.eat(";") {
                    self.line.expect(")", "`,` or `)`")?;
                    break;
                }
            }
            self.depth -= 1;
            if let Some((index, found, at)) = misfit.filter(|_| children.len() == parameters.len())
            {
                self.wrong_sort(head, index, parameters[index], found, at);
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

    fn variable(&mut self, name: Name, latest: Option<Match>) -> Kind {
        if let (Some(latest), Some((rule, _))) = (latest, self.left)
            && latest.rule == rule
        {
            return Kind::Local(latest.local);
        }
        self.report.add(match self.left {
            Some((_, left)) => Diagnostic::error(format!(
                "the variable `{name}` is not matched by the left side"
            ))
            .at(name.span, "it has no value")
            .also(left, "the left side")
            .help("a right side or a condition may use only the variables of its left side"),
            None => Diagnostic::error(format!(
                "a term to evaluate cannot hold the variable `{name}`"
            ))
            .at(name.span, "it has no value")
            .help("put a term of constructors and operations in its place"),
        });
        Kind::Stuck
    }

    #[cold]
    fn wrong_sort(&mut self, head: Head, index: usize, wanted: Sort, found: Sort, at: Span) {
        let (wanted, found) = (
            self.signature.sort_name(wanted),
            self.signature.sort_name(found),
        );
        self.report.add(
            Diagnostic::error(format!(
                "argument {} of `{}` must have the sort `{wanted}`",
                index + 1,
                head.name
            ))
            .at(at, format!("this has the sort `{found}`"))
            .also(
                head.declaration
                    .map_or(Span::NONE, |declaration| declaration.span),
                "declared here",
            ),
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
        self.report.add(
            Diagnostic::error(format!(
                "{what}`{}` takes {}",
                head.name,
                arguments(declaration.parameters.len())
            ))
            .at(
                self.line.since(head.name.span),
                format!("here it has {}", arguments(given)),
            )
            .also(declaration.span, "declared here"),
        );
    }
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
    Diagnostic::error(format!(
        "this is nested more than {MAX_NESTING} levels deep"
    ))
    .at(at, "")
    .note("each condition of a rule also counts as a level")
    .help("name parts of it with operations that take no arguments")
    .into()
}
