//! A checked program as ITGL text.
//!
//! The items keep the order of their sources. The finished text goes through the front end, for two
//! reasons. Its warnings say exactly which symbols look like typos, and those are then declared.
//! And a text that it refuses, as one that nests too deeply, is never handed out.

mod census;
mod comments;
mod expression;
mod forms;
mod interpolation;
mod item;
pub mod literal;
mod names;
mod statement;
mod variables;

use std::collections::BTreeSet;
use std::path::Path;

use itgl_format::layout::Layout;
use itgl_program::{Body, Kind, Origin, Proc, Procedure, Program, Sorts};
use itgl_runtime::{Listed, Shape, Symbol};
use itgl_source::{Brief, Diagnostic, MemoryFiles, Sources, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::shapes::{Locals, is_lowered_block};
pub use census::mentioned;
use comments::Comments;
use names::{Names, STATEMENT_WORDS};
pub use names::{shown_name, spelling};
use statement::Loop;
use variables::Variables;

/// The columns by which a line that continues something is indented.
const INDENT: usize = 2;

struct Writer<'a> {
    program: &'a Program,
    names: &'a Names,
    comments: Comments,
    /// Those of the procedure that is being written.
    locals: &'a Locals,
    variables: Variables,
    innermost_loop: Loop,
    out: Layout,
}

/// An item or a paragraph of comments.
struct Piece {
    /// The place in the sources by which it is ordered.
    position: u32,
    /// The place to blame for it.
    span: Span,
    text: String,
    is_entry: bool,
}

/// The text of a program. See [`crate::to_itgl`].
pub fn program(
    program: &Program,
    sources: &Sources,
    heading: &str,
    prefix: &str,
) -> Result<String, Diagnostic> {
    check_prefix(prefix)?;
    let names = Names::new(program, sources, prefix);
    let mut writer = Writer {
        program,
        names: &names,
        comments: Comments::new(program, sources, anchors(program)),
        locals: &Locals::new(),
        variables: Variables::default(),
        innermost_loop: Loop::Plain,
        out: Layout::default(),
    };
    let pieces = writer.pieces();
    let (text, starts) = writer.assemble(heading, &names.declared, &pieces);
    let blame = |offset| match starts.partition_point(|&start| start <= offset) {
        0 => Span::NONE,
        passed => pieces[passed - 1].span,
    };
    let mut doubted = review(program, text.clone(), blame)?;
    doubted.retain(|&symbol| {
        // A procedure's name cannot be declared as a constructor too.
        let name = program.symbols.name(symbol);
        let is_defined = names.defined.contains(name) || names.callable.contains_key(&symbol);
        !is_defined && !STATEMENT_WORDS.contains(&name)
    });
    if doubted.is_empty() {
        return Ok(text);
    }
    let mut declared = names.declared.clone();
    declared.extend(doubted);
    let (text, _) = writer.assemble(heading, &declared, &pieces);
    Ok(text)
}

/// Refuses a prefix with which an ordinary name would need backquotes.
fn check_prefix(prefix: &str) -> Result<(), Diagnostic> {
    if !spelling(&format!("{prefix}_f")).starts_with('`') {
        return Ok(());
    }
    let escaped = prefix.escape_debug().to_string();
    let message = format!("a name cannot start with `{}`", Brief(&escaped));
    let help = "make the prefix of letters, digits and `_`, with no digit first";
    Err(Diagnostic::error(message).help(help))
}

/// The places above which comments can go.
fn anchors(program: &Program) -> Vec<Span> {
    let mut anchors = Vec::new();
    if let Some(sorts) = &program.sorts {
        anchors.extend(sorts.constructors.iter().map(|(_, profile)| profile.span));
    }
    for procedure in program.procedures.values() {
        match procedure.origin {
            _ if procedure.is_library => {}
            // These have the span of the procedure that they were made from.
            Origin::Solver | Origin::Loop => {}
            Origin::Compiled => anchors.push(procedure.span),
            Origin::Imperative | Origin::Rewrite | Origin::Entry => {
                add_anchors(program, procedure, &mut anchors);
            }
        }
    }
    // What the compiler made has no place.
    anchors.retain(|anchor| anchor.start != Span::NONE.start);
    anchors
}

/// Adds the anchors of a procedure as a whole, of its rules and of its statements.
fn add_anchors(program: &Program, procedure: &Procedure, anchors: &mut Vec<Span>) {
    let mut whole = procedure.span;
    // In REC the rules are elsewhere than the declaration.
    if program.sorts.is_none() {
        for code in procedure.code() {
            whole.end = whole.end.max(code.span.end);
        }
    }
    if procedure.derived.is_none() {
        anchors.push(whole);
    }
    if let Body::Rules(rules) = &procedure.body {
        for rule in rules {
            // A rule's own span is that of its left side.
            let end = rule.result.span.end.max(rule.span.end);
            anchors.push(Span { end, ..rule.span });
        }
    }
    for code in procedure.code() {
        code.walk(&mut |expr| {
            if let Kind::Block(statements) = &expr.kind
                && !is_lowered_block(program, expr, &procedure.locals)
            {
                anchors.extend(statements.iter().map(|statement| statement.span));
            }
        });
    }
}

