//! The checked ITGL program, its whole-program facts and its tree optimiser.
//!
//! A front end makes a [`Program`]; [`prepare`] then finds the [`Facts`] and improves the tree, for
//! every engine at once. Start with [`Kind`] for the tree, and with [`prepare`] for the passes.

#![forbid(unsafe_code)]

mod components;
mod dispatch;
mod effects;
mod flow;
pub mod forms;
mod library;
mod lifetimes;
mod matching;
mod passes;
mod show;
mod sites;
mod tree;
mod unit;
mod walk;

use itgl_runtime::Sites;
use itgl_runtime::embed::Strictness;
use itgl_source::Span;

pub use dispatch::dispatch;
pub use effects::{Effect, Effects};
pub use flow::{Bound, Element, Flow, Input, Interval, Kinds, Record, Region};
pub use lifetimes::{Lifetimes, Mention, Position};
pub use matching::decide;
pub use passes::invariants::Invariants;
pub use tree::*;
pub use unit::{HotLoop, Unit};

/// What [`prepare`] may assume and do.
#[derive(Clone, Default, Debug)]
pub struct Options {
    /// Whether to change the tree at all.
    pub optimise: bool,
    /// What a run does at a fault. Unless it goes on, every operation that could make one must still
    /// happen.
    pub strictness: Strictness,
    /// Whether a run warns of the mistakes that it notices.
    pub warns: bool,
    /// Whether results are printed with their sharing.
    pub sharing_shown: bool,
    /// The inputs, if they are known. Otherwise each could be anything.
    pub inputs: Option<Vec<Input>>,
    /// The procedures that a host can call, with any terms. It can then replace children in those
    /// terms and in the results.
    pub exports: Vec<Proc>,
}

/// What is known of a whole program.
pub struct Facts {
    /// What calls can do.
    pub effects: Effects,
    /// What values can be.
    pub flow: Flow,
    /// The speculative invariants: what is true of arrays until the run shows otherwise.
    pub invariants: Invariants,
    /// As in the options.
    pub strictness: Strictness,
    /// Where a run watches for mistakes, if it does.
    pub sites: Option<Sites>,
}

impl Facts {
    fn new(program: &Program, effects: Effects, flow: Flow, options: &Options) -> Facts {
        let find_sites = || sites::find(program, &effects, &flow);
        Facts {
            sites: options.warns.then(find_sites).flatten(),
            effects,
            flow,
            invariants: Invariants::default(),
            strictness: options.strictness,
        }
    }
}

impl Options {
    /// Whether operations and terms must stay as they were written, so that a stop can show them.
    fn explains(&self) -> bool {
        self.strictness == Strictness::Explains
    }
}

/// Analyses and optimises a program.
///
/// The effects and the flow are not found again after cloning. So a pass must not add
/// an effect, or move a value where it could not go before, and an expression that it makes has
/// either the [`Cell`] of the one that it stands for or the default, which claims nothing.
pub fn prepare(program: &mut Program, options: &Options) -> Facts {
    forget_places_in_solvers(program);
    let fields = dispatch(program, options);
    // This comes before the effects are found, so that those of a contract do not count.
    if !options.explains() && !program.externs.is_empty() {
        passes::contracts::remove(program);
    }
    if options.optimise {
        passes::dead_procedures::run(program, options);
    }
    if options.strictness == Strictness::Stops {
        passes::unassigned_reads::run(program);
    }
    let mut effects = effects_of(program, options);
    if !options.optimise {
        return Facts::new(program, effects, Flow::unknown(), options);
    }
    simplify(program, &effects, options);
    let mut flow = Flow::of(program, options);
    // Code that explains is not specialised on kinds, so copies would gain nothing.
    if !options.explains() {
        let has_new_variables = passes::variable_splitting::run(program, &flow);
        // The flow is still true of the program, and can choose what to clone.
        let has_clones = passes::cloning::run(program, &effects, &flow, options);
        if has_clones {
            effects = effects_of(program, options);
        }
        if has_new_variables || has_clones {
            flow = Flow::of(program, options);
        }
    }
    let mut facts = Facts::new(program, effects, flow, options);
    if let Some(sites) = &mut facts.sites {
        for (span, symbol, position) in fields {
            sites.0.entry(span.to_bits()).or_default().field = Some((symbol, position));
        }
    }
    optimise_with_flow(program, &mut facts, options);
    facts
}

fn effects_of(program: &Program, options: &Options) -> Effects {
    if options.exports.is_empty() {
        Effects::of(program)
    } else {
        Effects::of_exported(program)
    }
}

/// Keeps `--strict` from stopping inside a solver: it stops only at operations that have a place.
fn forget_places_in_solvers(program: &mut Program) {
    for procedure in program.procedures.values_mut() {
        if procedure.origin == Origin::Solver {
            procedure.walk_up(&mut |expr| expr.span = Span::NONE);
        }
    }
}

/// The passes that come before the flow analysis, because they make it quicker or more precise.
fn simplify(program: &mut Program, effects: &Effects, options: &Options) {
    // Folding makes literals of what the later passes look for: children, indices and bounds.
    passes::constant_folding::run(program);

    // If sharing can show nowhere, terms can be made static with no analysis, which then has much
    // less to look at. Unary constructions wait, as they may yet become Peano numbers, and so do
    // those of numbers that may yet be unboxed.
    let sharing_never_shows =
        effects.is_term_dependent() && !options.sharing_shown && options.exports.is_empty();
    if sharing_never_shows {
        let is_unboxable = passes::static_terms::unboxable_literals(&program.data);
        passes::static_terms::run(program, effects, |node| {
            let mut waits = passes::peano::is_unary(node);
            node.each_part(|child| waits |= is_unboxable(child));
            !waits
        });
    }

    // A decision tree tests for a whole Peano number at once, so those are chosen first.
    passes::peano::choose(program, options);

    // From here on no procedure has rules, and the later passes rely on that.
    for id in program.procedures.keys() {
        if let Some(decided) = decide(program, effects, id) {
            program.procedures[id] = decided;
        }
    }
}

/// The passes that use the flow.
///
/// Code that explains a fault shows its operands and its chain of calls. So it goes without the
/// passes that skip calls or change how nodes are laid out.
fn optimise_with_flow(program: &mut Program, facts: &mut Facts, options: &Options) {
    if options.strictness == Strictness::Lenient {
        // This is first so that no other pass spends work on what is dropped.
        passes::dead_values::run(program, facts);
    }
    passes::key_copies::run(program, &facts.flow);
    if !options.explains() {
        // This needs the leaves of decision trees as they were written, with nothing bound in them.
        passes::recursion_acceleration::run(program, facts);
        // This must see arrays as they were written, before any is packed or made static.
        passes::code_points::run(program);
        passes::vacancies::run(program, &facts.flow);
        passes::packed_arrays::run(program, facts);
    }

    // A static term's children are tagged values, so a node with an unboxed field cannot be one.
    let flow = &facts.flow;
    passes::static_terms::run(program, &facts.effects, |node| {
        !flow.sharing_shows(node.cell) && !flow.has_unboxed_fields(node)
    });

    // This sees two equal static terms as one literal. It comes before the passes below because
    // it does not look through the forms in which they wrap expressions.
    passes::common_subexpressions::run(program, facts);

    if !options.explains() {
        passes::unboxed_fields::run(program, facts);
        passes::unboxed_arguments::run(program, facts, options);
        facts.invariants = passes::invariants::run(program, &facts.flow);
        // Calls that were repeated are now single, and so no longer count as branching recursion.
        passes::memoisation::run(program, facts);
    }
}
