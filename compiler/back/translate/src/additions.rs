//! What a program uses beyond the core: fields, collections, procedures as values, globals and the
//! rest of the library.
//!
//! Python and JavaScript keep these as they were written. A program that uses none gets none of
//! their support code, whose names are then free for its own procedures and variables.

use itgl_program::{Body, Derived, Expr, Global, Kind, Pattern, Proc, Procedure, Program, Rule};
use itgl_runtime::{Does, Ground, Prim, Symbol, Value, View};
use itgl_source::{FileId, Sources, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::infer::Varieties;
use crate::natives::{Native, Operand, Outcome};
use crate::target::is_core;

/// The names that the parameters of the procedure for `?f(…)` start with.
const APPLY_PARAMETERS: [&str; 4] = ["f", "x", "y", "z"];

/// The default is right for a program in the core, as one is after `dispatch`.
#[derive(Default)]
pub struct Additions {
    /// Whether there is any.
    pub any: bool,
    /// Whether there were some, which have been lowered for C. Only the globals are left.
    pub is_lowered: bool,
    /// Whether some value can be a collection or a procedure.
    pub has_opaque_values: bool,
    /// The collections that its library functions make or take.
    pub varieties: Varieties,
    /// Whether some list is changed at its front.
    pub has_queues: bool,
    pub has_assertions: bool,
    pub has_random_numbers: bool,
    /// The library procedures that are support code.
    natives: FxHashMap<Proc, &'static Native>,
    /// The procedure that `?f(…)` calls, by the number of arguments.
    applies: FxHashMap<usize, Proc>,
    /// The `procedure(…)` expressions that only the library function around them ever calls.
    callbacks: FxHashSet<Proc>,
    /// The library's own sort. `array.sort_by` uses a translation of it, so that a comparison with
    /// effects is called in the same order as in every engine.
    pub sort: Option<Proc>,
    /// In the order of [`Program::globals`].
    pub globals: Vec<GlobalUse>,
}

/// What is known of a global variable.
#[derive(Clone, Copy, Default)]
pub struct GlobalUse {
    /// The entry that gives it its first value.
    pub initialiser: Option<Proc>,
    /// Whether it can be read or assigned before that.
    pub is_used_early: bool,
}

impl Additions {
    /// Finds what a program uses, and cuts its library down to what is to be translated.
    pub fn prepare(program: &mut Program, sources: &Sources) -> Additions {
        let mut unwritten = library_files(program, sources);
        program.remove_unused_library();
        stub_natives(program);
        drop_unwritten_tops(program);
        program.remove_unused_library();
        name_derived(program);
        let additions = Additions::of(program);
        if !additions.any {
            unwritten = &unwritten - &library_files(program, sources);
        }
        let is_kept = |&comment: &Span| {
            sources
                .file(comment)
                .is_none_or(|it| !unwritten.contains(&it))
        };
        program.comments.retain(is_kept);
        additions
    }

    /// What a program uses. It must have no unused library procedure.
    pub fn of(program: &Program) -> Additions {
        let mut additions = Additions {
            sort: library_sort(program),
            ..Additions::default()
        };
        for (id, procedure) in &program.procedures {
            // The released library had this one function that is written in ITGL.
            additions.any |=
                procedure.is_library && procedure.name.trim_end_matches('~') != "math.gcd";
            additions.any |= procedure.derived.is_some();
            if procedure.derived == Some(Derived::Apply) {
                additions.applies.insert(procedure.arity - 1, id);
            }
            if let Some(native) = native_of(program, id) {
                additions.add_native(id, native);
            }
        }
        let has_fields = |symbol| !program.symbols.fields(symbol).is_empty();
        additions.any |= own_symbols(program).any(has_fields);
        for procedure in program.procedures.values() {
            procedure.walk(&mut |expr| additions.add_expression(program, expr));
        }
        let has_inputs = |&entry: &Proc| program.procedures[entry].arity > 0;
        additions.has_opaque_values |= additions.any && program.entries.iter().any(has_inputs);
        additions.any |= additions.has_opaque_values;
        additions.globals = global_uses(program);
        additions
    }

    fn add_native(&mut self, id: Proc, native: &'static Native) {
        self.natives.insert(id, native);
        if let (Outcome::Gathered(variety) | Outcome::Paired(variety), _)
        | (_, &[Operand::Only(variety), ..]) = (native.gives, native.takes)
        {
            self.varieties |= variety & Varieties::COLLECTIONS;
        }
        self.has_opaque_values |= !self.varieties.is_empty();
        self.has_queues |= native.name.ends_with("_front");
        self.has_random_numbers |= native.name.starts_with("random.");
    }

    fn add_expression(&mut self, program: &Program, expr: &Expr) {
        match &expr.kind {
            Kind::Prim(prim, _) => {
                self.any |= !is_core(*prim);
                self.has_opaque_values |= *prim == Prim::StringTerm;
                self.has_assertions |= *prim == Prim::Fail;
            }
            Kind::Construct(Symbol::PROCEDURE, _) => self.has_opaque_values = true,
            Kind::Call(callee, arguments) => {
                if let Some((position, arity)) = self.native(*callee).and_then(Native::callback)
                    && let Some(closure) = program.as_closure(&arguments[position])
                    && program.procedures[closure.code].arity == closure.held.len() + arity
                {
                    self.callbacks.insert(closure.code);
                }
            }
            _ => {
                let value = expr.as_immediate();
                self.any |= value == Some(Value::NOTHING);
                if let Some(View::Top(symbol, _)) = value.map(Value::view_immediate) {
                    self.has_opaque_values |= symbol.is_opaque();
                }
            }
        }
    }

    pub fn native(&self, id: Proc) -> Option<&'static Native> {
        self.natives.get(&id).copied()
    }

    /// The procedure for `?f(…)` with this many arguments, which a library function needs.
    pub fn apply(&self, arity: usize) -> Proc {
        self.applies[&arity]
    }

    /// Whether a procedure is translated from the library's text. Such code is trusted to index
    /// within range, and what it calls as `?f(…)` is always a function of the target.
    pub fn is_library_text(&self, procedure: &Procedure) -> bool {
        self.any && procedure.is_library && procedure.derived.is_none()
    }

    pub fn is_callback(&self, code: Proc) -> bool {
        self.callbacks.contains(&code)
    }

    /// The number of the global that an expression reads.
    pub fn global_read(&self, program: &Program, expr: &Expr) -> Option<usize> {
        if self.globals.is_empty() {
            return None;
        }
        Some(number_of(program, program.as_global_read(expr)?))
    }

    /// The number of the global that a statement assigns, and the value.
    pub fn global_assignment<'a>(
        &self,
        program: &Program,
        statement: &'a Expr,
    ) -> Option<(usize, &'a Expr)> {
        if self.globals.is_empty() {
            return None;
        }
        let (global, value) = program.as_global_assignment(statement)?;
        Some((number_of(program, global), value))
    }
}

