//! Declares each variable in the innermost block that has all of its uses, and there as late as
//! can be. None of these variables is read before it is assigned.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::Language;
use crate::code::Statement;
use crate::scan::identifiers;
use crate::target::{Target, Variable};

pub fn declare(block: &mut Vec<Statement>, variables: Vec<&Variable>, target: &dyn Target) {
    if variables.is_empty() {
        return;
    }
    let language = target.words().language;
    // The first and the last statement that mention each variable.
    let mut uses: FxHashMap<&str, Option<(usize, usize)>> = variables
        .iter()
        .map(|it| (it.name.as_str(), None))
        .collect();
    for (position, statement) in block.iter().enumerate() {
        statement.walk(&mut |inner| {
            each_name(inner, language, |name| {
                uses.get_mut(name)
                    .into_iter()
                    .for_each(|it| it.get_or_insert((position, position)).1 = position);
            });
        });
    }
    let mut starting: FxHashMap<usize, Vec<(&Variable, bool)>> = FxHashMap::default();
    for variable in variables {
        if let Some((first, last)) = uses[variable.name.as_str()] {
            starting
                .entry(first)
                .or_default()
                .push((variable, first == last));
        }
    }
    for (position, mut statement) in std::mem::take(block).into_iter().enumerate() {
        let mut own = FxHashSet::default();
        each_name(&statement, language, |name| {
            _ = own.insert(name.to_string())
        });
        let (inner, here): (Vec<_>, Vec<_>) = starting
            .remove(&position)
            .unwrap_or_default()
            .into_iter()
            .partition(|it| it.1 && !own.contains(&it.0.name));
        statement
            .blocks_mut()
            .into_iter()
            .for_each(|it| declare(it, inner.iter().map(|it| it.0).collect(), target));
        for (variable, _) in here {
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

fn each_name<'a>(statement: &'a Statement, language: Language, mut visit: impl FnMut(&'a str)) {
    statement
        .texts()
        .into_iter()
        .for_each(|text| identifiers(text, language, &mut visit));
}

/// The names whose values some statements use.
pub fn used(block: &[Statement], language: Language) -> FxHashSet<String> {
    let mut names = FxHashSet::default();
    for statement in block {
        statement.walk(&mut |inner| match inner {
            Statement::Assign(_, value) => {
                identifiers(value, language, |name| _ = names.insert(name.into()))
            }
            _ => each_name(inner, language, |name| _ = names.insert(name.into())),
        });
    }
    names
}

/// Tells a C compiler that it is known that these variables are assigned and never read.
pub fn excuse(block: &mut Vec<Statement>, is_unread: &impl Fn(&str) -> bool) {
    for mut statement in std::mem::take(block) {
        statement
            .blocks_mut()
            .into_iter()
            .for_each(|inner| excuse(inner, is_unread));
        let excuse = match &statement {
            Statement::Assign(name, _) if is_unread(name) => {
                Some(Statement::Simple(format!("(void){name}")))
            }
            _ => None,
        };
        block.extend([statement].into_iter().chain(excuse));
    }
}
