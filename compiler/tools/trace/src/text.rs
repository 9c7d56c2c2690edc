//! A trace as text: a line for each step, written as it is taken.

use std::fmt::Write;

use itgl_runtime::{Machine, Output, Stop};
use itgl_source::Sources;

use crate::View;
use crate::excerpt::harmless;
use crate::nodes::Nodes;
use crate::step::Step;

/// Calls that are deeper than this are indented no further, and have their depth written.
const DEEPEST: usize = 16;

/// Writes steps as lines.
pub struct Text<'a> {
    sources: &'a Sources,
    output: Output,
    /// The file of the last step.
    file: Option<String>,
}

impl<'a> Text<'a> {
    /// Writes to `output`.
    pub fn new(sources: &'a Sources, output: Output) -> Text<'a> {
        Text {
            sources,
            output,
            file: None,
        }
    }

    fn lines(&mut self, step: &Step) -> Vec<String> {
        let mut lines = Vec::new();
        let place = self.sources.place(step.span);
        let file = self
            .sources
            .file(step.span)
            .map_or("", |file| self.sources.name(file));
        if self.file.is_none() {
            lines.push(format!("{:>5} {:>7}  {file}", "step", "length"));
        } else if self.file.as_deref() != Some(file) {
            lines.push(format!("{:15}{file}", ""));
        }
        self.file = Some(file.into());

        let depth = step.frames.len() - 1;
        let mut indent = "│ ".repeat(depth.min(DEEPEST));
        if depth > DEEPEST {
            _ = write!(indent, "({depth}) ");
        }
        // The file has its own line, so only the line and the column are left here.
        let place = place.get(file.len() + 1..).unwrap_or_default();
        let mut line = format!(
            "{:>5} {:>7}  {place:<7} {indent}{}",
            step.number, step.length, step.action
        );
        if !step.effect.is_empty() {
            _ = write!(line, "  ⇒  {}", step.effect);
        }
        lines.push(line);
        for printed in step.output.lines() {
            lines.push(format!("{:15}output  {printed}", ""));
        }
        lines
    }
}

impl View for Text<'_> {
    fn show(&mut self, step: &Step, _: &mut Machine, _: &mut Nodes) -> Result<(), Stop> {
        let lines = self.lines(step);
        let text: String = lines
            .iter()
            .flat_map(|line| line.chars().map(harmless).chain(['\n']))
            .collect();
        self.output.write(text.as_bytes()).map_err(Stop::Output)
    }
}
