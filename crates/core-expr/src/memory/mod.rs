//! Memory for coefficients, on the heap or on the stack. It knows no layout, and never reads its contents.

mod buffer;
mod heap;
mod stack;

pub use buffer::{Buffer, Inline};
pub use heap::{Allocation, Heap};
pub use stack::StackBuffer;