impl Writer<'_> {
    /// The text that has been written since the last call.
    fn take(&mut self) -> String {
        std::mem::take(&mut self.out).finish()
    }

    /// All the items and the paragraphs of comments, in the order of the sources.
    fn pieces(&mut self) -> Vec<Piece> {
        let mut pieces = Vec::new();
        if let Some(sorts) = &self.program.sorts
            && let Some((_, first)) = sorts.constructors.first()
        {
            self.constructors(&sorts.constructors, &sorts.names);
            pieces.push(Piece {
                position: first.span.start,
                span: first.span,
                text: self.take(),
                is_entry: false,
            });
        }
        self.add_procedures(&mut pieces);
        // Only now is it known which comments no item has taken.
        for (position, lines) in std::mem::take(&mut self.comments).rest() {
            pieces.push(Piece {
                position,
                span: Span::NONE,
                text: lines.join("\n"),
                is_entry: false,
            });
        }
        // The sort is stable, which keeps a procedure's helpers after it.
        pieces.sort_by_key(|piece| piece.position);
        pieces
    }

    fn add_initialisers(&mut self, initialisers: &[Proc], pieces: &mut Vec<Piece>) {
        let mut position = 0;
        for &id in initialisers {
            let span = self.program.procedures[id].span;
            // They keep the order in which they run, whichever files they come from.
            position = span.start.max(position);
            self.comments_of(span);
            self.procedure(id);
            self.out.text(";;");
            pieces.push(Piece {
                position,
                span,
                text: self.take(),
                is_entry: false,
            });
        }
    }

    fn add_procedures(&mut self, pieces: &mut Vec<Piece>) {
        let program = self.program;
        let specifications: FxHashMap<_, _> = program
            .specifications
            .iter()
            .map(|it| (it.function, it))
            .collect();
        let no_sorts = Sorts::default();
        let sorts = program.sorts.as_ref().unwrap_or(&no_sorts);
        let profiles: FxHashMap<_, _> = sorts
            .operations
            .iter()
            .map(|(id, profile)| (*id, profile))
            .collect();
        let initialisers = &program.entries[..program.initialisers];
        self.add_initialisers(initialisers, pieces);
        let initialisers: FxHashSet<_> = initialisers.iter().collect();
        let mut last_entry = 0;
        for (id, procedure) in &program.procedures {
            // The library is called by name, and a procedure expression is written where it stands.
            let is_item = !procedure.is_library && procedure.derived.is_none();
            if !is_item || procedure.origin == Origin::Solver || initialisers.contains(&id) {
                continue;
            }
            self.comments_of(procedure.span);
            if let Some(profile) = profiles.get(&id) {
                self.profile(&self.names.procedures[id], profile, &sorts.names);
                self.out.newline();
            }
            match specifications.get(&id) {
                Some(specification) => self.compiled(specification),
                None => self.procedure(id),
            }
            self.out.text(";;");

            let is_entry = procedure.origin == Origin::Entry;
            let mut position = procedure.span.start;
            if is_entry {
                // An include can put a later entry term at an earlier place, and their order shows.
                position = position.max(last_entry);
                last_entry = position;
            } else if program.sorts.is_some()
                && let Body::Rules(rules) = &procedure.body
                && let Some(first) = rules.first()
            {
                // A REC operation goes where its rules were, among the comments about them.
                position = first.span.start;
            }
            pieces.push(Piece {
                position,
                span: procedure.span,
                text: self.take(),
                is_entry,
            });
        }
    }

    /// The whole text, and where each piece starts in it.
    fn assemble(
        &mut self,
        heading: &str,
        declared: &BTreeSet<Symbol>,
        pieces: &[Piece],
    ) -> (String, Vec<usize>) {
        let mut text = comments::line(&format!(" {heading}")) + "\n";
        if !declared.is_empty() {
            self.declarations(declared.iter().copied());
            self.out.text(";;");
            text += &format!("\n{}\n", self.take());
        }
        if self.program.policy.listed != Listed::None {
            self.policy();
            self.out.text(";;");
            text += &format!("\n{}\n", self.take());
        }
        let mut starts = Vec::new();
        let mut after_entry = false;
        for piece in pieces {
            // An empty line comes before each piece, except between entry terms.
            if !(after_entry && piece.is_entry) {
                text.push('\n');
            }
            starts.push(text.len());
            text.extend([&piece.text, "\n"]);
            after_entry = piece.is_entry;
        }
        (text, starts)
    }
}

/// Checks a text, and gives the symbols that it is warned about. `blame` finds the place in the
/// sources for an offset in the text.
fn review(
    program: &Program,
    text: String,
    blame: impl Fn(usize) -> Span,
) -> Result<Vec<Symbol>, Diagnostic> {
    let mut sources = Sources::default();
    let file = sources.add("the translation", text)?;
    let request = itgl_syntax::Request {
        path: Path::new(""),
        file,
        entry: None,
        inputs: None,
    };
    let (_, messages) = itgl_syntax::check(&request, &mut sources, &mut MemoryFiles::default());
    if let Some(error) = messages.iter().find(|message| message.is_error()) {
        let place = match error.span() {
            Some(span) => blame((span.start - sources.start(file)) as usize),
            None => Span::NONE,
        };
        let note = format!("its translation would be refused: {}", error.message());
        return Err(Diagnostic::error("this cannot be written as ITGL")
            .at(place, "")
            .note(note));
    }
    let mut doubted = Vec::new();
    for warning in &messages {
        let name = sources.snippet(warning.span().unwrap_or_default());
        // A sized symbol cannot be declared.
        let is_fixed = |&symbol: &Symbol| program.symbols.shape(symbol) != Shape::Sized;
        doubted.extend(program.symbols.named(name).filter(is_fixed));
    }
    Ok(doubted)
}
