//! The language server for ITGL.
