//! What a program does with the nodes of a class.

bitflags::bitflags! {
    /// How the nodes of a class are used. Each flag rules some optimisation out, so it is always
    /// safe to set one more.
    #[derive(Clone, Copy, Default, PartialEq, Eq)]
    pub struct Usage: u16 {
        /// A child of one of its nodes is replaced.
        const REPLACED = 1 << 0;
        /// It matters which node is which.
        const COMPARED = 1 << 1;
        /// Its nodes are taken apart by the library, rather than by patterns.
        const INDEXED = 1 << 2;
        /// Its whole terms are read: printed, compared as terms, or hashed. This spreads to the
        /// classes below.
        const READ_WHOLE = 1 << 3;
        /// Its nodes are printed with their sharing. This spreads to the classes below.
        const SHOWN = 1 << 4;
        /// It has members that [`Class::members`](super::classes::Class::members) does not list.
        const OPEN = 1 << 5;
        /// It or a class below it is `REPLACED`.
        const CHANGES = 1 << 6;
        /// It or a class below it is `REPLACED`, `COMPARED` or `SHOWN`.
        const OBSERVED = 1 << 7;
        /// Its nodes are made or looked at by something that knows nothing of packed arrays: by
        /// anything but `f[n](t ...)`, `arg`, `arity` and `x[i] ← t`.
        const ORDINARY_LAYOUT = 1 << 8;
        /// Its children are given or taken where no pass puts a conversion or a check: by anything
        /// but a construction, a pattern, `arg` and `x[i] ← t`.
        const UNTRACKED_ACCESS = 1 << 9;
        /// Some of its nodes are written out child by child.
        const LISTED = 1 << 10;
        /// A field of it, or of a class below it, can hold several kinds.
        const MIXED_BELOW = 1 << 11;
        /// It, or a class below it, is below itself.
        const RECURSIVE_BELOW = 1 << 12;
    }
}
