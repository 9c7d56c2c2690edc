//! The text of translations and reports. The tests of the package `itgl` run the translations.

mod coc;
mod dependence;
mod derived;
mod eliminate;
mod scale;
mod support;
mod write;
