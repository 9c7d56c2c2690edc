//! The formatter of ITGL source.
