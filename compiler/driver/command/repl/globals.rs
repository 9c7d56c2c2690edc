//! Carrying the values of global variables from one piece's program to the next.
//!
//! A global is the child of a static node, and each program has static nodes of its own. The analyses
//! take it that a node holds only what the program puts there. So each global gets an entry that is
//! given the old value, stores it, and hands the node out. The session holds the node, and so has
//! the last value however the evaluation ends.

use std::collections::BTreeMap;

use itgl_interp::Interpreter;
use itgl_program::{Body, Expr, Global, Kind, Local, Origin, Proc, Procedure, Program};
use itgl_runtime::embed::Handle;
use itgl_runtime::{Halt, Machine, Value};
use itgl_source::Span;

/// The globals that have had values.
#[derive(Default)]
pub struct Globals {
    nodes: BTreeMap<Key, Node>,
}

/// What a global is known by from piece to piece.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    /// The place of its declaration. A module's global has a name that depends on the imports.
    Own(Span),
    /// Its name. The library's text is read again for each program.
    Library(String),
}

impl Key {
    fn of(global: &Global) -> Key {
        if global.is_library {
            Key::Library(global.name.clone())
        } else {
            Key::Own(global.span)
        }
    }
}

/// The node that a global was last in.
struct Node {
    name: String,
    handle: Handle,
}

/// A global on its way into a program.
pub struct Handover {
    global: Global,
    /// The position of its entry among the program's entries.
    entry: usize,
}

impl Globals {
    /// Forgets those of the user's globals that a program no longer has. The library's stay, since
    /// a program has only the parts of the library that it calls.
    pub fn keep_those_of(&mut self, machine: &mut Machine, program: &Program) {
        self.nodes.retain(|key, node| {
            if let Some(global) = program.globals.iter().find(|it| Key::of(it) == *key) {
                node.name.clone_from(&global.name);
            } else if let Key::Own(_) = key {
                _ = machine.release(node.handle);
                return false;
            }
            true
        });
    }

    /// Adds an entry for each of a program's globals, after the others.
    pub fn add_entries(&self, program: &mut Program) -> Vec<Handover> {
        let mut handovers = Vec::new();
        for global in program.globals.clone() {
            let has_value = self.nodes.contains_key(&Key::of(&global));
            let entry = program.entries.len();
            let procedure = program.procedures.push(entry_for(&global, has_value));
            program.entries.push(procedure);
            handovers.push(Handover { global, entry });
        }
        handovers
    }

    /// Moves a global's value to its new node.
    pub fn hand_over(
        &mut self,
        Handover { global, entry }: &Handover,
        entries: &[Proc],
        interpreter: &mut Interpreter,
        machine: &mut Machine,
    ) -> Result<(), Halt> {
        let key = Key::of(global);
        if let Some(old) = self.nodes.get(&key) {
            let value = old.value(machine);
            machine.roots.push(value);
        }
        interpreter.run(machine, entries[*entry])?;
        let node = machine.roots.pop();
        let new = Node {
            name: global.name.clone(),
            handle: machine.hold(node),
        };
        if let Some(old) = self.nodes.insert(key, new) {
            _ = machine.release(old.handle);
        }
        Ok(())
    }

    /// The name and the value of each of the user's globals.
    pub fn values(&self, machine: &Machine) -> impl Iterator<Item = (&str, Value)> {
        let own = self
            .nodes
            .iter()
            .filter(|(key, _)| matches!(key, Key::Own(_)));
        own.map(|(_, node)| (node.name.as_str(), node.value(machine)))
    }
}

impl Node {
    fn value(&self, machine: &Machine) -> Value {
        let node = machine.held(self.handle).expect("the session holds it");
        machine.children(node)[0]
    }
}

/// The entry that gives a global's node, after it has stored its parameter there if `has_value`.
fn entry_for(global: &Global, has_value: bool) -> Procedure {
    let expression = |kind| Expr::new(kind, Span::NONE);
    let node = || expression(Kind::Literal(global.node));
    let arity = usize::from(has_value);
    let mut statements = Vec::new();
    if has_value {
        let first = Expr::immediate(Value::int(1), Span::NONE);
        let old = expression(Kind::Local(Local::from_u32(0)));
        statements.push(expression(Kind::Store(Box::new([node(), first, old]))));
    }
    statements.push(node());
    Procedure {
        name: String::new(),
        span: Span::NONE,
        origin: Origin::Entry,
        is_library: false,
        derived: None,
        arity,
        locals: std::iter::repeat_n(String::new(), arity).collect(),
        body: Body::Code(expression(Kind::Block(statements.into()))),
    }
}