/// The constructors and constants that a program can write, apart from `array` and `tuple`.
pub fn own_symbols(program: &Program) -> impl Iterator<Item = Symbol> {
    let symbols = &program.symbols;
    let is_hidden = |symbol| itgl_runtime::hidden::is_hidden(symbols.name(symbol));
    symbols
        .all()
        .filter(move |&symbol| symbol > Symbol::TUPLE && !is_hidden(symbol))
}

/// The code that a rule of the procedure for `?f(…)` calls, unless the rule is for an `@g`.
pub fn code_called(rule: &Rule) -> Option<Proc> {
    match (&rule.patterns[0], &rule.result.kind) {
        (Pattern::Node(Symbol::PROCEDURE, _), Kind::Call(code, _)) => Some(*code),
        _ => None,
    }
}

fn number_of(program: &Program, global: &Global) -> usize {
    let number = program.globals.iter().position(|it| it.node == global.node);
    number.expect("it is one of them")
}

/// The files that a program's library procedures are from.
fn library_files(program: &Program, sources: &Sources) -> FxHashSet<FileId> {
    let procedures = program.procedures.values();
    let written = procedures.filter(|it| it.is_library && it.derived.is_none());
    written.filter_map(|it| sources.file(it.span)).collect()
}

fn library_sort(program: &Program) -> Option<Proc> {
    program.procedures.keys().find(|&id| {
        let procedure = &program.procedures[id];
        procedure.is_library && procedure.name.trim_end_matches('~') == "internal.sort"
    })
}

/// The support code that stands for a procedure, if any does.
pub fn native_of(program: &Program, id: Proc) -> Option<&'static Native> {
    let procedure = &program.procedures[id];
    if !procedure.is_library {
        return None;
    }
    Native::named(procedure.name.trim_end_matches('~'))
}

