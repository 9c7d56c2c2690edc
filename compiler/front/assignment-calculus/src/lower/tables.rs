//! What the fixed part in `support/` needs to know of a term's codes and locations.

use super::code::{Code, Coder, Role};
use super::operand::call;
use super::quote;
use crate::print::{self, Piece};
use crate::term::{Form, Term};

/// The rules about codes, each on a line with a comma after it.
#[derive(Default)]
struct Rules {
    /// To the procedure of an intension or a thunk.
    invoke: String,
    /// To the procedure of a function.
    apply: String,
    /// To the text of an intension or a function.
    source: String,
    /// From `^X` to the place of `X`, counting from 1.
    address: String,
}

impl Rules {
    fn add(&mut self, Code { term, role }: &Code, number: usize, coder: &Coder) {
        let captured = || (1..=term.free.len()).map(|index| format!("x{index}"));
        let code = call(&format!("code_{number}"), captured());
        let run = |argument: Option<String>| {
            let store = (1..=coder.survey.width()).map(|index| format!("s[{index}]"));
            call(
                &format!("run_{number}"),
                captured().chain(argument).chain(store),
            )
        };
        match (role, &term.form) {
            (Role::Written, Form::Lambda(_)) => {
                self.apply += &format!("apply({code}, y, s) → {},\n", run(Some("y".into())));
                self.source += &format!("source({code}) → {},\n", text(term));
            }
            (Role::Written, _) => {
                self.invoke += &format!("invoke({code}, s) → {},\n", run(None));
                // The printer writes the `^`, since a composition joins two bodies under one.
                self.source += &format!("source({code}) → {},\n", text(&term.parts[0]));
                if let Some(location) = term.address() {
                    let place = coder.survey.places[location] + 1;
                    self.address += &format!("address({code}) → {place},\n");
                }
            }
            (Role::Suspended | Role::SuspendedStore, _) => {
                self.invoke += &format!("invoke({code}, s) → {},\n", run(None));
            }
        }
    }
}

/// The items of ITGL. Every code must have been found by now.
pub fn tables(coder: &Coder) -> Vec<String> {
    let survey = coder.survey;
    let width = survey.width();
    let mut constructors = format!("store/{width}");
    let mut rules = Rules::default();
    for (code, number) in coder.codes.iter().zip(1..) {
        constructors += &format!(", code_{number}/{}", code.term.free.len());
        rules.add(code, number, coder);
    }
    let Rules {
        invoke,
        apply,
        source,
        address,
    } = rules;
    let composition = "invoke(composed(x, y, n), s) → resume(invoke(x, s), y, n)";
    let any_store = call("store", vec!["_".into(); width]);
    let mut locations = Vec::new();
    for (name, place) in &survey.places {
        locations.push(format!("({}, {})", quote(name), place + 1));
    }
    let locations = locations.join(", ");
    vec![
        format!("constructor {constructors};;"),
        format!("rewrite invoke {{\n{invoke}{composition} }};;"),
        format!("rewrite apply {{\n{apply}apply(_, _, _) → error }};;"),
        format!("rewrite source {{\n{source}source(_) → error }};;"),
        format!("rewrite address {{\n{address}address(_) → 0 }};;"),
        format!("rewrite is_store {{ is_store({any_store}) → true, is_store(_) → false }};;"),
        format!("procedure direct {{}} {};;", survey.direct),
        format!("procedure locations {{ return [{locations}] }};;"),
    ]
}

/// The level and the pieces of a term, for `support/print.itgl`. Its free variables are `x1`, `x2`,
/// ….
fn text(term: &Term) -> String {
    let mut pieces = Vec::new();
    for piece in print::pieces(term) {
        pieces.push(match piece {
            Piece::Text(text) => quote(&text),
            Piece::Hole(name, level) => {
                let number = term.free.partition_point(|other| *other <= name);
                format!("within(x{number}, {})", level as u8)
            }
        });
    }
    format!("({}, [{}])", print::level(term) as u8, pieces.join(", "))
}
