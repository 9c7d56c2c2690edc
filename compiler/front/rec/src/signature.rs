//! The declarations: sorts, constructors, operations and variables.

use std::cell::Cell;

use itgl_program::{Body, Local, Origin, Proc, Procedure, Profile, Program, Sorts};
use itgl_runtime::{MAX_PARAMETERS, Shape, Symbol, Symbols};
use itgl_source::{Brief, Diagnostic, Span};
use rustc_hash::FxHashMap;

use crate::cursor::{Cursor, Name};
use crate::report::{Parsed, Report};

/// A sort: an index into the names of the sorts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Sort(u32);

impl Sort {
    /// The sort of what has already been refused.
    pub const UNKNOWN: Sort = Sort(u32::MAX);

    /// Whether the two are the same, or an earlier message makes the question idle.
    #[inline]
    pub fn fits(self, other: Sort) -> bool {
        self == other || self == Sort::UNKNOWN || other == Sort::UNKNOWN
    }
}

/// A variable's appearance in a left side.
#[derive(Clone, Copy)]
pub struct Match {
    /// The number of the rule.
    pub rule: usize,
    /// The place.
    pub span: Span,
    /// What it is lowered to in that rule.
    pub local: Local,
}

/// What a name stands for.
pub enum Meaning {
    /// It is declared under `CONS`.
    Constructor(Symbol),
    /// It is declared under `OPNS`.
    Operation(Proc),
    /// It is declared under `VARS`.
    Variable {
        /// The number of the module that declares it.
        module: usize,
        /// Its latest appearance in a left side.
        matched: Cell<Option<Match>>,
    },
    /// Its declaration was refused, so its uses are not checked.
    Refused,
}

/// A declared name.
pub struct Declaration {
    /// What it stands for.
    pub meaning: Meaning,
    /// The sorts of its arguments.
    pub parameters: Box<[Sort]>,
    /// The sort of a term with it on top.
    pub sort: Sort,
    /// The place of the name.
    pub span: Span,
}

/// The refusal of a constructor that there is no room for.
pub fn table_is_full(name: Name) -> Diagnostic {
    Diagnostic::error(format!("there are more than {} symbols", Symbols::LIMIT)).at(name.span, "")
}

/// Everything that has been declared.
#[derive(Default)]
pub struct Signature<'a> {
    sorts: FxHashMap<&'a str, Sort>,
    sort_names: Vec<&'a str>,
    names: FxHashMap<&'a str, Declaration>,
    module: usize,
}

impl<'a> Signature<'a> {
    /// The declaration of a name. `None`, after a message, if it has no usable one.
    #[inline]
    pub fn resolve(&self, name: Name, report: &mut Report) -> Option<&Declaration> {
        let found = self.names.get(name.text);
        if found.is_none() {
            self.undeclared(name, report);
        }
        found.filter(|declaration| !matches!(declaration.meaning, Meaning::Refused))
    }

    #[cold]
    fn undeclared(&self, name: Name, report: &mut Report) {
        let advice = "declare it under `CONS`, `OPNS` or `VARS`";
        report.undeclared("name", name, self.names.keys().copied(), advice);
    }

