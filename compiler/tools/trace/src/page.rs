//! A trace as one page: the files in `page/`, and the steps as JSON.
//!
//! All that comes from the program is in that JSON, where every `<` is escaped, and the script puts
//! it in the document only as text. `page/trace.js` describes the fields.

use itgl_program::{Expr, Kind, Local, Origin, Procedure, Program};
use itgl_runtime::{Machine, Prim, Stop};
use itgl_source::{FileId, Sources, Span};
use serde_json::{Map, Value as Json, json};

use crate::View;
use crate::excerpt::{self, excerpt};
use crate::nodes::{Item, Nodes};
use crate::picture::Picture;
use crate::step::{Frame, Step};

const TEMPLATE: &str = include_str!("../page/page.html");
const STYLE: &str = include_str!("../page/page.css");
const SCRIPT: &str = concat!(
    include_str!("../page/trace.js"),
    include_str!("../page/layout.js"),
    include_str!("../page/graph.js"),
    include_str!("../page/player.js"),
);

/// The most bytes of steps. A browser would be slow to open more.
const MOST_BYTES: usize = 24 << 20;
const TITLE_WIDTH: usize = 48;

/// Gathers steps for a page.
pub struct Page<'a> {
    program: &'a Program,
    sources: &'a Sources,
    /// For each procedure, the pairs `(A, i)` of its `A[i]`.
    cursors: Vec<Vec<(Local, Local)>>,
    files: Vec<FileId>,
    picture: Picture,
    /// The serial number of the latest call.
    latest: usize,
    /// JSON values, with commas between them.
    steps: String,
}

impl<'a> Page<'a> {
    /// `written` is the program before it had probes.
    pub fn new(written: &'a Program, sources: &'a Sources) -> Page<'a> {
        Page {
            program: written,
            sources,
            cursors: written.procedures.values().map(cursors).collect(),
            files: Vec::new(),
            picture: Picture::default(),
            latest: 0,
            steps: String::new(),
        }
    }

    /// The page. `ending` says why the run ended early, if it did.
    pub fn finish(self, title: &str, ending: Option<&str>) -> String {
        let files: Json = self
            .files
            .iter()
            .map(
                |&file| json!({ "name": self.sources.name(file), "text": self.sources.text(file) }),
            )
            .collect();
        let data = format!(
            r#"{{"title":{},"ending":{},"files":{files},"steps":[{}]}}"#,
            json!(title),
            json!(ending),
            self.steps
        );
        // The program's text goes in last, so nothing in it is taken for a slot.
        TEMPLATE
            .replacen("/* style */", STYLE, 1)
            .replacen("/* script */", SCRIPT, 1)
            .replacen("/* data */", &data.replace('<', "\\u003c"), 1)
    }

    /// The number of a file in the page, and a range of its bytes.
    fn place(&mut self, span: Span) -> Json {
        let Some(file) = self.sources.file(span) else {
            return Json::Null;
        };
        let index = self
            .files
            .iter()
            .position(|&known| known == file)
            .unwrap_or_else(|| {
                self.files.push(file);
                self.files.len() - 1
            });
        let start = self.sources.start(file);
        json!([index, span.start - start, span.end.max(span.start) - start])
    }

    fn call(&mut self, frame: &Frame) -> Json {
        let procedure = &self.program.procedures[frame.procedure];
        let arguments: Vec<String> = frame.arguments.iter().map(Item::to_string).collect();
        let called = excerpt::callee(&self.program.symbols, procedure);
        let title = match procedure.origin {
            Origin::Entry => "entry term".into(),
            _ if arguments.is_empty() => called,
            _ => format!("{called}({})", arguments.join(", ")),
        };
        let name = |local: Local| &procedure.locals[local];
        let cursors: Json = self.cursors[frame.procedure.as_u32() as usize]
            .iter()
            .map(|&(array, index)| json!([name(array), name(index)]))
            .collect();
        let title = excerpt(&title, TITLE_WIDTH);
        json!({ "title": title, "site": self.place(frame.site), "cursors": cursors })
    }
}

