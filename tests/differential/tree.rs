//! Programs as trees of text, with just the structure that shrinking needs.

use std::fmt;

/// A program, with what it is run on.
#[derive(Clone)]
pub struct Case {
    pub program: Node,
    /// How many of the program's items come before its entry terms.
    pub definitions: usize,
    /// Names and data terms.
    pub inputs: Vec<(String, String)>,
    /// The flags under which the engines are compared.
    pub mode: &'static [&'static str],
    /// Whether its floats use all their bits, so that two libraries' `sin` or `pow` may differ.
    pub has_rough_floats: bool,
}

impl Case {
    /// Whether what it prints may depend on how the C library rounds.
    pub fn needs_libm(&self) -> bool {
        let source = self.program.to_string();
        self.has_rough_floats && (source.contains("math.") || source.contains('^'))
    }

    /// The `--input` arguments. One that the program does not mention would be refused.
    pub fn input_flags(&self) -> Vec<String> {
        let source = self.program.to_string();
        let mentioned = self.inputs.iter().filter(|(name, _)| source.contains(name));
        mentioned
            .map(|(name, term)| format!("--input={name}={term}"))
            .collect()
    }
}

/// The name in a flag that [`Case::input_flags`] made. `None` for any other flag.
pub fn input_name(flag: &str) -> Option<&str> {
    let (name, _) = flag.strip_prefix("--input=")?.split_once('=')?;
    Some(name)
}

/// What a node is. One may stand in for another of its sort.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Expression,
    Statement,
    Pattern,
    /// Any child can be left out.
    List,
    /// Nothing can stand in for it.
    Other,
}

/// A piece of a program.
#[derive(Clone)]
pub struct Node {
    pub sort: Sort,
    /// The text, with a `$` for each child. For a list, what goes between its children.
    text: String,
    pub children: Vec<Node>,
}

impl Node {
    pub fn new(sort: Sort, text: impl Into<String>, children: impl Into<Vec<Node>>) -> Node {
        let node = Node {
            sort,
            text: text.into(),
            children: children.into(),
        };
        assert!(
            sort == Sort::List || node.text.matches('$').count() == node.children.len(),
            "{}",
            node.text
        );
        node
    }

    /// The path from here to each node, as indices of children. Parents come first.
    pub fn paths(&self) -> Vec<Vec<usize>> {
        let mut paths = vec![Vec::new()];
        for (index, child) in self.children.iter().enumerate() {
            for mut path in child.paths() {
                path.insert(0, index);
                paths.push(path);
            }
        }
        paths
    }

    pub fn at(&mut self, path: &[usize]) -> &mut Node {
        let mut node = self;
        for &index in path {
            node = &mut node.children[index];
        }
        node
    }
}

impl fmt::Display for Node {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.sort == Sort::List {
            let children: Vec<String> = self.children.iter().map(Node::to_string).collect();
            return out.write_str(&children.join(&self.text));
        }
        let mut children = self.children.iter();
        for piece in self.text.split('$') {
            out.write_str(piece)?;
            if let Some(child) = children.next() {
                child.fmt(out)?;
            }
        }
        Ok(())
    }
}

/// An expression that shrinking cannot take apart.
pub fn atom(text: impl ToString) -> Node {
    expression(text.to_string(), [])
}

pub fn expression(text: impl Into<String>, children: impl Into<Vec<Node>>) -> Node {
    Node::new(Sort::Expression, text, children)
}

pub fn statement(text: impl Into<String>, children: impl Into<Vec<Node>>) -> Node {
    Node::new(Sort::Statement, text, children)
}

pub fn other(text: impl Into<String>, children: impl Into<Vec<Node>>) -> Node {
    Node::new(Sort::Other, text, children)
}

pub fn list(separator: &str, children: impl Into<Vec<Node>>) -> Node {
    Node::new(Sort::List, separator, children)
}

pub fn sequence(statements: impl Into<Vec<Node>>) -> Node {
    list(";\n    ", statements)
}

/// `name(a, b)`, or the bare name if there are no arguments. With no name it is a tuple.
pub fn apply(sort: Sort, name: &str, arguments: Vec<Node>) -> Node {
    if arguments.is_empty() {
        return Node::new(sort, name, arguments);
    }
    let holes = vec!["$"; arguments.len()].join(", ");
    Node::new(sort, format!("{name}({holes})"), arguments)
}