    /// The name of a sort other than [`Sort::UNKNOWN`].
    pub fn sort_name(&self, sort: Sort) -> Brief<'a> {
        Brief(self.sort_names[sort.0 as usize])
    }

    /// The declarations, as the checked program keeps them.
    pub fn into_sorts(self) -> Sorts {
        let mut sorts = Sorts {
            names: self.sort_names.into_iter().map(String::from).collect(),
            ..Sorts::default()
        };
        for Declaration {
            meaning,
            parameters,
            sort,
            span,
        } in self.names.into_values()
        {
            let profile = Profile {
                parameters: parameters.iter().map(|sort| sort.0).collect(),
                sort: sort.0,
                span,
            };
            match meaning {
                Meaning::Constructor(symbol) => sorts.constructors.push((symbol, profile)),
                Meaning::Operation(id) => sorts.operations.push((id, profile)),
                Meaning::Variable { .. } | Meaning::Refused => {}
            }
        }
        sorts
            .constructors
            .sort_unstable_by_key(|(_, profile)| profile.span);
        sorts
            .operations
            .sort_unstable_by_key(|(_, profile)| profile.span);
        sorts
    }

    /// Lets the variables that follow take over the names of earlier ones.
    pub fn begin_module(&mut self) {
        self.module += 1;
    }

    /// Reads `Sort Sort …`.
    pub fn declare_sorts(&mut self, mut line: Cursor<'a>) -> Parsed<()> {
        while let Some(name) = line.name() {
            self.sorts.entry(name.text).or_insert_with(|| {
                self.sort_names.push(name.text);
                Sort(self.sort_names.len() as u32 - 1)
            });
        }
        line.expect_end("the name of a sort")
    }

    /// Reads `name : Sort … -> Sort` under `CONS`.
    pub fn declare_constructor(
        &mut self,
        line: Cursor<'a>,
        program: &mut Program,
        report: &mut Report,
    ) -> Parsed<()> {
        self.declare_function(line, true, report, |name, arity| {
            let symbol = program
                .symbols
                .intern(name.text, Shape::Fixed(arity as u32))
                .ok_or_else(|| table_is_full(name))?;
            Ok(Meaning::Constructor(symbol))
        })
    }

    /// Reads `name : Sort … -> Sort` under `OPNS`.
    pub fn declare_operation(
        &mut self,
        line: Cursor<'a>,
        program: &mut Program,
        report: &mut Report,
    ) -> Parsed<()> {
        self.declare_function(line, false, report, |name, arity| {
            Ok(Meaning::Operation(program.procedures.push(Procedure {
                name: name.text.into(),
                span: name.span,
                origin: Origin::Rewrite,
                arity,
                locals: std::iter::repeat_n(String::new(), arity).collect(),
                body: Body::Rules(Vec::new()),
            })))
        })
    }

    /// Reads `name name … : Sort`.
    pub fn declare_variables(&mut self, mut line: Cursor<'a>, report: &mut Report) -> Parsed<()> {
        let mut names = vec![line.expect_name("the name of a variable")?];
        names.extend(std::iter::from_fn(|| line.name()));
        let sort = self.variable_sort(line, report);
        for name in names {
            let variable = Declaration {
                meaning: Meaning::Variable {
                    module: self.module,
                    matched: Cell::new(None),
                },
                parameters: Box::default(),
                sort: *sort.as_ref().unwrap_or(&Sort::UNKNOWN),
                span: name.span,
            };
            match self
                .names
                .get(name.text)
                .map(|earlier| (&earlier.meaning, earlier.sort))
            {
                None => drop(self.names.insert(name.text, variable)),
                Some((&Meaning::Variable { module, .. }, sort))
                    if module != self.module || sort.fits(variable.sort) =>
                {
                    self.names.insert(name.text, variable);
                }
                Some((Meaning::Refused, _)) => {}
                Some(_) => report.add(self.clash(name, "a variable")),
            }
        }
        sort.map(drop)
    }

    fn variable_sort(&self, mut line: Cursor, report: &mut Report) -> Parsed<Sort> {
        line.expect(":", "`:` and the sort of the variables")?;
        let sort = self.sort(line.expect_name("a sort")?, report);
        line.expect_end("the end of the line").map(|()| sort)
    }

    fn declare_function(
        &mut self,
        mut line: Cursor<'a>,
        is_constructor: bool,
        report: &mut Report,
        make: impl FnOnce(Name, usize) -> Parsed<Meaning>,
    ) -> Parsed<()> {
        let name = line.expect_name("a name to declare")?;
        let (parameters, sort) = self
            .profile(name, line, report)
            .inspect_err(|_| self.refuse(name))?;
        let Some(earlier) = self.names.get(name.text) else {
            let meaning = make(name, parameters.len())?;
            self.names.insert(
                name.text,
                Declaration {
                    meaning,
                    parameters,
                    sort,
                    span: name.span,
                },
            );
            return Ok(());
        };
        // A file that is included twice repeats its declarations.
        let is_repetition = matches!(earlier.meaning, Meaning::Constructor(_)) == is_constructor
            && (&earlier.parameters, earlier.sort) == (&parameters, sort);
        if is_repetition || matches!(earlier.meaning, Meaning::Refused) {
            return Ok(());
        }
        Err(self
            .clash(
                name,
                if is_constructor {
                    "a constructor"
                } else {
                    "an operation"
                },
            )
            .into())
    }

    /// Reads `: Sort … -> Sort`.
    fn profile(
        &self,
        name: Name,
        mut line: Cursor,
        report: &mut Report,
    ) -> Parsed<(Box<[Sort]>, Sort)> {
        line.expect(":", "`:` after the name")?;
        let names: Vec<_> = std::iter::from_fn(|| line.name()).collect();
        if line.at_end() {
            let advice = format!("a constant is declared as `{name} : -> Sort`");
            return Err(Diagnostic::error("this declaration has no `->`")
                .at(line.since(name.span), "")
                .help(advice)
                .into());
        }
        line.expect("->", "a sort or `->`")?;
        let result = line.expect_name("the sort of the result")?;
        line.expect_end("the end of the line")?;
        if names.len() > MAX_PARAMETERS {
            return Err(Diagnostic::error(format!(
                "`{name}` has more than {MAX_PARAMETERS} arguments"
            ))
            .at(name.span, "")
            .help("group some of them under a constructor")
            .into());
        }
        Ok((
            names
                .into_iter()
                .map(|name| self.sort(name, report))
                .collect(),
            self.sort(result, report),
        ))
    }

    fn sort(&self, name: Name, report: &mut Report) -> Sort {
        self.sorts.get(name.text).copied().unwrap_or_else(|| {
            report.undeclared(
                "sort",
                name,
                self.sort_names.iter().copied(),
                "add it under `SORTS`",
            );
            Sort::UNKNOWN
        })
    }

    fn refuse(&mut self, name: Name<'a>) {
        let parameters = Box::default();
        let refused = Declaration {
            meaning: Meaning::Refused,
            parameters,
            sort: Sort::UNKNOWN,
            span: name.span,
        };
        self.names.insert(name.text, refused);
    }

    /// Refuses a second meaning for a declared name. `role` says what it would have been.
    fn clash(&mut self, name: Name<'a>, role: &str) -> Diagnostic {
        let earlier = &self.names[name.text];
        let earlier_role = match earlier.meaning {
            Meaning::Constructor(_) => "a constructor",
            Meaning::Operation(_) => "an operation",
            Meaning::Variable { .. } | Meaning::Refused => "a variable",
        };
        let refusal = if role == earlier_role {
            Diagnostic::error(format!("`{name}` is overloaded"))
                .at(name.span, "declared again, with other sorts")
                .also(earlier.span, "first declared here")
        } else {
            Diagnostic::error(format!("`{name}` is both {earlier_role} and {role}"))
                .at(name.span, role)
                .also(earlier.span, earlier_role)
        };
        self.refuse(name);
        refusal.help("a name has one meaning, whatever its arguments: rename one of the two")
    }
}