fn item(item: &Item) -> Json {
    match item {
        Item::Node(number) => json!(number),
        Item::Constant(text) => json!(text),
    }
}

impl View for Page<'_> {
    fn show(&mut self, step: &Step, machine: &mut Machine, nodes: &mut Nodes) -> Result<(), Stop> {
        if self.steps.len() > MOST_BYTES {
            return Err(Stop::Host);
        }
        let frame = step.frames.last().expect("every step is inside a call");
        let names = &self.program.procedures[frame.procedure].locals;
        let difference = self.picture.advance(step, machine, nodes);
        let mut variables: Vec<Json> = frame
            .variables
            .iter()
            .map(|(local, value)| json!([names[*local], item(value)]))
            .collect();
        let is_new = frame.serial > self.latest;
        self.latest = self.latest.max(frame.serial);
        // A call of rules has no variables until one matches, so its arguments are shown.
        if is_new && variables.is_empty() {
            for (index, value) in (1..).zip(&frame.arguments) {
                variables.push(json!([format!("arg {index}"), item(value)]));
            }
        }
        let mut assigned: Vec<&str> = step.assigned.iter().map(|&it| &*names[it]).collect();
        let mut globals = Vec::new();
        for global in &step.globals {
            // A parameter or a pattern's variable hides it.
            if frame
                .variables
                .iter()
                .all(|(local, _)| names[*local] != global.name)
            {
                globals.push(json!([global.name, item(&global.value)]));
            }
            if global.is_assigned {
                assigned.push(global.name);
            }
        }
        let output = if step.output.is_empty() {
            Json::Null
        } else {
            json!(step.output)
        };
        let fields = [
            ("at", self.place(step.span)),
            ("depth", json!(step.frames.len() - 1)),
            ("length", json!(step.length)),
            ("action", json!(step.action)),
            ("effect", json!(step.effect)),
            ("call", if is_new { self.call(frame) } else { Json::Null }),
            ("variables", json!(variables)),
            ("globals", json!(globals)),
            ("assigned", json!(assigned)),
            ("replaced", json!(step.replaced)),
            ("result", json!(step.result.as_ref().map(item))),
            ("output", output),
            ("drawn", json!(difference.drawn)),
            ("gone", json!(difference.gone)),
            ("cut", json!(difference.is_cut.then_some(true))),
        ];
        // The script has a default for each of these, and most steps are smaller without them.
        let is_needed =
            |value: &Json| !value.is_null() && !value.as_array().is_some_and(Vec::is_empty);
        let fields: Map<_, _> = fields
            .into_iter()
            .filter(|(_, value)| is_needed(value))
            .map(|(name, value)| (name.into(), value))
            .collect();
        self.steps += if self.steps.is_empty() { "\n" } else { ",\n" };
        self.steps += &Json::Object(fields).to_string();
        Ok(())
    }
}

/// The variables that index others, as in `A[i]` and `A[i + 1]`. The page shows them under the
/// cells.
fn cursors(procedure: &Procedure) -> Vec<(Local, Local)> {
    let mut pairs = Vec::new();
    let mut visit = |expr: &Expr| {
        let (array, index) = match &expr.kind {
            Kind::Prim(Prim::Arg, operands) => (&operands[1], &operands[0]),
            Kind::Store(parts) => (&parts[0], &parts[1]),
            _ => return,
        };
        let index = match &index.kind {
            Kind::Prim(Prim::Add | Prim::Subtract, sides) if sides[1].as_int().is_some() => {
                &sides[0]
            }
            _ => index,
        };
        if let (&Kind::Local(array), &Kind::Local(index)) = (&array.kind, &index.kind) {
            pairs.push((array, index));
        }
    };
    for code in procedure.code() {
        code.walk(&mut visit);
    }
    pairs.sort_unstable();
    pairs.dedup();
    pairs
}
