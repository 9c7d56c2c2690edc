//! The ITGL interpreter.
