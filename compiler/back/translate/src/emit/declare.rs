//! Declares each variable in the innermost block that has all of its uses, and there as late as
//! can be. None of these variables is read before it is assigned.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::Language;
use crate::code::Statement;
use crate::scan::identifiers;
use crate::target::{Target, Variable};

/// Adds to a block the declarations of those of the variables that it mentions.
pub fn declare(block: &mut Vec<Statement>, variables: &[&Variable], target: &dyn Target) {
    if variables.is_empty() {
        return;
    }
    let language = target.words().language;
    let mut starting = by_first_mention(block, variables, language);
    for (position, mut statement) in std::mem::take(block).into_iter().enumerate() {
        // The names outside the statement's inner blocks.
        let mut own = FxHashSet::default();
        each_name(&statement, language, |name| {
            own.insert(name);
        });
        let mut inner = Vec::new();
        let mut here = Vec::new();
        for (variable, last) in starting.remove(&position).unwrap_or_default() {
            if last == position && !own.contains(variable.name.as_str()) {
                inner.push(variable);
            } else {
                here.push(variable);
            }
        }
        for inner_block in statement.blocks_mut() {
            declare(inner_block, &inner, target);
        }
        for variable in here {
            match &statement {
                Statement::Assign(name, value) if *name == variable.name => {
                    statement = target
                        .declare(variable, Some(value))
                        .expect("one with a value is a statement");
                }
                _ => block.extend(target.declare(variable, None)),
            }
        }
        block.push(statement);
    }
}

/// Under the position of each statement, the variables that it is the first to mention, each with
/// the position of the last that does.
fn by_first_mention<'v>(
    block: &[Statement],
    variables: &[&'v Variable],
    language: Language,
) -> FxHashMap<usize, Vec<(&'v Variable, usize)>> {
    let mut mentions: FxHashMap<&str, Option<(usize, usize)>> = variables
        .iter()
        .map(|it| (it.name.as_str(), None))
        .collect();
    for (position, statement) in block.iter().enumerate() {
        statement.walk(&mut |inner| {
            each_name(inner, language, |name| {
                if let Some(span) = mentions.get_mut(name) {
                    let (_, last) = span.get_or_insert((position, position));
                    *last = position;
                }
            });
        });
    }
    let mut starting: FxHashMap<usize, Vec<_>> = FxHashMap::default();
    for &variable in variables {
        if let Some((first, last)) = mentions[variable.name.as_str()] {
            starting.entry(first).or_default().push((variable, last));
        }
    }
    starting
}

fn each_name<'a>(statement: &'a Statement, language: Language, mut visit: impl FnMut(&'a str)) {
    for text in statement.texts() {
        identifiers(text, language, &mut visit);
    }
}

/// The names whose values some statements use.
pub fn used(block: &[Statement], language: Language) -> FxHashSet<String> {
    let mut names = FxHashSet::default();
    let mut add = |name: &str| {
        names.insert(name.to_string());
    };
    for statement in block {
        statement.walk(&mut |inner| match inner {
            Statement::Assign(_, value) => identifiers(value, language, &mut add),
            _ => each_name(inner, language, &mut add),
        });
    }
    names
}

/// Keeps a C compiler from warning of the variables that are assigned and never used.
pub fn mark_unread(block: &mut Vec<Statement>, used: &FxHashSet<String>) {
    for mut statement in std::mem::take(block) {
        for inner in statement.blocks_mut() {
            mark_unread(inner, used);
        }
        let mark = match &statement {
            Statement::Assign(name, _) if !used.contains(name) => Some(unread(name)),
            _ => None,
        };
        block.push(statement);
        block.extend(mark);
    }
}

/// The statement that tells a C compiler that a variable is known not to be read.
pub fn unread(name: &str) -> Statement {
    Statement::Simple(format!("(void){name}"))
}
