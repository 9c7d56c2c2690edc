//! The versions of a program that a built file holds.
//!
//! The JIT knows the inputs and the form of output before it analyses a program. To be as quick, an
//! executable has code for the usual runs as well as for any other, and picks one when it starts.

use std::mem::{Discriminant, discriminant};

use itgl_program::{Facts, Input, Kind, Options, Proc, Program, prepare};
use itgl_runtime::embed::Strictness;

use crate::command::inputs::input_names;

/// The runs that a version is compiled for.
#[derive(Clone, Copy, PartialEq)]
pub enum Runs {
    /// The usual ones, whose inputs are all integers.
    OnIntegers,
    /// Those whose inputs have no cycle and no collection, and whose results are printed without
    /// their sharing.
    OnFiniteTerms,
    /// All runs of an executable.
    Any,
    /// A host's calls of the exported procedures.
    ByHost,
}

/// A copy of the program, prepared for runs of one sort.
pub struct Version {
    pub program: Program,
    pub facts: Facts,
    pub runs: Runs,
    /// The entry terms or the exports.
    pub callables: Vec<Proc>,
}

impl Version {
    pub fn new(original: &Program, runs: Runs, callables: &[Proc], common: &Options) -> Version {
        let mut options = common.clone();
        let names = || input_names(original);
        match runs {
            Runs::OnIntegers => options.inputs = Some(names().map(Input::integer).collect()),
            Runs::OnFiniteTerms => options.inputs = Some(names().map(Input::finite).collect()),
            Runs::Any => {
                options.sharing_shown = true;
                // Nothing can then come from outside.
                if names().next().is_none() {
                    options.inputs = Some(Vec::new());
                }
            }
            Runs::ByHost => options.exports = callables.to_vec(),
        }
        let mut program = original.clone();
        let facts = prepare(&mut program, &options);
        Version {
            program,
            facts,
            runs,
            callables: callables.to_vec(),
        }
    }

    /// Those of an executable. A run takes the first that suits it, so the most special comes first.
    pub fn of_executable(original: &Program, common: &Options) -> Vec<Version> {
        let explaining = || {
            let options = Options {
                strictness: Strictness::Explains,
                ..common.clone()
            };
            Version::new(original, Runs::Any, &original.entries, &options)
        };
        if common.strictness == Strictness::Explains {
            return vec![explaining()];
        }
        let version = |runs| Version::new(original, runs, &original.entries, common);
        let mut versions = Vec::new();
        if input_names(original).next().is_some() {
            versions.push(version(Runs::OnIntegers));
        }
        let finite = version(Runs::OnFiniteTerms);
        let any = version(Runs::Any);
        // The last version is right for every run. Where hiding the sharing gains nothing, as when
        // the results are numbers, compiling another would only make the build longer.
        if !finite.is_optimised_like(&any) {
            versions.push(finite);
        }
        versions.push(any);
        // No run starts in this one. It runs the program again after a fault.
        if common.strictness == Strictness::Stops {
            versions.push(explaining());
        }
        versions
    }

    /// Whether the tree's passes made the same choices in both, and left the SSA passes the same facts
    /// about sharing.
    fn is_optimised_like(&self, other: &Version) -> bool {
        let ours = &self.program.symbols;
        let theirs = &other.program.symbols;
        let same_peano_numbers = ours.all().all(|it| ours.zero_of(it) == theirs.zero_of(it));
        same_peano_numbers && self.outline() == other.outline()
    }

    /// The form of each expression, and whether it makes something whose sharing can show.
    fn outline(&self) -> Vec<(Discriminant<Kind>, bool)> {
        let mut outline = Vec::new();
        for procedure in self.program.procedures.values() {
            for code in procedure.code() {
                code.walk(&mut |expr| {
                    let is_made = !matches!(expr.kind, Kind::Local(_) | Kind::Literal(_));
                    let shows = is_made && self.facts.flow.sharing_shows(expr.cell);
                    outline.push((discriminant(&expr.kind), shows));
                });
            }
        }
        outline
    }
}
