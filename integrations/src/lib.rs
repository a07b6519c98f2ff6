//! Tests of the optional features, and of the page that describes them.
#![cfg_attr(doctest, doc = include_str!("../../docs/integrations.md"))]

#[cfg(test)]
mod conversions;
#[cfg(test)]
mod stored;
