//! Fields that only some dimensions have, so that the others do not pay for them.

/// What a [`Slot`] can hold.
pub trait Content: Clone + Send + Sync + 'static {}
impl<X: Clone + Send + Sync + 'static> Content for X {}

/// An `Option<X>`, or nothing at all.
pub trait Slot<X>: Content {
    /// With no value.
    const EMPTY: Self;

    /// The value, if there is one.
    fn value(&self) -> Option<&X>;
    /// The place of the value, if there is room for one.
    fn place(&mut self) -> Option<&mut Option<X>>;
}

impl<X: Content> Slot<X> for Option<X> {
    const EMPTY: Self = None;

    #[inline(always)]
    fn value(&self) -> Option<&X> {
        self.as_ref()
    }
    #[inline(always)]
    fn place(&mut self) -> Option<&mut Self> {
        Some(self)
    }
}

impl<X> Slot<X> for () {
    const EMPTY: Self = ();

    #[inline(always)]
    fn value(&self) -> Option<&X> {
        None
    }
    #[inline(always)]
    fn place(&mut self) -> Option<&mut Option<X>> {
        None
    }
}
