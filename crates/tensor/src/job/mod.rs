//! The work that is not coefficient-wise. Each kind is a [`Job`](crate::node::Job), whose docs say which shapes suit
//! it.

pub mod arrange;
pub mod contract;
pub mod correlate;
pub mod lanes;
pub mod reduce;
