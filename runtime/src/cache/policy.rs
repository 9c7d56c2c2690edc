//! Cache policies: the set 𝒯 of terms that exist only once (Plaisted, §6.2).

/// The symbols that may occur in cached terms.
#[derive(Clone, PartialEq, Eq, Debug, Default)]
pub enum Listed {
    /// `none`.
    #[default]
    None,
    /// `all`.
    All,
    /// These names; each covers `f` and every `f[n]`.
    Names(Vec<String>),
}

/// A description of 𝒯.
#[derive(Clone, PartialEq, Eq, Debug, Default)]
pub struct Policy {
    /// The symbols.
    pub listed: Listed,
    /// The greatest depth, where a constant's is zero.
    pub depth: Option<u64>,
    /// The greatest arity.
    pub arity: Option<u64>,
}

impl Policy {
    /// Whether any term other than a constant is in 𝒯.
    pub fn caches(&self) -> bool {
        self.listed != Listed::None && self.depth != Some(0) && self.arity != Some(0)
    }

    /// Whether a symbol of this name is listed.
    pub fn lists(&self, name: &str) -> bool {
        let is_listed = match &self.listed {
            Listed::None => false,
            Listed::All => true,
            Listed::Names(names) => names.iter().any(|listed| listed == name),
        };
        is_listed && self.caches() && !crate::hidden::is_hidden(name)
    }

    /// Whether a node with this name and arity is in 𝒯 when its children allow.
    pub fn admits(&self, name: &str, arity: usize) -> bool {
        self.lists(name) && self.arity.is_none_or(|most| arity as u64 <= most)
    }
}
