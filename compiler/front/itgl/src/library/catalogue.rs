//! What the library's files define and where, found from their tokens without parsing them.

use std::ops::Range;

use itgl_source::Span;
use rustc_hash::FxHashMap;

use super::{File, Function};
use crate::token::{Token, tokenize};

/// The place of one item of the library. Places sort in the order of the files' texts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    /// The position of its file in the library.
    pub file: usize,
    /// Where it starts in that file's text, with the comment above it.
    pub start: usize,
    pub end: usize,
}

#[derive(Default)]
pub struct Catalogue {
    /// Those that are offered to programs.
    pub functions: Vec<Function>,
    /// The item and the arity of each dotted procedure.
    pub public: FxHashMap<&'static str, (Place, usize)>,
    /// The item that defines or declares each other name of each file.
    pub private: FxHashMap<(usize, &'static str), Place>,
}

impl Catalogue {
    pub fn of(files: &[File]) -> Catalogue {
        let mut catalogue = Catalogue::default();
        for (file, File { text, .. }) in files.iter().enumerate() {
            let (tokens, comments) = tokenize(text, 0);
            for item in tokens.split(|(token, _)| matches!(token, Token::EndOfItem | Token::End)) {
                let [(_, first), .., (_, last)] = *item else {
                    continue;
                };
                let place = Place {
                    file,
                    start: start_of_documentation(text, &comments, first),
                    end: last.end as usize,
                };
                catalogue.add(text, item, place);
            }
        }
        catalogue
    }

    /// Enters the names of an item, which has two tokens or more.
    fn add(&mut self, text: &'static str, item: &[(Token, Span)], place: Place) {
        let defining = match item {
            [
                (Token::Procedure, keyword),
                (Token::Dotted, name),
                rest @ ..,
            ] => {
                let name = &text[bytes(*name)];
                let heading = rest
                    .iter()
                    .take_while(|(token, _)| *token != Token::OpenBrace);
                let parameters = names(text, heading);
                self.public.insert(name, (place, parameters.len()));
                if name.starts_with("internal.") || name.starts_with("cursor.") {
                    return;
                }
                self.functions.push(Function {
                    name,
                    parameters,
                    documentation: prose(&text[place.start..keyword.start as usize]),
                });
                return;
            }
            [(Token::Constructor, _), declared @ ..] => declared,
            _ => &item[1..2],
        };
        for name in names(text, defining.iter()) {
            self.private.insert((place.file, name), place);
        }
    }
}

fn bytes(span: Span) -> Range<usize> {
    span.start as usize..span.end as usize
}

/// The names among some tokens, as they are written.
fn names<'t>(
    text: &'static str,
    tokens: impl Iterator<Item = &'t (Token, Span)>,
) -> Vec<&'static str> {
    tokens
        .filter(|(token, _)| matches!(token, Token::Name | Token::Wildcard))
        .map(|&(_, span)| &text[bytes(span)])
        .collect()
}

/// Where the lines of comment start that stand just above a token, or else where the token does.
fn start_of_documentation(text: &str, comments: &[Span], token: Span) -> usize {
    let mut start = token.start as usize;
    let earlier = comments.partition_point(|comment| comment.start < token.start);
    for &comment in comments[..earlier].iter().rev() {
        let comment = bytes(comment);
        let is_adjacent = matches!(&text[comment.end..start], "\n" | "\r\n");
        let has_own_line = comment.start == 0 || text[..comment.start].ends_with('\n');
        if !is_adjacent || !has_own_line {
            break;
        }
        start = comment.start;
    }
    start
}

/// Lines of comment as one paragraph.
fn prose(comment: &str) -> String {
    let lines: Vec<&str> = comment
        .lines()
        .map(|line| line.trim_start_matches(['#', '/']).trim())
        .collect();
    lines.join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_comment_just_above_a_function_documents_it() {
        let text = "# The file.\n\n# One,\n# two.\nprocedure a.f(x, y) { # Inside.\n};; # Beside.\n\
                    procedure a.g {} x;;\n# A helper.\nprocedure h(x) {}";
        let catalogue = Catalogue::of(&[File { stem: "a", text }]);
        let [f, g] = &catalogue.functions[..] else {
            panic!("{:?}", catalogue.functions);
        };
        assert_eq!((f.name, &*f.documentation), ("a.f", "One, two."));
        assert_eq!(f.parameters, ["x", "y"]);
        assert_eq!((g.name, &*g.documentation), ("a.g", ""));
        assert!(g.parameters.is_empty());
    }
}
