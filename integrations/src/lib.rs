//! Tests of the optional features, of scalars from other crates, and of the page that describes them.
#![cfg_attr(doctest, doc = include_str!("../../docs/integrations.md"))]

#[cfg(test)]
mod conversions;
#[cfg(test)]
mod scalars;
#[cfg(test)]
mod spatial;
#[cfg(test)]
mod stored;
#[cfg(test)]
mod tensors;
#[cfg(test)]
mod version_1;
