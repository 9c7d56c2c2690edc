//! Terms as text. What is printed reads back, and neither direction recurses on the native stack.

mod brackets;
mod buffer;
mod decode;
mod dot;
mod elements;
mod files;
mod json;
mod lexer;
mod names;
mod overflow;
pub(crate) mod parsed;
mod printer;
mod reader;
mod references;
mod shapes;
mod sink;
mod size;
mod stream;
pub(crate) mod tally;
pub(crate) mod tape;

use std::ops::Range;

pub use decode::{Encoding, decode, typographic};
pub use files::{LARGEST_FILE, Reader, read_all, read_bytes, read_file, reader_for, reason};
pub use json::read_json;
pub(crate) use lexer::{Numeral, read_number};
pub use names::{normal_name, write_name};
pub use parsed::{Parsed, Sort};
pub use reader::read;
pub(crate) use stream::Stream;

use crate::heap::HeapRef;
use crate::library::search::NodeSet;
use crate::{Halt, Machine, Symbols, Value};
use printer::Printer;
use sink::{Excerpt, InMemory, StandardOutput};

/// The notation of a printed term, and which nodes it labels.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
pub enum Style {
    /// Source, labelling only the nodes that close a cycle: the text reads back as an equal term.
    #[default]
    Term,
    /// Source, labelling every node with more than one reference: the text reads back as the same
    /// graph.
    Shared,
    /// JSON, labelling only the nodes that close a cycle: [`read_json`] gives an equal term.
    Json,
    /// A picture of the graph, for Graphviz.
    Dot,
}

impl Style {
    /// Whether it tells apart two nodes that hold one term.
    pub fn shows_sharing(self) -> bool {
        matches!(self, Style::Shared | Style::Dot)
    }
}

/// Why a text is not a data term.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct ReadError {
    /// The bytes of the text that are at fault.
    pub range: Range<usize>,
    /// What is wrong.
    pub message: String,
    /// What to do about it.
    pub help: Option<String>,
}

impl ReadError {
    fn new(range: Range<usize>, message: impl Into<String>) -> ReadError {
        ReadError {
            range,
            message: message.into(),
            help: None,
        }
    }

    fn help(self, help: impl Into<String>) -> ReadError {
        ReadError {
            help: Some(help.into()),
            ..self
        }
    }
}

impl std::fmt::Display for ReadError {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for ReadError {}

/// Writes a term and a newline to the machine's output, and says whether `error` occurs in it. Does
/// not collect.
///
/// `acyclic` promises that the term is finite, which saves a search for cycles.
pub fn print(machine: &Machine, term: Value, style: Style, acyclic: bool) -> Result<bool, Halt> {
    if style == Style::Dot {
        return dot::print(machine, term);
    }
    let labelled = labelled(machine, term, style, acyclic)?;
    // A style that shows sharing writes each node once, so its text is never too large.
    let tree = if style.shows_sharing() {
        None
    } else {
        Some(term)
    };
    let sink = StandardOutput {
        machine,
        watch: size::Watch::over(tree),
    };
    let heap = machine.heap.read();
    let (met_error, mut rest) = if style == Style::Json {
        let mut printer = json::Printer::new(heap, machine.symbols(), labelled, sink);
        printer.print(term)?;
        (printer.met_error, printer.into_buffer())
    } else {
        let mut printer = Printer::new(heap, machine.symbols(), labelled, sink);
        printer.print(term)?;
        (printer.met_error, printer.into_buffer())
    };
    rest.push(b'\n');
    machine.write(&rest)?;
    Ok(met_error)
}

/// The printed form of a term, in [`Style::Term`]. Does not collect.
pub fn show(machine: &Machine, term: Value) -> Result<String, Halt> {
    let labelled = labelled(machine, term, Style::Term, machine.acyclic)?;
    let heap = machine.heap.read();
    let mut printer = Printer::new(heap, machine.symbols(), labelled, InMemory(machine));
    printer.print(term)?;
    Ok(printer.into_text())
}

impl Machine {
    /// The start of a term, for a message: at most `max_chars` characters, of which the last is `…`
    /// if the term goes on. A cycle is unrolled.
    pub fn brief(&self, term: Value, max_chars: usize) -> String {
        excerpt(self.heap.read(), self.symbols(), term, max_chars)
    }
}

/// [`Machine::brief`] for a value that needs no heap, such as a literal's. Panics at a pointer.
pub fn brief_immediate(symbols: &Symbols, immediate: Value, max_chars: usize) -> String {
    assert!(
        !immediate.is_pointer(),
        "a pointer can be read only through its heap"
    );
    // SAFETY: an immediate value leads to no pointer.
    excerpt(
        unsafe { HeapRef::unchecked() },
        symbols,
        immediate,
        max_chars,
    )
}

fn excerpt(heap: HeapRef, symbols: &Symbols, term: Value, max_chars: usize) -> String {
    let mut printer = Printer::new(heap, symbols, None, Excerpt { max_chars });
    let whole = printer.print(term).is_ok();
    let text = printer.into_text();
    if whole && text.chars().count() <= max_chars {
        return text;
    }
    text.chars()
        .take(max_chars.saturating_sub(1))
        .chain(['…'])
        .take(max_chars)
        .collect()
}

/// The nodes that get labels, if any do.
fn labelled(
    machine: &Machine,
    term: Value,
    style: Style,
    acyclic: bool,
) -> Result<Option<NodeSet>, Halt> {
    match style {
        Style::Term | Style::Json if acyclic => Ok(None),
        Style::Term | Style::Json => NodeSet::reentered(machine, term),
        Style::Shared | Style::Dot => NodeSet::shared(machine, term),
    }
}