/// Gives each library procedure that is support code a body that only has its effects, and makes
/// its calls of the program. No one follows or emits that body.
fn stub_natives(program: &mut Program) {
    let unplaced = |kind| Expr::new(kind, Span::NONE);
    let nothing = || Expr::immediate(Value::UNDEFINED, Span::NONE);
    for id in program.procedures.keys() {
        let Some(native) = native_of(program, id) else {
            continue;
        };
        let mut statements = vec![unplaced(match native.does {
            Does::Nothing => Kind::Stuck,
            Does::Replace => Kind::Store(Box::new([nothing(), nothing(), nothing()])),
            Does::InputOutput => Kind::Prim(Prim::Print, [nothing()].into()),
        })];
        if let Some((_, arity)) = native.callback() {
            let mut procedures = program.procedures.iter();
            let (apply, _) = procedures
                .find(|(_, it)| it.derived == Some(Derived::Apply) && it.arity == 1 + arity)
                .expect("the library's text has such a call");
            statements.push(unplaced(Kind::Call(
                apply,
                vec![nothing(); 1 + arity].into(),
            )));
        }
        if native.sorts_by_callback() {
            let sort = library_sort(program).expect("the library's text calls it");
            statements.push(unplaced(Kind::Call(sort, vec![nothing(); 3].into())));
        }
        program.procedures[id].body = Body::Code(unplaced(Kind::Block(statements.into())));
    }
}

/// Drops the rules of `?f(…)` for each `@g` that the program does not write, if it can get one in no
/// other way.
fn drop_unwritten_tops(program: &mut Program) {
    let has_inputs = |&entry: &Proc| program.procedures[entry].arity > 0;
    let mut can_make_any = program.entries.iter().any(has_inputs);
    let mut written = FxHashSet::default();
    for procedure in program.procedures.values().filter(|it| !it.is_library) {
        procedure.walk(&mut |expr| {
            can_make_any |= matches!(expr.kind, Kind::Prim(Prim::Top | Prim::StringTerm, _));
            written.extend(expr.as_immediate());
        });
    }
    // Those can also be called by their own `@`.
    for value in &written {
        if let View::Top(symbol, _) = value.view_immediate() {
            can_make_any |= matches!(program.symbols.name(symbol), "top" | "string.term");
        }
    }
    if can_make_any {
        return;
    }
    let is_unwritten = |rule: &Rule| match rule.patterns[0] {
        Pattern::Constant(Ground::Immediate(value)) => {
            matches!(value.view_immediate(), View::Top(..)) && !written.contains(&value)
        }
        _ => false,
    };
    for procedure in program.procedures.values_mut() {
        if let (Some(Derived::Apply), Body::Rules(rules)) =
            (&procedure.derived, &mut procedure.body)
        {
            rules.retain(|rule| !is_unwritten(rule));
        }
    }
}

/// Names the code of each `procedure(…)` expression after what it stands in, and each procedure for
/// `?f(…)` after its number of arguments.
fn name_derived(program: &mut Program) {
    let mut names = Vec::new();
    for procedure in program.procedures.values() {
        let is_named = procedure.derived.is_none() && !procedure.name.is_empty();
        let outer = if is_named { &procedure.name } else { "inner" };
        procedure.walk(&mut |expr| {
            if let Some(closure) = program.as_closure(expr) {
                names.push((closure.code, format!("{outer}_procedure")));
            }
        });
    }
    for (code, name) in names {
        program.procedures[code].name = name;
    }
    for procedure in program.procedures.values_mut() {
        if procedure.derived == Some(Derived::Apply) {
            procedure.name = format!("call{}", procedure.arity - 1);
            let parameters = procedure.locals.values_mut().take(procedure.arity);
            for (name, wanted) in parameters.zip(APPLY_PARAMETERS) {
                *name = wanted.into();
            }
        }
    }
}

/// Follows the initialisers in order, through all that they can call.
fn global_uses(program: &Program) -> Vec<GlobalUse> {
    let mut uses = vec![GlobalUse::default(); program.globals.len()];
    let mut followed = FxHashSet::default();
    for &entry in &program.entries[..program.initialisers] {
        let Some((own, value)) = initial_assignment(program, entry) else {
            continue;
        };
        let mut pending = vec![value];
        while let Some(code) = pending.pop() {
            code.walk(&mut |expr| {
                let assigned = program.as_global_assignment(expr).map(|(global, _)| global);
                if let Some(global) = assigned.or(program.as_global_read(expr)) {
                    let used = &mut uses[number_of(program, global)];
                    used.is_used_early |= used.initialiser.is_none();
                }
                if let Kind::Call(callee, _) = expr.kind
                    && followed.insert(callee)
                {
                    pending.extend(program.procedures[callee].code());
                }
            });
        }
        uses[own].initialiser = Some(entry);
    }
    uses
}

/// The number of the global that an initialiser is for, and the value that it gives it.
pub fn initial_assignment(program: &Program, entry: Proc) -> Option<(usize, &Expr)> {
    let mut outermost = None;
    program.procedures[entry].walk(&mut |expr| {
        outermost = outermost.or(program.as_global_assignment(expr));
    });
    outermost.map(|(global, value)| (number_of(program, global), value))
}
