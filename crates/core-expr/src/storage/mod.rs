//! The nodes that are memory: owned buffers and views.

mod buffer;
mod heap;
mod owned;
mod raw;
mod temporary;
mod view;

pub use buffer::{Buffer, Inline};
pub use heap::{Allocation, Heap};
pub use owned::{ColMajor, Owned, RowMajor, StorageOrder};
pub use raw::{RawView, ViewError};
pub use temporary::Temporary;
pub use view::{Aliased, View, ViewMut};
