//! Brings a program with collections, procedure values, assertions and globals down to the core.
//!
//! In a program's own code `t[i]` means a look-up if `t` is a map, and `?f(x)` can call any
//! procedure. The library says what each means on every kind of value, in ITGL. To run that at every
//! `t[i]` would be right, and is what `-O0` does. But it would be slow, and the flow analysis would
//! see every list and every comparison function pass through one procedure. So:
//!
//! 1. An [analysis] finds which [sorts] of value can come to each place. It follows each call of the
//!    library apart, and enters a branch for lists only once a list can come there.
//! 2. The program is [rewritten](rewrite) with just what the analysis entered. An index on arrays is
//!    left alone, a field becomes an index where it has one position, and each collection and each
//!    comparison function gets its own copy of the library's code.
//! 3. Failures inside the library are moved to the [calls](library_calls) that led there.
//! 4. Procedures that can reach an [assertion](assertions) are given the chain of calls.
//!
//! No later pass knows of any of these forms.

mod analysis;
mod assertions;
mod exports;
mod library_calls;
mod operation;
mod rewrite;
mod sorts;

use itgl_runtime::embed::{Strictness, Type};
use itgl_runtime::{Gives, Prim, Symbol};
use itgl_source::Span;

use crate::{Expr, Kind, Options, Proc, Program};
use analysis::Analysis;
pub(crate) use sorts::Sorts;

/// A field of the source that has become an index: its place, a constructor that has it, and its
/// position from 0.
pub type ResolvedField = (Span, Symbol, u32);

/// What a run can come to.
#[derive(Default)]
struct Survey {
    calls_library: bool,
    /// Whether it makes opaque values, or calls a library function that looks for them.
    mentions_opaque: bool,
    makes_opaque: bool,
    /// Whether it reads terms from strings.
    reads_terms: bool,
    asserts: bool,
}

/// Leaves only forms of the core, on ordinary nodes. [`prepare`](crate::prepare) starts with this.
pub fn dispatch(program: &mut Program, options: &Options) -> Vec<ResolvedField> {
    let has_library = program.procedures.values().any(|it| it.is_library);
    let survey = Survey::of(program, options);
    if !has_library && !survey.asserts && program.initialisers == 0 {
        return Vec::new();
    }
    let own_procedures = own_procedures(program);
    library_calls::forget_places(program);
    if survey.asserts || program.initialisers > 0 {
        exports::wrap(program, &options.exports);
    }

    let outside = outside_sorts(program, options, &survey);
    let meets_opaque = survey.makes_opaque || outside.intersects(Sorts::UNSEEN);
    // A program that never speaks of collections is most likely meant for arrays.
    let expects_opaque = survey.mentions_opaque || has_collection_input(options);
    if !survey.calls_library && !meets_opaque && !survey.asserts {
        program.remove_unused_library();
        return Vec::new();
    }
    let changers = library_calls::changers(program);
    let mut fields = Vec::new();
    if options.optimise && (survey.calls_library || meets_opaque) {
        let analysis = Analysis::of(program, options, outside);
        let rewritten = rewrite::specialised(program, analysis, options, expects_opaque);
        fields = rewritten.install(program);
    } else if meets_opaque {
        rewrite::generally(program);
    }
    program.access = None;
    program.walk_up(&mut spell_out_plain_test);
    // A host is told of no fault.
    if options.exports.is_empty() || options.warns || options.strictness != Strictness::Lenient {
        library_calls::report_at_calls(program, &changers, options.explains());
    }

    let count = own_procedures.len();
    let is_reached = program.reached_from(own_procedures);
    program.retain_procedures(|id| (id.as_u32() as usize) < count || is_reached[id]);
    // This is last because a chain holds the numbers of procedures.
    if survey.asserts {
        assertions::pass_chains(program, &options.exports);
    }
    fields
}

/// All the procedures up to the last that is not the library's.
fn own_procedures(program: &Program) -> Vec<Proc> {
    let mut own: Vec<Proc> = program.procedures.keys().collect();
    while own
        .pop_if(|id| program.procedures[*id].is_library)
        .is_some()
    {}
    own
}

impl Survey {
    fn of(program: &Program, options: &Options) -> Survey {
        let mut survey = Survey::default();
        let is_reached = program.reached_from([&program.entries[..], &options.exports].concat());
        for (id, procedure) in &program.procedures {
            if !is_reached[id] {
                continue;
            }
            survey.calls_library |= procedure.is_library;
            procedure.walk(&mut |expr| match expr.kind {
                Kind::Construct(symbol, _) => survey.makes_opaque |= symbol.is_opaque(),
                Kind::Prim(prim, _) => {
                    survey.mentions_opaque |= prim.symbols_tested().is_some();
                    survey.reads_terms |= prim.gives() == Gives::Foreign;
                    survey.asserts |= prim == Prim::Fail;
                }
                _ => {}
            });
        }
        survey.mentions_opaque |= survey.makes_opaque;
        survey
    }
}

fn has_collection_input(options: &Options) -> bool {
    let mut inputs = options.inputs.iter().flatten();
    inputs.any(|input| input.has_collections)
}

/// What can be anywhere in the terms that come from outside the program.
fn outside_sorts(program: &Program, options: &Options, survey: &Survey) -> Sorts {
    let takes_inputs = program
        .entries
        .iter()
        .any(|&id| program.procedures[id].arity > 0);
    let host_gives_terms = !options.exports.is_empty()
        || program
            .externs
            .iter()
            .any(|host| host.signature.result == Type::Term);
    let is_unknown = host_gives_terms
        || survey.reads_terms
        || takes_inputs && options.inputs.is_none()
        || has_collection_input(options);
    let data = Sorts::ORDINARY | Sorts::STRING | Sorts::ANY_SYMBOL;
    if is_unknown && program.access.is_some() {
        data | Sorts::UNSEEN
    } else if is_unknown || takes_inputs {
        data
    } else {
        Sorts::empty()
    }
}

/// `primitive.is_plain` is there for the analysis, and no engine need know it.
fn spell_out_plain_test(expr: &mut Expr) {
    let Kind::Prim(Prim::IsPlain, operand) = &expr.kind else {
        return;
    };
    let [is_opaque, is_constant] =
        [Prim::IsOpaque, Prim::IsConstant].map(|test| unplaced(Kind::Prim(test, operand.clone())));
    let either = unplaced(Kind::Or(Box::new([is_opaque, is_constant])));
    expr.kind = Kind::Prim(Prim::Not, Box::new([either]));
}

/// An expression that has no place, and so is never a fault.
fn unplaced(kind: Kind) -> Expr {
    Expr::new(kind, Span::NONE)
}
