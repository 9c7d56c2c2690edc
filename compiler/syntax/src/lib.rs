//! The ITGL front end: lexer, parser and checker.
