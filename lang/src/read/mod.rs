//! From bytes to the tree of a program.

pub mod decode;
pub mod lexer;
pub mod parser;
pub mod syntax;
