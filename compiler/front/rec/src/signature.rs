//! The declarations: sorts, constructors, operations and variables.
//!
//! They form a many-sorted signature without overloading, as in Garavel, Tabikh and Arrada (see
//! [`crate::load`]). So one table gives each name one meaning, and the sort of a term is that of
//! the name on top: checking is a look-up, with nothing to infer. Sorts have a table of their own.
//!
//! ```text
//! CONS   s : Nat -> Nat          a constructor, and a symbol of the program
//! OPNS   half : Nat -> Nat       an operation, and a rewrite procedure that has no rules yet
//!        half : Nat -> Nat       the same again, as a second include would give: ignored
//!        s : Nat Nat -> Nat      an error, after which `s` is refused
//! VARS   N : Nat                 a variable, which a later module may declare with another sort
//! ```
//!
//! One mistake should give one message. So a refused name stays in the table as
//! [`Meaning::Refused`], and its uses, like an undeclared sort, get [`Sort::UNKNOWN`], which fits
//! everywhere.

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

    /// Whether the two are the same, or one is unknown and has had its message.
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
        /// Its latest appearance in a left side. That names its rule, so nothing has to be cleared
        /// between rules, and no rule needs a table of its own.
        matched: Cell<Option<Match>>,
    },
    /// Its declaration was refused, so its uses are not checked.
    Refused,
}

/// What a line declares a name to be.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Constructor,
    Operation,
    Variable,
}

impl Role {
    /// `None` for a name that has been refused.
    fn of(meaning: &Meaning) -> Option<Role> {
        match meaning {
            Meaning::Constructor(_) => Some(Role::Constructor),
            Meaning::Operation(_) => Some(Role::Operation),
            Meaning::Variable { .. } => Some(Role::Variable),
            Meaning::Refused => None,
        }
    }

    fn description(self) -> &'static str {
        match self {
            Role::Constructor => "a constructor",
            Role::Operation => "an operation",
            Role::Variable => "a variable",
        }
    }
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
    /// The number of the module that is being read.
    module: usize,
}

