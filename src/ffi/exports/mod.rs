//! The exported functions, each written out, since cbindgen does not expand macros. Their comments are the
//! C reference: plain ASCII, laid out for a header.

#![allow(clippy::doc_overindented_list_items, clippy::doc_lazy_continuation)]

pub mod about;

pub mod qp;

pub mod householder;

pub mod riccati;

pub mod chol;
