//! The text of translations and reports. `tests/rules.rs` of the package `itgl` runs the translations.

mod coc;
mod dependence;
mod eliminate;
mod scale;
mod support;
mod write;
