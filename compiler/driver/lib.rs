//! itgl
