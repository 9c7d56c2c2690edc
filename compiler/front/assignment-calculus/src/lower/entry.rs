//! The entry term, which starts the run in its first store and hands over the result.

use itgl_source::Sources;

use super::code::Coder;
use super::operand::call;
use super::survey::Home;
use super::{Delivery, quote};
use crate::term::Name;

/// The entry term, and the items that only it needs.
pub fn entry(inputs: &[Name], delivery: Delivery, coder: &Coder, sources: &Sources) -> Vec<String> {
    let mut store = coder.empty_store();
    let deliver = match delivery {
        Delivery::Host => return vec![format!("answer({});;", call("run", store))],
        Delivery::Process => include_str!("../../support/process.itgl"),
        Delivery::Text => include_str!("../../support/text.itgl"),
        Delivery::Term => include_str!("../../support/term.itgl"),
    };
    let mut admissions = String::new();
    for name in inputs {
        let refusal = quote(&format!(
            "the input `{name}` is not a numeral, `True` or `False`"
        ));
        admissions +=
            &format!("{name} ← admit({name});\nif {name} = error then return refuse({refusal});\n");
        match coder.survey.home(name) {
            Home::Direct(child) => store[child] = name.to_string(),
            // The array is new, so it can be changed in place.
            Home::InArray { child, index } => {
                store[child] = format!("d_replace({index}, {name}, {})", store[child])
            }
        }
    }
    // `start(X, Y)` is the procedure's head, and `start(?X, ?Y)` the entry term.
    let start = |prefix: &str| call("start", inputs.iter().map(|name| format!("{prefix}{name}")));
    vec![
        include_str!("../../support/standalone.itgl").into(),
        deliver.into(),
        format!(
            "procedure messages {{ return {} }};;",
            coder.failures.table(sources)
        ),
        format!(
            "procedure {} {{\n{admissions}}} finish(answer({}));;",
            start(""),
            call("run", store)
        ),
        format!("{};;", start("?")),
    ]
}