impl<'a> Signature<'a> {
    /// The declaration of a name. `None`, after a message, if it has no usable one.
    #[inline]
    pub fn resolve(&self, name: Name, report: &mut Report) -> Option<&Declaration> {
        let Some(declaration) = self.names.get(name.text) else {
            self.undeclared(name, report);
            return None;
        };
        match declaration.meaning {
            Meaning::Refused => None,
            _ => Some(declaration),
        }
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
        for declaration in self.names.into_values() {
            let profile = Profile {
                parameters: declaration.parameters.iter().map(|sort| sort.0).collect(),
                sort: declaration.sort.0,
                span: declaration.span,
            };
            match declaration.meaning {
                Meaning::Constructor(symbol) => sorts.constructors.push((symbol, profile)),
                Meaning::Operation(id) => sorts.operations.push((id, profile)),
                Meaning::Variable { .. } | Meaning::Refused => {}
            }
        }
        // The table has no order, and reports and translations follow that of the text.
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
        self.declare_function(line, Role::Constructor, report, |name, arity| {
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
        self.declare_function(line, Role::Operation, report, |name, arity| {
            Ok(Meaning::Operation(program.procedures.push(Procedure {
                name: name.text.into(),
                span: name.span,
                origin: Origin::Rewrite,
                is_library: false,
                derived: None,
                arity,
                locals: std::iter::repeat_n(String::new(), arity).collect(),
                body: Body::Rules(Vec::new()),
            })))
        })
    }

    /// Reads `name name … : Sort`.
    pub fn declare_variables(&mut self, mut line: Cursor<'a>, report: &mut Report) -> Parsed<()> {
        let mut names = vec![line.expect_name("the name of a variable")?];
        while let Some(name) = line.name() {
            names.push(name);
        }
        let parsed = self.variable_sort(line, report);
        // The names are declared even if the rest of the line is wrong, so that their uses pass.
        let sort = *parsed.as_ref().unwrap_or(&Sort::UNKNOWN);
        for name in names {
            self.declare_variable(name, sort, report);
        }
        parsed?;
        Ok(())
    }

    fn declare_variable(&mut self, name: Name<'a>, sort: Sort, report: &mut Report) {
        if let Some(earlier) = self.names.get(name.text) {
            match earlier.meaning {
                Meaning::Refused => return,
                // Only within one module must a variable keep its sort.
                Meaning::Variable { module, .. }
                    if module != self.module || earlier.sort.fits(sort) => {}
                _ => return report.add(self.clash(name, Role::Variable)),
            }
        }
        let variable = Declaration {
            meaning: Meaning::Variable {
                module: self.module,
                matched: Cell::new(None),
            },
            parameters: Box::default(),
            sort,
            span: name.span,
        };
        self.names.insert(name.text, variable);
    }

    fn variable_sort(&self, mut line: Cursor, report: &mut Report) -> Parsed<Sort> {
        line.expect(":", "`:` and the sort of the variables")?;
        let sort = self.sort(line.expect_name("a sort")?, report);
        line.expect_end("the end of the line")?;
        Ok(sort)
    }

    /// `make` adds a new name to the program, given its number of arguments.
    fn declare_function(
        &mut self,
        mut line: Cursor<'a>,
        role: Role,
        report: &mut Report,
        make: impl FnOnce(Name, usize) -> Parsed<Meaning>,
    ) -> Parsed<()> {
        let name = line.expect_name("a name to declare")?;
        let (parameters, sort) = match self.profile(name, line, report) {
            Ok(profile) => profile,
            Err(refusal) => {
                self.refuse(name);
                return Err(refusal);
            }
        };
        let Some(earlier) = self.names.get(name.text) else {
            let declaration = Declaration {
                meaning: make(name, parameters.len())?,
                parameters,
                sort,
                span: name.span,
            };
            self.names.insert(name.text, declaration);
            return Ok(());
        };
        // A file that is included twice repeats its declarations.
        let is_repetition = Role::of(&earlier.meaning) == Some(role)
            && earlier.parameters == parameters
            && earlier.sort == sort;
        if is_repetition || matches!(earlier.meaning, Meaning::Refused) {
            return Ok(());
        }
        Err(self.clash(name, role).into())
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
            let message = format!("`{name}` has more than {MAX_PARAMETERS} arguments");
            let help = "group some of them under a constructor";
            return Err(Diagnostic::error(message)
                .at(name.span, "")
                .help(help)
                .into());
        }
        // Sorts are looked up last, so that a malformed line has only its one message.
        let parameters = names.iter().map(|&name| self.sort(name, report)).collect();
        Ok((parameters, self.sort(result, report)))
    }

    fn sort(&self, name: Name, report: &mut Report) -> Sort {
        if let Some(&sort) = self.sorts.get(name.text) {
            return sort;
        }
        let known = self.sort_names.iter().copied();
        report.undeclared("sort", name, known, "add it under `SORTS`");
        Sort::UNKNOWN
    }

    fn refuse(&mut self, name: Name<'a>) {
        let refused = Declaration {
            meaning: Meaning::Refused,
            parameters: Box::default(),
            sort: Sort::UNKNOWN,
            span: name.span,
        };
        self.names.insert(name.text, refused);
    }

    /// Refuses a second meaning for a declared name. Either may be the one that its uses intend, so
    /// the first is refused too.
    fn clash(&mut self, name: Name<'a>, role: Role) -> Diagnostic {
        let earlier = &self.names[name.text];
        let earlier_role = Role::of(&earlier.meaning).expect("a refused name does not clash");
        let refusal = if role == earlier_role {
            Diagnostic::error(format!("`{name}` is overloaded"))
                .at(name.span, "declared again, with other sorts")
                .also(earlier.span, "first declared here")
        } else {
            let role = role.description();
            let earlier_role = earlier_role.description();
            Diagnostic::error(format!("`{name}` is both {earlier_role} and {role}"))
                .at(name.span, role)
                .also(earlier.span, earlier_role)
        };
        self.refuse(name);
        refusal.help("a name has one meaning, whatever its arguments: rename one of the two")
    }
}
