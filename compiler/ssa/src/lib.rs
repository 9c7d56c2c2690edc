//! The SSA form of ITGL procedures and its optimiser.
