//! A step, and the calls that it happens in.

use itgl_program::{Local, Proc};
use itgl_runtime::{Machine, Stop, Value};
use itgl_source::Span;

use crate::nodes::{Item, Nodes};

/// What shows the steps of a run.
pub trait View {
    /// Takes the next step. [`Stop::Host`] says that it has no room for it.
    fn show(&mut self, step: &Step, machine: &mut Machine, nodes: &mut Nodes) -> Result<(), Stop>;
}

/// Something that has just happened.
pub struct Step<'a> {
    /// From 1.
    pub number: u64,
    /// The length of the computation so far.
    pub length: u64,
    pub span: Span,
    /// What ran.
    pub action: String,
    /// What came of it.
    pub effect: String,
    pub output: String,
    /// The calls that have not returned, outermost first. There is at least one.
    pub frames: &'a [Frame],
    /// The globals that have been given values.
    pub globals: Vec<ShownGlobal<'a>>,
    pub assigned: Vec<Local>,
    /// The nodes whose children were replaced, and the indices from 1.
    pub replaced: Vec<(usize, usize)>,
    /// The value that the innermost call gives.
    pub result: Option<Item>,
    /// Values that wait for a later operand.
    pub waiting: &'a [Value],
}

/// A global, as of one step.
pub struct ShownGlobal<'a> {
    pub name: &'a str,
    pub value: Item,
    pub is_assigned: bool,
}

/// A call, as of the last step that it took.
pub struct Frame {
    /// Tells it from every other call of the run.
    pub serial: usize,
    pub procedure: Proc,
    /// Where it was called from.
    pub site: Span,
    /// Where its variables start among the machine's roots.
    pub base: usize,
    pub arguments: Vec<Item>,
    /// The variables that have been given values.
    pub variables: Vec<(Local, Item)>,
    /// The nodes that wait for the call that it is making.
    pub waiting: Vec<Item>,
    pub has_given_result: bool,
}

impl Frame {
    /// All that the call holds: its variables, what waits in it, and its arguments.
    pub fn items(&self) -> impl Iterator<Item = &Item> {
        let variables = self.variables.iter().map(|(_, item)| item);
        variables.chain(&self.waiting).chain(&self.arguments)
    }
}
