//! The index agrees with the checker on every one of the language's cases.

use std::collections::HashMap;
use std::path::Path;

use itgl_program::{Expr, Kind, Procedure};
use itgl_source::{Sources, Span};
use itgl_syntax::index::{self, Access, Index, Mention};
use itgl_syntax::{Request, check, has_variable_shape};

use crate::cases::{Disk, cases};

/// The parser gives up on a file after this many syntax errors.
const MOST_ERRORS: usize = 50;

fn request<'a>(path: &'a Path, text: &str) -> (Request<'a>, Sources) {
    let mut sources = Sources::default();
    let request = Request {
        path,
        file: sources.add(&path.to_string_lossy(), text.into()).unwrap(),
        entry: None,
        inputs: None,
    };
    (request, sources)
}

/// Compares an index with the code that the checker made.
struct Comparison<'a> {
    index: &'a Index,
    sources: &'a Sources,
    mentions: HashMap<Span, &'a Mention>,
}

impl Comparison<'_> {
    /// Asserts that the two agree on whether an expression is a variable, and on which. Gives false
    /// for an expression that there is nothing to compare with.
    fn compare(&self, expr: &Expr, procedure: &Procedure) -> bool {
        let written = self.sources.snippet(expr.span);
        let mention = self.mentions.get(&expr.span);
        let variable = mention
            .map(|mention| &self.index.entities[mention.entity])
            .filter(|entity| entity.kind.is_variable())
            .map(|entity| entity.name.as_str());
        // The checker's own code for `(x, y) ← t` and for compiled functions borrows places. So a
        // local counts only where its name is written, and a literal may have a target's place.
        let agrees = match expr.kind {
            _ if written.is_empty() => return false,
            // A `for` loop's first call has the place of what it goes through.
            Kind::Call(_, ref arguments) if arguments.iter().any(|it| it.span == Span::NONE) => {
                return false;
            }
            Kind::Local(local) if procedure.locals[local] == written => variable == Some(written),
            Kind::Literal(_) | Kind::Call(..) => {
                variable.is_none() || mention.is_some_and(|it| it.access == Access::Assigns)
            }
            _ => return false,
        };
        assert!(agrees, "{}", self.sources.place(expr.span));
        true
    }
}

#[test]
fn a_name_is_a_variable_just_when_it_lowers_to_a_local() {
    let mut compared = 0;
    for (path, text) in cases() {
        let (request, mut sources) = request(&path, &text);
        let (program, messages) = check(&request, &mut sources.clone(), &mut Disk);
        let (index, same_messages) = index::build(&request, &mut sources, &mut Disk);
        assert_eq!(messages, same_messages, "{path:?}");
        let Some(program) = program else { continue };
        let comparison = Comparison {
            index: &index,
            sources: &sources,
            mentions: index.mentions.iter().map(|it| (it.span, it)).collect(),
        };
        for procedure in program.procedures.values() {
            for code in procedure.code() {
                code.walk(&mut |expr| {
                    if comparison.compare(expr, procedure) {
                        compared += 1;
                    }
                });
            }
        }
    }
    assert!(compared > 1000);
}

/// Whether a text is refused, and each mention of a variable: its place, what it does, and the
/// place of the variable's origin.
fn variables(path: &Path, text: &str) -> (bool, Vec<(String, Access, String)>) {
    let (request, mut sources) = request(path, text);
    let (index, messages) = index::build(&request, &mut sources, &mut Disk);
    let mut mentions = Vec::new();
    for mention in &index.mentions {
        let entity = &index.entities[mention.entity];
        if entity.kind.is_variable() {
            mentions.push((
                sources.place(mention.span),
                mention.access,
                sources.place(entity.origin),
            ));
        }
    }
    (messages.iter().any(|message| message.is_error()), mentions)
}

/// Whether a text defines a name like `s`. Once broken, that may have been meant to be a constant.
fn defines_a_variable_shape(text: &str) -> bool {
    let words: Vec<&str> = text
        .split(|c: char| !c.is_alphanumeric() && c != '_')
        .filter(|word| !word.is_empty())
        .collect();
    words.windows(2).any(|pair| {
        matches!(pair[0], "procedure" | "rewrite" | "compiled") && has_variable_shape(pair[1])
    })
}

#[test]
fn a_syntax_error_in_each_item_changes_no_variable() {
    let mut compared = 0;
    for (path, text) in cases() {
        let (is_refused, whole) = variables(&path, &text);
        // Once it is broken, an import is not followed, and a long file is not read to its end.
        let loses_text = text.contains("import") || text.matches(";;").count() >= MOST_ERRORS;
        // Only a parse can tell these variables from the operators.
        let has_operator_names = text.contains(" in ← ") || text.contains(" is ← ");
        if is_refused || loses_text || has_operator_names || defines_a_variable_shape(&text) {
            continue;
        }
        let (_, broken) = variables(&path, &text.replace(";;\n", " $;;\n"));
        for (broken, whole) in broken.iter().zip(&whole) {
            assert_eq!(broken, whole);
        }
        assert_eq!(broken.len(), whole.len(), "{path:?}");
        compared += 1;
    }
    assert!(compared > 50);
}
